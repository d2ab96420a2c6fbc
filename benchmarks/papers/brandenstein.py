"""Brandenstein and Unbehauen, "Least-squares approximation of FIR by IIR digital filters"."""

import numpy as np
from scipy import signal

from fewtaps.design.core.arrays import Floats
from fewtaps.design.reduction.fir_to_iir import fir_to_iir

# Number, FIR order, IIR order, band edges over half the sample rate, gains, printed attenuation.
STOPBAND_EXAMPLES = [
    (2, 50, 10, [0, 0.1, 0.2, 1], [1, 0], ["48.77"]),
    (3, 71, 40, [0, 0.8, 0.9, 1], [1, 0], ["63.16"]),
    (4, 100, 54, [0, 0.4, 0.49, 0.51, 0.6, 1], [1, 0, 1], ["81.40"]),
    (5, 120, 60, [0, 0.15, 0.25, 0.75, 0.85, 1], [0, 1, 0], ["96.93", "96.87"]),
]


def prototype(order: int, edges: list[float], gains: list[int]) -> Floats:
    return np.asarray(signal.remez(order + 1, edges, gains, fs=2, maxiter=100), dtype=np.float64)


def rows() -> list[tuple[str, str, str]]:
    """Quantity, the paper's value, and ours."""
    first = fir_to_iir(prototype(99, [0, 0.6, 0.7, 1], [1, 0]), 49, iterations=100)
    table = [
        ("Example 1: least l2 error", "2.1109e-05", f"{first.error:.4e}"),
        ("Example 1: best iteration", "19", f"{np.argmin(first.errors) + 1}"),
        ("Example 1: l2 error in the limit", "2.1143e-05", f"{first.errors[-1]:.4e}"),
    ]
    for number, fir_order, order, edges, gains, printed in STOPBAND_EXAMPLES:
        iir = fir_to_iir(prototype(fir_order, edges, gains), order).filter
        stopbands = np.reshape(edges, (-1, 2))[np.equal(gains, 0)] / 2
        for (low, high), value in zip(stopbands, printed, strict=True):
            gain = np.abs(iir.response(np.linspace(low, high, 4096)))
            lobe_db, edge_db = -20 * np.log10([gain[signal.argrelmax(gain)].max(), gain.max()])
            quantity = f"Example {number}: side-lobe attenuation over {low:g} .. {high:g}, dB"
            table.append((quantity, value, f"{lobe_db:.2f} ({edge_db:.2f} with the band edge)"))
    last = fir_to_iir(prototype(1000, [0, 0.5, 0.51, 1], [1, 0]), 500)
    return [*table, ("Example 6: least l2 error", "2.0989e-05", f"{last.error:.4e}")]
