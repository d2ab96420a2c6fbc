"""Print a netlist as Verilog-2005 modules.

Logic is written as continuous assignments and clocked blocks alone. An ``always @*`` block would
not run under SystemVerilog's rules until one of its inputs changed.
"""

from __future__ import annotations

import re
import textwrap
from collections import Counter

from .attributes import interface_attributes, memory_attributes, net_attributes, process_attributes
from .expressions import BITWISE, PRODUCTS, SUMS, WIRING, Expression, Op
from .names import comment
from .netlist import Attributes, MemoryArray, Net, Netlist, operands_first
from .scopes import Scope, scopes_of
from .syntax import Phrasebook, bit_range

_LINE = 100
_LONGEST_PHRASE = 400
"""An expression of more characters than this gets a wire of its own."""

_ALONE = PRODUCTS | {Op.SIGNED_SHIFT_RIGHT}
"""Inside another expression these would take on its width or its sign."""

_ROLES = {
    **dict.fromkeys(SUMS, "sum"),
    **dict.fromkeys(PRODUCTS, "product"),
    **dict.fromkeys(BITWISE, "bits"),
    Op.MUX: "choice",
    Op.READ: "word",
}

_Branches = list[tuple[Expression | None, Expression]]
"""An if-else chain: each condition, None for the last else, with the value that it chooses."""


def print_modules(netlist: Netlist, name: str, device: str | None = None) -> str:
    """Write a netlist out.

    Parameters
    ----------
    netlist : Netlist
    name : str
        The top module's. The others are called ``<name>__<part>``.
    device : str, optional
        The family of chips whose tools the attributes are for.

    Returns
    -------
    str
        The modules, the top first.
    """
    scopes, marks = scopes_of(netlist, name), net_attributes(netlist, device)
    return "\n".join(_ModulePrinter(scope, netlist.clock, device, marks).text() for scope in scopes)


