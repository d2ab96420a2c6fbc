"""What the report says of `match = "mask"`: how a build kept to it, or what it would save."""

from __future__ import annotations

import math

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.errors import BadInputError
from ...design.core.given_mask import GivenMask
from ...design.core.mask import NYQUIST, Band
from ...design.core.spectrum import grid_size, response_at, response_grid
from ...design.structures.fitted.search import estimated_fit_tiles
from ...design.structures.multistage import estimated_tiles
from ..search.choice import Choice
from ..search.problem import Problem
from ..search.request import AUTO, Request
from ..search.structures.multistage import chain_request
from .figures import Record, whole_if_possible

EDGES_NOTE = "Between these bands the response is free; filter.passband and stopband set the edges."

_SAVES_LITTLE = 0.7
"""A build that takes more than this share of the direct FIR's tiles has saved little."""

_SAVES_MUCH = 0.6
"""A mask is worth suggesting if it would take at most this share of a build's tiles."""


def mask_match(
    mask: GivenMask, built: Floats, delay: float, filter_rate: float | None, interpolation: int
) -> Record:
    """Compare a built filter with the one that its mask was taken from.

    Parameters
    ----------
    mask : GivenMask
        The mask, and the given filter.
    built : ndarray
        The impulse response as quantized, on the given filter's scale.
    delay : float
        Its group delay, in its own samples.
    filter_rate : float or None
        The rate of those samples, in hertz.
    interpolation : int
        How many of them there are to an input sample.

    Returns
    -------
    dict
        "passband" and "stopband" are the edges as a spec takes them. "tolerance" is what a passband
        may differ from the given gain, and "difference" what it does. "floor_db" is the attenuation
        beyond which the given stopband was not followed, or None. "bands" has each band's edges in
        cycles a sample, and its range or its least attenuation as "given_db" and "built_db".
    """
    given, top = mask.given, mask.given.top
    size = grid_size(max(len(built), len(given.impulse)), fine=True)
    wanted, reached = np.abs(response_grid(given.impulse, size)), response_grid(built, size, delay)
    rows, difference = [], 0.0
    for band in mask.bands:
        inside = slice(math.ceil(band.low * size), math.floor(band.high * size) + 1)
        theirs = np.r_[wanted[inside], np.abs(response_at(given.impulse, [band.low, band.high]))]
        ours = np.r_[reached[inside], response_at(built, [band.low, band.high], delay)]
        if band.gain:
            difference = max(difference, float(np.abs(ours - theirs).max()))
        row = {"low": band.low, "high": band.high, "passes": bool(band.gain)}
        for key, gains in (("given_db", theirs), ("built_db", np.abs(ours))):
            ratio = gains.max() / max(gains.min(), 1e-300) if band.gain else top / gains.max()
            row[key] = 20 * math.log10(ratio)
        rows.append(row)

    def edges(bands: list[Band]) -> list[float]:
        every = (edge for band in bands for edge in (band.low, band.high))
        return [edge * (filter_rate or 1) for edge in every if 0 < edge < NYQUIST]

    return {
        "passband": edges([band for band in mask.bands if band.gain]),
        "stopband": edges([band for band in mask.bands if not band.gain]),
        "tolerance": given.tolerance,
        "difference": difference,
        "floor_db": 20 * math.log10(top / given.floor) if given.floor else None,
        "given_delay_samples": whole_if_possible(given.delay / interpolation),
        "bands": rows,
    }


def tiles_as_mask(problem: Problem, request: Request, choice: Choice) -> float | None:
    """Estimate what `match = "mask"` would take, where following the response saved little.

    Parameters
    ----------
    problem : Problem
        A given filter, matched by its response.
    request : Request
        The change of rate and the word lengths.
    choice : Choice
        What the search found for it.

    Returns
    -------
    float or None
        Tiles for each input sample, by formula. None unless that is far fewer than the build's,
        and a mask would keep the filter's phase.
    """
    tiles = choice.winner.quantized.cost.dsp18_per_sample
    saved_little = tiles > _SAVES_LITTLE * choice.baseline.dsp18_per_sample
    if problem.as_mask is None or request.structure != AUTO or not saved_little:
        return None
    try:
        mask = problem.as_mask()
    except BadInputError:  # it has no clear bands
        return None
    if not mask.given.meets_mask:
        return None
    chain = chain_request(problem, request)
    estimate = estimated_fit_tiles(mask, chain.output_bits, chain.max_delay) * request.interpolation
    estimate = min(estimate, estimated_tiles(mask, chain) or math.inf)
    return float(f"{estimate:.2g}") if estimate <= _SAVES_MUCH * tiles else None


def verdict(report: Record) -> str:
    """Say how a build kept to the mask of its given filter.

    Parameters
    ----------
    report : dict
        What report.json holds, for a spec with `match = "mask"`.

    Returns
    -------
    str
        Whole sentences.
    """
    match, usage = report["response"]["mask_match"], report["response"]["usage"]
    passband = (
        f"passband is within {match['difference']:.3g} of the given gain, of "
        f"{match['tolerance']:.3g} allowed"
    )
    delay = f"The given filter's delay was {match['given_delay_samples']:,.6g} samples."
    if usage > 1:
        return f"Mask NOT MET, {usage - 1:.1%} too much: the {passband}. {delay}"
    depth = f", down to {match['floor_db']:.4g} dB" if match["floor_db"] else ""
    return f"Mask met: the {passband}, and the stopband is under the given lobes{depth}. {delay}"


def cautions(response: Record) -> list[str]:
    """Say where a mask asks for less than the given filter does.

    Parameters
    ----------
    response : dict
        That part of what report.json holds.

    Returns
    -------
    list of str
        Whole sentences; often none.
    """
    if floor := response.get("mask_match", {}).get("floor_db"):
        return [
            f"The given stopband goes deeper than {floor:.4g} dB, and is not followed there; "
            "filter.attenuation_db moves that limit."
        ]
    return []
