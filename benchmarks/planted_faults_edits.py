"""Faults to plant in Verilog text. They go by its syntax alone, and know no signal's name."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

_LITERAL = r"(?P<bits>\d+)'(?P<sign>s?)(?P<base>[hdb])(?P<digits>[0-9a-fA-F]+)\b"
_COMPARISON = r"(?:==|!=|>=|(?<![<>])[<>])\s*"
_NAME = r"(?:\\\S+ |\w+)"


@dataclass(frozen=True)
class Fault:
    """A change of some text: `edits` holds (start, stop, replacement) in rising order."""

    kind: str
    description: str
    edits: tuple[tuple[int, int, str], ...]

    def planted_in(self, text: str) -> str:
        """The text with the fault."""
        for start, stop, replacement in reversed(self.edits):
            text = text[:start] + replacement + text[stop:]
        return text


def seeded_faults(text: str, output_bits: int, count: int, seed: object) -> list[Fault]:
    """Draw `count` different faults. The kinds take turns, and each draws from all its places."""
    draw = random.Random(str(seed))
    kinds = [
        list(narrower_registers(text)),
        list(changed_constants(text, draw)),
        list(counters_off_by_one(text, draw)),
        list(missing_resets(text)),
        list(lost_saturations(text, output_bits)),
    ]
    for places in kinds:
        draw.shuffle(places)
    return [places[k] for k in range(count) for places in kinds if k < len(places)][:count]


def narrower_registers(text: str) -> Iterator[Fault]:
    """A register or a RAM loses its top bit, and is read as if the next one were the sign."""
    code = _code(text)
    for found in re.finditer(rf"\breg (?:signed )?\[(\d+):0\] ({_NAME})[^;]*;", code):
        top, name = int(found[1]), found[2]
        writes = re.compile(rf"(?<![\w$]){re.escape(name)}\s*(?:\[[^;:]*(?::0\])?\])?\s*<=([^;]*);")
        values = list(writes.finditer(code, found.end(), code.index("endmodule", found.end())))
        if top and values:
            function = (
                f" function [{top}:0] narrowed(input [{top}:0] word);"
                f" narrowed = {{word[{top - 1}], word[{top - 1}:0]}}; endfunction"
            )
            edits = [(*value.span(1), f" narrowed({value[1]})") for value in values]
            yield Fault(
                "narrower register",
                f"{name.strip()} keeps {top} of {top + 1} bits",
                ((found.end(), found.end(), function), *edits),
            )


def changed_constants(text: str, draw: random.Random) -> Iterator[Fault]:
    """A literal loses one of its ones: a coefficient, a rounding offset, a word of a program."""
    for found in re.finditer(_LITERAL, _code(text)):
        value = _value(found)
        if int(found["bits"]) > 1 and value:
            bit = draw.choice([k for k in range(value.bit_length()) if value >> k & 1])
            yield _with_value("changed constant", text, found, value ^ 1 << bit)


def counters_off_by_one(text: str, draw: random.Random) -> Iterator[Fault]:
    """A literal that something is compared with is one more or one less."""
    for found in re.finditer(_COMPARISON + _LITERAL, _code(text)):
        value, limit = _value(found), 1 << int(found["bits"])
        near = [other for other in (value - 1, value + 1) if 0 <= other < limit]
        yield _with_value("counter off by one", text, found, draw.choice(near))


def missing_resets(text: str) -> Iterator[Fault]:
    """One statement does not see `rst`."""
    for found in re.finditer(r"(?:if \(|[~!&|] ?)(rst)\b|\b(rst) [?&|]", _code(text)):
        yield _replaced("missing reset", text, *found.span(found.lastindex), "1'b0")


def lost_saturations(text: str, bits: int) -> Iterator[Fault]:
    """At one of its two rails, the output of `bits` bits wraps around."""
    code = _code(text)
    literals = [found for found in re.finditer(_LITERAL, code) if int(found["bits"]) == bits]
    for rails in pairwise(literals):
        if {_value(rail) for rail in rails} != {1 << bits - 1, (1 << bits - 1) - 1}:
            continue
        low_bits = re.finditer(rf"{_NAME}\[{bits - 1}:0\](?=\s*[;:)])", code)
        wrapped = min(low_bits, key=lambda found: abs(found.start() - rails[0].start()))
        for rail in rails:
            yield _replaced("lost saturation", text, *rail.span(), wrapped[0])


def _code(text: str) -> str:
    """The text with its comments blanked, and all else in place."""
    return re.sub(r"//[^\n]*|/\*.*?\*/", lambda found: " " * len(found[0]), text, flags=re.S)


def _value(literal: re.Match[str]) -> int:
    return int(literal["digits"], {"h": 16, "d": 10, "b": 2}[literal["base"]])


def _with_value(kind: str, text: str, literal: re.Match[str], value: int) -> Fault:
    written = f"{literal['bits']}'{literal['sign']}h{value:x}"
    return _replaced(kind, text, literal.start("bits"), literal.end(), written)


def _replaced(kind: str, text: str, start: int, stop: int, replacement: str) -> Fault:
    before = text[text.rfind("\n", 0, start) + 1 : start].lstrip()[-60:]
    after = text[stop : text.find("\n", stop)][:40]
    line = text.count("\n", 0, start) + 1
    description = f"line {line}: {before}<{text[start:stop]} becomes {replacement}>{after}"
    return Fault(kind, description, ((start, stop, replacement),))
