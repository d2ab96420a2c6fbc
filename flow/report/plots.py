"""Plots of a design, as Matplotlib figures: for the datasheet, and for notebooks."""

from __future__ import annotations

import io
from collections.abc import Callable

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter
from scipy import fft

from ...design.core.arrays import Complexes, Floats
from ...design.core.errors import BadInputError
from ...design.core.given_mask import GivenMask
from ...design.core.mask import NYQUIST, Band, Mask
from ...design.core.network import Fir, sections
from ...design.core.spectrum import grid_size, response_grid
from ..search.candidate import Candidate
from .drawing import CURVE, LIMIT, decibels, envelope, new_figure
from .rate_plots import folding_figure, stages_figure

_GIVEN = "#b4b9c0"
_LIMIT_POINTS = 1800
_MOST_ROOTS = 600
# The pole plot's width over its height, and half of its height in the whole view.
_ASPECT, _WHOLE_REACH = 1.76, 1.25
# Poles within this distance are hard to tell apart in the whole view.
_CROWDED = 0.2
_MOST_CLOSE_POLES = 12


class Plots:
    """Plots of a filter as quantized. Each method returns a new Matplotlib figure.

    Parameters
    ----------
    candidate : Candidate
        The filter, and the target whose limits are drawn.
    sample_rate : float or None
        That of the impulse response, L times the input's, in hertz.
        Without one, frequencies are in cycles a sample.
    """

    def __init__(self, candidate: Candidate, sample_rate: float | None) -> None:
        self._quantized, self._target = candidate.quantized, candidate.target
        self._candidate, self._rate = candidate, sample_rate
        self._impulse, self._interpolation = candidate.response, self._quantized.graph.interpolation
        self._size = max(grid_size(len(self._impulse), fine=False), 1 << 16)
        if not isinstance(self._target, Mask):
            self._size = max(self._size, grid_size(len(self._target.impulse), fine=False))
        self._given = self._target.given.impulse if isinstance(self._target, GivenMask) else None
        if self._given is not None:
            self._size = max(self._size, grid_size(len(self._given), fine=False))
        self._response = response_grid(self._impulse, self._size, self._quantized.design.delay)
        self._frequencies = fft.rfftfreq(self._size)

    def response(self) -> Figure:
        """The gain in decibels, over the mask and over any filter that the mask was taken from."""
        figure, axes = self._frame("Gain, dB")
        gain = decibels(np.abs(self._response))
        self._curve(axes, self._frequencies, gain)
        if isinstance(self._target, Mask):
            bands = self._target.bands
            for band in bands:
                points, gains, deviations = self._limits_of(band)
                self._limit_curve(axes, points, decibels(gains + deviations))
            floor = min(float(decibels(np.array(b.gain + b.least_deviation))) for b in bands)
            self._given_curve(axes, 0, NYQUIST, decibels)
            if (last := bands[-1].low) < 0.01:
                axes.set_xscale("log")
                axes.set_xlim(
                    self._hertz(min(bands[0].high or last, last) / 10), self._hertz(NYQUIST)
                )
                self._label(axes)
        else:
            floor = max(
                float(np.percentile(gain, 5)), float(decibels(np.array(self._target.tolerance)))
            )
        axes.set_ylim(max(floor - 25, gain.min() - 3), gain.max() + 5)
        return figure

    def passband(self) -> Figure:
        """The widest passband between its limits; for a match, the difference from it."""
        target = self._target
        if not isinstance(target, Mask):
            figure, axes = self._frame("Difference from the wanted response")
            wanted = response_grid(target.impulse, self._size, target.delay)
            self._curve(axes, self._frequencies, np.abs(self._response - wanted))
            self._limit(axes, 0, NYQUIST, target.tolerance)
            return figure
        band = max((band for band in target.bands if band.gain), key=lambda b: b.high - b.low)
        if self._given is not None:
            return self._given_passband(band)
        figure, axes = self._frame(f"Passband gain minus {band.gain:g}")
        low, high = self._around(band.low, band.high)
        shown = (self._frequencies >= low) & (self._frequencies <= high)
        self._curve(axes, self._frequencies[shown], np.abs(self._response[shown]) - band.gain)
        for sign in (-1, 1):
            self._limit(axes, band.low, band.high, sign * band.deviation)
        axes.set(
            xlim=(self._hertz(low), self._hertz(high)),
            ylim=(-2 * band.deviation, 2 * band.deviation),
        )
        return figure

    def _given_passband(self, band: Band) -> Figure:
        figure, axes = self._frame("Passband gain")
        low, high = self._around(band.low, band.high)
        shown = (self._frequencies >= low) & (self._frequencies <= high)
        self._curve(axes, self._frequencies[shown], np.abs(self._response[shown]))
        points, gains, deviations = self._limits_of(band)
        for sign in (-1, 1):
            self._limit_curve(axes, points, gains + sign * deviations)
        least, most = (gains - deviations).min(), (gains + deviations).max()
        margin = (most - least) / 4
        axes.set(xlim=(self._hertz(low), self._hertz(high)), ylim=(least - margin, most + margin))
        axes.ticklabel_format(axis="y", useOffset=False)
        self._given_curve(axes, low, high, np.asarray)
        return figure

    def _given_curve(
        self, axes: Axes, low: float, high: float, scale: Callable[[Floats], Floats]
    ) -> None:
        """Draw the filter that a mask was taken from, if there is one, behind the built one."""
        if self._given is None:
            return
        shown = (self._frequencies >= low) & (self._frequencies <= high)
        gains = np.abs(response_grid(self._given, self._size))[shown]
        x, y = envelope(self._frequencies[shown], scale(gains))
        (given,) = axes.plot(x * self._hertz(1), y, color=_GIVEN, linewidth=1.6, zorder=1.8)
        axes.legend(
            [given, axes.lines[0]],
            ["as given", "as built"],
            loc="lower right",
            bbox_to_anchor=(1, 0.98),
            ncols=2,
            frameon=False,
            fontsize=9,
        )

    def _limits_of(self, band: Band) -> tuple[Floats, Floats, Floats]:
        """Frequencies across a band, with the gain wanted and the error allowed at each."""
        points = np.linspace(band.low, band.high, _LIMIT_POINTS if self._given is not None else 2)
        return points, *band.limits(points)

    def _limit_curve(self, axes: Axes, frequencies: Floats, levels: Floats) -> None:
        axes.plot(frequencies * self._hertz(1), levels, color=LIMIT, linewidth=1.2)

    def group_delay(self) -> Figure:
        """The group delay wherever the filter passes."""
        figure, axes = self._frame(f"Group delay, {'input ' * (self._interpolation > 1)}samples")
        delay, gain = self._quantized.design.delay, np.abs(self._response)
        ramp = response_grid(
            (np.arange(len(self._impulse)) - delay) * self._impulse, self._size, delay
        )
        passes = gain >= gain.max() / 4
        if isinstance(self._target, Mask):
            f, step = self._frequencies, 1 / self._size
            spans = [(b.low - step, b.high + step) for b in self._target.bands if b.gain]
            passes = np.any([(low < f) & (f < high) for low, high in spans], axis=0)
        found = np.where(
            passes, delay + (ramp / np.where(gain > 0, self._response, 1)).real, np.nan
        )
        found /= self._interpolation
        first, last = np.flatnonzero(passes)[[0, -1]]
        self._curve(axes, self._frequencies[first : last + 1], found[first : last + 1])
        low, high = self._around(self._frequencies[first], self._frequencies[last])
        axes.set_xlim(self._hertz(low), self._hertz(high))
        margin = 1 + (np.nanmax(found) - np.nanmin(found)) / 10
        axes.set_ylim(np.nanmin(found) - margin, np.nanmax(found) + margin)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.locator_params(axis="y", integer=True)
        return figure

    def impulse(self) -> Figure:
        """The impulse response."""
        figure, axes = new_figure("Impulse response")
        impulse = self._quantized.impulse
        times, values = envelope(np.arange(len(impulse)) / self._interpolation, impulse)
        axes.plot(times, values, color=CURVE, linewidth=0.8, marker="." if len(values) < 80 else "")
        axes.set_xlabel("Input sample" if self._interpolation > 1 else "Sample")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        return figure

    def folding(self) -> Figure:
        """The strongest alias, image or spur at each frequency of the lowest rate.

        Raises
        ------
        BadInputError
            If the filter has only one rate.
        """
        graph = self._quantized.graph
        if max(graph.interpolation, graph.decimation, self._quantized.inner_decimation) == 1:
            raise BadInputError("a filter with only one rate has no aliases or images to plot")
        return folding_figure(self._candidate, self._rate)

    def stages(self) -> Figure:
        """The gain of each stage of a chain at its own rate, over the bands that it must remove.

        Raises
        ------
        BadInputError
            If the filter is no chain.
        """
        if not self._quantized.design.stages:
            raise BadInputError("only the structure multistage has stages to plot")
        return stages_figure(self._candidate, self._rate)

    def poles_and_zeros(self, *, close_up: bool = False) -> Figure:
        """The float design's poles, and the zeros of the response as quantized.

        Parameters
        ----------
        close_up : bool
            Whether to show only the place where the poles crowd most. The whole view has a
            frame around that place.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure, axes = new_figure(
            "The framed poles, close up" if close_up else "Poles (x) and zeros (o)"
        )
        poles = self._poles()
        centre, reach = _crowded_place(poles) if len(poles) else (0j, _WHOLE_REACH)
        if len(poles) and not close_up:
            # A frame of the true size would often be smaller than a marker.
            half = max(reach, 0.05) * complex(_ASPECT, 1)
            corner = centre - half
            size = 2 * half.real, 2 * half.imag
            axes.add_patch(Rectangle((corner.real, corner.imag), *size, fill=False, color="0.3"))
        if not close_up:
            centre, reach = 0j, _WHOLE_REACH
        turn = np.angle(centre) + min(np.pi, 4 * reach) * np.linspace(-1, 1, 361)
        axes.plot(np.cos(turn), np.sin(turn), color="0.6", linewidth=0.7)
        zeros = self._zeros(centre, 2.1 * reach)
        for roots, marker, colour in ((zeros, "o", CURVE), (poles, "x", LIMIT)):
            both, size_points = np.r_[roots, roots.conj()], 6 if close_up else 4
            axes.plot(both.real, both.imag, marker, color=colour, fillstyle="none", ms=size_points)
        axes.set(
            xlim=(centre.real - _ASPECT * reach, centre.real + _ASPECT * reach),
            ylim=(centre.imag - reach, centre.imag + reach),
            aspect="equal",
            xlabel="Real part",
        )
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.locator_params(nbins=5)
        return figure

    @property
    def has_poles(self) -> bool:
        """Whether there are any poles to show close up."""
        return bool(len(self._poles()))

    def _poles(self) -> Complexes:
        """One of each conjugate pair, in the upper half plane."""
        design = self._quantized.design
        poles: list[complex] = []
        for pole in design.poles:
            poles += [pole.value] * (pole.side != "anticausal")
            poles += [1 / pole.value] if pole.side != "causal" and pole.value else []
        if not poles:
            poles = [p for b in sections(design.network) if not isinstance(b, Fir) for p in b.poles]
        return np.array([complex(pole.real, abs(pole.imag)) for pole in poles], np.complex128)

    def _zeros(self, centre: complex, radius: float) -> Complexes:
        """All the zeros of a short response. A long one has thousands: its notches in a circle."""
        taps = np.trim_zeros(self._impulse)
        if len(taps) <= _MOST_ROOTS // 3:
            return np.roots(taps).astype(np.complex128)
        gain = np.abs(self._response)
        dips = (gain[1:-1] < gain[:-2]) & (gain[1:-1] < gain[2:]) & (gain[1:-1] < gain.max() / 100)
        notches = np.exp(2j * np.pi * self._frequencies[1:-1][dips])
        notches = notches[np.abs(notches - centre) <= radius]
        return np.asarray(notches[:: len(notches) // _MOST_ROOTS * 8 + 1])

    def _around(self, low: float, high: float) -> tuple[float, float]:
        margin = max(0.06 * (high - low), 4 / self._size)
        return max(low - margin, 0), min(high + margin, NYQUIST)

    def _hertz(self, cycles: float) -> float:
        return cycles * (self._rate or 1)

    def _frame(self, title: str) -> tuple[Figure, Axes]:
        figure, axes = new_figure(title)
        axes.set_xlim(0, self._hertz(NYQUIST))
        self._label(axes)
        return figure, axes

    def _label(self, axes: Axes) -> None:
        axes.set_xlabel("Frequency, Hz" if self._rate else "Frequency, cycles a sample")
        if self._rate and self._rate >= 2000:
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))

    def _curve(self, axes: Axes, frequencies: Floats, values: Floats) -> None:
        x, y = envelope(frequencies, values)
        axes.plot(x * self._hertz(1), y, color=CURVE, linewidth=0.8)

    def _limit(self, axes: Axes, low: float, high: float, level: float | Floats) -> None:
        self._limit_curve(axes, np.array([low, high]), np.full(2, level))


def svg_text(figure: Figure) -> str:
    """Draw a figure as SVG.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        Any figure.

    Returns
    -------
    str
        With a fixed salt and no date, so the same figure gives the same text.
    """
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "fewtaps", "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def _crowded_place(poles: Complexes) -> tuple[complex, float]:
    """The centre and half the height of a view of the poles around the tightest spot."""
    # A view must show a pole apart from its neighbours, and apart from the unit circle.
    apart = np.abs(poles[:, None] - poles)
    apart[apart < 1e-9] = np.inf
    off_circle = np.abs(np.abs(poles) - 1)
    off_circle[off_circle < 1e-9] = np.inf
    tightest = poles[np.argmin(np.minimum(apart.min(axis=1), off_circle))]
    distances = np.abs(poles - tightest)
    nearest = np.argsort(distances)[:_MOST_CLOSE_POLES]
    shown = np.r_[poles[nearest[distances[nearest] <= _CROWDED]], np.exp(1j * np.angle(tightest))]
    low, high = (complex(f(shown.real), f(shown.imag)) for f in (np.min, np.max))
    reach = 0.65 * max((high - low).real / _ASPECT, (high - low).imag)
    return (low + high) / 2, reach if reach > 1e-9 else _CROWDED / 2
