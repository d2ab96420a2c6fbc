"""Try the structures that a spec allows, and keep the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from hashlib import sha256

import numpy as np
from numpy.linalg import LinAlgError

from ...design.core.errors import BadInputError, DesignError
from ...design.core.plan import Design
from ...design.core.target import Match
from ...fixedpoint.sizing.least_tiles import least_tiles
from .account import AccountRow, Entry, beyond_limits, failure, rows_of
from .baseline import Baseline, DirectPlans
from .candidate import Candidate, Limits, on_time, pipelined, stated_limits
from .chip_share import ChipShare, chip_share, least_share
from .problem import CONVENTIONAL, DIRECT, FITTED, RECURSIONS, Problem
from .ranking import beats, rank
from .realization import Realization, SearchContext
from .request import AUTO, Request
from .structures import structures

Progress = Callable[[str], None]

_WORTH_REFINING = 1.25
"""A realization within this factor of the best gets its other variants tried."""

_SURELY_CHEAPER = 0.7
"""Below this share of the direct FIR's estimate, the FIR itself need not be designed."""

_ADDERS_A_TILE = 40
"""A long FIR whose taps are all powers of two takes no tile, as a boxcar's may. It is not designed
if it has more than this many adders for each tile of the best so far."""

_USUAL_COST = 2
"""Most designs take more than this many times their floor. One with too much delay cannot win,
and is built only if it is likely to show that more delay would save tiles."""

_MOST_PLAIN_INTERPOLATION = 16
"""Beyond this L, a structure that works on every sample at the high rate is not built."""

_SMALL_MEMORY_BITS = 18 * 1024
"""One block RAM. A polyphase FIR holds few words, or narrow ones, so that twice its memory would
rule out a chain with a tenth of the multipliers."""

_FINALISTS = 3
"""So many of the candidates with the fewest tiles, and the direct FIR, compete for a chip."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The winner, what it beat, and a sentence on what looser limits would save.

    `conventional` is the best chain of CIC, halfband and FIR stages, if one was built.
    """

    winner: Candidate
    baseline: Baseline
    rows: tuple[AccountRow, ...]
    reason: str
    beyond: str | None
    conventional: Candidate | None = None


def search(request: Request, problem: Problem, progress: Progress) -> Choice:
    """Find the cheapest design of the requested structure, or of any for "auto".

    Parameters
    ----------
    request : Request
        The structure, the word lengths and the limits.
    problem : Problem
        The target, and the design methods in use.
    progress : callable
        Is told each step in a few words.

    Returns
    -------
    Choice
        The winner, confirmed on the fine grid, and an account of the others.

    Raises
    ------
    DesignError
        If no structure meets the target within the limits.
    BadInputError
        If a method or a pinned width rejects the spec.
    """
    return _Search(request, problem, progress).run()


