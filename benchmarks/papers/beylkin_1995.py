"""Beylkin, "On Factored FIR Approximation of IIR Filters": each example, recomputed."""

import numpy as np

from fewtaps.design.core.network import Fir, Series
from fewtaps.design.core.target import Match
from fewtaps.design.methods.inverse import inverse_prototype
from fewtaps.design.methods.qmf import butterworth_qmf, reconstruction_error, symmetric_qmf
from fewtaps.design.structures.cascade import serial_cascade
from fewtaps.design.structures.factor_bounds import reconstruction_error_bound, relative_error_bound
from fewtaps.design.structures.factors import pole_factors

Row = tuple[str, str, str]


def rows() -> list[Row]:
    """Each quantity, the paper's value and ours."""
    return [*_inverse(), *_butterworth(), *_symmetric()]


def _inverse() -> list[Row]:
    prototype = inverse_prototype([1, -2])
    design = serial_cascade(prototype, Match(*prototype.sampled(), 2e-10))
    return [
        ("Inverse of 1 - 2/z within 2e-10: factors", "6", str(design.poles[0].factors)),
        ("Inverse of 1 - 2/z within 2e-10: delay", "64", f"{design.delay:g}"),
        (
            "Inverse of 1 - 2/z: bound (2.7) for 6 factors",
            "2e-10 (one factor too careful)",
            f"{relative_error_bound([2], [6]):.1e}",
        ),
    ]


def _butterworth() -> list[Row]:
    # (3.12) expands both poles at once, as one real pole in z^2, with factors j = 0 .. J.
    pole = complex(-1 / abs(butterworth_qmf(3).poles[0]) ** 2)
    found = []
    for last, printed in ((3, "2.3e-8"), (4, "5.4e-16")):
        leading = relative_error_bound([pole], [last + 1])
        found.append((f"Butterworth QMF, J = {last}: leading term of E", printed, f"{leading:.1e}"))
    factors, _, _ = pole_factors(pole, 4, causal=False, anticausal=True)
    spread = [Fir(factor.taps, stride=2 * factor.stride) for factor in factors]
    error = reconstruction_error(Series((Fir(np.array([1, 3, 3, 1]) / 6), *spread)))
    bound = reconstruction_error_bound([pole], [4])
    return [
        *found,
        ("Butterworth QMF, J = 3: largest size of E", "4.6e-8, from (3.15)", f"{error:.1e}"),
        ("Butterworth QMF, J = 3: bound (3.9) on it", "-", f"{bound:.1e}"),
    ]


def _symmetric() -> list[Row]:
    radii = np.sort(np.abs(symmetric_qmf(2).poles))
    return [
        ("Symmetric QMF (3.17): r1", "tan^2(3 pi/32), a misprint for tan", f"{radii[0]:.6f}"),
        ("Symmetric QMF (3.17): r2", "tan^2(5 pi/32), a misprint for tan", f"{radii[2]:.6f}"),
    ]


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ")
