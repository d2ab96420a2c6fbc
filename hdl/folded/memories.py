"""A folded core's RAMs, with the addresses and enables that its program gives them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from .control import Control, stepped
from .parts.memory import RingAddress, Sweep, SweptRam
from .parts.words import top_aligned
from .schedule.arrivals import FIRST_CLOCK
from .schedule.storage import MemoryPlan


class _Base(NamedTuple):
    """A ring's base, and the `step` by which it moves as a frame starts, if that never varies."""

    count: Signal
    step: int | None


class Memories:
    """Builds RAMs into a core, and the sweep that clears them all after reset.

    Parameters
    ----------
    control : Control
    plans : iterable of MemoryPlan
        Of all the RAMs that will be built.

    Attributes
    ----------
    clearing : Signal
        While it is high, every register that is written into a RAM must load zero.
    """

    def __init__(self, control: Control, plans: Iterable[MemoryPlan]) -> None:
        self._control, self._m = control, control.m
        self._depths = {plan.depth for plan in plans}
        self._m.submodules.sweep = self._sweep = Sweep(max(self._depths, default=1))
        self.clearing = self._sweep.clearing
        self._m.d.comb += control.intake.clearing.eq(self.clearing)
        self._m.d.comb += self._sweep.advance.eq(control.intake.taken)
        # A RAM with fixed addresses needs none from the sweep if the program runs once meanwhile.
        half = 1 << len(self._sweep.address) - 1
        self._can_rehearse = half > control.arrivals.period + FIRST_CLOCK
        self._counters: dict[tuple[str, int], Signal] = {}

    def ram(
        self,
        name: str,
        plan: MemoryPlan,
        reads: Mapping[int, int],
        writes: Mapping[int, tuple[int, Value]] | None,
        *,
        counts_words: bool,
        shared_bits: int | None = None,
        is_registered: bool = True,
    ) -> Value:
        """Build one RAM.

        Parameters
        ----------
        name : str
        plan : MemoryPlan
        reads : mapping
            The offset of the word that must come out in each clock of a frame.
        writes : mapping or None
            The offset and the word to write in each clock of a frame. None to write the input.
        counts_words : bool
            Whether a ring's base is the place of the frame's newest input word. Otherwise it
            moves on by one each frame.
        shared_bits : int, optional
            How many top bits depend on which word is written. The others are the widest word's.
        is_registered : bool
            Whether the word that is read passes a register, as it must in a block RAM.

        Returns
        -------
        Value
            The word that is read.
        """
        m, control = self._m, self._control
        m.submodules[name] = ram = SweptRam(
            plan.bits, plan.depth, is_block=plan.price.blocks > 0, is_registered=is_registered
        )
        period = control.arrivals.period
        clears_itself = self._can_rehearse and not plan.rotates and plan.depth <= period
        swept = ram.write_address if clears_itself else self._sweep.address
        m.d.comb += [ram.clearing.eq(self.clearing), ram.sweep_address.eq(swept)]
        base = None
        if plan.rotates:
            jump = control.arrivals.frame_step if counts_words else 1
            is_even = jump == 1 or control.arrivals.channels == 1
            count = self._counter("newest" if counts_words else "base", plan)
            base = _Base(count, jump if is_even else None)
        early = {clock - ram.read_latency: offset for clock, offset in reads.items()}
        self._address(ram.read_address, f"{name}_read", plan.depth, base, early)
        if writes is None:
            m.d.comb += [
                ram.write_address.eq(self._counter("arrived", plan)),
                ram.write_enable.eq(control.intake.taken),
                ram.write_data.eq(control.intake.word),
            ]
            return ram.read_data

        early = {clock - ram.write_lead: offset for clock, (offset, _) in writes.items()}
        addresses = early
        if clears_itself:
            m.d.comb += control.rehearse.eq(self.clearing & ~self._sweep.address[-1])
            idle = sorted(set(range(period)) - {clock % period for clock in early})
            unused = sorted(set(range(plan.depth)) - set(early.values()))
            addresses = early | dict(zip(idle, unused, strict=False))
        self._address(ram.write_address, f"{name}_write", plan.depth, base, addresses)
        upper = shared_bits or plan.bits
        widest = max((word for _, word in writes.values()), key=len)
        sources = {
            id(word): top_aligned(word, min(len(word), upper)) for _, word in writes.values()
        }
        words = {clock: sources[id(word)] for clock, (_, word) in writes.items()}
        lower = top_aligned(widest, plan.bits)[: plan.bits - upper]
        m.d.comb += ram.write_data.eq(
            Cat(lower, top_aligned(control.choose(f"{name}_source", words), upper))
        )
        m.d.comb += ram.write_enable.eq(control.strobe(f"{name}_enable", early))
        return ram.read_data

    def _address(
        self, port: Signal, name: str, depth: int, base: _Base | None, offsets: Mapping[int, int]
    ) -> None:
        control = self._control
        # Where not every address exists, an idle one must, or a simulator reads X.
        idle = 0 if depth & depth - 1 else None
        if base is None:
            control.drive(port, f"{name}_address", offsets, idle)
            return
        self._m.submodules[f"{name}_address"] = adder = RingAddress(depth)
        early = {clock - adder.latency: offset for clock, offset in offsets.items()}
        # A frame's base lies one step beyond that of the stage ahead, whether or not that holds a
        # frame. So two stages can count from one register, which halves the multiplexer.
        period, bases = control.arrivals.period, {}
        stages = {clock // period for clock in early}
        for stage in sorted(stages, reverse=True):
            if base.step is not None and stage + 1 in stages:
                stages.remove(stage)
        for clock in early:
            is_behind = clock // period not in stages
            bases[clock] = control.of_frame(base.count, clock + period * is_behind)
            early[clock] = (early[clock] + (base.step or 0) * is_behind) % depth
        control.drive(adder.offset, f"{name}_offset", early, idle)
        self._m.d.comb += adder.base.eq(control.choose(f"{name}_base", bases))
        self._m.d.comb += port.eq(adder.address)

    def _counter(self, kind: str, plan: MemoryPlan) -> Signal:
        """A count modulo the ring's depth: of frames, of words arrived, or of words used."""
        # The low bits of one counter serve every ring whose depth is a power of two.
        is_binary = not plan.depth & plan.depth - 1
        if is_binary and kind == "arrived":
            return self._sweep.address
        modulus = max(d for d in self._depths if not d & d - 1) if is_binary else plan.depth
        if (kind, modulus) not in self._counters:
            intake, jump = self._control.intake, self._control.arrivals.frame_step
            first = -jump % modulus if kind == "newest" else 0
            count = Signal(range(modulus), name=f"{kind}_mod{modulus}", init=first)
            following = stepped(count, 1, modulus)
            if kind == "newest" and jump > 1:
                following = Mux(intake.is_first_channel, stepped(count, jump, modulus), following)
            with self._m.If(intake.taken if kind == "arrived" else self._control.start):
                self._m.d.sync += count.eq(following)
            self._counters[kind, modulus] = count
        return self._counters[kind, modulus]
