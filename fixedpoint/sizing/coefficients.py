"""Shorten a network's coefficients as far as its target allows: first in tiles, then in bits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.bisection import loosest
from ...design.core.errors import BadInputError, DesignError
from ...design.core.network import Fir, Network, Recursive, Section, map_sections, sections
from ...design.core.plan import Design
from ...design.core.spurs import spur_usage
from ...design.core.target import Allowance, Match, Target
from ..core.numbers import TILE
from ..lowering.mode import is_lasting, split_feedback
from .direct_taps import TapRounding
from .refit import Magnified, Refit, can_refit
from .sensitivity import Sensitivity, sensitivities, with_poles
from .stage_room import stage_rooms

_TILE_SHARE = 0.8
"""Of the margin that the float design leaves, what may go to saving whole multiplier tiles."""

DIRECT_TILE_SHARE = 0.97
"""The same for a direct FIR filter, whose count of tiles falls steadily with the margin."""

_FINEST = -40.0

_UNSEEN = 1e-4

_COARSE_ERROR = 0.01
"""A margin smaller than this is lost in the coarse grid's own error."""

# Rough tile counts of the operands that each kind of coefficient multiplies.
_TAP_OPERAND, _FEED_OPERAND, _FEEDBACK_OPERAND, _REFRESHED_OPERAND = 2, 1, 2, 6

_Shorten = Callable[[Floats, Floats, float], Floats]


def shortest_coefficients(
    design: Design,
    target: Target,
    limit: float = 1,
    port_bits: int = TILE + 1,
    interpolation: int = 1,
) -> Network:
    """Find the cheapest coefficients that keep a design to its target.

    A price in error is put on a multiplier tile and raised as far as the target allows. What
    margin is left then goes to dropping low bits.

    Parameters
    ----------
    design : Design
        The float design.
    target : Mask or Match
        What the result must keep to.
    limit : float
        The share of the target's tolerance that the result may take.
    port_bits : int
        The width of the multiplier's port for constants.
    interpolation : int
        L. It is the network's response over L that must keep to the target.

    Returns
    -------
    Network
        The design's network with the new coefficients.

    Raises
    ------
    DesignError
        If the float design leaves no margin.
    """
    unrounded = _significant_impulse(design.network, target, interpolation)
    allowance = target if interpolation == 1 else Magnified(target, interpolation)
    if design.stages:
        shortened_by = _stage_by_stage(design, target, len(unrounded), interpolation)
    else:
        shortened_by = _as_a_whole(design.network, allowance)
    is_direct = isinstance(design.network, Fir)
    tile_share, resolution = (DIRECT_TILE_SHARE, 0.1) if is_direct else (_TILE_SHARE, 0.4)
    fewest_tiles = 0 if is_direct or design.stages else 1
    used = target.usage(unrounded, design.delay, fine=False)
    # A chain's peaks beside its transitions are too lopsided for the coarse grid.
    if fine := bool(design.stages) or used > limit - _COARSE_ERROR:
        used = target.usage(unrounded, design.delay)
    used = max(used, spur_usage(design.network, target))

    def quantized(tile_price: float, bit_error: float) -> Network:
        def shorten(values: Floats, sensitivity: Floats, operand_tiles: float) -> Floats:
            price = 2**tile_price * operand_tiles
            return _shortened(values, sensitivity, price, 2**bit_error, fewest_tiles, port_bits)

        return shortened_by(shorten)

    def within(usage: float, tile_price: float, bit_error: float) -> bool:
        try:
            network = quantized(tile_price, bit_error)
            if spur_usage(network, target) > usage:
                return False
            impulse = _significant_impulse(network, target, interpolation)
            if isinstance(target, Match) and not fine:
                return target.holds(impulse, design.delay, usage)
            return target.usage(impulse, design.delay, fine=fine) <= usage
        except (BadInputError, DesignError):  # a pole was rounded onto the circle or too near it
            return False

    for_tiles = used + tile_share * (limit - used)
    tile_price = loosest(
        lambda p: within(for_tiles, p, 2 * _FINEST), _FINEST / 2, 4, within=resolution
    )
    tile_price = 2 * _FINEST if tile_price is None else tile_price
    bit_error = loosest(lambda e: within(limit, tile_price, e), _FINEST, 0, within=0.7)
    if used > limit or bit_error is None:
        raise DesignError("the float design leaves no margin for quantizing its coefficients")
    return quantized(tile_price, bit_error)


