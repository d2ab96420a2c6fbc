"""Try the structures that a spec allows, and keep the one with the fewest multiplier tiles."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby

from ...design.errors import BadInputError, DesignError
from ...design.plan import Design
from ...design.target import Match
from ...fixedpoint.cost import Cost
from .baseline import Baseline
from .candidate import Candidate, Limits, on_time, pipelined, stated_limits
from .families import Family, Variant, families
from .problem import DIRECT, FITTED, Problem
from .request import Request

Progress = Callable[[str], None]

_WORTH_REFINING = 1.25
"""A family within this factor of the best gets its other variants tried."""

_SURELY_CHEAPER = 0.5
"""Below this share of the direct FIR's estimate, the FIR itself need not be designed."""

_QUICK_TAPS = 1200
"""Beyond this length, slow families that seldom win are tried only if the others fail."""

_QUICK_FIT = 200
"""The same for rational fits to given taps."""

_CASCADES = ("cascade", "parallel-cascade", "hybrid")


@dataclass(eq=False)
class Entry:
    """How one family fared: its best candidate, or why it has none."""

    family: Family
    candidates: list[Candidate] = field(default_factory=list)
    refusal: DesignError | BadInputError | None = None
    tried: int = 0


@dataclass(frozen=True)
class Row:
    """One line of the search's account. `cost` and `delay` are None for a family that failed."""

    label: str
    cost: Cost | None
    delay: float | None
    verdict: str


@dataclass(frozen=True, eq=False)
class Choice:
    """The winner, what it beat, and a sentence on what looser limits would save."""

    winner: Candidate
    baseline: Baseline
    rows: tuple[Row, ...]
    reason: str
    beyond: str | None


def search(request: Request, problem: Problem, progress: Progress) -> Choice:
    """The cheapest design of the spec's structure, or of any for "auto", within its limits."""
    return _Search(request, problem, progress).run()


