"""The limits on coefficient files and signals. Readers check them before the slow work."""

import itertools
import re
from pathlib import Path

from ...design.core.errors import BadInputError

MAX_FILE_BYTES = 16 << 20
MAX_EXPANDED_BYTES = 64 << 20
MAX_VARIABLES = 1000
MAX_TAPS = 1 << 18
MAX_ORDER = 256
MAX_WIDTH = 64
MAX_LINES = 3 * MAX_TAPS
MAX_TITLE_LINES = 1000
MAX_CHANNELS = 1024

# Digits that end a name, such as float64, are no number. A leading digit lets `re` skip ahead.
_NUMBER = re.compile(r"[0-9](?<!\w[0-9])[\w.]*+(?:(?<=[eE])[-+][0-9]++)?+")


def check_taps(path: Path, count: int) -> None:
    """Refuse more than `MAX_TAPS` values.

    Parameters
    ----------
    path
        The file, for messages.
    count
        The number of values.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if count > MAX_TAPS:
        raise BadInputError(
            f"{path}: {count:,} values, and the limit is {MAX_TAPS:,} taps; shorten the response"
        )


def check_lines(path: Path, text: str) -> None:
    """Refuse a text of more than `MAX_LINES` lines.

    Parameters
    ----------
    path
        The file, for messages.
    text
        Its text.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if (lines := text.count("\n")) > MAX_LINES:
        raise BadInputError(
            f"{path}: {lines:,} lines, and the limit is {MAX_LINES:,} lines and "
            f"{MAX_TAPS:,} taps; shorten the response"
        )


def check_numbers(path: Path, text: str) -> None:
    """Refuse a text of more than `MAX_TAPS` numbers, be they taps or not, without parsing it.

    Parameters
    ----------
    path
        The file, for messages.
    text
        Its text.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if next(itertools.islice(_NUMBER.finditer(text), MAX_TAPS, None), None):
        raise BadInputError(
            f"{path}: more numbers than the limit of {MAX_TAPS:,}; "
            "save the taps alone, or shorten the response"
        )


def check_channels(path: Path, channels: int) -> None:
    """Refuse a signal of more than `MAX_CHANNELS` channels.

    Parameters
    ----------
    path
        The file, for messages.
    channels
        The number of channels.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if channels > MAX_CHANNELS:
        raise BadInputError(
            f"{path}: {channels:,} channels, and the limit is {MAX_CHANNELS:,}; "
            "transpose it, so that each column is a channel"
        )


def check_order(path: Path, order: int) -> None:
    """Refuse a recursive filter of an order above `MAX_ORDER`.

    Parameters
    ----------
    path
        The file, for messages.
    order
        The larger of the numbers of poles and of zeros.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if order > MAX_ORDER:
        raise BadInputError(
            f"{path}: a recursive filter of order {order:,}, and the limit is {MAX_ORDER} "
            f"({MAX_ORDER // 2} sections); give its impulse response as taps instead"
        )


def check_container(path: Path, expanded_bytes: int, variables: int) -> None:
    """Refuse an archive that holds too much.

    Parameters
    ----------
    path
        The file, for messages.
    expanded_bytes
        The size of its contents once decompressed, in bytes.
    variables
        The number of its arrays.

    Raises
    ------
    BadInputError
        If the limit is passed.
    """
    if expanded_bytes > MAX_EXPANDED_BYTES or variables > MAX_VARIABLES:
        raise BadInputError(
            f"{path}: the contents exceed the limit of {MAX_EXPANDED_BYTES >> 20} MiB and "
            f"{MAX_VARIABLES:,} variables; save the filter's variables alone"
        )
