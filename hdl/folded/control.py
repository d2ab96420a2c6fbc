"""The control of a folded core: its program, and what is known about each frame in its pipeline.

A core's builder says what each signal must be in which clocks of a frame. Those clocks may lie
several periods after the frame's start, when later frames have started too. So a value that belongs
to a frame, such as a ring's base, travels with it through one register for each period.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ..chips import ChipFamily
from ..common.core import Core
from ..common.counters import Gate, counter
from .parts.intake import FrameIntake
from .parts.program_rom import Field, ProgramRom
from .parts.sequencer import Sequencer
from .parts.words import chain_code, chained, selected, top_aligned
from .schedule.arrivals import Arrivals

_SHORT_PERIOD = 64
"""Up to here a bit of the program costs little more than a decoder for it."""

_MARKS = 3
"""A gate that opens within this many frames of a period's end follows from a chain of flags."""

_WIDE_BITS = 12
_CHAINED_OPTIONS = range(4, 7)
"""A chain of multiplexers pays for its longer code on words this wide. A longer one is slow."""


class Control:
    """Builds the intake, the sequencer and the program into a core. Call `finish` last.

    Parameters
    ----------
    core : Core
        Its input and `room` are connected here.
    arrivals : Arrivals
    chip : ChipFamily

    Attributes
    ----------
    intake : FrameIntake
    chip : ChipFamily
    start : Signal
        A frame starts after this clock.
    rehearse : Signal
        Drive it high to run the program without a frame.
    """

    def __init__(self, core: Core, arrivals: Arrivals, chip: ChipFamily) -> None:
        self.m: Module = core.m
        self.arrivals, self.chip, self._room = arrivals, chip, core.room
        self.m.submodules.intake = self.intake = FrameIntake(len(core.i.payload), arrivals)
        wiring.connect(self.m, wiring.flipped(core.i), self.intake.i)
        self.start, self._turn = Signal(name="start"), Signal(name="turn")
        self.rehearse = Signal(name="rehearse")
        self._fields: list[tuple[Field, Signal]] = []
        self._valid: list[Signal] = []
        self._copies: dict[str, list[Signal]] = {}
        self._gates: dict[Gate, Signal] = {}
        self._marks: dict[tuple[int, int], list[Value]] = {}
        self._positions: dict[tuple[int, int], Value] = {}

    def drive(
        self, target: Signal, name: str, values: Mapping[int, int], default: int | None = None
    ) -> None:
        """Drive a signal from the program.

        Parameters
        ----------
        target : Signal
        name : str
            The field's in the program.
        values : mapping
            Its value in each clock of a frame that matters.
        default : int, optional
            Its value in all other clocks, if that matters.
        """
        period = self.arrivals.period
        steps = {clock % period: value for clock, value in values.items()}
        assert len(steps) == len(values), f"{name} is wanted twice in one step"
        if default is not None:
            steps = dict.fromkeys(range(period), default) | steps
        self._fields.append((Field(name, target.shape(), steps), target))

    def drive_coded(self, target: Signal, name: str, values: Mapping[int, int]) -> None:
        """As `drive`, for a signal with few values and many bits. A long program holds an index."""
        options = sorted(set(values.values()))
        if self.arrivals.period <= _SHORT_PERIOD or len(options) <= 4:
            self.drive(target, name, values)
            return
        words = {value: Const(value, len(target)) for value in options}
        index = Signal(range(len(options)), name=f"{name}_index")
        self.drive(index, index.name, {c: options.index(value) for c, value in values.items()})
        self.m.d.comb += target.eq(selected(index, [*words.values()]))

    def choose(self, name: str, values: Mapping[int, Value], default: Value | None = None) -> Value:
        """A multiplexer that gives each clock of a frame its value, and others `default`.

        Words of different widths are aligned at their top.
        """
        options = [] if default is None else [default]
        places = {id(option): place for place, option in enumerate(options)}
        for value in sorted(values.values(), key=len, reverse=True):
            if places.setdefault(id(value), len(options)) == len(options):
                options.append(value)
        if len(options) == 1:
            return options[0]
        choices = {clock: places[id(value)] for clock, value in values.items()}
        index = Signal(range(len(options)), name=f"{name}_choice")
        is_wide = default is None and min(map(len, options)) >= _WIDE_BITS
        can_chain = self.chip.lut_inputs == 4 and min(choices) > ProgramRom.first_sure_step
        if is_wide and can_chain and len(options) in _CHAINED_OPTIONS:
            # A wrong code gives all ones, which would spoil the clearing of a RAM. So the program
            # holds an index, for any value of which the code is one of the right ones.
            self.drive(index, index.name, {clock - 1: k for clock, k in choices.items()})
            bits = chain_code(len(options) - 1).bit_length()
            code = Signal(bits, name=f"{name}_code", reset_less=True)
            codes = [Const(chain_code(k), bits) for k in range(len(options))]
            self.m.d.sync += code.eq(selected(index, codes))
            return chained(code, options)
        self.drive(index, index.name, choices, None if default is None else 0)
        return selected(index, [top_aligned(own, max(map(len, options))) for own in options])

    def of_frame(self, first: Signal, clock: int) -> Signal:
        """For the frame at `clock`, what was loaded into the register `first` as it started."""
        copies = self._copies.setdefault(first.name, [first])
        while len(copies) <= clock // self.arrivals.period:
            copies.append(Signal.like(first, name=f"{first.name}_stage{len(copies)}"))
            with self.m.If(self._turn):
                self.m.d.sync += copies[-1].eq(copies[-2])
        return copies[clock // self.arrivals.period]

    def strobe(self, name: str, clocks: Iterable[int]) -> Value:
        """A signal that is high in these clocks of every real frame."""
        stages = {clock: clock // self.arrivals.period for clock in clocks}
        while len(self._valid) <= max(stages.values()):
            self._valid.append(Signal(name=f"is_valid_stage{len(self._valid)}"))
        # After a pause the program's first steps are unreliable, and only the first stage holds a
        # frame. A bit of its own keeps a wrong code from ever choosing that stage.
        is_first = Signal(name=f"{name}_in_first_stage")
        self.drive(is_first, is_first.name, {c: 1 for c, stage in stages.items() if not stage}, 0)
        later = {clock: self._valid[stage] for clock, stage in stages.items() if stage}
        return is_first & self._valid[0] | self.choose(name, later, Const(0))

    def muting(
        self, name: str, gates: Mapping[int, Gate | None], muted: Iterable[int] = ()
    ) -> Value:
        """A register that tells in which clocks a term does not count.

        Parameters
        ----------
        name : str
        gates : mapping
            For each clock with a term, its gate. The term counts if that is None or open.
        muted : iterable of int
            Clocks in which nothing may count.
        """
        never, always = Const(0), Const(1)
        values = {clock - 1: always for clock in muted}
        for clock, gate in gates.items():
            shut = never if gate is None else self.of_frame(self._flag(gate.opposite()), clock - 1)
            values[clock - 1] = shut
        if all(value is never for value in values.values()):
            return never
        flag = Signal(name=name, reset_less=True)
        self.m.d.sync += flag.eq(self.choose(name, values))
        return flag

    def is_open_next(self, gate: Gate) -> Value:
        """Whether a gate is open for the next frame to start."""
        # The frames end only on multiples of `unit`, so that is what the counter counts.
        frame = self.arrivals.frame * gate.pace
        unit = math.gcd(frame, gate.period)
        steps, in_ticks = gate.period // unit, replace(gate, pace=1)
        opens = [step for step in range(steps) if in_ticks.is_open(step * unit)]
        if len(opens) in (0, steps):
            return Const(bool(opens))
        is_inverted = opens[-1] - opens[0] >= len(opens) or len(opens) == steps - 1
        run = sorted(set(range(steps)) - set(opens)) if is_inverted else opens
        since_last = (run[0] + 1) % steps
        if len(run) == 1 and frame % gate.period == unit and since_last <= _MARKS < steps:
            inside = self._mark(gate.period, steps, since_last)
        else:
            if (gate.period, frame) not in self._positions:
                self._positions[gate.period, frame] = self._position(gate.period, frame, unit)
            position = self._positions[gate.period, frame]
            within = (position >= run[0]) & (position <= run[-1])
            inside = position == run[0] if len(run) == 1 else within
        return ~inside if is_inverted else inside

    def _mark(self, period: int, steps: int, later: int) -> Value:
        """High for one frame in `steps`: the last, or the one that is so many `later`.

        It is the sign of a count down, and so takes no comparison.
        """
        m, frame_done = self.m, self.start & self.intake.is_last_channel
        if not (marks := self._marks.setdefault((period, steps), [])):
            left = Signal(range(-1, steps - 1), name=f"frames_left_mod{period}", init=steps - 2)
            with m.If(frame_done & left[-1]):
                m.d.sync += left.eq(left.init)
            with m.Elif(frame_done):
                m.d.sync += left.eq(left + Const(-1, len(left)))
            marks.append(left[-1])
        while len(marks) <= later:
            marks.append(Signal(name=f"mark{len(marks)}_mod{period}", init=len(marks) == 1))
            with m.If(frame_done):
                m.d.sync += marks[-1].eq(marks[-2])
        return marks[later]

    def _position(self, period: int, frame: int, unit: int) -> Value:
        """The next frame's last sample, modulo `period`, in steps of `unit`."""
        steps, stride = period // unit, frame % period // unit
        name, frame_done = f"sample_mod{period}", self.start & self.intake.is_last_channel
        if stride == 1:
            return counter(self.m, steps, frame_done, name)[0]
        position = Signal(range(steps), name=name)
        with self.m.If(frame_done):
            self.m.d.sync += position.eq(stepped(position, stride, steps))
        return position

    def _flag(self, gate: Gate) -> Signal:
        if gate not in self._gates:
            self._gates[gate] = flag = Signal(name=f"gate{len(self._gates)}_period{gate.period}")
            is_open = self.is_open_next(gate)
            with self.m.If(self.start):
                self.m.d.sync += flag.eq(is_open)
        return self._gates[gate]

    def finish(self, spare_blocks: int = 0) -> None:
        """Add the sequencer and the program, now that all that they must do is known.

        Parameters
        ----------
        spare_blocks : int
            Block RAMs that the program may take even for a small saving in LUTs.
        """
        m, period = self.m, self.arrivals.period
        m.submodules.sequencer = sequencer = Sequencer(period, len(self._valid))
        fields = [field for field, _ in self._fields]
        m.submodules.program = program = ProgramRom(fields, period, self.chip, spare_blocks)
        m.d.comb += [
            sequencer.request.eq(self.intake.has_frame & self._room),
            sequencer.rehearse.eq(self.rehearse),
            self.start.eq(sequencer.start),
            self.intake.start.eq(sequencer.start),
            self._turn.eq(sequencer.turn),
            program.step.eq(sequencer.step),
        ]
        m.d.comb += [valid.eq(bit) for valid, bit in zip(self._valid, sequencer.valid, strict=True)]
        m.d.comb += [target.eq(getattr(program, field.name)) for field, target in self._fields]


def stepped(count: Value, step: int, modulus: int) -> Value:
    """(count + step) modulo `modulus`, for a register that is no wider than the modulus needs."""
    step %= modulus
    if not modulus & modulus - 1:
        return count + step
    if step == 1:
        return Mux(count == modulus - 1, 0, count + 1)
    return Mux(count >= modulus - step, count - (modulus - step), count + step)
