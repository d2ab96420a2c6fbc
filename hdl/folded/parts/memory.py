"""The RAM of a folded core, the sweep that clears it, and the addresses of a ring."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out


class Sweep(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """After reset, counts once through every address of the deepest RAM.

    It ends at zero, and is then free to count something else.

    Parameters
    ----------
    depth : int
        That RAM's, in words.

    Members
    -------
    advance : In(1)
        The address goes on by one, once clearing is over.
    address : Out(range(depth))
    clearing : Out(1)
        High from reset until the last address has been given.
    """

    def __init__(self, depth: int) -> None:
        super().__init__(
            {"advance": In(1), "address": Out(range(max(depth, 2))), "clearing": Out(1, init=1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        following = self.address + 1
        with m.If(self.clearing | self.advance):
            m.d.sync += self.address.eq(following[:-1])
        with m.If(following[-1]):
            m.d.sync += self.clearing.eq(0)
        return m


class SweptRam(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """A RAM with one write port and one read port, which a `Sweep` can clear.

    Write data comes one clock after its address, and must be zero during the sweep. Read data
    comes `read_latency` clocks after its address. A word that is read while it is written is
    undefined.

    Parameters
    ----------
    bits, depth : int
    is_block : bool
        Whether to ask for block RAM.
    is_registered : bool
        Whether reading takes a clock, as it must in block RAM.

    Members
    -------
    write_address, read_address, sweep_address : In(range(depth))
    write_enable, clearing : In(1)
    write_data : In(bits)
    read_data : Out(bits)
    """

    write_lead = 1
    """The clocks by which a write's address and enable come before its data."""

    def __init__(self, bits: int, depth: int, *, is_block: bool, is_registered: bool) -> None:
        self.read_latency = int(is_registered)
        self._depth, self._is_block = depth, is_block
        address = In(range(max(depth, 2)))
        super().__init__(
            {
                "write_address": address,
                "write_enable": In(1),
                "write_data": In(bits),
                "read_address": address,
                "read_data": Out(bits),
                "sweep_address": address,
                "clearing": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writing = Signal(name="writing", reset_less=True)
        m.d.sync += writing.eq(self.write_enable | self.clearing)
        reading = "sync" if self.read_latency else "comb"
        if self._depth == 1:
            held = Signal.like(self.read_data, name="held", reset_less=True)
            read = Signal.like(self.read_data, name="word_read", reset_less=True)
            with m.If(writing):
                m.d.sync += held.eq(self.write_data)
            m.d[reading] += read.eq(held)
            m.d.comb += self.read_data.eq(read)
            return m

        address = Signal.like(self.write_address, name="address", reset_less=True)
        m.d.sync += address.eq(Mux(self.clearing, self.sweep_address, self.write_address))
        attrs = {"no_rw_check": 1} | ({"ram_style": "block"} if self._is_block else {})
        shape = self.read_data.shape()
        m.submodules.words = words = Memory(shape=shape, depth=self._depth, init=[], attrs=attrs)
        write, read_port = words.write_port(), words.read_port(domain=reading)
        m.d.comb += [
            write.addr.eq(address),
            write.en.eq(writing),
            write.data.eq(self.write_data),
            read_port.addr.eq(self.read_address),
            self.read_data.eq(read_port.data),
        ]
        return m


class RingAddress(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """(base + offset) modulo the depth of a ring, `latency` clocks later.

    Parameters
    ----------
    depth : int
        The ring's, in words. Any but a power of two takes a clock more.

    Members
    -------
    base, offset : In(range(depth))
    address : Out(range(depth))
    """

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self.latency = 2 if depth & depth - 1 else 1
        word = range(depth)
        super().__init__({"base": In(word), "offset": In(word), "address": Out(word)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        total = Signal(len(self.address) + self.latency - 1, name="total", reset_less=True)
        m.d.sync += total.eq(self.base + self.offset)
        if self.latency == 1:
            m.d.comb += self.address.eq(total)
            return m
        wrapped, less = (
            Signal.like(self.address, name="wrapped", reset_less=True),
            total - self._depth,
        )
        m.d.sync += wrapped.eq(Mux(less[-1], total, less))
        m.d.comb += self.address.eq(wrapped)
        return m
