"""Sections in series: Beylkin's serial cascade, the hybrid of Remark 12, and the plain IIR."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from ..core.arrays import unit_delay
from ..core.errors import DesignError
from ..core.lengths import check_length
from ..core.network import Fir, Network, Recursive, Series, delayed
from ..core.plan import Design, Pole, Prototype
from ..core.rational import Rational
from ..core.target import Target
from .factors import factor_count, pole_factors, root_polynomial
from .sections import ORDERS, PoleSection, split_into_sections


def serial_cascade(
    prototype: Prototype, target: Target, *, order: str = ORDERS[0], decimation: int = 1
) -> Design:
    """Replace every pole by a chain of FIR factors, as few as the target allows.

    This is the structure of Beylkin, "On Factored FIR Approximation of IIR Filters". It has no
    feedback, and exactly linear phase if the prototype has.

    Parameters
    ----------
    prototype : Prototype
        The ideal filter, from a design method.
    target : Mask or Match
        What the filter must keep to.
    order : str
        How the sections are arranged: one of `sections.ORDERS`.
    decimation : int
        If above 1, the zeros and the factors finer than it merge into one FIR filter at the front,
        and all that follows runs at the output rate (Remark 13 of Beylkin, Lewis and Monzon).

    Returns
    -------
    Design
        A `cascade` structure.

    Raises
    ------
    DesignError
        If the prototype has no poles, or the chains would be too long.

    Examples
    --------
    >>> from fewtaps.design import Mask, elliptic
    >>> mask = Mask.standard("lowpass", 0.1, 0.12, deviation=0.01, attenuation_db=40)
    >>> design = serial_cascade(elliptic(mask), mask)
    >>> [pole.factors for pole in design.poles], design.usage(mask) < 1
    ([4, 5, 8], True)
    """
    return _in_series("cascade", prototype, target, order, decimation)


def hybrid(prototype: Prototype, target: Target, *, order: str = ORDERS[0]) -> Design:
    """Keep the poles inside the circle as recursions, and replace those outside by FIR factors.

    This is Remark 12 of Beylkin, Lewis and Monzon. It halves the cascade's memory.

    Parameters
    ----------
    prototype : Prototype
        The ideal filter, from a design method.
    target : Mask or Match
        What the filter must keep to.
    order : str
        How the sections are arranged: one of `sections.ORDERS`.

    Returns
    -------
    Design
        A `hybrid` structure.

    Raises
    ------
    DesignError
        If the prototype has no poles, or the chains would be too long.
    """
    return _in_series("hybrid", prototype, target, order, 1)


def second_order_sections(
    prototype: Prototype, target: Target, *, order: str = ORDERS[0]
) -> Design:
    """Lay a causal prototype out as a plain recursive filter.

    Parameters
    ----------
    prototype : Prototype
        The ideal filter, from a design method.
    target : Mask or Match
        What the filter must keep to.
    order : str
        How the sections are arranged: one of `sections.ORDERS`.

    Returns
    -------
    Design
        An `iir` structure.

    Raises
    ------
    DesignError
        If the prototype has no poles, or one outside the circle.
    """
    if isinstance(prototype.filter, Rational) and (np.abs(prototype.filter.poles) > 1).any():
        raise DesignError(
            "iir needs every pole inside the unit circle, which rules out exact linear phase; "
            'set phase = "any" or choose another structure'
        )
    return _in_series("iir", prototype, target, order, 1)


def fewest_factors(
    radii: list[float],
    realize: Callable[[list[int]], Design],
    target: Target,
    limit: float,
    *,
    gains: list[float] | None = None,
) -> Design:
    """Search for factor counts of which no single one can be lowered.

    Parameters
    ----------
    radii : list of float
        The magnitudes of the poles, below 1.
    realize : callable
        Makes the design for a count for each pole.
    target : Mask or Match
        What the filter must keep to.
    limit : float
        The share of the target's tolerance that the design may take.
    gains : list[float], optional
        What scales each pole's residual to its effect on the response. In series they are all 1.

    Returns
    -------
    Design
        The design for those counts.

    Raises
    ------
    DesignError
        If no counts will do.
    """
    floor = float(target.allowance(target.edges).min())
    sizes = gains or [1.0] * len(radii)

    def meets(counts: list[int]) -> bool:
        return realize(counts).usage(target) <= limit

    def effect(index: int, count: int) -> float:
        return float(sizes[index] * radii[index] ** 2**count)

    # Start where the residuals alone just fit, and tighten until the whole response does.
    for residual in floor * 0.25 ** np.arange(1, 14):
        counts = [factor_count(r, residual / size) for r, size in zip(radii, sizes, strict=True)]
        if meets(counts):
            break
    else:
        raise DesignError("no number of factors meets the tolerance in double precision")
    # A residual a thousand times the widest tolerance cannot hide, so that count is not tried.
    hopeless = 1000 * float(target.allowance(target.edges).max())
    stuck: set[int] = set()
    while free := [k for k, count in enumerate(counts) if count and k not in stuck]:
        index = min(free, key=lambda k: effect(k, counts[k] - 1))
        if effect(index, counts[index] - 1) > hopeless:
            break
        fewer = [count - (k == index) for k, count in enumerate(counts)]
        if meets(fewer):
            # Residuals can cancel, so a count that was stuck may now be free.
            counts, stuck = fewer, set()
        else:
            stuck.add(index)
    return realize(counts)


def _in_series(
    structure: str, prototype: Prototype, target: Target, order: str, decimation: int
) -> Design:
    rational = prototype.filter
    if not isinstance(rational, Rational) or not len(rational.poles):
        raise DesignError(f"{structure} needs a filter with poles")
    all_factored = structure == "cascade"
    sections, spare_zeros = split_into_sections(rational, order, symmetric=all_factored)
    factored = [k for k, section in enumerate(sections) if all_factored or section.anticausal]

    # A pole q outside is -z/q over 1 - z/q: it gives a gain and an advance of one step.
    outside = rational.poles[np.abs(rational.poles) > 1]
    gain = float(np.prod(-(outside**-decimation)).real)
    advance = len(outside) * decimation - rational.delay
    if decimation > 1:
        front = [_front_filter(rational, decimation, gain)]
        gain = 1.0
    else:
        front = spare_zeros
        gain *= rational.gain

    def realize(counts: list[int]) -> Design:
        count_of = dict(zip(factored, counts, strict=True))
        parts: list[Network] = [*front]
        scale, latency = gain, advance
        check_length(sum(2 * decimation << count for count in counts))
        for index, section in enumerate(sections):
            parts += section.zeros if decimation == 1 else []
            if index not in count_of:
                parts.append(Recursive([1], _denominator(section)))
                continue
            factors, factor_scale, delay = pole_factors(
                section.pole,
                count_of[index],
                causal=section.causal,
                anticausal=section.anticausal,
                stride=decimation,
            )
            parts += factors
            scale, latency = scale * factor_scale, latency + delay
        network = delayed(Series((*parts, Fir([scale]))), max(-latency, 0))
        poles = tuple(Pole(s.pole, s.side, factors=count_of.get(k)) for k, s in enumerate(sections))
        form = order + (", at the output rate" if decimation > 1 else "")
        delay_samples = prototype.delay + max(latency, 0)
        return Design(structure, form, network, delay_samples, poles, prototype.note)

    radii = [abs(sections[index].pole) ** decimation for index in factored]
    return fewest_factors(radii, realize, target, prototype.truncation_limit(target))


def _denominator(section: PoleSection) -> list[float]:
    return list(root_polynomial(section.pole, real=section.pole.imag == 0))


def _front_filter(rational: Rational, decimation: int, gain: float) -> Fir:
    """The polynomial gain * H(z) * prod(1 - (pole / z)^decimation), without H's own delay."""
    length = len(rational.zeros) + len(rational.poles) * (decimation - 1) + 1
    frequencies = scipy.fft.rfftfreq(length)
    response = gain * rational.response(frequencies) * unit_delay(frequencies, -rational.delay)
    for pole in rational.poles:
        response *= 1 - pole**decimation * unit_delay(frequencies, decimation)
    taps = scipy.fft.irfft(response, length)
    if np.allclose(taps, taps[::-1], rtol=0, atol=1e-11 * np.abs(taps).max()):
        taps = (taps + taps[::-1]) / 2
    return Fir(taps)
