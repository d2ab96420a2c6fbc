"""One recursion of a filter: its nodes, and how far it spreads an error made inside it.

A mode is in transposed direct form. With u its delayed source and c = -a[1:],

    state_i[n] = c_i state_0[n-1] + state_(i+1)[n-1] + b_i u[n] - t_i u[n - length],

where t cancels the tail. An error added to state i reaches state 0 as g[k - i], where g is the
response of 1/a. A mode that does not decay is refreshed: an auxiliary copy without the t terms
starts from zero `length` steps before each period ends, when it has become what the state
should be, and replaces it. No error then lives longer than the period plus the length.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import mul

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.errors import DesignError
from ...design.core.lengths import MAX_LENGTH, NEGLIGIBLE
from ...design.core.network import Recursive
from ..core.graph import Node, Refresh, Sum, Tap, Term
from ..core.numbers import Constant

PRECISION = 320
"""Fraction bits of the integer arithmetic that stands in for exact arithmetic."""

SLACK = 1 + 2.0**-30
"""Covers the rounding in a sum of magnitudes, and all that `PRECISION` leaves."""

_LASTING = 1 - 2e-5
"""A truncated mode with a larger radius than this is not left to decay by itself."""


def is_lasting(section: Recursive) -> bool:
    """Decide whether errors in a recursion would grow, or at least never die away.

    Parameters
    ----------
    section : Recursive
        The recursion.

    Returns
    -------
    bool
        True for a truncated one with a pole outside the unit circle, on it or right next to it.
    """
    return section.length is not None and section.radius > _LASTING


def split_feedback(value: float) -> tuple[float, float]:
    """Split a feedback constant into a free whole part and a rest, where that narrows the product.

    Poles near the circle or near z = 1 have constants near 1 and 2, and need only the rest precise.

    Parameters
    ----------
    value : float
        The constant.

    Returns
    -------
    (float, float)
        Zero or a power of two, and the rest. Their sum is `value`.

    Examples
    --------
    >>> split_feedback(1.875), split_feedback(0.625)
    ((2.0, -0.125), (0.0, 0.625))
    """
    whole = float(round(value))
    if Constant.of(whole).is_free and abs(value - whole) <= abs(value) / 3:
        return whole, value - whole
    return 0.0, value


@dataclass(frozen=True, eq=False)
class Mode:
    """One recursion of a filter, with its coefficients quantized.

    Parameters
    ----------
    label : str
        What the names of its signals start with.
    section : Recursive
        Its coefficients, length and stride. Any delay stands in `source`.
    source : Tap
        What feeds it.
    stride : int
        The ticks between its results. It divides the section's stride, which is one *step*.
    rarity : int
        A mode on the unit circle is refreshed once in this many lengths.
    """

    label: str
    section: Recursive
    source: Tap
    stride: int = 1
    rarity: int = 1

    @property
    def order(self) -> int:
        """The number of states."""
        return len(self.section.b)

    @property
    def name(self) -> str:
        """The signal that is the mode's output. Nothing but a refresh reads the sum before it."""
        return self.signal("state" if self.period is None else "kept", 0)

    def signal(self, role: str, index: int) -> str:
        """Name one of the mode's signals.

        Parameters
        ----------
        role : str
            "state"; with a refresh also "kept" for the state after it, "aux" and "aux_kept" for the
            auxiliary copy, and "feed" for the products that both share.
        index : int
            Which state, from 0.

        Returns
        -------
        str
            The name in the graph.
        """
        return f"{self.label}_{role}{index}"

    @cached_property
    def is_exact(self) -> bool:
        """Whether whole-number feedback lets it run without any rounding, and so without drift."""
        whole = bool((self.section.a % 1 == 0).all())
        return (
            whole and is_lasting(self.section) and abs(self.section.a[-1]) == 1 and self.on_circle
        )

    @property
    def on_circle(self) -> bool:
        """Whether its errors grow slowly rather than exponentially."""
        rough = 1e-15 ** (1 / self.order)  # how well a repeated root is known
        return is_lasting(self.section) and self.section.radius < 1 + 10 * rough

    @cached_property
    def period(self) -> int | None:
        """Steps between refreshes; None for a mode that needs none."""
        if self.section.length is None or self.is_exact or not is_lasting(self.section):
            return None
        return self.section.length * (self.rarity if self.on_circle else 1)

    @cached_property
    def _echo(self) -> tuple[tuple[int, ...], Floats, float]:
        """g in integers and as floats, and a bound on its rest."""
        length = self.section.length
        lasting = length is not None and is_lasting(self.section)
        steps = (length or 0) + (self.period or 0) + self.order
        return _pole_response(tuple(self.section.a.tolist()), steps, until_decayed=not lasting)

    @property
    def echo(self) -> Floats:
        """g, the response of 1/a, for as long as an error lives."""
        return self._echo[1]

    @property
    def echo_rest(self) -> float:
        """An upper bound on the sum of |g| beyond `echo`."""
        return self._echo[2]

    @cached_property
    def wide_kernel(self) -> list[int]:
        """The response from source to output, times 2^PRECISION."""
        return self._wide_response()[: self.section.length]

    @cached_property
    def kernel(self) -> Floats:
        """The response from source to output."""
        return _to_floats(self.wide_kernel)

    @property
    def kernel_rest(self) -> float:
        """An upper bound on the sum of magnitudes that `kernel` leaves out."""
        if self.section.length is not None:
            return 0.0
        unseen = self.echo_rest + float(np.abs(self.echo[-self.order :]).sum())
        return float(np.abs(self.section.b).sum()) * unseen

    @cached_property
    def tail(self) -> list[Constant]:
        """t, from the coefficients as quantized: the states that an impulse leaves at the cut."""
        length = self.section.length
        if length is None:
            return []
        beyond = self._wide_response()[length : length + self.order]
        a = [Fraction(value) for value in self.section.a]
        states = (sum(a[k] * beyond[i - k] for k in range(i + 1)) for i in range(self.order))
        return [Constant.of(Fraction(state), -PRECISION) for state in states]

    def _wide_response(self) -> list[int]:
        """b times g, a little past the cut."""
        echo = self._echo[0]
        count = len(echo) if self.section.length is None else self.section.length + self.order
        mantissas, shift = _common_scale(self.section.b.tolist())
        total = np.zeros(count, dtype=object)
        for lag, mantissa in enumerate(mantissas):
            total[lag:] += np.array(echo[: count - lag], dtype=object) * mantissa
        return list(total >> shift)

    def error_weights(self) -> dict[str, float]:
        """For each of its signals: the most that errors of size 1 made there move the output."""
        size = np.abs(self.echo)
        if self.period is None:
            lifetime = np.inf if self.is_exact else float(size.sum()) + self.echo_rest
            weights = {"state": lifetime}
        else:
            # A state's error lives until the next refresh. One in the auxiliary copy stays unseen
            # until then, and lives for a period more. A feed's takes both ways, and the rounding
            # of the refresh itself happens just once in a period.
            period, length = self.period, self.section.length or 0
            running = np.r_[0, np.cumsum(size[: period + length])]
            weights = {
                "state": running[period],
                "feed": running[-1],
                "aux": (running[length:] - running[:-length]).max() + running[-1] * (SLACK - 1),
                "kept": size[: period + 1].max(),
            }
        return {
            self.signal(role, index): float(weight) * SLACK
            for role, weight in weights.items()
            for index in range(self.order)
        }

    def nodes(self) -> list[Node]:
        """The mode as graph nodes, with its tail constants not yet rounded."""
        spacing = self.section.stride
        newest = self.source
        oldest = Tap(newest.source, newest.delay + spacing * (self.section.length or 0))
        feeds = [[Term(Constant.of(value), newest)] for value in self.section.b.tolist()]
        drains = [[Term(Constant.of(-value.value), oldest)] for value in self.tail]
        drains += [[]] * (self.order - len(drains))
        # The feeds are b_i u[n], and the drains -t_i u[n - length].
        if self.period is None:
            return self._loop("state", "state", [f + d for f, d in zip(feeds, drains, strict=True)])

        # Both copies take the same feeds, so those products are made once.
        indices = range(self.order)
        shared = [self._sum(self.signal("feed", i), feeds[i]) for i in indices]
        fed = [[Term(Constant.of(1), Tap(node.name))] if node.terms else [] for node in shared]
        period = spacing * self.period
        idle = period - spacing * ((self.section.length or 0) - 1)

        def refresh(role: str, usual: str, fresh: str | None, run: int) -> list[Node]:
            return [
                Refresh(
                    self.signal(role, i),
                    self.signal(usual, i),
                    fresh and self.signal(fresh, i),
                    period,
                    spacing,
                    run,
                    self.stride,
                )
                for i in indices
            ]

        return [
            *(node for node in shared if node.terms),
            *self._loop("aux", "aux_kept", fed),
            *refresh("aux_kept", "aux", None, idle),
            *self._loop("state", "kept", [f + d for f, d in zip(fed, drains, strict=True)]),
            *refresh("kept", "state", "aux", spacing),
        ]

    def _loop(self, role: str, past: str, inputs: list[list[Term]]) -> list[Node]:
        """The sums of one copy of the recursion, which reads its own `past` and adds `inputs`."""

        def earlier(index: int) -> Tap:
            return Tap(self.signal(past, index), self.section.stride)

        nodes: list[Node] = []
        for index, value in enumerate(self.section.a[1:].tolist()):
            terms = [Term(Constant.of(part), earlier(0)) for part in split_feedback(-value)]
            if index + 1 < self.order:
                terms.append(Term(Constant.of(1), earlier(index + 1)))
            nodes.append(self._sum(self.signal(role, index), terms + inputs[index]))
        return nodes

    def _sum(self, name: str, terms: list[Term]) -> Sum:
        return Sum(name, tuple(term for term in terms if term.constant.mantissa), self.stride)


