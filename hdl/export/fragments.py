"""From an Amaranth component to a `Netlist`. No other file uses Amaranth's private API.

Amaranth's own netlist has an object for every bit, which makes large filters slow to write and
loses the words that a reader follows. So this reads the statements of the elaborated fragments.
"""

from __future__ import annotations

from collections import ChainMap
from typing import Any

from amaranth.hdl import Const, Fragment, Module, ResetSignal, Signal, Value, _ast, _mem
from amaranth.lib import wiring

from .assignments import (
    Assignment,
    Branching,
    Field,
    Step,
    assigned_fields,
    carry_out,
    first_match,
    with_reset,
)
from .expressions import Builder, Expression, Op
from .netlist import Instance, MemoryArray, Net, Netlist, Write
from .operators import Number, aligned, apply_operator, moving_slice
from .trimming import trim


def netlist_of(component: wiring.Component) -> Netlist:
    """Elaborate a component, and flatten it.

    Parameters
    ----------
    component : wiring.Component
        Of modules and memories in the domains "comb" and "sync". Assertions and prints are left
        out. The top's ports are "clk", "rst" and the members of its signature.

    Returns
    -------
    Netlist
        Without the logic on which no output depends.

    Raises
    ------
    NotImplementedError
        For another clock domain, a vendor's primitive, or a value that only formal tools know.
    ValueError
        If a bit has two drivers.
    """
    netlist = _FragmentReader(component).netlist
    trim(netlist)
    return netlist


