"""What lies right beside a multiplier, where synthesis may pack it into the DSP block."""

from __future__ import annotations

from collections import Counter

from .expressions import PRODUCTS, SUMS, WIRING, Expression, Op
from .netlist import Net, Netlist, operands_first


def origin(word: Expression) -> Expression:
    """What a word copies, through wires, extension and the dropping of high bits."""
    source, place = _lowest_bit(word)
    return word if place else source


def _lowest_bit(word: Expression) -> tuple[Expression, int]:
    """The operator, register or input from which a word's lowest bit comes, and its place there."""
    place, seen = 0, set()
    while (word, place) not in seen:
        seen.add((word, place))
        if isinstance(word, Net) and word.driver and not word.is_register:
            word = word.driver
        elif word.op is Op.SLICE:
            word, place = word.operands[0], place + word.number
        elif word.op is Op.CONCAT:
            parts = iter(word.operands)
            while place >= (word := next(parts)).width:
                place -= word.width
    return word, place


def loaded_by(register: Expression) -> Expression | None:
    """What a register takes in, if it has no logic but a reset and an enable.

    Parameters
    ----------
    register : Expression

    Returns
    -------
    Expression or None
        The operator, register or input that it copies. None for other logic, or for no register.
    """
    if not isinstance(register, Net) or not register.is_register or not register.driver:
        return None
    value = origin(register.driver)
    while value.op is Op.MUX:
        rest = [v for v in value.operands[1:] if v is not register and v.op is not Op.CONSTANT]
        if len(rest) != 1:
            return None
        value = origin(rest[0])
    return value


def beside_multipliers(netlist: Netlist) -> set[Expression]:
    """Find the registers, pre-adders and post-adders that DSP blocks with all of these could hold.

    Parameters
    ----------
    netlist : Netlist

    Returns
    -------
    set of Expression
    """
    words = operands_first(netlist.roots())
    products = [word for word in words if word.op in PRODUCTS]
    inside: set[Expression] = set()
    for factor in (origin(operand) for product in products for operand in product.operands):
        if loaded := loaded_by(factor):
            inside.add(factor)
            if loaded.op is Op.ADD:
                inside.add(loaded)
    loads = {net: value for net in netlist.nets if (value := loaded_by(net))}
    results = {product: product for product in products}
    for _ in ("the multiplier's register", "the output's"):
        results |= {net: results[value] for net, value in loads.items() if value in results}
    adders = {
        results[source]: word
        for word in words
        if word.op is Op.ADD
        for source in map(origin, word.operands)
        if source in results
    }
    shared = _shared_sum_registers(netlist, words)
    return {*inside, *results, *adders.values()} - shared - {loads[net] for net in shared}


def shared_sum_registers(netlist: Netlist) -> set[Net]:
    """Find the registers between an adder and a multiplier that something else reads too.

    For xc7, Yosys 0.71 moves such an adder into the DSP block, and leaves the other readers without
    a driver. A ``keep`` on the register prevents that.

    Parameters
    ----------
    netlist : Netlist

    Returns
    -------
    set of Net
    """
    return _shared_sum_registers(netlist, operands_first(netlist.roots()))


def _shared_sum_registers(netlist: Netlist, words: list[Expression]) -> set[Net]:
    factors = {origin(part) for word in words if word.op in PRODUCTS for part in word.operands}
    registers = [
        net
        for net in factors
        if isinstance(net, Net) and (value := loaded_by(net)) and _is_whole_sum(value)
    ]
    if not registers:
        return set()
    # A multiplexer in a register's own driver only holds its value.
    holds = {word for net in registers for word in _own_multiplexers(net)}
    reads = [word.operands for word in words if word.op not in WIRING and word not in holds]
    reads += [(net.driver,) for net in netlist.nets if net.is_register and net.driver]
    reads += [tuple(netlist.ports), *(tuple(ram.write_inputs()) for ram in netlist.memories)]
    readers = Counter(source for operands in reads for source in _sources(operands))
    return {net for net in registers if readers[net] > 1}


def _is_whole_sum(word: Expression) -> bool:
    """Whether it begins where an adder does. Below an operand's low zeros there is no adder."""
    adder, place = _lowest_bit(word)
    if adder.op not in SUMS:
        return False
    lowest = [part.operands[0] if part.op is Op.CONCAT else part for part in adder.operands]
    return place <= max(part.width * part.is_constant(0) for part in lowest)


def _own_multiplexers(net: Net) -> list[Expression]:
    found = [net.driver] if net.driver else []
    for word in found:
        found += word.operands[1:] if word.op is Op.MUX else ()
    return [word for word in found if word.op is Op.MUX]


def _sources(words: tuple[Expression, ...]) -> set[Expression]:
    """The words, and all of which they have some bits through wires."""
    found, waiting = set(), list(words)
    while waiting:
        if (word := waiting.pop()) not in found:
            found.add(word)
            if word.op in WIRING:
                waiting += word.operands
            elif isinstance(word, Net) and word.driver and not word.is_register:
                waiting.append(word.driver)
    return found