class _ModulePrinter:
    def __init__(
        self, scope: Scope, clock: Net, device: str | None, marks: dict[Net, Attributes]
    ) -> None:
        self._scope, self._clock, self._device = scope, clock, device
        self._marks, self._book = marks, Phrasebook()
        self._names = dict(scope.names)
        for word, name in self._names.items():
            self._book.name(word, name, signed=isinstance(word, Net) and word.signed)
        self._uses = _count_uses(list(scope.roots()))
        self._known: set[Expression] = set(self._names)
        self._sliced = {w.operands[0] for w in operands_first(scope.roots()) if w.op is Op.SLICE}
        # Where a wire holds an operator's result, its other readers use that wire.
        self._wire_of = {
            net.driver: net
            for net in reversed(scope.nets)
            if net.driver and not net.is_register and net.driver.op not in WIRING
        }
        self._definitions: dict[Expression, str] = {}
        self._helpers: list[str] = []

    def text(self) -> str:
        """The module: ports, declarations, wires, memories, registers and instances."""
        scope = self._scope
        wires = [self._wire(net) for net in scope.nets if not net.is_register]
        memories = [line for memory in scope.memories for line in self._memory_logic(memory)]
        registers = [line for net in scope.nets if net.is_register for line in self._register(net)]
        instances = [line for child in scope.children for line in self._instance(child)]
        inner = [w for w in scope.names if isinstance(w, Net) and w not in scope.ports]
        declarations = [f"  {self._declaration(net)};" for net in inner]
        declarations += map(self._memory_declaration, scope.memories)
        sections = declarations, self._helpers, wires, memories, registers, instances, self._sinks()
        body = "\n\n".join("\n".join(map(_wrapped, lines)) for lines in sections if lines)
        return "\n".join([*self._heading(), body, "endmodule", ""])

    def _heading(self) -> list[str]:
        scope, summary = self._scope, self._scope.instance.summary
        lines = [f"// {comment(summary.replace('`', ''))}"] if summary else []
        opening = f"module {scope.module_name}("
        interfaces: dict[str, Attributes] = {}
        if scope.instance.parent is None:
            lines.append(opening)
            interfaces = interface_attributes([self._names[net] for net in scope.ports])
        else:
            lines += [
                "/* verilator lint_off DECLFILENAME */  // It shares the file of its top module.",
                opening,
                "/* verilator lint_on DECLFILENAME */",
            ]
        ports = []
        for net, is_input in scope.ports.items():
            marks = interfaces.get(self._names[net], {}).items()
            above = "".join(f"  {_marks({key: value}).rstrip()}\n" for key, value in marks)
            ports.append(f"{above}  {self._declaration(net, 'input ' if is_input else 'output ')}")
        return [*lines, ",\n".join(ports), ");"]

    def _declaration(self, net: Net, direction: str = "") -> str:
        is_own = net.home is self._scope.instance
        marks = _marks(self._marks.get(net, {})) if is_own else ""
        kind = "reg" if is_own and net.is_register else "wire"
        sign = "signed " if net.signed else ""
        return f"{marks}{direction}{kind} {sign}{_size(net.width)}{self._names[net]}"

    def _memory_declaration(self, memory: MemoryArray) -> str:
        marks = _marks(memory_attributes(memory, self._device))
        return f"  {marks}reg [{memory.width - 1}:0] {self._names[memory]} [0:{memory.depth - 1}];"

    def _prepare(self, root: Expression, owner: Expression) -> None:
        """Compose the text of an expression, and give a wire to each part that needs one."""
        stack = [root]
        while stack:
            word = stack[-1]
            if word in self._known:
                stack.pop()
            elif new := [operand for operand in word.operands if operand not in self._known]:
                stack += reversed(new)
            else:
                self._known.add(word)
                text = self._book.learn(word).text
                if word.operands and word in self._wire_of:
                    self._stand_in(word, self._wire_of[word], text)
                elif self._needs_wire(word, is_root=word is root, length=len(text)):
                    role = "flag" if word.width == 1 else _ROLES.get(word.op, "part")
                    name = self._scope.namespace.claim(f"{self._names[owner]}_{role}")
                    self._names[word] = name
                    self._book.name(word, name)
                    self._helpers.append(f"  wire {_size(word.width)}{name} = {text};")

    def _stand_in(self, word: Expression, wire: Net, text: str) -> None:
        self._definitions[wire] = text
        self._book.name(word, self._names[wire], signed=wire.signed)

    def _needs_wire(self, word: Expression, *, is_root: bool, length: int) -> bool:
        if word in self._sliced:
            return True
        if _is_free(word):
            return False
        is_inner = not is_root and (word.op in _ALONE or length > _LONGEST_PHRASE)
        return is_inner or self._uses[word] > 1

    def _text(self, root: Expression, owner: Expression) -> str:
        self._prepare(root, owner)
        return self._book[root].text

    def _wire(self, net: Net) -> str:
        assert net.driver
        self._prepare(net.driver, net)
        text = self._definitions.get(net) or self._book[net.driver].text
        return f"  assign {self._names[net]} = {text};"

    def _branches(self, net: Net) -> _Branches:
        """Unroll a register's multiplexers. A last branch that keeps its value is left out."""
        assert net.driver
        branches: _Branches = []
        value = net.driver
        while value.op is Op.MUX and value not in self._known and self._is_private(value):
            branches.append((value.operands[0], value.operands[1]))
            value = value.operands[2]
        return branches if branches and value is net else [*branches, (None, value)]

    def _is_private(self, word: Expression) -> bool:
        return self._uses[word] == 1 and word not in self._sliced

    def _register(self, net: Net) -> list[str]:
        lines: list[str] = []
        for condition, value in self._branches(net):
            test = f"if ({self._text(condition, net)}) " if condition else ""
            update = f"{self._names[net]} <= {self._text(value, net)};"
            lines.append(f"{'else ' if lines else ''}{test}{update}")
        marks = _marks(process_attributes(net))
        always = f"  {marks}always @(posedge {self._book[self._clock].text})"
        if len(lines) == 1 and len(always) + len(lines[0]) < _LINE:
            return [f"{always} {lines[0]}"]
        return [always, *(f"    {line}" for line in lines)]

    def _memory_logic(self, memory: MemoryArray) -> list[str]:
        name, lines = self._names[memory], []
        if memory.contents:
            words = (f"{memory.width}'h{word:x}" for word in memory.contents)
            lines += ["  initial begin"]
            lines += [f"    {name}[{address}] = {word};" for address, word in enumerate(words)]
            lines += ["  end"]
        if memory.writes:
            lines.append(f"  always @(posedge {self._book[self._clock].text}) begin")
            for write in memory.writes:
                is_always = write.enable.is_constant(1)
                test = "" if is_always else f"if ({self._text(write.enable, memory)}) "
                self._prepare(write.address, memory)
                is_whole = write.data.width == memory.width
                bits = "" if is_whole else bit_range(write.low, write.data.width)
                target = f"{name}[{self._book.unsigned(write.address)}]{bits}"
                lines.append(f"    {test}{target} <= {self._text(write.data, memory)};")
            lines.append("  end")
        return lines

    def _instance(self, child: Scope) -> list[str]:
        connections = [
            f"    .{child.names[net]}({self._book[net].text if is_input else self._names[net]}),"
            for net, is_input in child.ports.items()
        ]
        connections[-1] = connections[-1].rstrip(",")
        return [f"  {child.module_name} {child.instance_name} (", *connections, "  );"]

    def _sinks(self) -> list[str]:
        """Wires that take the bits which nothing reads. Linters pass a name with "unused" in it."""
        bits_read, lines = self._book.bits_read, []
        for word, name in self._names.items():
            unread = ~bits_read[name] % (1 << word.width)
            is_output = isinstance(word, Net) and self._scope.ports.get(word) is False
            if not unread or is_output:
                continue
            runs = re.finditer("1+", f"{unread:0{word.width}b}")
            parts = [name + bit_range(word.width - run.end(), len(run[0])) for run in runs]
            text = parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"
            sink = self._scope.namespace.claim(f"unused_{name}")
            width = unread.bit_count()
            lines.append(f"  wire {_size(width)}{sink} = {name if width == word.width else text};")
        return ["  // Bits that are dropped on purpose.", *lines] if lines else []


def _is_free(word: Expression) -> bool:
    """Whether it costs nothing to write the word out wherever it is read."""
    return word.op in WIRING or word.op is Op.NOT or not word.operands


def _count_uses(roots: list[Expression]) -> Counter[Expression]:
    """How often each expression would be written out, if no operator were written twice."""
    uses = Counter(roots)
    for word in reversed(operands_first(roots)):
        times = uses[word] if _is_free(word) else 1
        for operand in word.operands:
            uses[operand] += times
    return uses


def _size(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _marks(attributes: Attributes) -> str:
    pairs = [f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {v}" for k, v in attributes.items()]
    return f"(* {', '.join(pairs)} *) " if pairs else ""


def _wrapped(line: str) -> str:
    if len(line) <= _LINE:
        return line
    if line.startswith("  (*"):
        return line.replace(" *) ", " *)\n  ", 1)
    return textwrap.fill(
        line, _LINE, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False
    )
