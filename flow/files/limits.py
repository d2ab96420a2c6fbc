"""The limits on coefficient files. Readers check them before they do work in proportion."""

from pathlib import Path

from ...design.errors import BadInputError

MAX_FILE_BYTES = 16 << 20
MAX_EXPANDED_BYTES = 64 << 20
MAX_VARIABLES = 1000
MAX_TAPS = 1 << 18
MAX_ORDER = 256
MAX_WIDTH = 64


def check_taps(path: Path, count: int) -> None:
    """Refuse more than `MAX_TAPS` values."""
    if count > MAX_TAPS:
        raise BadInputError(
            f"{path}: {count:,} values, and the limit is {MAX_TAPS:,} taps; shorten the response"
        )


def check_order(path: Path, order: int) -> None:
    """Refuse a recursive filter of an order above `MAX_ORDER`."""
    if order > MAX_ORDER:
        raise BadInputError(
            f"{path}: a recursive filter of order {order:,}, and the limit is {MAX_ORDER} "
            f"({MAX_ORDER // 2} sections); give its impulse response as taps instead"
        )


def check_container(path: Path, expanded_bytes: int, variables: int) -> None:
    """Refuse an archive that holds too much."""
    if expanded_bytes > MAX_EXPANDED_BYTES or variables > MAX_VARIABLES:
        raise BadInputError(
            f"{path}: the contents exceed the limit of {MAX_EXPANDED_BYTES >> 20} MiB and "
            f"{MAX_VARIABLES:,} variables; save the filter's variables alone"
        )