class _Search:
    def __init__(self, request: Request, problem: Problem, progress: Progress) -> None:
        self.request, self.problem, self.progress = request, problem, progress
        self.is_auto = request.structure == "auto"
        self.stated = stated_limits(request)
        self.baseline = Baseline.estimated(problem, request.precision, request.decimation)
        self.has_limits = (request.max_delay, request.max_memory_bits) != (None, None)
        self.entries: list[Entry] = []

    @property
    def limits(self) -> Limits:
        """Left to itself, "auto" keeps within twice the direct FIR's delay and memory."""
        if self.has_limits or not self.is_auto:
            return self.stated
        delay, target = 2 * self.baseline.delay_samples, self.problem.target
        if self.problem.is_causal and isinstance(target, Match):
            delay = target.delay
        return Limits(delay, 2 * self.baseline.memory_bits)

    def run(self) -> Choice:
        request, is_short = self.request, self.baseline.taps <= _QUICK_TAPS
        most_delay = self.limits.delay if self.is_auto or self.has_limits else None
        every = list(families(self.problem, request.decimation, most_delay))
        self.entries = [Entry(family) for family in every if self._is_wanted(family)]
        if not self.entries:
            raise DesignError(self._inapplicable(every))
        direct = next((e for e in self.entries if e.family.method == DIRECT), Entry(every[-1]))
        if is_short:
            self._first(direct)
        put_off = [e for e in self.entries if self._is_slow(e.family, is_short=is_short)]
        for entry in self.entries:
            if entry is not direct and entry not in put_off:
                self._first(entry)
        if direct in self.entries and not self._beats(
            _SURELY_CHEAPER * self.baseline.dsp18_per_sample
        ):
            self._first(direct)
        for entry in put_off:
            if not self._ranked():
                self._first(entry)
        for entry in self.entries:
            if self._is_close(entry):
                for variant in entry.family.variants[entry.tried :]:
                    self._try(entry, variant)
        return self._choice(self._confirmed_winner())

    def _is_wanted(self, family: Family) -> bool:
        table = self.request
        if family.tiir_form and table.tiir_form not in ("auto", family.tiir_form):
            return False
        if self.is_auto and self.problem.is_exact:
            return family.method == DIRECT
        if self.is_auto:
            return family.method != DIRECT or DIRECT in self.problem.methods
        return family.structure == table.structure

    def _inapplicable(self, every: list[Family]) -> str:
        table = self.request
        asked = table.structure + (f" in the {table.tiir_form} form" * (table.tiir_form != "auto"))
        possible = " or ".join(dict.fromkeys(family.label for family in every))
        return f"hardware.structure: {asked} does not apply to this kind and method; use {possible}"

    def _is_slow(self, family: Family, *, is_short: bool) -> bool:
        """Whether it can take minutes, and a TIIR beats it anyway."""
        is_given = FITTED in self.problem.methods and isinstance(self.problem.target, Match)
        if is_given and family.method not in (DIRECT, FITTED):
            # A rational fit to given taps has hundreds of zeros, each a section when in series.
            return self.baseline.taps > _QUICK_FIT or family.structure in ("hybrid", "cascade")
        # A cascade's factors grow in number with the length. Only decimation makes up for that.
        return family.structure in _CASCADES and not is_short and self.request.decimation == 1

    def _first(self, entry: Entry) -> None:
        """Go through a family's variants until one succeeds."""
        for variant in (*entry.family.variants, *entry.family.fallbacks)[entry.tried :]:
            if not entry.candidates:
                self._try(entry, variant)
        if entry.family.method == DIRECT and entry.candidates:
            self.baseline = Baseline.of(entry.candidates[0].quantized)

    def _try(self, entry: Entry, variant: Variant) -> None:
        if not entry.tried:
            self.progress(f"trying {entry.family.label}")
        entry.tried += 1
        try:
            for design in variant():
                entry.candidates.append(self._quantized(design))
        except (DesignError, BadInputError) as refusal:
            entry.refusal = entry.refusal or refusal

    def _quantized(self, design: Design) -> Candidate:
        has_poles = design.poles or design is self.problem.recursions
        if self.is_auto and design.structure != "fir" and not has_poles:
            raise DesignError("it has no poles, and so is the direct FIR")
        design = on_time(
            pipelined(design, self.request, self.problem.target), self.problem, self.stated
        )
        if excess := self.stated.excess(design.delay):
            raise DesignError(f"it needs {excess}; raise filter.max_delay")
        candidate = Candidate.of(design, self.problem, self.request)
        if excess := candidate.excess(self.stated):
            is_stated = self.stated.memory_bits == self.request.max_memory_bits
            mend = "raise hardware.max_memory_bits" if is_stated else "widen the transition band"
            raise DesignError(f"it needs {excess}; {mend}")
        return candidate

    def _rank(self, candidate: Candidate) -> tuple[bool, bool, Cost]:
        is_beyond = candidate.excess(self.limits) is not None
        return bool(candidate.shortfalls), is_beyond, candidate.quantized.cost

    def _ranked(self) -> list[tuple[Candidate, Entry]]:
        pairs = [(candidate, entry) for entry in self.entries for candidate in entry.candidates]
        return sorted(pairs, key=lambda pair: self._rank(pair[0]))

    def _beats(self, dsp18: float) -> bool:
        ranks = [self._rank(candidate) for candidate, _ in self._ranked()[:1]]
        return any(
            not short and not beyond and cost.dsp18_per_sample < dsp18
            for short, beyond, cost in ranks
        )

    def _is_close(self, entry: Entry) -> bool:
        if not entry.candidates:
            return False
        own, (best, _) = min(entry.candidates, key=self._rank), self._ranked()[0]
        # The order of sections moves cost and memory, but not delay.
        loose = Limits(self.limits.delay, _WORTH_REFINING * self.limits.memory_bits)
        if own.excess(loose) and not best.excess(self.limits):
            return False
        return not self._beats(own.quantized.cost.dsp18_per_sample / _WORTH_REFINING)

    def _confirmed_winner(self) -> Candidate:
        settled: list[Candidate] = []
        while ranked := self._ranked():
            best, entry = ranked[0]
            if best in settled:
                return best
            self.progress(f"checking {entry.family.label} on the fine grid")
            entry.candidates.remove(best)
            try:
                checked = best.confirmed()
                if excess := checked.excess(self.stated):
                    raise DesignError(f"it needs {excess}")
                entry.candidates.append(checked)
                settled.append(checked)
            except DesignError as refusal:
                entry.refusal = refusal
                self._first(entry)
                for other in self.entries:
                    if not self._beats(math.inf):
                        self._first(other)
        raise self._failure()

    def _failure(self) -> DesignError | BadInputError:
        refusals = {e.family.label: e.refusal for e in self.entries if e.refusal}
        bad = [error for error in refusals.values() if isinstance(error, BadInputError)]
        if bad and (len(bad) == len(refusals) or self.request.precision.signal_bits):
            return bad[0]
        if len(refusals) == 1:
            return DesignError(next(f"{label}: {error}" for label, error in refusals.items()))
        lines = "".join(f"\n  {label}: {error}" for label, error in refusals.items())
        return DesignError(f"no structure meets this spec:{lines}")

    def _choice(self, winner: Candidate) -> Choice:
        rows = self._rows(winner)
        cost, within = winner.quantized.cost, ""
        if self.is_auto and not self.has_limits and not winner.excess(self.limits):
            delay = "its delay" if self.problem.is_causal else "twice its delay"
            within = f" within twice the direct FIR's memory and {delay}"
        elif self.has_limits:
            within = " within the spec's limits"
        cheaper = [
            (candidate.quantized, entry)
            for candidate, entry in self._ranked()
            if candidate.quantized.cost.dsp18_per_sample < cost.dsp18_per_sample
            if not candidate.shortfalls
        ]
        beyond = None
        for other, entry in sorted(cheaper, key=lambda pair: pair[0].cost)[:1]:
            beyond = (
                f"With max_delay = {math.ceil(other.design.delay)}, {entry.family.label} would "
                f"take {other.cost.dsp18_per_sample:.4g} tiles in place of "
                f"{cost.dsp18_per_sample:.4g}, and {other.cost.memory_bits:,} bits of memory."
            )
        return Choice(winner, self.baseline, rows, f"the fewest multiplier tiles{within}", beyond)

    def _rows(self, winner: Candidate) -> tuple[Row, ...]:
        """A method that fails or is put off does so for all its structures, and is listed once."""
        rows = []
        for method, entries in groupby(self.entries, lambda entry: entry.family.method):
            own = [self._row(entry, winner) for entry in entries]
            is_one = len(own) > 1 and all(not r.cost and r.verdict == own[0].verdict for r in own)
            rows += [replace(own[0], label=f"any ({method})")] if is_one else own
        return tuple(rows)

    def _row(self, entry: Entry, winner: Candidate) -> Row:
        if not entry.candidates:
            skipped = (
                "not tried: its estimate is far dearer"
                if entry.family.method == DIRECT
                else "not tried: slow, and seldom cheaper"
            )
            return Row(entry.family.label, None, None, str(entry.refusal or skipped))
        best = winner if winner in entry.candidates else min(entry.candidates, key=self._rank)
        verdict = "; ".join(best.shortfalls) or best.excess(self.limits) or "dearer"
        quantized = best.quantized
        return Row(
            entry.family.label,
            quantized.cost,
            quantized.design.delay,
            "chosen" if best is winner else verdict,
        )
