"""What a method that iterates or approximates hands back."""

from dataclasses import dataclass
from typing import Generic, TypeVar

F = TypeVar("F")


@dataclass(frozen=True)
class Fit(Generic[F]):
    """A filter, and how well the method that made it did.

    `error` is the method's own measure for `filter`; `errors` is that measure for each iterate.
    """

    filter: F
    converged: bool
    error: float
    errors: tuple[float, ...]