class _Search:
    def __init__(self, request: Request, problem: Problem, progress: Progress) -> None:
        self.request, self.problem, self.progress = request, problem, progress
        self.is_auto = request.structure == AUTO
        self.stated = stated_limits(request)
        self.has_limits = (request.max_delay, request.max_memory_bits) != (None, None)
        self.plans = DirectPlans(problem, request)
        self.baseline = self.plans.estimate
        self.entries: list[Entry] = []
        self.sized: dict[bytes, Entry] = {}  # by fingerprint, so that no network is sized twice

    @property
    def limits(self) -> Limits:
        """Left to itself, "auto" keeps within twice the direct FIR's delay and memory."""
        if self.has_limits or not self.is_auto:
            return self.stated
        delay, target = 2 * self.baseline.delay_samples, self.problem.target
        if self.problem.is_causal and isinstance(target, Match):
            delay = target.delay / self.request.interpolation
        least = _SMALL_MEMORY_BITS if self.request.has_several_rates else 0
        return Limits(delay, max(2 * self.baseline.memory_bits, least))

    def run(self) -> Choice:
        every = [Entry(realization) for realization in self._realizations()]
        self.entries = [entry for entry in every if self._is_wanted(entry.realization)]
        if not self.entries:
            raise DesignError(self._inapplicable(every))
        direct = next(entry for entry in every if entry.realization.method == DIRECT)
        if self.plans.is_short:
            self._design_direct(direct)
            # The limit on the delay follows the baseline, which was only an estimate until now.
            for entry, realization in zip(every, self._realizations(), strict=True):
                entry.realization = realization
        put_off = []
        for entry in self.entries:
            if entry is not direct:
                if self._is_slow(entry):
                    put_off.append(entry)
                else:
                    self._until_one_succeeds(entry)
        if direct in self.entries and not direct.tried:
            if self._is_direct_hopeless():
                direct.passed_over = "not tried: it would take far more multipliers or adders"
            else:
                self._design_direct(direct)
        for entry in put_off:
            if self._ranked():
                entry.passed_over = "not tried: slow, and seldom cheaper"
            else:
                self._until_one_succeeds(entry)
        for entry in self.entries:
            if self._is_close(entry):
                self._try_every_variant(entry)
        winner = self._confirmed_winner()
        if self.request.capacity and (self.is_auto or self.entries == [direct]):
            return self._choice_for_chip(winner, direct, self.request.capacity)
        return self._choice(winner, "the fewest multiplier tiles")

    def _choice_for_chip(
        self, fewest_tiles: Candidate, direct: Entry, capacity: Mapping[str, int]
    ) -> Choice:
        """Let those that came near the fewest tiles compete with the winner for the whole chip."""
        hardware, standing = self.request.hardware, rank(fewest_tiles, self.limits)[:2]
        self.progress(f"estimating what the candidates take of the {hardware.device} chip")
        shares = {fewest_tiles: chip_share(fewest_tiles, hardware, capacity)}

        def could_win(multiplications: float) -> bool:
            return least_share(multiplications, hardware, capacity) <= min(shares.values()).largest

        if direct in self.entries and could_win(self.baseline.multiplies_per_sample):
            self._design_direct(direct)
            if hardware.clocks_per_sample * self.request.decimation > 1:
                with _refusals_noted(direct):
                    self._size(direct, *self.plans.fewest_taps.designs())
        # One realization's candidates are much alike, but for a chain's stages or an FIR's length.
        bests: dict[object, tuple[Entry, Candidate]] = {}
        for candidate, entry in self._ranked():
            if rank(candidate, self.limits)[:2] <= standing:
                design = candidate.quantized.design
                is_distinct = design.stages or entry is direct
                bests.setdefault(design.note if is_distinct else entry, (entry, candidate))
        for place, (entry, candidate) in enumerate(bests.values()):
            is_finalist = 0 < place < _FINALISTS or (place > 0 and entry is direct)
            if is_finalist and could_win(candidate.quantized.cost.multiplies_per_sample):
                with _refusals_noted(entry):
                    checked = candidate.confirmed()
                    if not checked.excess(self.stated):
                        entry.candidates[entry.candidates.index(candidate)] = checked
                        shares[checked] = chip_share(checked, hardware, capacity)
        winner = min(shares, key=shares.__getitem__)
        return self._choice(winner, f"the smallest footprint ({shares[winner]})", shares)

    def _realizations(self) -> list[Realization]:
        """Those of every structure, method by method, the direct FIR last."""
        is_limited = self.is_auto or self.has_limits
        most_delay = self.limits.delay * self.request.interpolation if is_limited else None
        context = SearchContext(self.problem, self.request, most_delay, self.plans)
        usable = (own for own in structures() if own.is_polyphase or not self._needs_polyphase())
        every = [own for structure in usable for own in structure.realizations(context)]
        # What follows the rates comes first, as its result spares the design of most others.
        polyphase = [own.name for own in structures() if own.is_polyphase]
        methods = [own.method for own in every if own.structure in polyphase]
        methods += [RECURSIONS, FITTED, *self.problem.methods, *(own.method for own in every)]
        return sorted(every, key=lambda own: (own.method == DIRECT, methods.index(own.method)))

    def _needs_polyphase(self) -> bool:
        up, down = self.request.interpolation, self.request.decimation
        return min(up, down) > 1 or up > _MOST_PLAIN_INTERPOLATION

    def _is_wanted(self, realization: Realization) -> bool:
        if realization.form and self.request.tiir_form not in (AUTO, realization.form):
            return False
        if self.is_auto and self.problem.is_exact:
            return realization.method == DIRECT
        if self.is_auto and not self._needs_polyphase():
            return realization.method != DIRECT or DIRECT in self.problem.methods
        if self.is_auto:
            return True
        return realization.structure == self.request.structure

    def _inapplicable(self, every: list[Entry]) -> str:
        form = self.request.tiir_form
        asked = self.request.structure + (f" in the {form} form" * (form != AUTO))
        possible = " or ".join(dict.fromkeys(entry.realization.label for entry in every))
        polyphase = [own.name for own in structures() if own.is_polyphase]
        if self._needs_polyphase() and self.request.structure not in polyphase:
            return (
                f"hardware.structure: {asked} would run at {self.request.interpolation} times the "
                f"input rate, mostly on zeros; use {' or '.join(polyphase)}"
            )
        return f"hardware.structure: {asked} does not apply to this kind and method; use {possible}"

    def _is_slow(self, entry: Entry) -> bool:
        with _refusals_noted(entry):
            return entry.realization.is_slow()
        return False

    def _is_direct_hopeless(self) -> bool:
        adders = self.baseline.taps / self.request.decimation
        tiles = max(_SURELY_CHEAPER * self.baseline.dsp18_per_sample, adders / _ADDERS_A_TILE)
        return self._best_beats(tiles)

    def _design_direct(self, direct: Entry) -> None:
        """Tune the direct FIR in full, winner or not, so that the baseline is what `fir` builds."""
        self._try_every_variant(direct)
        self._until_one_succeeds(direct)
        if direct.candidates:
            best = min(direct.candidates, key=lambda candidate: rank(candidate, self.stated))
            self.baseline = Baseline.of(best.quantized)

    def _until_one_succeeds(self, entry: Entry) -> None:
        count = len(entry.realization.variants) + len(entry.realization.fallbacks)
        while not entry.candidates and entry.tried < count and self._try_next(entry):
            pass

    def _try_every_variant(self, entry: Entry) -> None:
        while entry.tried < len(entry.realization.variants) and self._try_next(entry):
            pass

    def _try_next(self, entry: Entry) -> bool:
        """Design and size the next variant. If it is hopeless for now, it stays the next."""
        realization, entry.passed_over = entry.realization, None
        with _refusals_noted(entry):
            # Without a rival the floor decides nothing, and finding it may run a method.
            if self._best_beats(math.inf) and self._is_hopeless(entry, self._floor(realization)):
                return False
            if not entry.tried:
                self.progress(f"trying {realization.label}")
            for design in (*realization.variants, *realization.fallbacks)[entry.tried]():
                with _refusals_noted(entry):
                    self._size(entry, design)
        if entry.passed_over and not entry.candidates:
            return False
        entry.tried += 1
        return True

    def _floor(self, realization: Realization) -> float:
        """The least tiles for each input sample."""
        return realization.least_tiles() * self.request.interpolation

    def _is_hopeless(self, entry: Entry, tiles: float) -> bool:
        # Constants pinned to a few bits are often powers of two, which no floor foresees.
        if self.request.precision.coefficient_bits or not self._best_beats(tiles):
            return False
        entry.passed_over = f"not built: it would take {tiles:,.4g} tiles or more"
        return True

    def _size(self, entry: Entry, design: Design) -> None:
        design = pipelined(design, self.request, self.problem.target)
        design = on_time(design, self.problem, self.request)
        delay = design.delay / self.request.interpolation
        if excess := self.stated.excess(delay):
            raise DesignError(f"it needs {excess}; raise filter.max_delay")
        tiles = least_tiles(design.network, self.request.decimation, self.request.interpolation)
        if self._is_hopeless(entry, tiles):
            return
        if (excess := self.limits.excess(delay)) and self._best_beats(_USUAL_COST * tiles):
            entry.passed_over = f"not built: {excess}"
            return
        fingerprint = _fingerprint(design)
        if twin := self.sized.get(fingerprint):
            raise DesignError(f"it comes out the same as {twin.realization.label}")
        candidate = Candidate.of(design, self.problem, self.request)
        if excess := candidate.excess(self.stated):
            is_stated = self.stated.memory_bits == self.request.max_memory_bits
            mend = "raise hardware.max_memory_bits" if is_stated else "widen the transition band"
            raise DesignError(f"it needs {excess}; {mend}")
        rank(candidate, self.stated)  # its figures are lazy: any failure must come now
        entry.candidates.append(candidate)
        self.sized[fingerprint] = entry

    def _ranked(self) -> list[tuple[Candidate, Entry]]:
        pairs = [(candidate, entry) for entry in self.entries for candidate in entry.candidates]
        return sorted(pairs, key=lambda pair: rank(pair[0], self.limits))

    def _best_beats(self, tiles: float) -> bool:
        return any(beats(best, self.limits, tiles) for best, _ in self._ranked()[:1])

    def _is_close(self, entry: Entry) -> bool:
        if not entry.candidates:
            return False
        own = min(entry.candidates, key=lambda candidate: rank(candidate, self.limits))
        best, _ = self._ranked()[0]
        # The order of sections moves cost and memory, but not delay.
        loose = Limits(self.limits.delay, _WORTH_REFINING * self.limits.memory_bits)
        if own.excess(loose) and not best.excess(self.limits):
            return False
        return not self._best_beats(own.quantized.cost.dsp18_per_sample / _WORTH_REFINING)

    def _confirmed_winner(self) -> Candidate:
        settled: list[Candidate] = []
        while ranked := self._ranked():
            best, entry = ranked[0]
            if best in settled:
                return best
            self.progress(f"checking {entry.realization.label} on the fine grid")
            entry.candidates.remove(best)
            entry.refusal = entry.passed_over = None
            with _refusals_noted(entry):
                checked = best.confirmed()
                if excess := checked.excess(self.stated):
                    raise DesignError(f"it needs {excess}")
                entry.candidates.append(checked)
                settled.append(checked)
            if entry.refusal:
                # Whatever was passed over for this candidate's sake gets its turn after all.
                self._until_one_succeeds(entry)
                for other in self.entries:
                    if not self._best_beats(math.inf) or not self._is_slow(other):
                        self._revive(other)
        raise failure(self.entries, has_named_pins=bool(self.request.precision.signal_bits))

    def _revive(self, entry: Entry) -> None:
        if entry.realization.method != DIRECT:
            self._until_one_succeeds(entry)
        elif not self._is_direct_hopeless():
            self._design_direct(entry)

    def _choice(
        self, winner: Candidate, merit: str, shares: Mapping[Candidate, ChipShare] | None = None
    ) -> Choice:
        within = " within the spec's limits" if self.has_limits else ""
        if self.is_auto and not self.has_limits and not winner.excess(self.limits):
            delay = "its delay" if self.problem.is_causal else "twice its delay"
            memory = "memory" + " (or one block RAM)" * self.request.has_several_rates
            within = f" within twice the direct FIR's {memory} and {delay}"
        rows = rows_of(self.entries, winner, self.limits, shares or {})
        is_direct = any(
            winner in entry.candidates
            for entry in self.entries
            if entry.realization.method == DIRECT
        )
        baseline = Baseline.of(winner.quantized) if is_direct else self.baseline
        beyond = beyond_limits(self.entries, winner, self.limits)
        chains = (own for own, entry in self._ranked() if entry.realization.method == CONVENTIONAL)
        conventional = min(chains, key=lambda own: own is not winner, default=None)
        return Choice(winner, baseline, rows, merit + within, beyond, conventional)


@contextmanager
def _refusals_noted(entry: Entry) -> Iterator[None]:
    """Note an attempt's failure on its entry, so that it costs no other attempt its result."""
    try:
        yield
    except (DesignError, BadInputError) as refusal:
        entry.refusal = entry.refusal or refusal
    except (LinAlgError, OverflowError) as error:
        entry.refusal = entry.refusal or DesignError(f"double precision did not suffice: {error}")
    except MemoryError:
        entry.refusal = entry.refusal or DesignError("memory ran out")


def _fingerprint(design: Design) -> bytes:
    """The same for two designs that have the same blocks in the same places."""
    return sha256(repr((design.delay, _outline(design.network))).encode()).digest()


def _outline(part: object) -> object:
    """A network as nested lists, with its arrays in full."""
    if is_dataclass(part):
        return [type(part).__name__, *(_outline(getattr(part, own.name)) for own in fields(part))]
    if isinstance(part, tuple):
        return [_outline(inner) for inner in part]
    return part.tobytes() if isinstance(part, np.ndarray) else part
