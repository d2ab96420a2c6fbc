"""What a chain is asked for, besides its response."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...core.errors import BadInputError


@dataclass(frozen=True, kw_only=True)
class ChainRequest:
    """The change of rate, and the word lengths and the limit that steer the choice of stages.

    Parameters
    ----------
    interpolation, decimation : int
        L and M, in lowest terms. With both 1 and without `multirate`, the stages keep the rate and
        only have their taps further and further apart: an interpolated FIR filter.
    multirate : bool
        Whether a filter with L = M = 1 may drop the rate inside and raise it again.
    gain : float
        What the target is to be multiplied by, besides L.
    input_bits, output_bits : float
        The width of the input, and the bits of the output that must be right. They only price
        the stages: the design is in floating point.
    max_delay : float
        The most group delay, in samples at L times the input rate.

    Raises
    ------
    BadInputError
        If L and M are not positive and in lowest terms.
    """

    interpolation: int = 1
    decimation: int = 1
    multirate: bool = False
    gain: float = 1
    input_bits: float = 16
    output_bits: float = 16
    max_delay: float = math.inf

    def __post_init__(self) -> None:
        up, down = self.interpolation, self.decimation
        if min(up, down) < 1 or math.gcd(up, down) > 1:
            raise BadInputError(
                f"interpolation and decimation must be positive and in lowest terms: {up}/{down}"
            )

    @property
    def is_transposed(self) -> bool:
        """Whether the rate rises overall. Such a chain is designed as a decimator, and reversed."""
        return self.interpolation > self.decimation

    @property
    def is_round_trip(self) -> bool:
        """Whether the rate drops inside only to rise again."""
        return self.multirate and self.interpolation == self.decimation

    @property
    def falling_ratio(self) -> tuple[int, int]:
        """L and M of the decimator that is designed."""
        return min(self.interpolation, self.decimation), max(self.interpolation, self.decimation)

    def sample_period(self, stride: int) -> int:
        """Find how seldom a signal need be computed.

        Parameters
        ----------
        stride : int
            The spacing of the taps that read it, in samples of the decimator's highest rate.

        Returns
        -------
        int
            The spacing of its samples. It is less where the taps only stand further apart than
            the ratio lets the rate drop.
        """
        up, down = self.falling_ratio
        if self.is_round_trip or (up > 1 and stride % down):
            return stride
        return math.gcd(stride, down)
