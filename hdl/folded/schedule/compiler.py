"""From a unit's jobs to the microcode that needs the least hardware."""

from __future__ import annotations

from itertools import islice

from ....fixedpoint.core.numbers import Rounding
from .jobs import Job, Summand
from .microcode import Addition, Microcode, Routine, Shift, TileStep
from .tiling import LUTS_A_CLOCK, Tiler

_MOST_DOUBLINGS = 2
_BEST_TILINGS = 4
"""A tiling's price is rough, so this many of the best that fit are worked out in full."""


def microcode_for(
    jobs: list[Job], anchors: dict[str, int], period: int, rounding: Rounding, *, leads: bool
) -> Microcode | None:
    """The microcode that needs the least hardware and fits the period.

    Parameters
    ----------
    jobs : list of Job
        One unit's.
    anchors : dict
        The anchor of every signal, the input included.
    period : int
        The clocks that the unit has for each frame.
    rounding : Rounding
        The graph's.
    leads : bool
        Whether a job's additions may borrow clocks from the job before, as in `packing`.

    Returns
    -------
    Microcode or None
        None if the jobs take longer than the period.
    """
    tiler = Tiler(jobs, anchors)
    sums = [_additions(jobs, anchors, doublings) for doublings in range(_MOST_DOUBLINGS + 1)]

    def fitting(steps: dict[str, list[TileStep]]) -> list[Microcode]:
        codes = (
            Microcode(
                tuple(_routine(job, steps[job.name], own[job.name], anchors) for job in jobs),
                jobs[0].ports,
                rounding,
            )
            for own in sums
        )
        return [code for code in codes if (code.least_clocks if leads else code.clocks) <= period]

    found = (fitting(tiler.steps(tiling)) for tiling in tiler.tilings(period))
    best = (code for codes in islice(filter(None, found), _BEST_TILINGS) for code in codes)
    return min(best, key=lambda code: code.luts + code.clocks * LUTS_A_CLOCK, default=None)


def _routine(
    job: Job, steps: list[TileStep], additions: list[Addition], anchors: dict[str, int]
) -> Routine:
    return Routine(
        job.name,
        tuple(steps),
        tuple(additions),
        -job.result.fraction_bits - anchors[job.name],
        -job.exact_fraction_bits - anchors[job.name],
    )


def _additions(
    jobs: list[Job], anchors: dict[str, int], doublings: int
) -> dict[str, list[Addition]]:
    """Each job's. Adding a word twice is shifting it by one more, up to `doublings` times over."""

    def bits(job: Job, summand: Summand) -> int:
        return anchors[summand.read.signal] + summand.constant.exponent - anchors[job.name]

    wanted = {bits(job, summand) for job in jobs for summand in job.summands}
    shifts, base = {}, min(wanted, default=0)
    for amount in sorted(wanted):
        # A state reads itself without a shift, and would be added the most often.
        base = amount if amount - base > doublings or amount == 0 else base
        shifts[amount] = base

    def additions(job: Job, summand: Summand) -> list[Addition]:
        amount = bits(job, summand)
        shift = Shift(shifts[amount], summand.constant.mantissa < 0)
        low = -summand.operand.fraction_bits - anchors[summand.read.signal]
        return [Addition(summand.read, low, shift, summand.gate)] * 2 ** (amount - shift.bits)

    return {job.name: [a for own in job.summands for a in additions(job, own)] for job in jobs}
