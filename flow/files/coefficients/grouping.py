"""Gathers a file's named arrays into filters, and accounts for those that are left over."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....design.core.errors import BadInputError
from .coefficient_file import CoefficientFile
from .contents import Contents, Filters, ReadAs, Variable
from .forms import FormReader
from .names import listed, role, split_name
from .properties import symmetry
from .shapes import are_b_and_a, are_sections, is_vector, resembled_sections

LATTICE_REFUSAL = (
    "these are the coefficients of a lattice, not taps; convert the filter to direct form or "
    "second-order sections (MATLAB's latc2tf), and export that"
)

_TABLE_PART = re.compile(r"(.*?)[\s:,]*(row|column|)\s*([0-9]{1,6})")
_POST_SHIFT = re.compile(r"post_?shift", re.IGNORECASE)
_SCALING = re.compile(r"scal|shift|frac|divi|norm|gain|^q$|^q_?(?:format|bits)$", re.IGNORECASE)
_TAP_COUNT = re.compile(r"(?:n|num|number_of)_?taps|(?:filter_?)?length|bl", re.IGNORECASE)
_LIKE_TAPS = re.compile(r"tap|coef|fir|^[hb]_|^$", re.IGNORECASE)
_K = re.compile(r"(?<![a-z])k(?![a-z])", re.IGNORECASE)
_RECURSIVE = re.compile(r"biquad|iir", re.IGNORECASE)
_MOST_ROWS = 256


@dataclass(frozen=True)
class _Group:
    """The arrays of one filter: its `form`, their `names`, and the `stem` that these share."""

    form: str
    names: tuple[str, ...]
    stem: str


def find_filters(contents: Contents, select: str | None, read_as: ReadAs | None) -> Filters:
    """Find each filter that is held as sections, as b and a, as z, p and k, or as one array.

    Parameters
    ----------
    contents
        The file's arrays.
    select
        The user's choice. It may be any one of a filter's arrays, or a table's row or column.
    read_as
        What the user says that a bare array is.

    Returns
    -------
    Filters
        The filters that the user has to choose from, or the one that `select` names.

    Raises
    ------
    BadInputError
        If there is no filter, or the arrays are those of a lattice or a state-space model.
    """
    return _Grouping(contents, read_as).filters(select)


class _Grouping:
    def __init__(self, contents: Contents, read_as: ReadAs | None) -> None:
        self.contents, self.path = contents, contents.path
        self.forms = FormReader(contents.path, contents.format, read_as)
        self.variables = {name: v for name, v in contents.variables.items() if v.values.size}
        self.parts = {name: split_name(name) for name in self.variables}
        self.groups = self._groups()
        self.passed_over: list[str] = []

    def filters(self, select: str | None) -> Filters:
        if select is not None:
            for fold in (str, _folded):
                for group in self.groups:
                    if fold(select) in map(fold, (self._title(group), *group.names)):
                        return self._entries(group, select)
            if part := self._part_of_table(select):
                return {select: part}
        elif self.forms.read_as != "taps":
            self._refuse_other_structures()
        if not self.groups:
            raise BadInputError(
                f"{self.path}: no filter found; give arrays named taps, or b and a, or sos, "
                "or z, p and k"
            )
        groups = self.groups
        if select is None and not self.contents.is_program and any(map(_is_customary, groups)):
            # A saved workspace holds signals too, beside the arrays with a filter's own names.
            groups = [g for g in groups if _is_customary(g) or _LIKE_TAPS.search(g.names[0])]
            self.passed_over = [group.names[0] for group in self.groups if group not in groups]
        filters: Filters = {}
        for group in groups:
            filters |= self._entries(group, self._title(group))
        return dict([next(iter(filters.items()))]) if not select and _agree(filters) else filters

    def _named(self, wanted: str, stem: str | None = None) -> list[str]:
        return [
            name
            for name, parts in self.parts.items()
            if parts.role == wanted and stem in (None, parts.stem)
        ]

    def _size(self, name: str) -> int:
        return self.variables[name].values.size

    def _groups(self) -> list[_Group]:
        groups = [
            _Group("sos", (name,), self.parts[name].stem)
            for name in self._named("sos")
            if self._size(name) > 1
        ]
        for a in self._named("a"):
            stem = self.parts[a].stem
            numerators = sorted(self._named("b", stem), key=lambda name: self._size(name) == 1)
            if numerators and self._are_ratio(numerators[0], a):
                groups.append(_Group("ba", (numerators[0], a), stem))
        for stem in dict.fromkeys(self.parts[name].stem for name in self._named("gain")):
            roots = self._named("z", stem)[:1] + self._named("p", stem)[:1]
            if self.contents.is_program and all(self._size(name) == 1 for name in roots):
                continue
            if len(roots) == 2 or (roots and role(roots[0])):
                groups.append(_Group("zpk", tuple(roots), stem))
        taken = {name for group in groups for name in group.names}
        taken |= {name for group in groups for name in self._named("gain", group.stem)}
        taken |= {*self._named("rate"), *self._named("lengths")}
        free = [name for name in self.variables if name not in taken]
        arrays = [name for name in free if self._size(name) > 1]
        if not groups and not arrays and not self.contents.is_program:
            # A filter of one tap. Beside a list, a lone number called taps is their count.
            arrays = [name for name in free if role(name) == "b"] or free[: len(free) == 1]
        return groups + [_Group("array", (name,), self.parts[name].stem) for name in arrays]

    def _are_ratio(self, b: str, a: str) -> bool:
        """Whether these are numerator and denominator, and not, say, the FIR filters A and B."""
        top, bottom = (self.variables[name].values.ravel() for name in (b, a))
        if len(top) == len(bottom) == 1:
            return bool(role(a) and role(b)) and not self.contents.is_program
        if role(a) and role(b):
            return True
        return bool(1 in (top[0], bottom[0]) or len(bottom) < 3 or symmetry(bottom) == "none")

    def _title(self, group: _Group) -> str:
        return group.stem if len(group.names) > 1 and group.stem else group.names[0]

    def _refuse_other_structures(self) -> None:
        names = {name.lower(): name for name in self.variables}
        arrays = [name.lower() for name in self.variables if self._size(name) > 1]
        is_lattice = "k" in arrays and set(arrays) <= {"k", "v", "c"}
        if is_lattice or any(self._size(name) > 1 for name in self._named("lattice")):
            raise BadInputError(f"{self.path}: {LATTICE_REFUSAL}")
        if set("abcd") <= set(names) and self._size(names["a"]) == self._size(names["b"]) ** 2:
            raise BadInputError(
                f"{self.path}: A, B, C and D are a state-space model; convert it to second-order "
                "sections (MATLAB's ss2sos), and export those"
            )

    def _entries(self, group: _Group, title: str) -> Filters:
        """The group as one filter, or as one for each row of a program's table."""
        variable = self.variables[group.names[0]]
        table = variable.values
        is_bank = self.contents.is_program and group.form == "array" and table.ndim == 2
        if is_bank and not (variable.use == "cmsis biquads" or self.forms.read_as):
            is_one = are_sections(table) or are_b_and_a(table) or is_vector(table)
            if not is_one and not resembled_sections(1.0 * table.ravel()):
                return {
                    f"{title}[{index}]": partial(self._read, group, replace(variable, values=row))
                    for index, row in enumerate(table[:_MOST_ROWS])
                }
        return {title: partial(self._read, group, variable)}

    def _part_of_table(self, select: str) -> Callable[[], CoefficientFile] | None:
        """The filter that a choice such as "column 2" or "bank row 1" names, counted from 1."""
        if not (match := _TABLE_PART.fullmatch(select.strip().lower())):
            return None
        for group in self.groups:
            variable = self.variables[group.names[0]]
            is_meant = _folded(match[1]) in ("", _folded(group.names[0]))
            if group.form == "array" and variable.values.ndim == 2 and is_meant:
                lines = variable.values if match[2] == "row" else variable.values.T
                if 1 <= int(match[3]) <= len(lines) and not is_vector(lines):
                    line = replace(variable, values=lines[int(match[3]) - 1])
                    return partial(self._read, group, line)
        return None

    def _read(self, group: _Group, first: Variable) -> CoefficientFile:
        with np.errstate(all="ignore"):
            file, used = self._bare_filter(group, first), set(group.names)
            if gain := self._gain(group, file):
                file = self.forms.with_gain(file, self.variables[gain])
                if group.form in ("ba", "array"):
                    file = file.noted(f"multiplied by {gain}")
                used.add(gain)
        notes = [note for name in sorted(used) for note in self.variables[name].notes]
        file = replace(file, notes=(*self.contents.notes, *notes, *file.notes))
        rates = {self._number(name) for name in self._named("rate")} - {None}
        # Rates of 1 and 2 are how tools say that frequencies are normalized.
        if len(rates) == 1 and (rate := rates.pop()) and 2 < rate < np.inf:
            file = replace(file, sample_rate=rate)
        used |= {*self._named("rate"), *self._named("lengths")}
        return file.noted(*self._left_over(file, used))

    def _bare_filter(self, group: _Group, first: Variable) -> CoefficientFile:
        name = group.names[0]
        if group.form == "ba":
            return self.forms.from_ba(first, self.variables[group.names[1]])
        if group.form == "zpk":
            roots = {self.parts[name].role: self.variables[name] for name in group.names}
            return self.forms.from_zpk(roots.get("z"), roots.get("p"))
        if group.form == "sos":
            return self.forms.from_sos(first, self._post_shift(group))
        if self.forms.read_as is None and not first.fault:
            is_monic = self.parts[name].role == "a" and first.values.flat[0] == 1
            if role(name) in ("z", "p") or (is_monic and symmetry(first.values.ravel()) == "none"):
                raise BadInputError(
                    f"{self.path}: {name[:40]} is only part of a filter; give b and a, or z, p "
                    'and k, or set read_as = "taps" (--read-as)'
                )
        file = self.forms.from_array(first, self._post_shift(group))
        is_asymmetric = file.taps is not None and symmetry(file.taps) == "none"
        if is_asymmetric and _RECURSIVE.search(name) and self.forms.read_as is None:
            raise self.forms.unknown_signs(f"by its name, {name[:40]} is a recursive filter")
        return file

    def _number(self, name: str) -> float | None:
        variable = self.variables[name]
        is_number = variable.values.size == 1 and not variable.fault
        return float(variable.values.real.item()) if is_number else None

    def _post_shift(self, group: _Group) -> int | None:
        shifts = [name for name in self.variables if _POST_SHIFT.search(name)]
        stems = {name: split_name(_POST_SHIFT.sub("", name)).stem for name in shifts}
        own = [name for name in shifts if stems[name] == group.stem]
        values = {self._number(name) for name in own or shifts}
        shift = values.pop() if len(values) == 1 else None
        return int(shift) if shift is not None and abs(shift) < 32 else None

    def _gain(self, group: _Group, file: CoefficientFile) -> str | None:
        """The name of the gain that belongs to this filter, if the file has one."""
        names = self._named("gain", group.stem)
        if not names and len(self.groups) == 1:
            names = self._named("gain", "")
        if self.contents.is_program and group.form != "zpk":
            names = [name for name in names if name != "k" or self._size(name) > 1]
        if group.form in ("ba", "array"):
            # Beside other forms of the same filter, the gain is theirs. And k is as often a count.
            if any(other.form in ("sos", "zpk") for other in self.groups):
                return None
            names = [name for name in names if not _K.search(name)]
            if file.taps is not None:
                is_known = not self.contents.is_program
                names = [name for name in names if is_known and self._size(name) == 1]
        elif {"sos", "zpk"} <= {other.form for other in self.groups} or len(names) > 1:
            # Of two gains, k is that of the zeros and poles.
            own = [name for name in names if bool(_K.search(name)) == (group.form == "zpk")]
            names = own if group.form == "sos" and len(self.groups) > 1 else own or names
        arrays = [self.variables[name].values for name in names]
        if any(not np.array_equal(array, arrays[0]) for array in arrays[1:]):
            raise BadInputError(f"{self.path}: the gains {listed(names)} differ; keep only one")
        return names[0] if names else None

    def _left_over(self, file: CoefficientFile, used: set[str]) -> list[str]:
        """Name the unused variables, with a warning for each that may bear on the filter."""
        unused, notes = [name for name in self.variables if name not in used], []
        for name in unused:
            value, is_gain = self._number(name), self.parts[name].role == "gain"
            is_gain &= not (name == "k" and self.contents.is_program)
            if len(self.groups) > 1 or value is None or _POST_SHIFT.search(name):
                continue
            if _TAP_COUNT.fullmatch(name) and file.taps is not None and value != len(file.taps):
                notes.append(f"warning: {name} is {value:g}, but there are {len(file.taps)} taps")
            elif not name:
                notes.append(f"warning: the lone number {value:g} was not used; name or remove it")
            elif (is_gain or _SCALING.search(name)) and value != 1:
                notes.append(
                    f"warning: {name[:40]} = {value:g} was not applied; "
                    "set scale if it belongs to the filter"
                )
        # The column "word" of impulse.csv is the same filter as its column "value".
        if others := [name for name in self.passed_over if name != "word"]:
            notes.append(f"warning: chosen by its name; select can choose {listed(others)} instead")
        return notes + [f"not used: {listed(unused)}"] * bool(unused)


def _is_customary(group: _Group) -> bool:
    return group.form != "array" or role(group.names[0]) in ("b", "ba")


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip().lower())


def _agree(filters: Filters) -> bool:
    """Whether these are a few forms of one filter, as when b and a are saved beside sos."""
    if not 2 <= len(filters) <= 4:
        return False
    try:
        files = [read() for read in filters.values()]
        grid = np.linspace(0, 0.5, 257)
        first, *others = (file.to_filter(file.scale or 1)[0].response(grid) for file in files)
    except BadInputError:
        return False
    if all(file.taps is not None for file in files):
        return len({file.taps.tobytes() for file in files if file.taps is not None}) == 1
    return all(abs(other - first).max() <= 1e-6 * abs(first).max() for other in others)