def pinned_coefficients(network: Network, bits: int) -> Network:
    """Round all coefficients to one width, as a user may ask.

    Parameters
    ----------
    network : Network
        The float design's.
    bits : int
        The width of each signed constant. The taps of a section, its b and its a each share one
        binary point. Powers of two stay as they are.

    Returns
    -------
    Network
        With the rounded coefficients.

    Raises
    ------
    DesignError
        If that moves the pole of an untruncated recursion onto or beyond the unit circle.
    """

    def shorten(values: Floats, _sensitivity: Floats, _operand_tiles: float) -> Floats:
        mantissas, exponents = np.frexp(values)
        free = (np.abs(mantissas) == 0.5) | (values == 0)
        if free.all():
            return values
        rounded = _rounded(values, np.full(len(values), exponents[~free].max() + 1 - bits))
        return np.where(free, values, rounded)

    unused = [Sensitivity(np.zeros(0), np.zeros(0)) for _ in sections(network)]
    try:
        return _apply(network, unused, shorten)
    except BadInputError as error:
        raise DesignError(
            f"with coefficients of {bits} bits a pole lands on or outside the unit circle; "
            "pin more bits"
        ) from error


def shortened_taps(taps: Floats, sensitivity: Floats, tile_price: float) -> Floats:
    """Round a direct FIR filter's taps to whole multiplier tiles, or to powers of two.

    Parameters
    ----------
    taps : ndarray
        The values to round.
    sensitivity : ndarray
        The share of the tolerance that a unit of error in each takes.
    tile_price : float
        The share of the tolerance that saving one tile is worth.

    Returns
    -------
    ndarray
        The rounded values.
    """
    return _shortened(taps, sensitivity, tile_price, 2**_FINEST, fewest_tiles=0)


def unseen_error(target: Target) -> float:
    """Find an error in the response that is negligible at every frequency.

    Parameters
    ----------
    target : Mask or Match
        What the response is judged against.

    Returns
    -------
    float
        A ten-thousandth of its least allowance.
    """
    return _UNSEEN * float(target.allowance(target.edges).min())


def _significant_impulse(network: Network, target: Target, interpolation: int) -> Floats:
    """What the target judges, without the long end of the response that cannot matter."""
    impulse = network.impulse() / interpolation
    cut = int(np.searchsorted(np.cumsum(np.abs(impulse[:0:-1])), unseen_error(target)))
    return impulse[: len(impulse) - cut]


def _as_a_whole(network: Network, target: Allowance) -> Callable[[_Shorten], Network]:
    """Prepare the way of rounding that suits a network, for many tries at different prices."""
    if isinstance(network, Fir):
        return _directly(network, target)
    return (_jointly if can_refit(network) else _separately)(network, target)


def _stage_by_stage(
    design: Design, target: Target, length: int, interpolation: int
) -> Callable[[_Shorten], Network]:
    """Each stage at its own rate. A tile is worth the more error the more often it is used."""
    rooms = stage_rooms(design, target, length, interpolation)
    stages = [(_as_a_whole(room.network, room), room) for room in rooms]
    given = list(sections(design.network))
    bypass = given[: len(given) - sum(1 for room in rooms for _ in sections(room.network))]

    def apply(shorten: _Shorten) -> Network:
        def at_rate(uses: float, values: Floats, sensitivity: Floats, operand: float) -> Floats:
            return shorten(values, sensitivity, uses * operand)

        found = list(map(partial(_with_short_gain, shorten, target), bypass))
        for shortened_by, room in stages:
            found += sections(shortened_by(partial(at_rate, room.uses)))
        remaining = iter(found)
        return map_sections(
            design.network, lambda old: replace(next(remaining), stride=old.stride, delay=old.delay)
        )

    return apply


