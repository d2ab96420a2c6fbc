"""A whole spec: read, checked, and changed by flags."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ...boards.catalogue import board_named, device_of
from ...design.core.errors import BadInputError, DesignError
from ...design.core.given_mask import GivenMask
from ...design.core.mask import Mask
from ...design.structures.lookahead import MAX_STEPS
from ...fixedpoint.core.numbers import InputFormat, Rounding
from ...fixedpoint.core.options import Precision
from ...hdl.export.names import check_module_name, module_name_like
from ...hdl.options import MAX_CLOCKS, MAX_LANES, Hardware
from ...hdl.pipelined.speed import lookahead_for, lookahead_for_lanes
from ..search.problem import Problem
from ..search.request import AUTO, Request
from ..search.structures import structures
from . import given, masks, norms, responses, windows
from .kind import Kind, Setting
from .rates import folding_warnings, gain_warnings
from .table import Table, plain_key, suggestion
from .text import read_toml
from .values import Count, Number, Positive, Rate, Word

KINDS: dict[str, type[Kind]] = {
    **dict.fromkeys(("lowpass", "highpass", "bandpass", "bandstop"), masks.Standard),
    "multiband": masks.Multiband,
    "file": given.File,
    "inverse": given.Inverse,
    "shape": responses.Points,
    "response": responses.Sampled,
    "qmf": responses.Qmf,
    "window": windows.Window,
    "trapezoid": windows.Trapezoid,
    "polynomial": windows.Polynomial,
    "lp-fir": norms.LpFir,
    "constrained-fir": norms.ConstrainedFir,
    "lp-iir": norms.LpIir,
}


PDM_OUTPUT_BITS = 16
"""The output's width where the input's one bit cannot be its default."""


def _one_of(word: str, choices: list[str]) -> str:
    if word not in (known := [AUTO, *choices]):
        raise ValueError(f"{repr(word)[:60]} is not known; {suggestion(word, known)}")
    return word


def _known_structure(name: str) -> str:
    return _one_of(name, [structure.name for structure in structures()])


def _known_form(name: str) -> str:
    return _one_of(name, [form for structure in structures() for form in structure.forms])


_RIVALS = (
    ("clocks_per_sample", "clock"),
    ("clock", "clocks_per_sample"),
    ("board", "device"),
    ("device", "board"),
)
"""Setting the first of these keys anew takes away the second, which says the same another way."""


class DataTable(Table):
    """`[data]`: the port widths, the error allowed, and any pinned widths."""

    input_bits: Count = 16
    input_format: Annotated[Literal["signed", "offset", "pdm"], Word] = "signed"
    output_bits: Count | None = None
    max_error_lsb: Number = 1
    rounding: Annotated[Literal["half-up", "half-even", "truncate"], Word] = "half-up"
    coefficient_bits: Count | None = None
    data_bits: Count | None = None
    signal_bits: dict[str, Count] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _pdm_has_one_bit(self) -> Self:
        is_pdm, is_one_bit = self.input_format == "pdm", self.input_bits == 1
        if is_pdm and not is_one_bit and "input_bits" in self.model_fields_set:
            raise ValueError(f"a pdm input has 1 bit, not {self.input_bits}; leave input_bits out")
        if is_one_bit and not is_pdm:
            raise ValueError('input_bits must be at least 2; for one bit, set input_format = "pdm"')
        return self


class HardwareTable(Table):
    """`[hardware]`: the structure, and how it is laid onto a chip."""

    structure: Annotated[str, Word, AfterValidator(_known_structure)] = AUTO
    tiir_form: Annotated[str, Word, AfterValidator(_known_form)] = AUTO
    clocks_per_sample: Positive | None = None
    clock: Rate | None = None
    channels: Count = 1
    lanes: Count = 1
    lookahead: Annotated[Positive, Field(le=MAX_STEPS)] | None = None
    max_memory_bits: Annotated[Count, Field(ge=0)] | None = None
    board: Annotated[str, Word] | None = None
    device: Annotated[str, Word] | None = None


class _Top(Table):
    name: str | None = None
    sample_rate: Rate | None = None
    filter: dict[str, Any]
    data: dict[str, Any] = Field(default_factory=dict)
    hardware: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Spec:
    """A checked spec. `path` names it in messages, and files that it names are relative to it."""

    path: Path
    name: str
    sample_rate: float | None
    filter: Kind
    data: DataTable
    hardware: HardwareTable
    warnings: tuple[str, ...] = ()

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Spec:
        """Read a TOML file."""
        tables, warnings = read_toml(Path(path))
        return cls._checked(tables, Path(path), tuple(warnings))

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], path: str | PathLike[str] = "spec") -> Spec:
        """From the tables that the TOML file at `path` would hold."""
        return cls._checked(tables, Path(path), ())

    @classmethod
    def _checked(cls, tables: Mapping[str, Any], path: Path, warnings: tuple[str, ...]) -> Spec:
        with naming(path):
            _check_places(tables)
            top = _Top.parse(tables, "")
            name = module_name_like(path.stem) if top.name is None else top.name
            check_module_name(name)
            spec = cls(
                path,
                name,
                top.sample_rate,
                _filter_table(top.filter),
                DataTable.parse(top.data, "data"),
                HardwareTable.parse(top.hardware, "hardware"),
                warnings,
            )
            spec.precision(), spec.layout()
        return spec

    @property
    def filter_rate(self) -> float | None:
        """The rate of the impulse response, in hertz: `sample_rate` times the interpolation."""
        return self.sample_rate and self.sample_rate * self.filter.ratio[0]

    def to_dict(self) -> dict[str, Any]:
        """The tables, with every value in its plainest form and no defaults."""
        tables: dict[str, Any] = {"name": self.name}
        if self.sample_rate is not None:
            tables["sample_rate"] = self.sample_rate
        for key in ("filter", "data", "hardware"):
            tables[key] = getattr(self, key).model_dump(exclude_defaults=True)
        return tables

    def changed(self, **keys: object) -> Spec:
        """The spec with some keys of any table set anew. A value of None changes nothing."""
        tables = self.to_dict()
        homes: dict[str, type[Table]] = {
            "filter": type(self.filter),
            "data": DataTable,
            "hardware": HardwareTable,
        }
        for key, value in keys.items():
            if value is not None:
                home = next((name for name, kind in homes.items() if key in kind.model_fields), "")
                tables.get(home, tables)[key] = value
        for key, other in _RIVALS:
            if keys.get(key) is not None and keys.get(other) is None:
                tables["hardware"].pop(other, None)
        return self._checked(tables, self.path, self.warnings)

    def problem(self) -> Problem:
        """What there is to design. This reads any coefficient file, and may run a design method."""
        table, interpolation = self.filter, self.filter.ratio[0]
        setting = Setting(self.path.parent, self.filter_rate, self.precision().output_bits)
        with naming(self.path):
            problem = table.problem(setting)
        target, notes = problem.target, list(problem.notes)
        if isinstance(target, Mask):
            notes += folding_warnings(target, table.ratio, self.filter_rate)
        elif problem.as_mask and max(table.ratio) > 1:
            with suppress(BadInputError):  # taps without clear bands have no edges to judge
                notes += folding_warnings(problem.as_mask(), table.ratio, self.filter_rate)
        given = target.given if isinstance(target, GivenMask) else target
        if table.has_given_taps and not isinstance(given, Mask):
            notes += gain_warnings(given.impulse, table.gain, interpolation)
        gain = table.gain * (1 if table.has_given_taps else interpolation)
        # Whole words stay whole only under such a gain.
        is_exact = problem.is_exact and (math.frexp(gain)[0] == 0.5 or gain % 1 == 0)
        return replace(problem, gain=gain, is_exact=is_exact, notes=tuple(notes))

    def request(self) -> Request:
        """What the spec asks of the search, besides the filter itself."""
        table = self.hardware
        return Request(
            precision=self.precision(),
            hardware=self.layout(),
            interpolation=self.filter.ratio[0],
            decimation=self.filter.ratio[1],
            multirate=self.filter.multirate,
            structure=table.structure,
            tiir_form=table.tiir_form,
            lookahead=self._lookahead(),
            max_delay=self.filter.max_delay,
            max_memory_bits=table.max_memory_bits,
            capacity=self._capacity(),
        )

    def precision(self) -> Precision:
        """The `[data]` table for the quantizer."""
        data = self.data
        is_pdm = data.input_format == "pdm"
        usual_output_bits = PDM_OUTPUT_BITS if is_pdm else data.input_bits
        changes: dict[str, Any] = {
            "input_bits": 1 if is_pdm else data.input_bits,
            "input_format": InputFormat(data.input_format),
            "output_bits": usual_output_bits if data.output_bits is None else data.output_bits,
            "rounding": Rounding(data.rounding),
            "multiplier_ports": self.layout().multiplier_ports,
        }
        with naming("data", "."):
            return Precision(**data.model_dump() | changes)

    def layout(self) -> Hardware:
        """The `[hardware]` table for the generator."""
        table = self.hardware
        with naming("hardware", "."):
            hardware = Hardware(
                clocks_per_sample=self._clocks_per_sample(),
                channels=table.channels,
                device=device_of(table.board, table.device),
                lanes=table.lanes,
            )
            if (lanes := hardware.output_lanes(*self.filter.ratio)) > max(
                MAX_LANES, table.channels
            ):
                raise BadInputError(
                    f"clocks_per_sample: at {hardware.clocks_per_sample} the output needs {lanes} "
                    f"lanes, and the limit is {MAX_LANES}; allow more clocks"
                )
        return hardware

    def _capacity(self) -> dict[str, int] | None:
        """The resources of the board's chip, or of a typical one of the device's family."""
        if self.hardware.board:
            return board_named(self.hardware.board).capacity
        return self.layout().chip.capacity if self.hardware.device else None

    def _lookahead(self) -> int:
        """As stated, or what `clock` or the lanes need. It changes the words."""
        table = self.hardware
        if table.lookahead is not None or table.clock is None:
            return table.lookahead or lookahead_for_lanes(self.layout())
        return lookahead_for(table.clock, self.layout())

    def _clocks_per_sample(self) -> int:
        table, (up, down) = self.hardware, self.filter.ratio
        if table.clock is None:
            return table.clocks_per_sample or math.ceil(up / down)
        if table.clocks_per_sample is not None:
            raise BadInputError("clock and clocks_per_sample say the same thing; keep one")
        if self.sample_rate is None:
            raise BadInputError("clock needs a sample_rate; add it above [filter]")
        channels, lanes = max(table.channels, 1), max(table.lanes, 1)
        beats = self.sample_rate * channels / lanes
        if (clocks := table.clock / beats * (1 + 1e-12)) < 1:
            enough = math.ceil(lanes / clocks)
            if enough <= MAX_LANES:
                enough = Hardware(channels=channels).fewest_lanes(enough)
            raise BadInputError(
                f"clock must be at least sample_rate times channels{' over lanes' * (lanes > 1)}, "
                f"{beats:.10g} Hz, not {table.clock:.10g} Hz"
                + f"; raise it, or set lanes = {enough}"
                * (enough <= MAX_LANES)
            )
        return math.floor(min(clocks, MAX_CLOCKS))


@contextmanager
def naming(place: object, joint: str = ": ") -> Iterator[None]:
    """Put a file's or a table's name before the message of any error inside."""
    try:
        yield
    except (BadInputError, DesignError) as error:
        raise type(error)(f"{place}{joint}{error}") from None


def _filter_table(table: dict[str, Any]) -> Kind:
    given_kind = next((value for key, value in table.items() if plain_key(key) == "kind"), None)
    if given_kind is None:
        raise BadInputError(f"filter.kind: this key is missing; choose from {', '.join(KINDS)}")
    letters = plain_key(given_kind).replace("_", "")
    kind = next((name for name in KINDS if name.replace("-", "") == letters), None)
    if kind is None:
        advice = suggestion(letters, KINDS)
        raise BadInputError(f"filter.kind: {repr(given_kind)[:60]} is not known; {advice}")
    named = {key: kind if plain_key(key) == "kind" else value for key, value in table.items()}
    return KINDS[kind].parse(named, "filter")


def _check_places(tables: Mapping[str, Any]) -> None:
    """A key in the wrong table is an easy slip, and the nearest key there would be no help."""
    homes = {
        "": {"name", "sample_rate"},
        "filter": {key for kind in KINDS.values() for key in kind.model_fields},
        "data": set(DataTable.model_fields),
        "hardware": set(HardwareTable.model_fields),
    }
    inner = {plain_key(k): v for k, v in tables.items() if isinstance(v, Mapping)}
    for name, table in ({"": tables} | inner).items():
        for key in map(plain_key, table):
            home = next((other for other, keys in homes.items() if key in keys), name)
            if home != name and name in homes:
                where = f"under [{home}]" if home else "above the first table"
                raise BadInputError(f"{name}.{key}".lstrip(".") + f": move this key {where}")
