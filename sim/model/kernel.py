"""A graph as one LLVM function, whose integers are as wide as the graph asks."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from itertools import groupby
from typing import Any

from llvmlite import ir

from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph, Refresh, Sum, Tap, Term
from ...fixedpoint.core.numbers import Format, Rounding

ENTRY = "run"
"""i64 run(i64 *inputs, i64 *outputs, i64 count, i8 *state, i64 first_tick): outputs written.

It runs from the tick of the first input up to, but without, that of the input after the last.
"""

_Value = Any
_WORD = ir.IntType(64)

_IN_VARIABLES = 2
"""A signal with no more past values than this keeps them in variables; others have a ring."""

_UNROLLED = 48
"""More terms than this, of one shape, become a loop over a table: LLVM is slow on long code."""


def _holder(bits: int) -> Any:
    """The whole machine words that hold `bits`."""
    return ir.IntType(-(-bits // 64) * 64)


class Kernel:
    """Writes the LLVM code that steps a graph through an array of input words.

    Parameters
    ----------
    graph : Graph
        What to compute.
    probed : bool
        Whether the state also keeps the lowest and the highest word of every signal.

    Attributes
    ----------
    module : llvmlite.ir.Module
        Defines `ENTRY`.
    state_bytes : int
        The size of one channel's state, which is all zero at rest.
    probes : dict of str to list of slice
        For each signal, the bytes of the state that hold its lowest and its highest word.
    """

    def __init__(self, graph: Graph, *, probed: bool = False) -> None:
        self._graph = graph
        self.module = ir.Module()
        self.state_bytes = 0
        words = _WORD.as_pointer()
        arguments = [words, words, _WORD, ir.IntType(8).as_pointer(), _WORD]
        function = ir.Function(self.module, ir.FunctionType(_WORD, arguments), ENTRY)
        inputs, outputs, count, self._state, first = function.args
        for pointer in (inputs, outputs, self._state):
            pointer.add_attribute("noalias")
        self._b = b = ir.IRBuilder(function.append_basic_block())

        self._saved: list[tuple[_Value, _Value]] = []
        self._recent: dict[str, list[_Value]] = {}
        self._rings: dict[str, tuple[_Value, int]] = {}
        self.probes: dict[str, list[slice]] = defaultdict(list)
        self._extremes: dict[str, list[tuple[str, _Value]]] = defaultdict(list)
        # What is read between its own ticks must be found by its age at any time.
        self._held = {
            term.tap.source
            for node in graph.sums()
            for term in node.terms
            if self._is_polyphase(node, term)
        }
        for name in graph.strides:
            self._allocate(name)
            if probed:
                self._allocate_probes(name)
        periods = {node.period for node in graph.nodes if isinstance(node, Refresh)}
        self._phases = {
            period: self._variable(b.urem(first, _WORD(period)))
            for period in sorted(periods | set(graph.strides.values()))
        }
        self._taken, self._written = self._variable(_WORD(0)), self._variable(_WORD(0))
        tick, end = self._variable(first), b.add(first, b.mul(count, _WORD(graph.interpolation)))

        loop, done = function.append_basic_block(), function.append_basic_block()
        b.cbranch(b.icmp_signed(">", count, _WORD(0)), loop, done)
        b.position_at_end(loop)
        self._n = b.load(tick)
        self._step(inputs, outputs)
        following = b.add(self._n, self._advance())
        b.store(following, tick)
        b.cbranch(b.icmp_signed("<", following, end), loop, done)
        b.position_at_end(done)
        for variable, home in self._saved:
            b.store(b.load(variable), home, align=8)
        b.ret(b.load(self._written))

    def _variable(self, initial: _Value) -> _Value:
        variable = self._b.alloca(initial.type)
        self._b.store(initial, variable)
        return variable

    def _reserve(self, holder: Any, count: int) -> _Value:
        start = self._b.gep(self._state, [_WORD(self.state_bytes)])
        # LLVM spaces wide integers by their 16-byte alignment.
        self.state_bytes += count * (8 if holder.width == 64 else -(-holder.width // 128) * 16)
        return self._b.bitcast(start, holder.as_pointer())

    def _allocate(self, name: str) -> None:
        holder, depth = _holder(self._graph.formats[name].bits), self._graph.depths[name]
        self._recent[name] = [self._variable(holder(0))]
        if depth > _IN_VARIABLES or name in self._held:
            size = 1 << depth.bit_length()
            self._rings[name] = self._reserve(holder, size), size
            return
        self._recent[name] += [self._state_variable(holder) for _ in range(depth)]

    def _allocate_probes(self, name: str) -> None:
        holder = _holder(self._graph.formats[name].bits)
        for beyond in "<>":
            self.probes[name].append(slice(self.state_bytes, self.state_bytes + holder.width // 8))
            self._extremes[name].append((beyond, self._state_variable(holder)))

    def _state_variable(self, holder: Any) -> _Value:
        """A variable that is loaded from the state at the start, and stored at the end."""
        home = self._reserve(holder, 1)
        variable = self._variable(self._b.load(home, align=8))
        self._saved.append((variable, home))
        return variable

    def _when_due(self, stride: int) -> Any:
        phase = self._b.load(self._phases[stride]) if stride > 1 else _WORD(0)
        return self._b.if_then(self._b.icmp_unsigned("==", phase, _WORD(0)))

    def _step(self, inputs: _Value, outputs: _Value) -> None:
        """Do all that is due at the tick `_n`."""
        b, graph = self._b, self._graph
        with self._when_due(graph.interpolation):
            taken = b.load(self._taken)
            self._write(INPUT, b.load(b.gep(inputs, [taken])))
            b.store(b.add(taken, _WORD(1)), self._taken)
        for stride, nodes in groupby(graph.nodes, lambda node: node.stride):
            with self._when_due(stride):
                for node in nodes:
                    value = self._sum(node) if isinstance(node, Sum) else self._refresh(node)
                    self._write(node.name, value)
        with self._when_due(graph.decimation):
            written = b.load(self._written)
            b.store(self._saturated(self._read(Tap(OUTPUT))), b.gep(outputs, [written]))
            b.store(b.add(written, _WORD(1)), self._written)
        for stride, names in groupby(graph.strides, graph.strides.__getitem__):
            with self._when_due(stride):
                for recent in (self._recent[name] for name in names):
                    for age in reversed(range(1, len(recent))):
                        b.store(b.load(recent[age - 1]), recent[age])

    def _advance(self) -> _Value:
        """Move every phase on to the next tick at which anything is due, and return the step."""
        b, strides = self._b, sorted(set(self._graph.strides.values()))
        step = _WORD(strides[0])
        if any(stride % strides[0] for stride in strides):
            for stride in strides:
                wait = b.sub(_WORD(stride), b.load(self._phases[stride]))
                step = b.select(b.icmp_unsigned("<", wait, step), wait, step)
        # Each period is a multiple of some stride, so no step jumps over the end of one.
        for period, phase in self._phases.items():
            following = b.add(b.load(phase), step)
            wraps = b.icmp_unsigned("==", following, _WORD(period))
            b.store(b.select(wraps, _WORD(0), following), phase)
        return step

    def _slot(self, name: str, age: _Value) -> _Value:
        ring, size = self._rings[name]
        now = self._b.udiv(self._n, _WORD(self._graph.strides[name]))
        return self._b.gep(ring, [self._b.and_(self._b.sub(now, age), _WORD(size - 1))])

    def _write(self, name: str, value: _Value) -> None:
        b = self._b
        b.store(value, self._recent[name][0])
        if name in self._rings:
            b.store(value, self._slot(name, _WORD(0)), align=8)
        for beyond, extreme in self._extremes[name]:
            so_far = b.load(extreme)
            b.store(b.select(b.icmp_signed(beyond, value, so_far), value, so_far), extreme)

    def _is_polyphase(self, node: Sum, term: Term) -> bool:
        """Whether the term meets a sample of its source at only some of the node's ticks."""
        stride = self._graph.strides[term.tap.source]
        return bool(node.stride % stride or term.tap.delay % stride)

    def _age(self, tap: Tap) -> int:
        return tap.delay // self._graph.strides[tap.source]

    def _read(self, tap: Tap) -> _Value:
        recent, age = self._recent[tap.source], self._age(tap)
        if age < len(recent):
            return self._b.load(recent[age])
        return self._b.load(self._slot(tap.source, _WORD(age)), align=8)

    def _resized(self, value: _Value, holder: Any) -> _Value:
        resize = self._b.sext if holder.width > value.type.width else self._b.trunc
        return resize(value, holder)

    def _operand(self, term: Term, values: list[_Value]) -> _Value:
        b, bits = self._b, self._graph.operand(term).bits
        holder = _holder(bits + term.dropped)
        value = self._resized(values[0], holder)
        if term.mirror is not None:
            combine = b.add if term.mirror_sign > 0 else b.sub
            value = combine(value, self._resized(values[1], holder))
        if term.dropped:
            # Adding the low bits to all ones carries into the kept bit just when one is set.
            ones = holder((1 << term.dropped) - 1)
            value = b.ashr(b.or_(value, b.add(b.and_(value, ones), ones)), holder(term.dropped))
        return self._resized(value, _holder(bits))

    def _sum(self, node: Sum) -> _Value:
        b, graph = self._b, self._graph
        exact = graph.accumulator(node)
        holder = _holder(exact.bits)
        shapes: dict[tuple[object, ...], list[tuple[Term, int]]] = defaultdict(list)
        for term in node.terms:
            shift = exact.fraction_bits - graph.product_fraction_bits(term)
            shape = (term.tap.source, term.mirror is None, term.mirror_sign, term.dropped)
            shapes[self._is_polyphase(node, term), *shape].append(
                (term, term.constant.mantissa << shift)
            )
        total = holder(0)
        for (is_polyphase, *_), alike in shapes.items():
            if is_polyphase:
                total = self._branch_sum(total, alike)
                continue
            past = [item for item in alike if all(tap.delay for tap in item[0].taps)]
            if len(past) > _UNROLLED and past[0][0].tap.source in self._rings:
                total = self._table_sum(total, past, _WORD(0), _WORD(len(past)))
                alike = [item for item in alike if not all(tap.delay for tap in item[0].taps)]
            for term, factor in alike:
                operand = self._operand(term, [self._read(tap) for tap in term.taps])
                total = b.add(total, b.mul(self._resized(operand, holder), _word(factor, holder)))
        return self._rounded(total, exact.fraction_bits, graph.formats[node.name])

    def _table(self, values: list[int], holder: Any) -> _Value:
        kind = ir.ArrayType(holder, len(values))
        table = ir.GlobalVariable(self.module, kind, self.module.get_unique_name("table"))
        table.global_constant, table.linkage = True, "private"
        table.initializer = kind([_word(value, holder) for value in values])
        return table

    def _branch_sum(self, start: _Value, alike: list[tuple[Term, int]]) -> _Value:
        """Add those terms that meet a sample now: the polyphase branch of the source's phase."""
        b, stride = self._b, self._graph.strides[alike[0][0].tap.source]
        ordered = sorted(alike, key=lambda item: item[0].tap.delay % stride)
        branches = [term.tap.delay % stride for term, _ in ordered]
        starts = self._table([bisect_left(branches, k) for k in range(stride + 1)], _WORD)
        phase = b.load(self._phases[stride])
        first, end = (b.load(b.gep(starts, [_WORD(0), b.add(phase, _WORD(k))])) for k in (0, 1))
        total, before = start, b.block
        with b.if_then(b.icmp_signed("<", first, end)):
            total, inside = self._table_sum(start, ordered, first, end), b.block
        merged = b.phi(start.type)
        merged.add_incoming(start, before)
        merged.add_incoming(total, inside)
        return merged

    def _table_sum(
        self, start: _Value, alike: list[tuple[Term, int]], first_row: _Value, end_row: _Value
    ) -> _Value:
        """Add some terms of one shape, at least one, in a loop over tables of ages and factors."""
        b, shape = self._b, alike[0][0]
        before, loop, after = b.block, b.append_basic_block(), b.append_basic_block()
        b.branch(loop)
        b.position_at_end(loop)
        row, total = b.phi(_WORD), b.phi(start.type)

        def column(values: list[int], holder: Any) -> _Value:
            return b.load(b.gep(self._table(values, holder), [_WORD(0), row]))

        ages = zip(*(map(self._age, term.taps) for term, _ in alike), strict=True)
        slots = [self._slot(shape.tap.source, column(list(age), _WORD)) for age in ages]
        operand = self._operand(shape, [b.load(slot, align=8) for slot in slots])
        factor = column([factor for _, factor in alike], start.type)
        result = b.add(total, b.mul(self._resized(operand, start.type), factor))
        following = b.add(row, _WORD(1))
        for phi, first, later in ((row, first_row, following), (total, start, result)):
            phi.add_incoming(first, before)
            phi.add_incoming(later, loop)
        b.cbranch(b.icmp_signed("<", following, end_row), loop, after)
        b.position_at_end(after)
        return result

    def _refresh(self, node: Refresh) -> _Value:
        b, result = self._b, self._graph.formats[node.name]
        usual = self._read(Tap(node.usual))
        merged = self._recent[node.name][0]
        b.store(usual, merged)
        since = b.sub(b.load(self._phases[node.period]), _WORD(-node.lead % node.period))
        behind = b.icmp_signed("<", since, _WORD(0))
        since = b.select(behind, b.add(since, _WORD(node.period)), since)
        with b.if_then(b.icmp_signed("<", since, _WORD(node.run)), likely=False):
            fresh = usual.type(0)
            if node.fresh is not None:
                fraction_bits = self._graph.formats[node.fresh].fraction_bits
                finest = max(fraction_bits, result.fraction_bits)
                holder = _holder(result.integer_bits + 1 + finest)
                value = self._resized(self._read(Tap(node.fresh)), holder)
                aligned = b.mul(value, _word(1 << finest - fraction_bits, holder))
                fresh = self._rounded(aligned, finest, result)
            b.store(fresh, merged)
        return b.load(merged)

    def _rounded(self, value: _Value, fraction_bits: int, result: Format) -> _Value:
        """The one place where the model rounds and wraps."""
        b, holder, dropped = self._b, value.type, fraction_bits - result.fraction_bits
        if dropped and self._graph.rounding is not Rounding.TRUNCATE:
            offset = holder(1 << dropped - 1)
            if self._graph.rounding is Rounding.HALF_EVEN:
                odd = b.and_(b.lshr(value, holder(dropped)), holder(1))
                offset = b.add(odd, holder((1 << dropped - 1) - 1))
            value = b.add(value, offset)
        kept = b.trunc(b.lshr(value, holder(dropped)), ir.IntType(result.bits))
        return b.sext(kept, _holder(result.bits))

    def _saturated(self, value: _Value) -> _Value:
        b, top = self._b, 1 << self._graph.output_bits - 1
        for beyond, rail in ((">", value.type(top - 1)), ("<", value.type(-top))):
            value = b.select(b.icmp_signed(beyond, value, rail), rail, value)
        return b.trunc(value, _WORD)


def _word(value: int, holder: Any) -> _Value:
    """`value` modulo the holder's range, as a signed constant."""
    half = 1 << holder.width - 1
    return holder((value + half) % (2 * half) - half)
