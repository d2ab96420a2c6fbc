"""From assignments under conditions, of which the last one wins, to one expression a target."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .expressions import Builder, Expression, Op
from .netlist import Net

Patterns = tuple[str, ...] | None
"""Strings of "0", "1" and "-", the highest bit first, of which one must match. None always does."""

Field = tuple[Net, int, int]
"""Some bits of a net that are always assigned together: the net, the lowest bit and the width."""

_FEWEST_IN_TREE = 4
"""A choice among this many values is smaller as a tree on the index than as comparisons."""


@dataclass(frozen=True, slots=True)
class Assignment:
    """`value` goes to the bits of `target` from `low` upward."""

    target: Net
    low: int
    value: Expression


@dataclass(frozen=True, slots=True)
class Branching:
    """Only the first of `cases` whose patterns match `test` is carried out."""

    test: Expression
    cases: list[tuple[Patterns, list[Step]]]


Step = Assignment | Branching


def first_match(
    build: Builder, test: Expression, cases: list[tuple[Patterns, Expression]], default: Expression
) -> Expression:
    """Choose among values as a switch does.

    Parameters
    ----------
    build : Builder
    test : Expression
        What the patterns are held against.
    cases : list of (Patterns, Expression)
        In order of priority. The values have the width of `default`.
    default : Expression
        The result if no case matches.

    Returns
    -------
    Expression
    """
    if not any("-" in pattern for patterns, _ in cases for pattern in patterns or ()):
        table: dict[int, Expression] = {}
        for patterns, value in cases:
            if patterns is None:
                default = value
                break
            for pattern in patterns:
                table.setdefault(int(pattern or "0", 2), value)
        return _looked_up(build, test, table, default)
    for patterns, value in reversed(cases):
        default = build.mux(_matches(build, test, patterns), value, default)
    return default


def _looked_up(
    build: Builder, index: Expression, table: dict[int, Expression], default: Expression
) -> Expression:
    size = 1 << index.width
    if len(set(table.values())) >= _FEWEST_IN_TREE and size <= 4 * len(table):
        return build.select(index, [table.get(key, default) for key in range(size)])
    if index.width == 1:
        return build.mux(index, table.get(1, default), table.get(0, default))
    if len(table) == size:
        default = table.popitem()[1]
    result = default
    for key, value in reversed(table.items()):
        if value is not default:
            result = build.mux(build.equal(index, build.constant(key, index.width)), value, result)
    return result


def _matches(build: Builder, test: Expression, patterns: Patterns) -> Expression:
    found = build.constant(patterns is None, 1)
    for pattern in patterns or ():
        places = [place for place, digit in enumerate(reversed(pattern)) if digit != "-"]
        bits = build.concat(build.slice(test, place, 1) for place in places)
        wanted = build.constant(int(pattern.replace("-", "") or "0", 2), len(places))
        found = build.binary(Op.OR, found, build.equal(bits, wanted))
    return found


def assigned_fields(steps: list[Step]) -> dict[Net, list[Field]]:
    """Cut each target wherever an assignment to it begins or ends.

    Parameters
    ----------
    steps : list of Assignment or Branching

    Returns
    -------
    dict
        For each target, from its lowest bit up, the fields that some step assigns.
    """
    spans: dict[Net, set[tuple[int, int]]] = {}
    for step in _assignments(steps):
        spans.setdefault(step.target, set()).add((step.low, step.low + step.value.width))
    return {
        net: [
            (net, low, high - low)
            for low, high in pairwise(sorted({edge for span in own for edge in span}))
            if any(start <= low < stop for start, stop in own)
        ]
        for net, own in spans.items()
    }


def _assignments(steps: list[Step]) -> Iterator[Assignment]:
    for step in steps:
        if isinstance(step, Assignment):
            yield step
        else:
            for _, inner in step.cases:
                yield from _assignments(inner)


def carry_out(
    build: Builder,
    steps: list[Step],
    fields: dict[Net, list[Field]],
    values: ChainMap[Field, Expression],
) -> None:
    """Work out what the steps leave in each field.

    Parameters
    ----------
    build : Builder
    steps : list of Assignment or Branching
    fields : dict
        From `assigned_fields`.
    values : ChainMap
        Each field's value before the steps. Its first map takes the values after them.
    """
    for step in steps:
        if isinstance(step, Assignment):
            for field in fields[step.target]:
                _, low, width = field
                if 0 <= low - step.low < step.value.width:
                    values[field] = build.slice(step.value, low - step.low, width)
            continue
        outcomes = []
        for patterns, inner in step.cases:
            changed: dict[Field, Expression] = {}
            carry_out(build, inner, fields, values.new_child(changed))
            outcomes.append((patterns, changed))
        for field in dict.fromkeys(field for _, changed in outcomes for field in changed):
            before = values[field]
            cases = [(patterns, changed.get(field, before)) for patterns, changed in outcomes]
            values[field] = first_match(build, step.test, cases, before)


def with_reset(
    build: Builder, reset: Expression, initial: Expression, value: Expression
) -> Expression:
    """A register's next value, with its reset as the first condition for every tool to see.

    A flip-flop's reset input overrides its enable. So a choice of the initial value behind an
    enable is moved in front of it, where it shares that input and takes no LUT for each bit.

    Parameters
    ----------
    build : Builder
    reset : Expression
        One bit.
    initial : Expression
        The constant that the reset gives.
    value : Expression
        The next value without a reset.

    Returns
    -------
    Expression
    """
    if value.op is Op.MUX and value.width > 1:
        enable, loaded, held = value.operands
        if held.op is Op.NET and loaded.op is Op.MUX and initial in loaded.operands[1:]:
            clears, chosen, other = loaded.operands
            if other is initial:
                clears, other = build.invert(clears), chosen
            clears = build.binary(Op.AND, enable, clears)
            value = build.mux(clears, initial, build.mux(enable, other, held))
    return build.make(Op.MUX, value.width, (reset, initial, value))