class _FragmentReader:
    def __init__(self, component: wiring.Component) -> None:
        self._build = Builder()
        self._top = Instance("top")
        clock, self._reset = Net("clk", 1, self._top), Net("rst", 1, self._top)
        self.netlist = Netlist([], clock, [clock, self._reset], [clock, self._reset])
        # By id, because a Value cannot be hashed. The fragments keep every one alive.
        self._numbers: dict[int, Number] = {}
        self._signals: dict[Net, Signal] = {}
        self._drivers: dict[Net, list[tuple[Field, Expression, Instance, bool]]] = {}
        self._read_registers: set[Net] = set()

        inputs = set()
        for path, member, value in component.signature.flatten(component):
            if isinstance(signal := Value.cast(value), Signal) and len(signal):
                port = self._net(signal)
                port.name = "_".join(map(str, path))
                self.netlist.ports.append(port)
                if member.flow == wiring.In:
                    inputs.add(port)
        self._fragment = Fragment.get(component, None)
        self._read_fragment(self._fragment, self._top)
        for net, signal in self._signals.items():
            if net not in inputs:
                self._connect(net, signal)

    def _read_fragment(self, fragment: Fragment, instance: Instance) -> None:
        if type(fragment) is not Fragment or fragment.domains:
            raise NotImplementedError(f"{instance.name}: only plain modules and memories")
        self.netlist.instances.append(instance)
        origin = fragment.origins[0] if fragment.origins else None
        if not isinstance(origin, Module | None):
            instance.summary = (type(origin).__doc__ or "").strip().partition("\n")[0]
        if isinstance(origin, wiring.Component):
            for _, _, value in origin.signature.flatten(origin):
                if isinstance(signal := Value.cast(value), Signal) and len(signal):
                    self._net(signal).port_of = instance
        for domain, statements in fragment.statements.items():
            self._read_statements(statements, instance, _is_clocked(domain))
        for inner, name, _ in fragment.subfragments:
            if isinstance(inner, _mem.MemoryInstance):
                self._read_memory(inner, name or "memory", instance)
            else:
                name = name or type((inner.origins or [inner])[0]).__name__.lower()
                self._read_fragment(inner, Instance(name, instance))

    def _read_statements(self, statements: list[Any], home: Instance, is_clocked: bool) -> None:
        build, steps = self._build, self._steps(statements)
        fields = assigned_fields(steps)
        values: ChainMap[Field, Expression] = ChainMap()
        for net, own in fields.items():
            unassigned = net if is_clocked else build.constant(self._signals[net].init, net.width)
            values.update({field: build.slice(unassigned, *field[1:]) for field in own})
        carry_out(build, steps, fields, values)
        for field, value in values.items():
            self._drivers.setdefault(field[0], []).append((field, value, home, is_clocked))

    def _connect(self, net: Net, signal: Signal) -> None:
        """Give a net its driver, from the fields that statements and read ports assign."""
        build, initial = self._build, self._build.constant(signal.init, net.width)

        def drive(target: Net, value: Expression, low: int, is_clocked: bool) -> None:
            if is_clocked and not signal.reset_less and net not in self._read_registers:
                value = with_reset(
                    build, self._reset, build.slice(initial, low, value.width), value
                )
            target.driver, target.is_register = value, is_clocked

        drivers = sorted(self._drivers.get(net, ()), key=lambda driver: driver[0][1])
        kinds = {(home, is_clocked) for _, _, home, is_clocked in drivers}
        is_whole = len(kinds) == 1 and sum(field[2] for field, *_ in drivers) == net.width
        net.home = drivers[0][2] if drivers else net.port_of or self._top
        parts, reached = [], 0
        for (_, low, width), value, home, is_clocked in drivers:
            if low < reached:
                raise ValueError(f"bit {low} of the signal {net.name!r} has two drivers")
            if not is_whole and (is_clocked or home is not net.home):
                piece = Net(f"{net.name}_from{low}", width, home)
                self.netlist.nets.append(piece)
                drive(piece, value, low, is_clocked)
                value = piece
            parts += [build.slice(initial, reached, low - reached), value]
            reached = low + width
        parts.append(build.slice(initial, reached, net.width - reached))
        drive(net, build.concat(parts), 0, is_whole and drivers[0][3])

    def _read_memory(self, source: Any, name: str, home: Instance) -> None:
        build, width, depth = self._build, len(source._data[0]), source._data.depth
        if not width:
            return
        memory = MemoryArray(name, width, depth, home)
        memory.attributes = dict(source._attrs)
        if not source._write_ports or any(source._data.init._raw):
            memory.contents = [word % (1 << width) for word in source._data.init._raw]
        self.netlist.memories.append(memory)

        def wires(port: Any, kind: str, ports: list[Any]) -> list[Expression]:
            """Enable, address and data, named after the memory unless they were given a name."""
            prefix = f"{name}_{kind}{ports.index(port) if len(ports) > 1 else ''}"
            found = [self._number(value).word for value in (port._en, port._addr, port._data)]
            for word, role in zip(found, ("enable", "address", "data"), strict=True):
                if isinstance(word, Net) and (not word.name or "__" in word.name):
                    word.name = f"{prefix}_{role}"
            return [found[0], build.resize(found[1], max(found[1].width, 1)), found[2]]

        writes = []
        for port in source._write_ports:
            _is_clocked(port._domain)
            enables, address, data = wires(port, "write", source._write_ports)
            bits = width // enables.width
            lanes = [(build.slice(enables, k, 1), k * bits) for k in range(enables.width)]
            writes.append([Write(on, address, build.slice(data, k, bits), k) for on, k in lanes])
            memory.writes += writes[-1]
        for port in source._read_ports:
            enable, address, data = wires(port, "read", source._read_ports)
            assert isinstance(data, Net)
            word = build.make(Op.READ, width, (memory, address))
            for number in port._transparent_for:
                word = self._bypassed(word, address, writes[number])
            self._read_registers.add(data)
            driver = (data, 0, width), build.mux(enable, word, data), home
            self._drivers.setdefault(data, []).append((*driver, _is_clocked(port._domain)))

    def _bypassed(self, word: Expression, address: Expression, lanes: list[Write]) -> Expression:
        """What a read gives that also sees a write of the same clock."""
        build = self._build
        return build.concat(
            build.mux(
                build.binary(Op.AND, lane.enable, build.equal(address, lane.address)),
                lane.data,
                build.slice(word, lane.low, lane.data.width),
            )
            for lane in lanes
        )

    def _steps(self, statements: list[Any]) -> list[Step]:
        steps: list[Step] = []
        for statement in statements:
            if isinstance(statement, _ast.Assign):
                word, signed = self._number(statement.rhs)
                value = self._build.resize(word, len(statement.lhs), signed=signed)
                steps += self._assign(statement.lhs, 0, value)
            elif isinstance(statement, _ast.Switch):
                cases = [(patterns, self._steps(inner)) for patterns, inner, _ in statement.cases]
                steps.append(Branching(self._number(statement.test).word, cases))
        return steps

    def _assign(self, target: Any, low: int, value: Expression) -> list[Step]:
        """Put `value` into `target` from bit `low` up. What falls outside the target is lost."""
        start, stop = max(low, 0), min(low + value.width, len(target))
        if start >= stop:
            return []
        low, value = start, self._build.slice(value, start - low, stop - start)
        if isinstance(target, Signal):
            return [Assignment(self._net(target), low, value)]
        if isinstance(target, _ast.Slice):
            return self._assign(target.value, low + target.start, value)
        if isinstance(target, _ast.Operator):  # as_signed or as_unsigned
            return self._assign(target.operands[0], low, value)
        if isinstance(target, _ast.Concat):
            steps = []
            for part in target.parts:
                steps += self._assign(part, low, value)
                low -= len(part)
            return steps
        if isinstance(target, _ast.SwitchValue):
            cases = [(patterns, self._assign(part, low, value)) for patterns, part in target.cases]
            return [Branching(self._number(target.test).word, cases)]
        if isinstance(target, _ast.Part):
            offset = self._number(target.offset).word
            starts = range(0, len(target.value), target.stride)[: 1 << offset.width]
            cases = [
                ((f"{k:b}",), self._assign(target.value, low + start, value))
                for k, start in enumerate(starts)
            ]
            return [Branching(offset, cases)]
        raise NotImplementedError(f"no Verilog for an assignment to {target!r}")

    def _net(self, signal: Signal) -> Net:
        net = self._number(signal).word
        assert isinstance(net, Net)
        return net

    def _number(self, value: Any) -> Number:
        found = self._numbers.get(id(value))
        if found is not None:
            return found
        build = self._build
        if isinstance(value, Signal | Const):
            shape = value.shape()
            if isinstance(value, Const) or not shape.width:
                word = build.constant(getattr(value, "value", 0), shape.width)
            else:
                word = net = Net(value.name, shape.width, self._top, signed=shape.signed)
                net.attributes = value.attrs
                self._signals[net] = value
                self.netlist.nets.append(net)
            found = Number(word, shape.signed)
        elif isinstance(value, _ast.Operator):
            found = apply_operator(build, value.operator, *map(self._number, value.operands))
        elif isinstance(value, _ast.Slice):
            whole = self._number(value.value).word
            found = Number(build.slice(whole, value.start, value.stop - value.start))
        elif isinstance(value, _ast.Concat):
            found = Number(build.concat([self._number(part).word for part in value.parts]))
        elif isinstance(value, _ast.Part):
            source, offset = self._number(value.value), self._number(value.offset).word
            found = Number(moving_slice(build, source, offset, value.stride, value.width))
        elif isinstance(value, _ast.SwitchValue):
            found = self._chosen(value)
        elif isinstance(value, ResetSignal) and value.domain == "sync":
            found = Number(self._reset)
        else:
            raise NotImplementedError(f"no Verilog for {value!r}")
        self._numbers[id(value)] = found
        return found

    def _chosen(self, value: Any) -> Number:
        """A `Mux`, or an element of an `Array`."""
        words, signed = aligned(self._build, [self._number(case) for _, case in value.cases])
        cases = [(patterns, word) for (patterns, _), word in zip(value.cases, words, strict=True)]
        zero = self._build.constant(0, words[0].width if words else 0)
        return Number(first_match(self._build, self._number(value.test).word, cases, zero), signed)


def _is_clocked(domain: str) -> bool:
    if domain not in ("comb", "sync"):
        raise NotImplementedError(f"no Verilog for the clock domain {domain!r}")
    return domain == "sync"
