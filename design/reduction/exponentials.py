"""Sequences as short sums of exponentials.

Algorithm 1 of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and
FIR Filters". The paper's nodes are roots of a singular vector of a Hankel matrix, a polynomial as
long as the sequence. Here the shift invariance of the leading singular vectors gives nodes
directly; where those fall short, it gives a slightly richer sum, from which pole reduction takes
the paper's roots.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.arrays import Complexes, Floats, overlay, real_vector
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.rational import upper_half
from ..core.roots import at_origin, with_conjugates
from ..core.spectrum import grid_size, peak, response_grid
from .poles import ConEigenproblem

MAX_SAMPLES = 1 << 18
MAX_COUNT = 240
_OVERSAMPLING = 16
_ROUNDING = 1e-15
_MARGIN = 6
_MAX_GROWTH = 600


class HankelSvd:
    """The leading singular vectors of a sequence's Hankel matrix, from which its nodes follow.

    Parameters
    ----------
    samples : array_like
        The sequence.
    most : int
        The largest count that `nodes` will be asked for.

    Attributes
    ----------
    values : ndarray
        The singular values. values[m], counting from 0, is about the error in frequency that m
        exponentials leave.

    Raises
    ------
    BadInputError
        If there are too many samples, or `most` is out of range.
    """

    def __init__(self, samples: ArrayLike, most: int) -> None:
        sequence = real_vector(samples, "samples")
        check_count(len(sequence), "the number of samples", 1, MAX_SAMPLES)
        check_count(most, "the number of exponentials", 0, MAX_COUNT)
        self.most = min(most, len(sequence) // 2)

        def times(block: Floats) -> Floats:
            """The matrix or its transpose, whichever fits, times `block`."""
            return np.asarray(
                scipy.signal.fftconvolve(sequence[:, None], block[::-1], "valid", axes=0)
            )

        columns = (len(sequence) + 1) // 2
        width = min(most + _OVERSAMPLING, columns)
        basis = np.random.default_rng(0).standard_normal((columns, width))
        # Subspace iteration. Each product is orthonormalized, or small values would be lost.
        for _ in range(3):
            basis = np.asarray(scipy.linalg.qr(times(basis), mode="economic")[0], dtype=np.float64)
        left, values, _ = scipy.linalg.svd(times(basis).T, full_matrices=False)
        self.values: Floats = np.asarray(values, dtype=np.float64)
        self._vectors = basis @ left

    def nodes(self, count: int) -> Complexes:
        """Find the bases of the exponentials that describe the sequence best.

        Parameters
        ----------
        count : int
            How many exponentials.

        Returns
        -------
        ndarray of complex
            The real nodes, those above the axis, and their conjugates. They lie inside the circle
            if the sequence has died away, and may lie anywhere if not.
        """
        check_count(count, "count", 0, self.most)
        leading = self._vectors[:, :count]
        earlier, later = leading[:-1], leading[1:]
        shift = np.linalg.lstsq(earlier.T @ earlier, earlier.T @ later)[0]
        return with_conjugates(upper_half(np.linalg.eigvals(shift).astype(np.complex128)))


@dataclass(frozen=True, eq=False)
class ExponentialSum:
    """The real sequence sum(weights * nodes^n), from n = 0.

    Parameters
    ----------
    nodes, weights : ndarray of complex
        Both of each conjugate pair are listed.
    head : ndarray
        Added to the first samples. It stands for nodes at the origin, which are no exponentials.
    """

    nodes: Complexes
    weights: Complexes
    head: Floats

    @classmethod
    def through(cls, samples: ArrayLike, nodes: Complexes) -> ExponentialSum:
        """Fit the weights, by least squares.

        Parameters
        ----------
        samples : array_like
            The sequence.
        nodes : ndarray of complex
            The bases of the exponentials.

        Returns
        -------
        ExponentialSum
            The nearest sum over these nodes.

        Raises
        ------
        DesignError
            If a node outside the circle overflows within the sequence.
        """
        sequence, skipped = real_vector(samples, "samples"), at_origin(nodes)
        upper = upper_half(nodes[np.sort(np.argsort(np.abs(nodes))[skipped:])])
        if np.log(np.abs(upper).max(initial=1)) * len(sequence) > _MAX_GROWTH:
            raise DesignError(
                f"a node of radius {np.abs(upper).max():.6g} overflows within {len(sequence)} "
                "samples; take another count"
            )
        pairs = upper.imag > 0
        powers = np.vander(upper, len(sequence), increasing=True).T
        basis = np.hstack([powers.real, -powers[:, pairs].imag])
        scale = np.abs(basis[skipped:]).max(axis=0, initial=np.finfo(float).tiny)
        solution = (
            np.linalg.lstsq(basis[skipped:] / scale, sequence[skipped:], _ROUNDING)[0] / scale
        )
        weights = solution[: len(upper)].astype(np.complex128)
        weights[pairs] = (weights[pairs] + 1j * solution[len(upper) :]) / 2
        head = sequence[:skipped] - basis[:skipped] @ solution
        return cls(with_conjugates(upper), with_conjugates(upper, weights), head)

    def samples(self, length: int) -> Floats:
        """Evaluate the sum.

        Parameters
        ----------
        length : int
            How many samples.

        Returns
        -------
        ndarray
            Its values at n = 0 .. length - 1.
        """
        modes = self.weights @ np.vander(self.nodes, length, increasing=True)
        return overlay([modes.real, self.head[:length]])


def fit_exponentials(samples: ArrayLike, tolerance: float) -> Fit[ExponentialSum]:
    """Write a sequence as the fewest decaying exponentials: Algorithm 1.

    Parameters
    ----------
    samples : array_like
        The sequence, given until it has died away.
    tolerance : float
        The largest error in any sample.

    Returns
    -------
    Fit of ExponentialSum
        The sum, with its largest error in a sample.

    Raises
    ------
    BadInputError
        If the samples or the tolerance are not valid.
    DesignError
        If no sum of up to `MAX_COUNT` exponentials is near enough.

    Examples
    --------
    >>> n = np.arange(200)
    >>> fit = fit_exponentials(0.9**n + 3 * 0.5**n, 1e-9)
    >>> sorted(fit.filter.nodes.real.round(6).tolist())
    [0.5, 0.9]
    """
    check_tolerance(tolerance)
    sequence = real_vector(samples, "samples")

    def error(found: ExponentialSum) -> float:
        return float(np.abs(found.samples(len(sequence)) - sequence).max())

    # Errors of at most e change a singular value by at most e times the matrix's size.
    return _fewest(sequence, error, tolerance, reach=tolerance * (len(sequence) + 1) / 2)


def fit_spectrum(samples: ArrayLike, tolerance: float) -> Fit[ExponentialSum]:
    """Write a sequence as the fewest decaying exponentials, judged over frequency.

    Parameters
    ----------
    samples : array_like
        The sequence. Later samples count as 0.
    tolerance : float
        The largest error at any frequency.

    Returns
    -------
    Fit of ExponentialSum
        The sum, with that error.

    Raises
    ------
    DesignError
        If no sum of up to `MAX_COUNT` exponentials is near enough.
    """
    check_tolerance(tolerance)
    sequence = real_vector(samples, "samples")
    size = 2 * grid_size(len(sequence), fine=False)

    def error(found: ExponentialSum) -> float:
        radii = np.abs(found.nodes)
        beyond = np.sum(np.abs(found.weights) * radii ** len(sequence) / (1 - radii))
        residual = found.samples(len(sequence)) - sequence
        return peak(np.abs(response_grid(residual, size))) + float(beyond)

    return _fewest(sequence, error, tolerance, reach=tolerance)


def _fewest(
    sequence: Floats, error: Callable[[ExponentialSum], float], tolerance: float, *, reach: float
) -> Fit[ExponentialSum]:
    """The first sum of decaying exponentials, by rising count, whose error is in tolerance."""
    check_count(len(sequence), "the number of samples", 1, MAX_SAMPLES)
    # A repeated node, as in n a^n, takes huge weights that cancel. Noise far below the tolerance
    # parts it into distinct ones, so a second pass adds some.
    noise = np.random.default_rng(0).standard_normal(len(sequence))
    noise *= 1e-2 * tolerance / np.abs(scipy.fft.rfft(noise)).max()
    errors: list[float] = []
    for source in (sequence, sequence + noise):
        for nodes in _node_sets(source, reach, enough=1e-2 * tolerance):
            found = ExponentialSum.through(sequence, nodes)
            errors.append(error(found) + _ROUNDING * float(np.abs(found.weights).sum()))
            if errors[-1] <= tolerance and not _cancels(found, sequence, tolerance):
                return Fit(found, True, errors[-1], tuple(errors))
        if not errors:
            break
    best = f" (the best is {min(errors):.1e})" if errors else ""
    raise DesignError(
        f"no sum of up to {min(MAX_COUNT, len(sequence) // 2)} decaying exponentials comes within "
        f"{tolerance:.3g}{best}; raise the tolerance, or give the response until it has died away"
    )


def _cancels(found: ExponentialSum, sequence: Floats, tolerance: float) -> bool:
    """Whether the weights are so much larger than the samples that rounding them would show."""
    size = np.abs(found.weights).sum()
    return bool(size > 1e3 * np.abs(sequence).max() and 1e2 * _ROUNDING * size > tolerance)


def _node_sets(sequence: Floats, reach: float, *, enough: float) -> Iterator[Complexes]:
    """Decaying nodes for each count that leaves a singular value from `reach` down to `enough`."""
    svd = HankelSvd(sequence, 30)
    most = min(MAX_COUNT, len(sequence) // 2)
    for count in range(most + 1):
        if svd.most < min(count + _MARGIN, most):
            svd = HankelSvd(sequence, min(2 * svd.most, MAX_COUNT))
        floor = _ROUNDING * svd.values[0]
        left = svd.values[count] if count < len(svd.values) else 0
        if left <= reach:
            if _decay(nodes := svd.nodes(count)):
                yield nodes
            richer = min(count + _MARGIN, svd.most, int(np.sum(svd.values > 10 * floor)))
            if richer > count and _decay(nodes := svd.nodes(richer)):
                # The reduction is only a second chance at this count; higher counts remain.
                with suppress(BadInputError, DesignError, np.linalg.LinAlgError):
                    model = ExponentialSum.through(sequence, nodes)
                    yield ConEigenproblem(model.nodes, model.weights).modes(count)[0]
        if left <= max(enough, floor):
            return


def _decay(nodes: Complexes) -> bool:
    return bool((np.abs(nodes) < 1 - 1e-9).all())
