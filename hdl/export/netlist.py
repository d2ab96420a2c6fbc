"""A design with one clock, flattened: an expression for each wire and register, and memories."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from .expressions import Expression, Op

Attributes = Mapping[str, int | str]


@dataclass(eq=False)
class Instance:
    """A place in the hierarchy, which becomes a Verilog module.

    Attributes
    ----------
    name : str
        As its parent calls it.
    parent : Instance or None
        None at the top.
    summary : str
        One line that says what it is for, or nothing.
    """

    name: str
    parent: Instance | None = None
    summary: str = ""

    @property
    def path(self) -> list[Instance]:
        """The instances from the top down to this one."""
        return [*(self.parent.path if self.parent else []), self]


class Net(Expression):
    """A wire, a register or an input of the top module.

    Attributes
    ----------
    name : str
        The signal's own, which others may share.
    signed : bool
        How a person should read it. No operation depends on this.
    home : Instance
        Where it is driven.
    port_of : Instance or None
        The component whose signature lists it.
    driver : Expression or None
        A wire's value, or a register's after the next clock, reset included. None for an input.
    is_register : bool
    attributes : mapping
        For synthesis tools.
    """

    __slots__ = ("attributes", "driver", "home", "is_register", "name", "port_of", "signed")

    def __init__(self, name: str, width: int, home: Instance, *, signed: bool = False) -> None:
        super().__init__(Op.NET, width)
        self.name, self.home, self.signed = name, home, signed
        self.port_of: Instance | None = None
        self.driver: Expression | None = None
        self.is_register = False
        self.attributes: Attributes = {}


@dataclass(frozen=True)
class Write:
    """On a clock with `enable` high, `data` replaces the bits from `low` up at `address`."""

    enable: Expression
    address: Expression
    data: Expression
    low: int = 0


class MemoryArray(Expression):
    """`depth` words of `width` bits, which `Op.READ` reads at once and `writes` change.

    A synchronous read port is a register that such a read drives.

    Attributes
    ----------
    name : str
    home : Instance
    contents : list of int
        The words at power-up. Empty for a RAM that starts unknown.
    writes : list of Write
        Empty for a ROM.
    attributes : mapping
        As the hardware's code marked it; see `attributes.memory_attributes`.
    """

    __slots__ = ("attributes", "contents", "depth", "home", "name", "writes")

    def __init__(self, name: str, width: int, depth: int, home: Instance) -> None:
        super().__init__(Op.MEMORY, width)
        self.name, self.depth, self.home = name, depth, home
        self.contents: list[int] = []
        self.writes: list[Write] = []
        self.attributes: Attributes = {}

    def write_inputs(self) -> Iterator[Expression]:
        """The enable, address and data of every write."""
        for write in self.writes:
            yield from (write.enable, write.address, write.data)


@dataclass
class Netlist:
    """A whole design.

    Attributes
    ----------
    instances : list of Instance
        The top first, and each before those inside it.
    clock : Net
    ports : list of Net
        The top module's, `clock` among them. Those with a driver are outputs.
    nets : list of Net
        All of them, the ports too.
    memories : list of MemoryArray
    """

    instances: list[Instance]
    clock: Net
    ports: list[Net]
    nets: list[Net] = field(default_factory=list)
    memories: list[MemoryArray] = field(default_factory=list)

    def roots(self) -> Iterator[Expression]:
        """Every expression that drives a net or a memory."""
        yield from (net.driver for net in self.nets if net.driver)
        for memory in self.memories:
            yield from memory.write_inputs()


def operands_first(roots: Iterable[Expression]) -> list[Expression]:
    """List expressions so that each comes after its operands.

    Parameters
    ----------
    roots : iterable of Expression
        Where to start. The walk ends at nets, memories and constants.

    Returns
    -------
    list of Expression
        The roots and all that they are made of, each once.
    """
    done: dict[Expression, None] = {}
    for root in roots:
        # A stack of its own, since a chain of multiplexers can be deeper than Python's.
        stack = [root]
        while stack:
            height = len(stack)
            for operand in stack[-1].operands:
                if not operand.operands:
                    done[operand] = None
                elif operand not in done:
                    stack.append(operand)
            if len(stack) == height:
                done[stack.pop()] = None
    return list(done)
