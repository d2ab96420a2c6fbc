"""The program counter, and which of the frames in the pipeline are real."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Sequencer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Counts through the program, and starts a frame at its end if one is asked for.

    A frame stays in the pipeline for `stages` periods. The program runs on until the last has
    left, and then waits at its end, so that a frame that comes alone starts at once.

        step      2  2  0  1  2  0  1  2  2
        request   _  1  _  _  _  _  _  _  _
        turn      1  1  _  _  1  _  _  1  1
        valid[0]  _  _  1  1  1  _  _  _  _
        valid[1]  _  _  _  _  _  1  1  1  _

    Parameters
    ----------
    period : int
        The clocks of the program.
    stages : int
        The periods for which a frame stays.

    Members
    -------
    request : In(1)
        A frame could start.
    rehearse : In(1)
        The program is to run, though no frame is in the pipeline.
    start : Out(1)
        It does: the next clock is its clock 0.
    turn : Out(1)
        The program's last clock, after which each frame moves on a stage.
    step : Out(range(period))
    valid : Out(stages)
        Which stages hold a frame.
    """

    def __init__(self, period: int, stages: int) -> None:
        self._period = period
        super().__init__(
            {
                "request": In(1),
                "rehearse": In(1),
                "start": Out(1),
                "turn": Out(1, init=1),
                "step": Out(range(max(period, 2)), init=period - 1),
                "valid": Out(stages),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.start.eq(self.turn & self.request)
        with m.If(self.turn):
            m.d.sync += self.valid.eq(Cat(self.request, self.valid))
        if self._period == 1:
            m.d.comb += [self.turn.eq(1), self.step.eq(0)]
            return m
        runs_on = Cat(self.request, self.rehearse, self.valid[:-1]).any()
        with m.If(~self.turn | runs_on):
            m.d.sync += self.step.eq(Mux(self.turn, 0, self.step + 1))
            m.d.sync += self.turn.eq(self.step == self._period - 2)
        return m