def _common_scale(values: list[float]) -> tuple[list[int], int]:
    """Integers and one shift, such that integer / 2^shift is each value."""
    shift = max(0, *(-Constant.of(value).exponent for value in values))
    return [int(Fraction(value) * (1 << shift)) for value in values], shift


def _to_floats(wide: list[int] | tuple[int, ...]) -> Floats:
    return np.ldexp(np.array(wide, dtype=np.float64), -PRECISION)


@lru_cache(maxsize=32)
def _pole_response(
    a: tuple[float, ...], steps: int, *, until_decayed: bool
) -> tuple[tuple[int, ...], Floats, float]:
    """g times 2^PRECISION, g as floats, and a bound on the sum of |g| beyond them.

    What is left after any step is the response of 1/a to the states at that step, so with s their
    sum of magnitudes it is at most s times the whole. Reaching s < 1 also proves stability.
    """
    feedback, shift = _common_scale([-value for value in a[:0:-1]])
    order = len(feedback)
    recent = deque([0] * (order - 1) + [1 << PRECISION], maxlen=order)
    wide = [recent[-1]]
    state_gain = sum(abs(value) for value in a[1:]) * order
    quiet = int(NEGLIGIBLE / max(state_gain, 1) * 2.0**PRECISION)
    while len(wide) < steps or (until_decayed and max(map(abs, recent)) > quiet):
        if len(wide) > 2 * MAX_LENGTH or abs(wide[-1]) >> PRECISION * 3 // 2:
            raise DesignError(f"the recursion with denominator {a} does not stay within bounds")
        for _ in range(max(min(steps - len(wide), 1024), 16)):
            recent.append(sum(map(mul, feedback, recent)) >> shift)
            wide.append(recent[-1])
    floats = _to_floats(wide)
    rest = float(np.abs(floats).sum()) * NEGLIGIBLE / (1 - NEGLIGIBLE) if until_decayed else 0.0
    return tuple(wide), floats, rest