def _with_short_gain(shorten: _Shorten, target: Target, bypass: Section) -> Section:
    """The path around a chain, whose error shows at every frequency."""
    sensitivity = np.full(len(bypass.taps), 1 / target.allowance(target.edges).min())
    return Fir(shorten(bypass.taps, sensitivity, _TAP_OPERAND))


def _directly(fir: Fir, target: Allowance) -> Callable[[_Shorten], Network]:
    """For a direct FIR filter: the smaller taps make up for the rounding of the larger."""
    rounding = TapRounding(fir.impulse()[fir.delay :], target)

    def apply(shorten: _Shorten) -> Network:
        taps = rounding.rounded(lambda values, sensitivity: shorten(values, sensitivity, 1))
        return replace(fir, taps=taps[:: fir.stride])

    return apply


def _separately(network: Network, target: Allowance) -> Callable[[_Shorten], Network]:
    """For factors in series, which cannot make up for each other: each is rounded on its own."""
    return partial(_apply, network, sensitivities(network, target))


def _jointly(network: Network, target: Allowance) -> Callable[[_Shorten], Network]:
    """For a sum of modes: the poles are rounded first, and all else is fitted to them."""
    refit = Refit(network, target)
    sensitivity = refit.feedback_sensitivities()

    def apply(shorten: _Shorten) -> Network:
        remaining = iter(sensitivity)

        def move(section: Section) -> Section:
            own = next(remaining)
            return section if isinstance(section, Fir) else _with_short_poles(section, own, shorten)

        def rounded(section: Section, value: float, own: float) -> float:
            operand = _TAP_OPERAND if isinstance(section, Fir) else _FEED_OPERAND
            return float(shorten(np.array([value]), np.array([own]), operand)[0])

        return refit.rounded(map_sections(network, move), rounded)

    return apply


def _with_short_poles(section: Recursive, sensitivity: Floats, shorten: _Shorten) -> Recursive:
    whole, rest = np.array([split_feedback(value) for value in section.a[1:].tolist()]).T
    operand = _REFRESHED_OPERAND if is_lasting(section) else _FEEDBACK_OPERAND
    return with_poles(section, np.r_[1, whole + shorten(rest, sensitivity, operand)])


def _apply(network: Network, found: list[Sensitivity], shorten: _Shorten) -> Network:
    """Round every section by its own sensitivities, the poles before the numerator."""
    remaining = iter(found)

    def change(section: Section) -> Section:
        own = next(remaining)
        if isinstance(section, Fir):
            return replace(section, taps=shorten(section.taps, own.forward, _TAP_OPERAND))
        moved = _with_short_poles(section, own.feedback, shorten)
        return replace(moved, b=shorten(moved.b, own.forward, _FEED_OPERAND))

    return map_sections(network, change)


def _shortened(
    values: Floats,
    sensitivity: Floats,
    tile_price: float,
    bit_error: float,
    fewest_tiles: int,
    port_bits: int = TILE + 1,
) -> Floats:
    """Give each value the tiles that are worth their price, and no bit finer than matters."""
    tops = np.frexp(values)[1]
    counts = np.arange(fewest_tiles, math.ceil(53 / (port_bits - 1)) + 1)
    bits = np.maximum((port_bits - 1) * counts, 1)  # a power of two has one bit, and takes no tile
    errors = np.abs(_rounded(values, tops - bits[:, None]) - values)
    finest = tops - bits[(tile_price * counts[:, None] + sensitivity * errors).argmin(axis=0)]
    enough = np.floor(np.log2(bit_error / np.maximum(sensitivity, 1e-200))).astype(int)
    return _rounded(values, np.maximum(finest, enough))


def _rounded(values: Floats, exponents: np.ndarray) -> Floats:
    return np.asarray(np.ldexp(np.round(np.ldexp(values, -exponents)), exponents))
