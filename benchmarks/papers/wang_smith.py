"""Wang and Smith, "On fast FIR filters implemented as tail-canceling IIR filters"."""

import math

import numpy as np
from scipy import signal

from fewtaps.design.core.arrays import Floats
from fewtaps.design.core.mode_figures import precision_floor_db, significant_length
from fewtaps.design.core.network import Fir, Parallel, Recursive

TABLE_III_B = [
    0.05149489,
    -0.25706694,
    0.57645267,
    -0.74102189,
    0.57645267,
    -0.25706694,
    0.05149489,
]
TABLE_III_A = [1, -5.20086294, 11.46455205, -13.68525876, 9.32002688, -3.43103178, 0.53331689]
TABLE_IV = [("497", "-211.69"), ("116", "-233.06"), ("38", "-247.22")]
SIGNIFICANCE = 2.0**-15


def rows() -> list[tuple[str, str, str]]:
    """Quantity, the paper's value, and ours."""
    return [*_tail_rows(), *_elliptic_rows()]


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:.6f}" for value in values)


def _tail_rows() -> list[tuple[str, str, str]]:
    forward = Recursive([1], [1, -1.9, 0.98], 301)
    mirrored = forward.reversed()
    return [
        ("(87): tail numerator", "-0.162126, 0.139770", _listed(forward.tail())),
        ("(90): reversed numerator", "-0.142622, 0.165435", _listed(mirrored.b)),
        ("(90): reversed denominator", "-1.938776, 1.020408", _listed(mirrored.a[1:])),
        ("(90): delayed term, sign misprinted", "-1.020408", _listed(-mirrored.tail()[1:])),
    ]


def _elliptic_rows() -> list[tuple[str, str, str]]:
    residues, poles, _ = signal.residuez(TABLE_III_B, TABLE_III_A)
    upper = sorted(np.flatnonzero(poles.imag > 0), key=lambda index: -abs(poles[index]))
    table, modes = [], []
    for index, (length, floor) in zip(upper, TABLE_IV, strict=True):
        # Their modes start at n = 1, after the direct term.
        pole, weight = complex(poles[index]), complex(poles[index] * residues[index])
        figures = abs(pole), abs(weight), SIGNIFICANCE
        cut = math.ceil(significant_length(*figures))
        name = f"Table IV, pole of radius {abs(pole):.4f}"
        table.append((f"{name}: length", length, f"{cut}"))
        table.append((f"{name}: precision floor, dB", floor, f"{precision_floor_db(*figures):.2f}"))
        modes.append(Recursive.from_mode(pole, weight, cut))

    def squared_db(low: float, high: float) -> Floats:
        grid = np.linspace(low, high, 20_001)
        tail = Fir([1], delay=1).response(grid) * Parallel(tuple(modes)).response(grid)
        return np.asarray(40 * np.log10(np.abs(TABLE_III_B[0] + tail)))

    ripple, attenuation = np.ptp(squared_db(0, 0.05)), -squared_db(0.055, 0.5).max()
    return [
        *table,
        ("Their example as truncated: ripple, dB", "0.080 asked", f"{ripple:.3f}"),
        ("Their example as truncated: attenuation, dB", "50 asked", f"{attenuation:.1f}"),
    ]
