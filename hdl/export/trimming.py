"""Take from a netlist what nothing reads: the high bits of operators, and whole nets."""

from __future__ import annotations

from collections import defaultdict

from .expressions import BITWISE, PRODUCTS, SUMS, Builder, Expression, Op
from .netlist import MemoryArray, Net, Netlist, Write, operands_first


def trim(netlist: Netlist) -> None:
    """Narrow every operator to the bits that are read, and drop what no output depends on.

    Nets keep their widths. A wire that only holds a constant gives way to it.

    Parameters
    ----------
    netlist : Netlist
        Changed in place.
    """
    roots = list(netlist.roots())
    order = operands_first(roots)
    needed = defaultdict(int, {root: root.width for root in roots})
    for expression in reversed(order):
        if expression.operands and (width := needed[expression]):
            for operand, bits in zip(expression.operands, _needs(expression, width), strict=True):
                if bits > needed[operand]:
                    needed[operand] = bits

    build = Builder()
    narrowed: dict[Expression, Expression] = {}
    for expression in order:
        width = needed[expression]
        if not expression.operands:
            narrowed[expression] = _leaf(build, expression)
        elif width:
            operands = [
                build.slice(narrowed[operand], 0, bits) if bits else build.constant(0, 0)
                for operand, bits in zip(
                    expression.operands, _needs(expression, width), strict=True
                )
            ]
            narrowed[expression] = _rebuilt(build, expression, operands, width)

    for net in netlist.nets:
        net.driver = net.driver and narrowed[net.driver]
    for memory in netlist.memories:
        memory.writes = [
            Write(narrowed[write.enable], narrowed[write.address], narrowed[write.data], write.low)
            for write in memory.writes
        ]
    _drop_unread(netlist)


def _needs(expression: Expression, width: int) -> list[int]:
    """How many low bits of each operand decide the low `width` bits of the result."""
    op, operands = expression.op, expression.operands
    if op is Op.SLICE:
        return [expression.number + width]
    if op is Op.MUX:
        return [1, width, width]
    if op is Op.CONCAT:
        needs = []
        for part in operands:
            needs.append(min(part.width, width))
            width -= needs[-1]
        return needs
    if op in SUMS or op in BITWISE or op in PRODUCTS or op is Op.NOT:
        return [min(operand.width, width) for operand in operands]
    if op is Op.SHIFT_LEFT:
        return [width, operands[1].width]
    return [operand.width for operand in operands]


def _leaf(build: Builder, leaf: Expression) -> Expression:
    """A constant for itself and for a wire that copies one; any other net or memory unchanged."""
    source, seen = leaf, set()
    while isinstance(source, Net) and source.driver and not source.is_register:
        if source in seen:
            raise ValueError(f"the signal {source.name!r} drives itself")
        seen.add(source)
        source = source.driver
    return build.constant(source.number, source.width) if source.op is Op.CONSTANT else leaf


def _rebuilt(build: Builder, old: Expression, operands: list[Expression], width: int) -> Expression:
    """The same operation on narrowed operands, with a result of at least `width` bits."""
    op, first, last = old.op, operands[0], operands[-1]
    if op is Op.SLICE:
        return build.slice(first, old.number, width)
    if op is Op.CONCAT:
        return build.concat(operands)
    if op is Op.MUX:
        if isinstance(first, Net) and operands[1].op is Op.CONSTANT and last.operands:
            # Perhaps a reset, which must not merge with the conditions behind it.
            return build.make(op, width, tuple(operands))
        return build.mux(*operands)
    if op is Op.REPEAT:
        return build.repeat(first, width)
    if op is Op.NOT:
        return build.invert(first)
    if op in (Op.ANY, Op.PARITY):
        return build.reduce(op, first)
    if op in PRODUCTS:
        return build.multiply(first, last, width, signed=op is Op.SIGNED_MULTIPLY)
    if op is Op.EQUAL:
        return build.equal(first, last)
    if op in (Op.LESS, Op.SIGNED_LESS):
        return build.less(first, last, signed=op is Op.SIGNED_LESS)
    if op is Op.READ:
        return build.make(op, old.width, (first, last))
    return build.binary(op, first, last)


def _drop_unread(netlist: Netlist) -> None:
    read: set[Expression] = set()
    waiting: list[Expression] = [*netlist.ports]
    while waiting:
        expression = waiting.pop()
        if expression not in read:
            read.add(expression)
            waiting += expression.operands
            if isinstance(expression, Net) and expression.driver:
                waiting.append(expression.driver)
            elif isinstance(expression, MemoryArray):
                waiting += expression.write_inputs()
    netlist.nets = [net for net in netlist.nets if net in read]
    netlist.memories = [memory for memory in netlist.memories if memory in read]
