"""What a structure declares to the search: its name, and its ways to realize a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...design.core.errors import BadInputError, DesignError
from ...design.core.plan import Design, Prototype
from .baseline import DirectPlans
from .problem import Problem
from .request import Request

Variant = Callable[[], Iterable[Design]]
"""Makes one or more float designs, or raises `DesignError` with the reason why it cannot."""


@dataclass(frozen=True)
class Realization:
    """One structure in one form, from one design method.

    Parameters
    ----------
    structure : str
        The structure's name.
    method : str
        The design method, as the report names it.
    variants : tuple of callable
        These differ little in cost, so the first that succeeds tells whether the rest are worth
        trying.
    fallbacks : tuple of callable
        Variants for when none of the others succeeds.
    form : str or None
        The value of a spec's `tiir_form` that selects it.
    is_slow : callable
        Whether it takes long and seldom wins, and so is tried only if all else fails.
    least_tiles : callable
        A cheap floor under its multiplier tiles for each sample at L times the input rate. It is
        not designed if that is too dear.
    """

    structure: str
    method: str
    variants: tuple[Variant, ...]
    fallbacks: tuple[Variant, ...] = ()
    form: str | None = None
    is_slow: Callable[[], bool] = lambda: False
    least_tiles: Callable[[], float] = lambda: 0

    @property
    def label(self) -> str:
        """The realization in a few words."""
        details = dict.fromkeys(word for word in (self.form, self.method) if word)
        return f"{self.structure} ({', '.join(details)})"


@dataclass(frozen=True, eq=False)
class SearchContext:
    """All that a structure may consult.

    Parameters
    ----------
    problem : Problem
        The target, and the design methods in use.
    request : Request
        The change of rate, the word lengths and the hardware.
    max_delay : float or None
        The most group delay, in samples at L times the input rate, that a winner may have.
    direct : DirectPlans
        The direct FIR filters for this target, with their estimated costs.
    """

    problem: Problem
    request: Request
    max_delay: float | None
    direct: DirectPlans
    _outcomes: dict[str, Prototype | DesignError | BadInputError] = field(default_factory=dict)

    def prototype(self, method: str) -> Prototype:
        """Run a design method, once for all structures even if it fails: failing can be slow.

        Parameters
        ----------
        method : str
            A key of the problem's `prototypes`.

        Returns
        -------
        Prototype
            The method's ideal filter.

        Raises
        ------
        DesignError, BadInputError
            As the method does.
        """
        if method not in self._outcomes:
            try:
                self._outcomes[method] = self.problem.prototypes[method]()
            except (DesignError, BadInputError) as error:
                self._outcomes[method] = error
        if isinstance(outcome := self._outcomes[method], Prototype):
            return outcome
        raise outcome


@dataclass(frozen=True)
class Structure:
    """The `STRUCTURE` that each file in `structures/` declares.

    Parameters
    ----------
    name : str
        The value of a spec's `structure` that selects it.
    realizations : callable
        Gives its realizations for a `SearchContext`, and none where it does not apply. It must
        be quick: the designing is left to the variants.
    forms : tuple of str
        The forms that its realizations may have.
    precedence : int
        Structures with a lower number are tried first, and win a tie. An early, cheap result
        spares the design of dearer ones.
    is_polyphase : bool
        Whether it spends nothing on the zeros that interpolation puts between the input's samples.
        Any other structure runs at L times the input rate, and is ruled out where that is absurd.
    """

    name: str
    realizations: Callable[[SearchContext], Iterable[Realization]]
    forms: tuple[str, ...] = ()
    precedence: int = 50
    is_polyphase: bool = False
