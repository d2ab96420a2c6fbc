"""What a direct FIR filter will cost, found without designing it or sizing its registers.

Its taps, or taps that resemble them, are rounded just as `quantize` would round them. A formula
would not do: how many constants fit one tile, or none, depends on the depth of the mask, on the
margin that the design leaves and on how the rounding errors line up.
"""

from __future__ import annotations

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.bisection import loosest
from ...design.core.mask import Mask
from ...design.core.network import Fir
from ...design.core.plan import Design
from ...design.core.spectrum import grid_size, response_grid
from ...design.core.target import Target
from ..core.cost import Cost
from ..core.numbers import TILE, Rounding, tiles
from ..core.options import Precision
from .coefficients import DIRECT_TILE_SHARE, pinned_coefficients, shortened_taps
from .direct_taps import TapRounding
from .refit import room
from .widths import TILE_SHARE


def estimated_taps(design: Design, target: Target, usage: float, precision: Precision) -> Floats:
    """Round a direct FIR filter's taps about as `quantize` would.

    Parameters
    ----------
    design : Design
        A network of one `Fir`. For a mask its taps need only resemble the real ones.
    target : Mask or Match
        What the rounded filter must keep to.
    usage : float
        For a mask, the share of its tolerance that the real taps will take.
    precision : Precision
        Gives any pinned width of the constants.

    Returns
    -------
    ndarray
        The rounded taps.
    """
    fir = design.network
    if precision.coefficient_bits:
        fir = pinned_coefficients(fir, precision.coefficient_bits)
    assert isinstance(fir, Fir)
    if precision.coefficient_bits:
        return fir.taps
    taps, rounding = fir.taps, TapRounding(fir.taps, target)
    if isinstance(target, Mask):
        size = grid_size(len(taps), fine=False)
        gains = np.abs(response_grid(taps, size))
        margins = room(target, np.arange(len(gains)) / size, gains) * (1 - usage)

    def rounded(log_price: float) -> Floats:
        return rounding.rounded(lambda values, own: shortened_taps(values, own, 2**log_price))

    def holds(log_price: float) -> bool:
        if isinstance(target, Mask):
            error = np.abs(response_grid(rounded(log_price) - taps, size))
            return bool((error <= DIRECT_TILE_SHARE * margins).all())
        return target.holds(rounded(log_price), design.delay - fir.delay, DIRECT_TILE_SHARE)

    found = loosest(holds, -24, 0, within=0.2)
    return rounded(-24 if found is None else found)


def direct_cost(
    taps: Floats, lead: int, precision: Precision, decimation: int, interpolation: int = 1
) -> Cost:
    """Count a direct FIR filter's work and memory, without building its graph.

    Parameters
    ----------
    taps : ndarray
        The rounded taps.
    lead : int
        Samples of delay before the first tap.
    precision : Precision
        The port widths and the error allowed, which decide how wide each operand must be.
    decimation, interpolation : int
        M and L. The taps and `lead` are at L times the input rate.

    Returns
    -------
    Cost
        For each input sample.
    """
    # Each output takes the taps of one phase, so only those can share a product.
    places = np.flatnonzero(taps)
    # A resampler has no pre-adders at all.
    phases = places if min(interpolation, decimation) > 1 else places % interpolation
    alike, counts = np.unique(np.abs(taps[places]) + 1j * phases, return_counts=True)
    sizes = alike.real
    mantissas = np.frexp(sizes)[0]
    ports = (mantissas != 0.5) + sum(np.ldexp(mantissas, TILE * k) % 1 != 0 for k in (1, 2, 3))
    # Two taps of one magnitude share a product, whose operand is then one bit wider.
    products = np.r_[counts // 2, counts % 2]
    operand_bits = np.repeat([precision.input_bits + 1, precision.input_bits], len(sizes))
    dsp18 = products * np.tile(ports, 2)
    # Ports are at most 32 bits wide, so an operand fills two tiles or one. It is cut down to one
    # where that saves the most for the error it makes, until the bound has no room left.
    is_wide = np.repeat([tiles(precision.input_bits + 1), tiles(precision.input_bits)], len(sizes))
    is_wide = (is_wide > 1) & (dsp18 > 0)
    step_lsb = 2.0 ** (operand_bits - TILE - 1 + precision.output_bits - precision.input_bits)
    errors, savings = (products * np.tile(sizes, 2) * step_lsb)[is_wide], dsp18[is_wide]
    order = np.argsort(errors / savings)
    budget = TILE_SHARE * (precision.max_error_lsb - Rounding(precision.rounding).worst)
    stay_wide = order[
        np.cumsum(errors[order]) / interpolation > (0 if precision.data_bits else budget)
    ]
    return Cost(
        float(dsp18.sum() + savings[stay_wide].sum()) / decimation,
        (lead + int(places.max(initial=0))) // interpolation * precision.input.bits,
        float(products[dsp18 > 0].sum()) / decimation,
        max(int(counts.sum()) - interpolation, 0) / decimation,
    )
