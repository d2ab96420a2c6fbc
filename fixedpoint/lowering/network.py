"""From a float network with quantized coefficients to stages."""

from __future__ import annotations

import math
from dataclasses import replace

from ...design.core.errors import BadInputError
from ...design.core.network import (
    Cic,
    Downsample,
    Fir,
    Network,
    Parallel,
    Recursive,
    Series,
    elements,
)
from ..core.graph import INPUT, OUTPUT, Sum, Tap, Term
from ..core.numbers import Constant
from .cic import CicStage
from .mode import Mode
from .stages import SAMPLER, Sampler, Stage
from .strides import at_lowest_rates

_Mix = list[tuple[float, Tap]]
"""Weighted taps that are still to be summed."""

_PLAIN_SUMS = 2
"""Up to this length a CIC takes fewer and narrower adders as plain sums, and needs no loop."""


def build_stages(
    network: Network, *, decimation: int = 1, interpolation: int = 1, rarity: int = 1
) -> list[Stage]:
    """Lower a network to stages, each at the lowest rate that loses nothing.

    Parameters
    ----------
    network : Network
        The filter at `interpolation` times the input rate, with its final coefficients.
    decimation, interpolation : int
        M and L: the strides of the output and of the input, in ticks.
    rarity : int
        A mode on the unit circle is refreshed once in this many of its lengths.

    Returns
    -------
    list of Sum, Mode and CicStage
        In signal order. The last is the sum `OUTPUT`.

    Raises
    ------
    BadInputError
        If L and M are not positive and in lowest terms, or the network has a `Downsample` beside
        another one or beside a change of rate.

    Examples
    --------
    A filter in z^2 behind an interpolation by 2 still runs at the input rate:

    >>> network = Series((Fir([1, 0.75], stride=2), Fir([1, 1])))
    >>> [(stage.name, stage.stride) for stage in build_stages(network, interpolation=2)]
    [('sum0', 2), ('y', 1)]
    """
    if min(interpolation, decimation) < 1 or math.gcd(interpolation, decimation) > 1:
        raise BadInputError(
            "interpolation and decimation must be positive and in lowest terms, not "
            f"{interpolation} and {decimation}"
        )
    if _downsamples(network) > (interpolation == decimation):
        raise BadInputError(
            "a network may hold one Downsample, and only without interpolation and decimation"
        )
    draft = _Draft(interpolation, rarity)
    last = Sum(OUTPUT, _terms(draft.add(network, Tap(INPUT))), decimation)
    return at_lowest_rates([*draft.stages, last], interpolation)


class _Draft:
    """Stages in the making. The stride of each is, so far, the spacing of its non-zero samples.

    Where those samples fall between the multiples of the stride, the stage is computed early and
    its readers take up the delay.
    """

    def __init__(self, interpolation: int, rarity: int) -> None:
        self._rarity = rarity
        self.stages: list[Stage] = []
        self._strides = {INPUT: interpolation}
        self._cics: set[str] = set()

    def add(self, part: Network, source: Tap) -> _Mix:
        """Return the part's output still unsummed, so that parallel parts share one rounding."""
        match part:
            case Fir():
                start = source.delay + part.delay
                taps = enumerate(part.taps.tolist())
                return [
                    (tap, Tap(source.source, start + k * part.stride)) for k, tap in taps if tap
                ]
            case Recursive() if part.b.any():
                return [(1, self._mode(part, source))]
            case Cic() if part.length <= _PLAIN_SUMS:
                boxcars = [Fir([1] * part.length, stride=part.stride)] * part.order
                return self._series(tuple(boxcars), Tap(source.source, source.delay + part.delay))
            case Cic():
                return [(1, self._cic(part, source))]
            case Downsample():
                return self._series((part,), source)
            case Series(parts):
                return self._series(parts, source)
            case Parallel(parts):
                return [item for inner in parts for item in self._branch(inner, source)]
            case _:
                return []

    def _series(self, parts: tuple[Network, ...], source: Tap) -> _Mix:
        mix: _Mix = [(1, source)]
        for before, part in zip((None, *parts), parts, strict=False):
            if not mix:
                break
            if isinstance(part, Downsample):
                mix = [(1, self._append(Sampler(SAMPLER, _terms(mix), part.period)))]
            elif isinstance(before, Cic) and isinstance(part, Fir) and len(part.taps) == 1:
                # The gain that takes a CIC's own away shares the rounding of its wide words.
                mix = [(own * v, late) for own, tap in mix for v, late in self.add(part, tap)]
            elif len(mix) == 1 and mix[0][0] == 1 and mix[0][1].source not in self._cics:
                mix = self.add(part, mix[0][1])
            else:
                mix = self.add(part, self._sum(mix))
        return mix

    def _branch(self, part: Network, source: Tap) -> _Mix:
        """A path through a lower rate ends in a signal of its own, where hardware can cut it."""
        mix = self.add(part, source)
        if mix and _downsamples(part):
            return [(1, self._append(Sum(self._label(Sum), _terms(mix))))]
        return mix

    def _sum(self, mix: _Mix) -> Tap:
        first = mix[0][1].delay
        stride = math.gcd(
            *(n for _, tap in mix for n in (self._strides[tap.source], tap.delay - first))
        )
        late = first % stride
        early = [(value, Tap(tap.source, tap.delay - late)) for value, tap in mix]
        return self._append(Sum(self._label(Sum), _terms(early), stride), late)

    def _mode(self, section: Recursive, source: Tap) -> Tap:
        stride = math.gcd(self._strides[source.source], section.stride)
        early, late = _split(source, section.delay, stride)
        mode = Mode(self._label(Mode), replace(section, delay=0), early, stride, self._rarity)
        return self._append(mode, late)

    def _cic(self, section: Cic, source: Tap) -> Tap:
        fast = math.gcd(self._strides[source.source], section.stride)
        slow = math.gcd(self._strides[source.source], section.stride * section.length)
        early, late = _split(source, section.delay, slow)
        stage = CicStage(
            self._label(CicStage), replace(section, delay=0), early, slow > fast, fast, slow
        )
        self._cics.add(stage.name)
        return self._append(stage, late)

    def _label(self, kind: type) -> str:
        stem = {Sum: "sum", Mode: "mode", CicStage: "cic"}[kind]
        return f"{stem}{sum(type(stage) is kind for stage in self.stages)}"

    def _append(self, stage: Stage, late: int = 0) -> Tap:
        self.stages.append(stage)
        self._strides[stage.name] = stage.stride
        return Tap(stage.name, late)


def _split(source: Tap, delay: int, stride: int) -> tuple[Tap, int]:
    """The source with the whole strides of a further delay, and the ticks that are left over."""
    total = source.delay + delay
    return Tap(source.source, total - total % stride), total % stride


def _terms(mix: _Mix) -> tuple[Term, ...]:
    return tuple(Term(Constant.of(value), tap) for value, tap in mix)


def _downsamples(network: Network) -> int:
    return sum(isinstance(element, Downsample) for element in elements(network))
