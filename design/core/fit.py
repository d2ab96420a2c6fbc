"""What a method that iterates or approximates hands back."""

from dataclasses import dataclass
from typing import Generic, TypeVar

F = TypeVar("F")


@dataclass(frozen=True)
class Fit(Generic[F]):
    """A filter, and how well the iterative method that made it did.

    Parameters
    ----------
    filter : F
        The best filter found.
    converged : bool
        False if the method stopped before it had settled, so that a better filter may exist.
    error : float
        The filter's error, in the measure that the method states.
    errors : tuple of float
        That measure for each iterate.
    """

    filter: F
    converged: bool
    error: float
    errors: tuple[float, ...]
