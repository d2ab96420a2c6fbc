"""Which sample, and which constant, a polyphase core works on in each clock."""

from __future__ import annotations

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import counter
from .plan import PolyphasePlan


class PhaseSequencer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Starts an output beat once its newest sample has come, and then counts through its rows.

    A *place* is a sample's in a ring: the beat that brought it, and its lane in that beat. ::

        start       1  0  0  1  0  0  0
        is_first    0  1  0  0  1  0  0
        is_last     0  0  0  1  0  0  1
        age read    -  0  1  2  0  1  2

    Parameters
    ----------
    plan : PolyphasePlan

    Attributes
    ----------
    depth : int
        The beats in a ring. It is a power of two.
    beats, lanes : list of Value
        For each output lane, the place of the row's sample.

    Members
    -------
    taken : In(1)
        An input beat is taken. It must be in the rings two clocks later.
    has_space : Out(1)
        One may be taken in the next clock.
    room : In(1)
        No output starts while this is low.
    start : Out(1)
    is_first, is_last : Out(1)
        Of the rows.
    step : Out
        The row's index in each multiplier's weights.
    beat0, lane0, beat1, ... : Out
    """

    def __init__(self, plan: PolyphasePlan) -> None:
        self._plan = plan
        # The samples by which an output lane moves on from beat to beat, and the ticks left over.
        self._advance, self._excess = divmod(plan.output_lanes * plan.down, plan.up)
        self._most_step = (self._advance + 1) * plan.turns
        # All that may come while the channels take their turns, and during the handshakes.
        self._most_waiting = 2 * self._most_step + (plan.turns + 4) * plan.input_lanes
        history = (plan.youngest + plan.rows) * plan.turns + 2 * self._most_step
        self.depth = 1 << ((history + self._most_waiting) // plan.input_lanes + 4).bit_length()
        outputs = range(plan.output_lanes)
        members = {name: In(1) for name in ("taken", "room")}
        members |= {name: Out(1) for name in ("has_space", "start", "is_first", "is_last")}
        members |= {"step": Out(range(max(plan.steps * plan.rows, 2)))}
        members |= {f"beat{k}": Out(range(self.depth)) for k in outputs}
        members |= {f"lane{k}": Out(range(max(plan.input_lanes, 2))) for k in outputs}
        super().__init__(members)
        self.beats = [getattr(self, f"beat{k}") for k in outputs]
        self.lanes = [getattr(self, f"lane{k}") for k in outputs]

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        is_busy = Signal(name="is_busy")
        row, _ = counter(m, plan.rows, is_busy, "row")
        m.d.sync += [
            is_busy.eq(self.start | is_busy & ~self.is_last),
            self.is_first.eq(self.start),
            self.is_last.eq(self.start if plan.rows == 1 else is_busy & (row == plan.rows - 2)),
        ]
        turn, ends_sample = counter(m, plan.turns, self.start, "channel")
        first_step = Signal.like(self.step, name="first_step")
        with m.If(ends_sample):
            is_final = first_step == (plan.steps - 1) * plan.rows
            m.d.sync += first_step.eq(Mux(is_final, 0, first_step + plan.rows))
        with m.If(self.start):
            m.d.sync += self.step.eq(first_step)
        with m.Elif(is_busy & ~self.is_last):
            m.d.sync += self.step.eq(self.step + 1)

        for lane in range(plan.output_lanes):
            moves = self._moves(m, lane, turn == plan.turns - 1, ends_sample)
            self._follow(m, lane, moves)

        # Words taken beyond the newest that the next beat needs. Negative until that has come.
        first = -1 - (plan.output_lanes - 1) * plan.down // plan.up
        span = range(
            min(first, -self._most_step),
            self._most_waiting + 2 * self._most_step + 2 * plan.input_lanes,
        )
        waiting = Signal(span, name="waiting", init=first)
        came = Mux(self.taken, plan.input_lanes, 0)
        used = _chosen([(condition, Const(words)) for condition, words in moves])
        m.d.sync += waiting.eq(Mux(self.start, waiting + came - used, waiting + came))
        m.d.comb += [
            self.has_space.eq(waiting < self._most_waiting),
            self.start.eq(~waiting[-1] & self.room & (self.is_last | ~is_busy)),
        ]
        return m

    def _moves(
        self, m: Module, lane: int, is_last_turn: Value, ends_sample: Value
    ) -> list[tuple[Value, int]]:
        """The words from a lane's newest sample to its next: the first whose condition holds."""
        plan, excess = self._plan, self._excess
        jump = (self._advance - 1) * plan.turns + 1
        moves: list[tuple[Value, int]] = [(~is_last_turn, 1)] if plan.turns > 1 else []
        if excess:
            # The phase, counted from where it overflows, so that its sign says whether it does.
            first = lane * plan.down % plan.up + excess - plan.up
            phase = Signal(range(excess - plan.up, excess), name=f"phase{lane}", init=first)
            with m.If(ends_sample):
                m.d.sync += phase.eq(phase + Mux(phase < 0, excess, excess - plan.up))
            moves.append((phase >= 0, jump + plan.turns))
        return [*moves, (Const(1), jump)]

    def _follow(self, m: Module, lane: int, moves: list[tuple[Value, int]]) -> None:
        """Keep the place of a lane's youngest tap, and walk back from it row by row."""
        plan = self._plan
        first = lane * plan.down // plan.up - plan.youngest * plan.turns
        beat, within = divmod(first, plan.input_lanes)
        youngest = (
            Signal(range(self.depth), name=f"youngest_beat{lane}", init=beat % self.depth),
            Signal.like(self.lanes[lane], name=f"youngest_lane{lane}", init=within),
        )
        place = self.beats[lane], self.lanes[lane]
        with m.If(self.start):
            for part in (0, 1):
                options = [(when, self._moved(youngest, words)[part]) for when, words in moves]
                m.d.sync += [youngest[part].eq(_chosen(options)), place[part].eq(youngest[part])]
        with m.Else():
            m.d.sync += [
                a.eq(b) for a, b in zip(place, self._moved(place, -plan.turns), strict=True)
            ]

    def _moved(self, place: tuple[Value, Value], words: int) -> tuple[Value, Value]:
        lanes = self._plan.input_lanes
        (beat, lane), (beats, rest) = place, divmod(words, lanes)
        if not rest:
            return beat + beats % self.depth, lane
        carry = lane >= lanes - rest
        return beat + beats % self.depth + carry, lane + Mux(carry, rest - lanes, rest)


def _chosen(options: list[tuple[Value, Value]]) -> Value:
    """The first value whose condition holds. The last one's always does."""
    (condition, value), *rest = options
    return Mux(condition, value, _chosen(rest)) if rest else value
