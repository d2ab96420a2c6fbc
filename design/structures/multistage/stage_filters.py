"""Design one stage of a chain, given what all the others do to each frequency."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.errors import DesignError
from ...core.mask import NYQUIST
from ...core.network import Cic, Fir, Network
from ...core.plan import Pole
from ...core.spectrum import fold
from ...methods.elliptic import elliptic
from ..cascade import second_order_sections, serial_cascade
from ..fitted.search import fitted_tiirs
from ..lookahead import with_lookahead
from .goal import ChainGoal
from .minimax import MAX_STAGE_TAPS, Corridor, shortest_within, usage_within
from .sizes import MAX_CIC_ORDER, ROUGH_DEVIATION
from .steps import Step, StepKind

USAGE = 0.95
"""The share of the tolerance that a chain's float design may take. Quantization has the rest."""

SLOW_TAPS = 400
"""A longer filter is too slow to design again for the sake of a few taps."""

_MOST_ORDER = MAX_CIC_ORDER + 1
"""The layouts estimate a CIC's order, and may be short by one."""

_LOOSEST = 30.0
"""The most gain that a stage may have where the others leave it free."""


@dataclass(frozen=True, eq=False)
class StageFilter:
    """A designed stage at its own rate.

    `size` is as in `Step`, `delay` is the group delay in its own samples, and `unit` is the gain
    that counts as 1 when the stages are multiplied together.
    """

    network: Network
    size: int
    delay: float
    unit: float = 1
    poles: tuple[Pole, ...] = ()


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The rest of the chain, at the frequencies of one stage's own rate.

    Parameters
    ----------
    grid_size : int
        Points around the stage's unit circle.
    frequencies : ndarray
        That grid up to 0.5, and the band edges.
    rest : ndarray
        The gain of the other stages at each frequency's alias in the span's zone.
    ceiling : ndarray
        The most gain that the stage may have, for every alias in a stopband to stay down.
    before : ndarray
        The stage's own gain so far, which the equalizing stage has made up for.
    is_settled : bool
        Whether the other stages were last designed around this one, and not around a guess.
    """

    grid_size: int
    frequencies: Floats
    rest: Floats
    ceiling: Floats
    before: Floats
    is_settled: bool


def cic_filter(step: Step, goal: ChainGoal, around: Surroundings) -> StageFilter:
    """Find the CIC of the least order that removes its images.

    Parameters
    ----------
    step : Step
        The planned stage.
    goal : ChainGoal
        What the chain must achieve.
    around : Surroundings
        The other stages.

    Returns
    -------
    StageFilter
        Its gain counts as 1 at the edge of the passband.

    Raises
    ------
    DesignError
        If the order would be too high.
    """
    boxcar = Cic(step.down, 1)
    is_image = around.frequencies > NYQUIST / step.down
    images = around.frequencies[is_image]
    # The droop is made up later, so an image counts relative to the frequency that it falls on.
    landing = fold(images * step.down) / step.down
    ratio = np.abs(boxcar.response(images) / boxcar.response(landing))
    allowed = around.ceiling[is_image] / np.interp(landing, around.frequencies, around.before)
    edge = goal.own_edges(goal.passband, step.stride)[1]
    for order in range(1, _MOST_ORDER + 1):
        if (ratio**order <= np.maximum(USAGE * allowed, allowed > 0.5)).all():
            cic = Cic(step.down, order)
            unit = float(np.abs(cic.response([edge]))[0])
            return StageFilter(cic, order, order * (step.down - 1) / 2, unit)
    raise DesignError(f"a CIC stage would need an order above {_MOST_ORDER}")


def halfband_filter(
    step: Step, goal: ChainGoal, around: Surroundings, deviation: float
) -> StageFilter:
    """Design the shortest halfband filter for a stage.

    Parameters
    ----------
    step : Step
        The planned stage.
    goal : ChainGoal
        What the chain must achieve.
    around : Surroundings
        The other stages.
    deviation : float
        The most error that its passband may have.

    Returns
    -------
    StageFilter
        With a centre tap of exactly 1/2.

    Raises
    ------
    DesignError
        If it would be too long.
    """
    span, passband = (goal.own_edges(edges, step.stride) for edges in (goal.span, goal.passband))
    own, ceiling = around.frequencies, around.ceiling
    if is_highpass := passband[0] > NYQUIST / 2:
        own, ceiling = NYQUIST - own[::-1], ceiling[::-1]
        span, passband = (0, NYQUIST - span[0]), (0, NYQUIST - passband[0])
    # H(f) = (1 + G(2f)) / 2 for a G of even length that is near 1, and H(0.5 - f) = 1 - H(f).
    count = around.grid_size // 4
    low = np.unique(np.r_[np.arange(count) / around.grid_size, passband[1], NYQUIST - span[1]])
    low = low[(low < NYQUIST / 2) & (low <= max(passband[1], NYQUIST - span[1]))]
    beyond = own > span[1] + 1e-13
    allowed = np.interp(NYQUIST - low, own[beyond], ceiling[beyond])
    allowed[NYQUIST - low < span[1] - 1e-13] = 1
    allowed = np.where(low <= passband[1], np.minimum(allowed, deviation), allowed)
    ones = np.ones(len(low))
    corridor = Corridor(2 * low, ones, ones, 2 * allowed).at(allowed < 0.5)
    lengths = range(2, min(MAX_STAGE_TAPS // 2, 2 * step.size + 8), 2)
    branch = shortest_within(corridor, 2 * count, USAGE, (step.size + 1) // 2, lengths)
    taps = np.zeros(2 * len(branch) - 1)
    taps[::2], taps[len(branch) - 1] = (-0.5 if is_highpass else 0.5) * branch, 0.5
    return StageFilter(Fir(taps), len(taps), (len(taps) - 1) / 2)


def fir_filter(
    step: Step, goal: ChainGoal, around: Surroundings, last: StageFilter | None, *, odd_only: bool
) -> StageFilter:
    """Design the shortest symmetric filter for a stage that droops, is rough, or equalizes.

    Parameters
    ----------
    step : Step
        The planned stage.
    goal : ChainGoal
        What the chain must achieve.
    around : Surroundings
        The other stages.
    last : StageFilter or None
        The stage's last design. A long one is kept if it still holds.
    odd_only : bool
        Whether its length must be odd.

    Returns
    -------
    StageFilter
        The filter.

    Raises
    ------
    DesignError
        If it would be too long.
    """
    own = around.frequencies
    span, passband = (goal.own_edges(edges, step.stride) for edges in (goal.span, goal.passband))
    in_span = _between(own, span)
    in_passband = _between(own, passband)
    low, high, allowed = np.zeros(len(own)), np.zeros(len(own)), around.ceiling.copy()
    used = np.ones(len(own), dtype=bool)
    if step.kind is StepKind.FIR:
        limits = goal.corridor(goal.home(own, step.stride))
        rest = np.maximum(around.rest, 1 / _LOOSEST)
        low[in_span], high[in_span] = (limits.low / rest)[in_span], (limits.high / rest)[in_span]
        allowed[in_span] = loosest_ceiling(around.rest / limits.allowed)[in_span]
        # The other stages have been fitted to its transitions, which must not rise now.
        held = (low < high) & (around.ceiling < high) & around.is_settled
        high[held], allowed[held] = 0.86 * around.ceiling[held], 0.1 * around.ceiling[held]
        low[held] = -high[held]
    elif step.kind is StepKind.ROUGH:
        allowed *= 1 - 2 * ROUGH_DEVIATION  # an image may fall on a trough that was a crest before
        high[in_span], allowed[in_span] = 1, ROUGH_DEVIATION
        low[in_span] = np.where(in_passband, 1, -1)[in_span]
    else:
        edge = int(np.abs(own - passband[1]).argmin())
        low[edge], high[edge], allowed[edge] = 1, 1, 1e-3
        used = own > NYQUIST / step.down
        used[edge] = True
    if step.kind.droops:
        # Below its first image the later stages do the stopping, and will adapt to this one.
        is_home = np.floor(2 * step.down * own.clip(max=0.4999999)) == int(step.down * sum(span))
        allowed[is_home & ~in_span] = np.maximum(allowed[is_home & ~in_span], 1.2)
    corridor = Corridor(own, low, high, allowed).at(used)
    if last and last.size > SLOW_TAPS:
        usage = usage_within(corridor, around.grid_size, last.network.impulse())
        if usage <= USAGE + 0.01:
            return last
    odd_only |= passband[1] > 0.4
    lengths = range(3, min(MAX_STAGE_TAPS, 2 * step.size + 16), 1 + odd_only)
    taps = shortest_within(corridor, around.grid_size, USAGE, step.size, lengths)
    return StageFilter(Fir(taps), len(taps), (len(taps) - 1) / 2)


def tiir_filter(step: Step, goal: ChainGoal, around: Surroundings, max_delay: float) -> StageFilter:
    """Fit a TIIR that makes the transitions and equalizes the other stages.

    Parameters
    ----------
    step : Step
        The planned stage. If it decimates by M, each pole p becomes p^M.
    goal : ChainGoal
        What the chain must achieve.
    around : Surroundings
        The other stages.
    max_delay : float
        The most group delay, in the stage's own samples.

    Returns
    -------
    StageFilter
        The filter.

    Raises
    ------
    DesignError
        If no fit is found.
    """

    def rest(frequencies: Floats) -> Floats:
        # Further help from the other stages would only let this one's words grow.
        return np.maximum(np.interp(frequencies, around.frequencies, around.rest), 0.5)

    fits = fitted_tiirs(goal.own_mask(step.stride), max_delay=max(max_delay, 0), behind=rest)
    if (design := next(fits, None)) is None:
        raise DesignError("no TIIR fits the sharp stage")
    design = with_lookahead(design, step.down, exact=True)
    return StageFilter(design.network, step.size, design.delay, poles=design.poles)


def elliptic_filter(step: Step, goal: ChainGoal, deviation: float) -> StageFilter:
    """Design an elliptic sharp stage: a cascade of FIR factors, or plain recursive sections.

    Parameters
    ----------
    step : Step
        The planned stage.
    goal : ChainGoal
        What the chain must achieve.
    deviation : float
        The most error that its passband may have.

    Returns
    -------
    StageFilter
        The filter.

    Raises
    ------
    DesignError
        If the order would be too high.
    """
    mask = goal.own_mask(step.stride).levelled()
    bands = (replace(b, deviation=deviation if b.gain else 0.9 * b.deviation) for b in mask.bands)
    mask = replace(mask, bands=tuple(bands))
    if step.kind is StepKind.IIR:
        design = second_order_sections(elliptic(mask), mask)
    else:
        design = serial_cascade(elliptic(mask), mask, decimation=step.down)
    return StageFilter(design.network, step.size, design.delay, poles=design.poles)


def loosest_ceiling(weights: Floats) -> Floats:
    """The gain that a stage may have under these weights, kept finite where they vanish."""
    return 1 / np.maximum(weights, 1 / _LOOSEST)


def _between(frequencies: Floats, edges: tuple[float, float]) -> np.ndarray:
    return np.asarray((edges[0] - 1e-13 <= frequencies) & (frequencies <= edges[1] + 1e-13))
