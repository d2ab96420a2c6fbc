"""Gives a declared name's value the shape, order and signs that its declaration calls for."""

from pathlib import Path

import numpy as np

from .....design.core.errors import BadInputError
from ...limits import MAX_WIDTH, check_taps
from ..contents import Variable
from ..memory_words import from_words, signed
from ..properties import symmetry
from ..shapes import are_wrapped
from .declarations import Declaration
from .expressions import Aggregate, BitPattern, Value


def to_variable(path: Path, line: int, declared: Declaration, value: Value) -> Variable:
    """Turn the value of a declaration into an array.

    Parameters
    ----------
    path, line
        Where the declaration stands, for messages.
    declared
        Its name, ranges and type.
    value
        A number, or nested lists of numbers.

    Returns
    -------
    Variable
        The numbers in the order of their indices, with signed words.

    Raises
    ------
    BadInputError
        If the values do not fit the declared sizes or type.
    """
    place = f"{path}, line {line}: {declared.name[:40]}"
    notes: list[str] = []
    leaves, shape = _flattened(path, place, value, declared.ranges, notes)
    sizes = [len(indices) for indices in declared.ranges if indices]
    if len(shape) == 1 and len(sizes) > 1 and len(leaves) == np.prod(sizes):
        shape = tuple(sizes)

    scale = declared.scale
    if declared.kind == "real" or any(isinstance(leaf, float) for leaf in leaves):
        if declared.kind not in ("real", None) and any(leaf % 1 for leaf in leaves):
            raise BadInputError(f"{place} is of an integer type, but has fractions; correct it")
        variable = Variable(np.array(leaves, dtype=np.float64).reshape(shape), notes=tuple(notes))
    else:
        words, width = _signed_words(
            path, place, [_whole(leaf) for leaf in leaves], declared, notes
        )
        values = np.array(words, dtype=np.int64).reshape(shape)
        variable = Variable(values, width, scale, tuple(notes))
    is_bare = isinstance(value, Aggregate) and value.is_concatenation and not declared.ranges
    if is_bare and symmetry(1.0 * variable.values.ravel()) != "symmetric":
        raise BadInputError(
            f"{place} is one long vector, whose first tap may be its leftmost word or its "
            "rightmost; declare it as an array, such as [0:N-1]"
        )
    return variable


def _whole(leaf: float) -> int:
    return leaf if isinstance(leaf, int) else int(leaf)


def _flattened(
    path: Path, place: str, value: Value, ranges: tuple[range | None, ...], notes: list[str]
) -> tuple[list[float], tuple[int, ...]]:
    """The numbers of nested lists in the order of their indices, and their shape."""
    if not isinstance(value, Aggregate):
        return [value], ()
    # C++ wraps the list of a std::array in a second pair of braces.
    if len(ranges) == 1 and value.keys == [None] and isinstance(value.items[0], Aggregate):
        value = value.items[0]
    is_nested = any(isinstance(item, Aggregate) for item in value.items)
    indices = ranges[0] if ranges and (is_nested or len(ranges) == 1) else None
    check_taps(path, len(indices or []))
    items = _in_order(place, value, indices, notes)
    if not is_nested:
        return [item for item in items if not isinstance(item, Aggregate)], (len(items),)
    leaves: list[float] = []
    shapes = set()
    for item in items:
        row, shape = _flattened(path, place, item, ranges[1:], notes)
        leaves += row
        shapes.add(shape)
        check_taps(path, len(leaves))
    if len(shapes) != 1:
        raise BadInputError(f"{place} has rows of different lengths; give b and a as two arrays")
    return leaves, (len(items), *shapes.pop())


def _in_order(place: str, value: Aggregate, indices: range | None, notes: list[str]) -> list[Value]:
    """One list's items by rising index."""
    if any(key != "others" and isinstance(key, str) for key in value.keys):
        raise BadInputError(f"{place} is a list of structs; give b and a as two arrays")
    step = indices.step if indices is not None else 1
    index, default = indices.start if indices else 0, None
    placed: dict[int, Value] = {}
    for key, item in zip(value.keys, value.items, strict=True):
        if key == "others":
            default = item
            continue
        index = key if isinstance(key, int) else index
        if index in placed:
            raise BadInputError(f"{place} has two values for element {index}; keep one")
        placed[index] = item
        index += step
    if not indices:
        if default is not None and placed:
            raise BadInputError(f"{place} has a size that is not known; write every value out")
        indices = range(min(placed, default=0), max(placed, default=-1) + 1)
    if any(index not in indices for index in placed):
        raise BadInputError(
            f"{place} has {len(placed)} values, which do not fit its {len(indices)} elements; "
            "correct the size"
        )
    if default is None and len(placed) < len(indices):
        notes.append(f"warning: {len(placed)} values for {len(indices)} elements; the rest are 0")
    items = [placed.get(index, default or 0) for index in sorted(indices)]
    if step < 0 and None in value.keys and items != items[::-1]:
        notes.append("warning: the indices count down, so the value written last is the first tap")
    return items


def _signed_words(
    path: Path, place: str, words: list[int], declared: Declaration, notes: list[str]
) -> tuple[list[int], int | None]:
    """The words with their signs, and their width if it is known."""
    written = max((word.width for word in words if isinstance(word, BitPattern)), default=None)
    width = declared.width if 0 < (declared.width or 0) <= MAX_WIDTH else None
    if width and written and not declared.ranges and len(words) > 1:
        width = written  # The declared width is that of the whole concatenation.
    for word in words:
        if not -(1 << (width or MAX_WIDTH) - 1) <= word < 1 << (width or MAX_WIDTH - 1):
            raise BadInputError(f"{place} holds {word}, which does not fit its type; correct it")
    if len(words) < 2 and not width:
        return words, None
    if width and declared.kind != "unsigned":
        if declared.kind == "signed" and any(
            type(word) is int and word >> width - 1 == 1 for word in words
        ):
            notes.append(f"warning: values beyond {width} signed bits wrap around to negative ones")
        return [signed(word, width) for word in words], width
    if len(words) < 2 or min(words) < 0 or not any(words):
        return words, width
    if declared.kind == "unsigned":
        # Two's complement is often kept in an unsigned type, but so is a positive window.
        if width and max(words).bit_length() == width and are_wrapped(np.array(words, float)):
            notes.append(f"the type is unsigned, but the words are {width}-bit two's complement")
            return [signed(word, width) for word in words], width
        return words, None
    if not written:
        return words, None
    file = from_words(path, "", words, written=written)
    assert file.taps is not None
    notes += file.notes
    return [int(tap) for tap in file.taps], file.width
