"""Elliptic prototypes for the four standard masks."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy

from ..core.arrays import Complexes
from ..core.bisection import loosest
from ..core.errors import BadInputError, DesignError
from ..core.mask import NYQUIST, Mask
from ..core.plan import Prototype
from ..core.rational import Rational

MAX_ORDER = 40

_Zpk = tuple[Complexes, Complexes, float]
_DB_PER_NEPER = 10 / math.log(10)


def elliptic(mask: Mask, usage: float = 0.9, *, extra_order: int = 0) -> Prototype:
    """Design the elliptic filter of the least order for a mask.

    For linear phase it is the squared magnitude of one, H(z) H(1/z). Whatever the whole order
    leaves over becomes the same margin in every band, for truncation and quantization to spend.

    Parameters
    ----------
    mask : Mask
        A lowpass, highpass, bandpass or bandstop mask.
    usage : float
        The largest share of the mask's tolerance that the filter may take.
    extra_order : int
        Added to the order of the analog lowpass, for more margin.

    Returns
    -------
    Prototype
        The filter; for linear phase, with its causal `root`.

    Raises
    ------
    BadInputError
        If the mask is of another kind, or a band edge lies at 0 or 0.5.
    DesignError
        If the order would be above `MAX_ORDER`.

    Examples
    --------
    >>> mask = Mask.standard("lowpass", 0.1, 0.12, deviation=0.01, attenuation_db=40)
    >>> elliptic(mask).note
    'squared elliptic filter of order 5'
    """
    selectivity, transform = _lowpass_equivalent(mask)
    deviation = min(band.deviation for band in mask.bands if band.gain)
    floor = min(band.deviation for band in mask.bands if not band.gain)
    power = 1 if mask.linear_phase else 2

    def ripples(share: float) -> tuple[float, float]:
        """Passband ripple and stopband attenuation of |H|^2, in nepers."""
        top = math.log1p(share * deviation)
        return power * (top - math.log1p(-share * deviation)), power * (
            top - math.log(share * floor)
        )

    def exact_order(share: float) -> float:
        ripple, attenuation = ripples(share)
        discrimination = math.expm1(ripple) / math.expm1(attenuation)
        if discrimination >= 1:
            return 1
        return _period_ratio(discrimination) / _period_ratio(selectivity**2)

    order = math.ceil(exact_order(usage)) + extra_order
    if order > MAX_ORDER:
        raise DesignError(
            f"the mask needs an elliptic filter of order {order}, and the limit is {MAX_ORDER}; "
            "widen the transition band or ask for less attenuation"
        )
    # A smaller share than this would only move the poles toward the circle for nothing.
    least = loosest(lambda share: exact_order(share) <= order, usage, usage / 8, within=1e-4)
    share = least or usage
    ripple, attenuation = ripples(share)
    zeros, poles, gain = scipy.signal.ellipap(
        order, ripple * _DB_PER_NEPER, attenuation * _DB_PER_NEPER
    )
    analog = transform((np.atleast_1d(zeros), np.atleast_1d(poles), gain))
    zeros, poles, gain = scipy.signal.bilinear_zpk(*analog, fs=0.5)
    root = Rational(zeros, poles, gain * (1 + share * deviation) ** (power / 2))
    if not mask.linear_phase:
        return Prototype(root, note=f"elliptic filter of order {len(poles)}")
    note = f"squared elliptic filter of order {len(poles)}"
    return Prototype(root * root.reversed(), root=root, note=note)


def _period_ratio(parameter: float) -> float:
    """K'/K of the elliptic parameter m = k^2, as in the degree equation."""
    return float(scipy.special.ellipkm1(parameter) / scipy.special.ellipk(parameter))


def _lowpass_equivalent(mask: Mask) -> tuple[float, Callable[[_Zpk], _Zpk]]:
    """Passband over stopband edge of the analog lowpass, and the map from it to the mask."""
    inner = mask.edges[1:-1]
    if mask.kind == "multiband":
        raise BadInputError(
            "an elliptic filter needs a lowpass, highpass, bandpass or bandstop mask"
        )
    if inner.min() <= 0 or inner.max() >= NYQUIST:
        raise BadInputError("an elliptic filter needs band edges strictly between 0 and Nyquist")
    warped = [float(edge) for edge in np.tan(np.pi * inner)]
    if len(warped) == 2:
        low, high = warped
        if mask.kind == "lowpass":
            return low / high, lambda zpk: scipy.signal.lp2lp_zpk(*zpk, wo=low)
        return low / high, lambda zpk: scipy.signal.lp2hp_zpk(*zpk, wo=high)
    # Centred on the middle band, the transformation asks least of the lowpass.
    centre, middle = math.sqrt(warped[1] * warped[2]), warped[2] - warped[1]
    outer = min(abs(edge - centre**2 / edge) for edge in (warped[0], warped[3]))
    middle = max(middle, outer * 1e-3)  # a band of one frequency still needs a width
    if mask.kind == "bandpass":
        return middle / outer, lambda zpk: scipy.signal.lp2bp_zpk(*zpk, wo=centre, bw=middle)
    return middle / outer, lambda zpk: scipy.signal.lp2bs_zpk(*zpk, wo=centre, bw=outer)
