"""What a tolerance cost a given filter, in decibels.

A tolerance is a plain difference of gains, which says little about a deep stopband: 1e-4 is
nothing in the passband, and four times the height of a sidelobe at -92 dB.
"""

from __future__ import annotations

from ...design.core.arrays import Floats
from ...design.core.found_bands import FoundBand, find_bands, measure_bands
from .figures import Record

NOTABLE_LOSS_DB = 3.0
"""A stopband that loses more than this gets a warning."""

_SUGGESTED_LOSS_DB = 1.0


def tolerance_cost(given: Floats, built: Floats) -> Record:
    """Compare two filters in the bands of the first.

    Parameters
    ----------
    given, built : ndarray
        The impulse responses of the user's coefficients, and of the hardware.

    Returns
    -------
    dict
        "bands" has each band's edges in cycles a sample, and its ripple or its attenuation as
        "given_db" and "built_db". "ripple_db" repeats the passband whose ripple grew most, and
        "attenuation_db" the stopband that lost most, or None if there is no stopband. At a
        tolerance of "tolerance_for_1_db", no stopband can lose more than 1 dB.
    """
    wanted = find_bands(given)
    reference = max((band.gain for band in wanted if band.passes), default=1.0)

    def decibels(band: FoundBand) -> float:
        return band.ripple_db if band.passes else band.attenuation_db(reference)

    rows: list[Record] = [
        {
            "low": band.low,
            "high": band.high,
            "passes": band.passes,
            "has_ripples": band.has_ripples,
            "given_db": decibels(band),
            "built_db": decibels(reached),
        }
        for band, reached in zip(wanted, measure_bands(wanted, built), strict=True)
    ]

    def rise(row: Record) -> float:
        return float(row["built_db"] - row["given_db"])

    sidelobe = min((band.most_gain for band in wanted if not band.passes), default=None)
    return {
        "ripple_db": max((row for row in rows if row["passes"]), key=rise, default=None),
        "attenuation_db": min((row for row in rows if not row["passes"]), key=rise, default=None),
        "tolerance_for_1_db": sidelobe and sidelobe * (10 ** (_SUGGESTED_LOSS_DB / 20) - 1),
        "bands": rows,
    }
