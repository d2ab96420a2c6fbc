"""Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and FIR Filters".

Each example of the paper, recomputed. Times are processor seconds.
"""

import time

import numpy as np

from fewtaps.design.core.mask import Mask
from fewtaps.design.core.operations import operation_counts
from fewtaps.design.core.partial_fractions import PartialFractions
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.target import Match
from fewtaps.design.methods.flat import FlatStep, flat_prototype, staircase
from fewtaps.design.methods.qmf import reconstruction_error, reduced_qmf, symmetric_qmf
from fewtaps.design.reduction.poles import ConEigenproblem, reduce_poles
from fewtaps.design.structures.branches import branch_network
from fewtaps.design.structures.parallel_cascade import parallel_cascade

Row = tuple[str, str, str]

LOWPASS = Mask.standard(
    "lowpass", 80 / 140 / (2 * np.pi), 81 / 140 / (2 * np.pi), deviation=1e-4, attenuation_db=80
)
TABLE_I = {
    0.83828 + 0.54323j: 14,
    0.83610 + 0.54180j: 12,
    0.83131 + 0.53862j: 11,
    0.81892 + 0.53003j: 9,
    0.78836 + 0.50650j: 8,
    0.72188 + 0.44108j: 7,
    0.62320 + 0.27635j: 5,
    0.57310: 5,
}
"""The printed poles and their factor counts."""


def rows() -> list[Row]:
    """Each quantity, the paper's value and ours."""
    return [*_table_i(), *_from_the_mask(), *_staircase(), *_qmf()]


def _table_i() -> list[Row]:
    start = time.process_time()
    flat = staircase([1, 0], [FlatStep(0.295686, 393)])
    lowpass = reduce_poles(flat, count=15).filter
    seconds = time.process_time() - start
    sigma = ConEigenproblem(flat.poles, flat.weights).values[15]
    farthest = max(np.abs(lowpass.poles - pole).min() for pole in TABLE_I)
    error = max(LOWPASS.deviations(*Prototype(lowpass).sampled()))
    network, _ = branch_network(PartialFractions.of(lowpass), list(TABLE_I.values()))
    operations = operation_counts(network)
    return [
        ("Lowpass from delta and N: con-eigenvalue", "3.7e-5", f"{sigma:.4e}"),
        ("Lowpass from delta and N: poles", "30", str(len(lowpass.poles))),
        ("Lowpass from delta and N: distance from Table I's poles", "-", f"{farthest:.1e}"),
        ("Lowpass from delta and N: largest error", "8.5e-5", f"{error:.2e}"),
        ("Lowpass from delta and N: time", "-", f"{seconds:.2f} s"),
        ("Lowpass with Table I's factors: multiplications", "161", str(operations.multiplications)),
        ("Lowpass with Table I's factors: additions", "312", str(operations.additions)),
    ]


def _from_the_mask() -> list[Row]:
    start = time.process_time()
    design = parallel_cascade(flat_prototype(LOWPASS), LOWPASS)
    seconds = time.process_time() - start
    poles = sum(4 if pole.value.imag else 2 for pole in design.poles)
    operations = operation_counts(design.network)
    error = max(LOWPASS.deviations(design.network.impulse(), design.delay))
    return [
        ("Lowpass from the mask alone: poles", "30", str(poles)),
        ("Lowpass from the mask alone: multiplications", "161", str(operations.multiplications)),
        ("Lowpass from the mask alone: additions", "312", str(operations.additions)),
        ("Lowpass from the mask alone: largest error", "< 1e-4", f"{error:.2e}"),
        ("Lowpass from the mask alone: time", "-", f"{seconds:.2f} s"),
    ]


def _staircase() -> list[Row]:
    # The second delta is printed as 5/8, but Table II and the figures are those of 5/4.
    flat = staircase([1, 0.5, 0], [FlatStep(3 / 8, 25), FlatStep(5 / 4, 25)])
    fit = reduce_poles(flat, tolerance=1e-3)
    sigma = ConEigenproblem(flat.poles, flat.weights).values[13]
    return [
        ("Staircase: con-eigenvalue", "4.6e-4", f"{sigma:.2e}"),
        ("Staircase: constant term", "0.60057", f"{flat.direct[0]:.5f}"),
        ("Staircase: poles", "26", str(len(fit.filter.poles))),
        ("Staircase: largest error", "< 1e-3", f"{fit.error:.2e}"),
    ]


def _qmf() -> list[Row]:
    lowpass = reduced_qmf(20, flatness=3, count=17).filter
    prototype = Prototype(lowpass)
    design = parallel_cascade(prototype, Match(*prototype.sampled(), 2e-9))
    error = reconstruction_error(design.network)
    fewest = reduced_qmf(20, flatness=3, tolerance=1e-8).filter
    frequencies = np.linspace(0, 0.5, 4001)
    distance = np.abs(lowpass.response(frequencies) - symmetric_qmf(20).response(frequencies)).max()
    return [
        ("E_80, S = 3: error of 34 poles", "4.5e-10, from Table III", f"{distance:.2e}"),
        ("E_80, S = 3: reconstruction error as an FIR, 34 poles", "< 1e-8", f"{error:.1e}"),
        ("E_80, S = 3: poles for an error of 1e-8", "34", str(len(fewest.poles))),
    ]


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ")
