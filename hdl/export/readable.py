"""Make Yosys's Verilog fit to read: one statement for each register, and no numbered wires.

Yosys gives every operator a wire of its own. Verilog sizes an expression by its context, so a
wire is put in place of its use only where that context has the wire's own width and sign.
"""

from __future__ import annotations

import re
from collections import Counter
from itertools import count

_NUMBERED = re.compile(r"\b_\d+_\b")
_WIRE = re.compile(r"  wire (\[\d+:0\] )?(_\d+_);")
_ASSIGN = re.compile(r"  assign (\S+) = (.*);")
_REGISTER = re.compile(r"  always @\(posedge clk\)\n    (\w+) <= (.*);")
_DECLARATION = re.compile(r"module |  (input|output|wire|reg|\(\*) ")
_OWNER = re.compile(r"(?:assign |\.|<= |^ +(?=\w+\[))([a-z]\w*)")
_CHOICE = re.compile(r"([^?]+) \? ([^?]+) : ([^?]+)")
_BIT = r"\w+(\[\d+\])?"
_SLICE = r"\w+\[[\d:]+\]"
_REPEATED = re.compile(rf"(?<= )({_BIT})(, \1(?=[, ])){{2,}}")
_LOGIC = re.compile(rf"[~!] {_BIT}|{_BIT} [&|^] {_BIT}")
_TEST = re.compile(r"[!&|] [^?]+|[^?]+ (==|!=|<|<=|>|>=) [^?]+")


def readable(verilog: str) -> str:
    """The same modules, tidied."""
    modules = re.findall(r"^module .*?^endmodule", verilog, flags=re.MULTILINE | re.DOTALL)
    tidied = "\n\n".join(_with_named_fields(_Module(text).text()) for text in modules)
    return _REPEATED.sub(_replicated, tidied) + "\n"


def _replicated(found: re.Match[str]) -> str:
    return f"{{{found[0].count(',') + 1}{{{found[1]}}}}}"


def _with_named_fields(module: str) -> str:
    """Use a slice of a word by its own name, where it has one."""
    names = {part: name for name, part in re.findall(rf"assign (\w+) = ({_SLICE});", module)}

    def named(found: re.Match[str]) -> str:
        name = names.get(found[2], found[2])
        return found[0] if found[1] == f"assign {name} = " else f"{found[1] or ''}{name}"

    return re.sub(rf"(assign \w+ = )?(?<![\w$\\])(?<!assign )({_SLICE})", named, module)


class _Module:
    def __init__(self, text: str) -> None:
        self._registers = dict(_REGISTER.findall(text))
        self._widths = {name: width for width, name in _WIRE.findall(text)}
        self._given: dict[str, str] = {}
        self._lines = []
        for line in _REGISTER.sub("", text).splitlines()[:-1]:
            assign = _ASSIGN.fullmatch(line)
            if assign and assign[1] in self._widths:
                self._given[assign[1]] = assign[2]
            elif line and not _WIRE.fullmatch(line):
                self._lines.append(line)

        self._same: dict[str, str] = {}
        self._first: dict[tuple[str, str], str] = {}
        self._values: dict[str, str] = {}
        self._lines = [self._merged(line) for line in self._lines]
        self._registers = {name: self._merged(new) for name, new in self._registers.items()}
        texts = (*self._lines, *self._registers.values(), *self._values.values())
        self._uses = Counter(name for text in texts for name in _NUMBERED.findall(text))
        self._names: dict[str, str] = {}
        self._numbers: dict[str, count[int]] = {}

    def _merged(self, text: str) -> str:
        """Without wires that only copy another, or repeat another's expression."""
        return _NUMBERED.sub(lambda found: self._original(found[0]), text)

    def _original(self, name: str) -> str:
        if name in self._given and name not in self._same:
            value = self._merged(self._given[name])
            if re.fullmatch(r"\w+", value):
                self._same[name] = value
            else:
                self._same[name] = self._first.setdefault((self._widths[name], value), name)
                self._values[self._same[name]] = value
        return self._same.get(name, name)

    def _whole(self, value: str) -> str:
        """The expression behind a value that fills a wire or register of its width."""
        return self._values[value] if value in self._values and self._uses[value] == 1 else value

    def _condition(self, value: str) -> str:
        """The expression behind a value of one bit, in a context of one bit."""
        inner = self._whole(value)
        if inner == value or self._widths[value]:
            return value
        if _LOGIC.fullmatch(inner):
            return f"({self._logic(inner)})"
        return f"({inner})" if _TEST.fullmatch(inner) else value

    def _logic(self, value: str) -> str:
        return re.sub(r"\b_\d+_\b(?!\[)", lambda found: self._condition(found[0]), value)

    def _expression(self, value: str) -> str:
        if not (choice := _CHOICE.fullmatch(value)):
            return value
        condition, chosen, other = choice.groups()
        if _CHOICE.fullmatch(inner := self._whole(other)):
            other = self._expression(inner)
        return f"{self._condition(condition)} ? {chosen} : {other}"

    def _update(self, register: str, value: str) -> list[str]:
        """The lines of an if-else chain."""
        value = self._whole(value)
        if not (choice := _CHOICE.fullmatch(value)):
            return [f"{register} <= {value};"]
        condition = self._condition(choice[1])
        chosen = self._expression(self._whole(choice[2]))
        first = f"if {condition if condition[0] == '(' else f'({condition})'}"
        lines = [f"{first} {register} <= {chosen};"]
        if choice[3] != register:
            following, *rest = self._update(register, choice[3])
            lines += [f"else {following}", *rest]
        return lines

    def _named(self, text: str, owner: str, wires: list[str]) -> str:
        """Name the numbered wires that remain after `owner`, and add them to `wires`."""

        def rename(found: re.Match[str]) -> str:
            old = found[0]
            if old not in self._names:
                new = f"{owner}_t{next(self._numbers.setdefault(owner, count()))}"
                self._names[old] = new
                if old in self._values:
                    value = self._values[old]
                    is_logic = not self._widths[old] and _LOGIC.fullmatch(value)
                    value = self._logic(value) if is_logic else self._expression(value)
                    value = self._named(value, owner, wires)
                    wires.append(f"  wire {self._widths[old]}{new} = {value};")
                elif old in self._widths:
                    wires.append(f"  wire {self._widths[old]}{new};")
            return self._names[old]

        return _NUMBERED.sub(rename, text)

    def text(self) -> str:
        """Declarations, then intermediate wires, then the logic."""
        wires: list[str] = []
        declarations, logic = [], []
        for register, value in self._registers.items():
            lines = self._update(register, value)
            gap = " " if len(lines) == 1 else "\n    "
            statement = gap.join(["  always @(posedge clk)", *lines])
            logic.append(self._named(statement, register, wires))
        for line in self._lines:
            if _DECLARATION.match(line):
                declarations.append(line)
                continue
            if assign := _ASSIGN.fullmatch(line):
                line = f"  assign {assign[1]} = {self._expression(self._whole(assign[2]))};"
            owner = _OWNER.search(line)
            logic.append(self._named(line, owner[1] if owner else "port", wires))
        declarations = [self._named(line, "port", wires) for line in declarations]
        return "\n".join([*declarations, "", *wires, "", *logic, "endmodule"])
