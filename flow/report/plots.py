"""Plots of a design, as Matplotlib figures: for the datasheet, and for notebooks."""

from __future__ import annotations

import io

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from scipy import fft

from ...design.arrays import Complexes, Floats
from ...design.mask import NYQUIST, Mask
from ...design.network import Fir, blocks
from ...design.spectrum import grid_size, response_grid
from ..search.candidate import Candidate

_CURVE, _LIMIT = "#1f5fa8", "#c23b22"
_COLUMNS = 900
_MOST_ROOTS = 600
_CLOSE_POLES = 8


class Plots:
    """Each method returns a new figure of the filter as quantized."""

    def __init__(self, candidate: Candidate, sample_rate: float | None) -> None:
        self._quantized, self._target = candidate.quantized, candidate.target
        self._rate = sample_rate
        self._impulse = self._quantized.impulse
        self._size = max(grid_size(len(self._impulse), fine=False), 1 << 16)
        if not isinstance(self._target, Mask):
            self._size = max(self._size, grid_size(len(self._target.impulse), fine=False))
        self._response = response_grid(self._impulse, self._size, self._quantized.design.delay)
        self._frequencies = fft.rfftfreq(self._size)

    def response(self) -> Figure:
        """The gain in decibels, over the mask."""
        figure, axes = self._frame("Gain, dB")
        gain = _decibels(np.abs(self._response))
        self._curve(axes, self._frequencies, gain)
        if isinstance(self._target, Mask):
            bands = self._target.bands
            for band in bands:
                self._limit(
                    axes, band.low, band.high, _decibels(np.array(band.gain + band.deviation))
                )
            floor = min(float(_decibels(np.array(band.gain + band.deviation))) for band in bands)
            if (last := bands[-1].low) < 0.01:
                axes.set_xscale("log")
                axes.set_xlim(
                    self._hertz(min(bands[0].high or last, last) / 10), self._hertz(NYQUIST)
                )
                self._label(axes)
        else:
            floor = max(
                float(np.percentile(gain, 5)), float(_decibels(np.array(self._target.tolerance)))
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

    def group_delay(self) -> Figure:
        """The group delay wherever the filter passes."""
        figure, axes = self._frame("Group delay, samples")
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
        figure, axes = _figure("Impulse response")
        times, values = _envelope(np.arange(len(self._impulse), dtype=np.float64), self._impulse)
        axes.plot(
            times, values, color=_CURVE, linewidth=0.8, marker="." if len(values) < 80 else ""
        )
        axes.set_xlabel("Sample")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        return figure

    def poles_and_zeros(self, *, close_up: bool = False) -> Figure:
        """The float design's poles, and the response's zeros; or those by the sharpest pole."""
        figure, axes = _figure(
            "Around the sharpest pole" if close_up else "Poles (x) and zeros (o)"
        )
        design = self._quantized.design
        poles: list[complex] = []
        for pole in design.poles:
            poles += [pole.value] * (pole.side != "anticausal")
            poles += [1 / pole.value] if pole.side != "causal" and pole.value else []
        if not poles:
            poles = [p for b in blocks(design.network) if not isinstance(b, Fir) for p in b.poles]
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
        (outline,) = axes.plot(circle.real, circle.imag, color="0.6", linewidth=0.7)
        for roots, marker, colour in ((self._zeros(), "o", _CURVE), (np.array(poles), "x", _LIMIT)):
            both = np.r_[roots, roots.conj()]
            axes.plot(both.real, both.imag, marker, color=colour, fillstyle="none", markersize=4)
        axes.set(xlim=(-2.2, 2.2), ylim=(-1.25, 1.25), aspect="equal", xlabel="Real part")
        if close_up and poles:
            sharpest = min(poles, key=lambda pole: abs(abs(pole) - 1))
            nearest = sorted(abs(pole - sharpest) for pole in poles)[:_CLOSE_POLES]
            reach = max(1.3 * nearest[-1], 1e-3)
            arc = np.exp(1j * (np.angle(sharpest) + 3 * reach * np.linspace(-1, 1, 99)))
            outline.set_data(arc.real, arc.imag)
            axes.set_xlim(sharpest.real - 1.76 * reach, sharpest.real + 1.76 * reach)
            axes.set_ylim(sharpest.imag - reach, sharpest.imag + reach)
            axes.locator_params(nbins=5)
        return figure

    def _zeros(self) -> Complexes:
        """All the zeros of a short response. A long one has thousands: those of its notches."""
        taps = np.trim_zeros(self._impulse)
        if len(taps) <= _MOST_ROOTS // 3:
            return np.roots(taps).astype(np.complex128)
        gain = np.abs(self._response)
        dips = (gain[1:-1] < gain[:-2]) & (gain[1:-1] < gain[2:]) & (gain[1:-1] < gain.max() / 100)
        notches = self._frequencies[1:-1][dips]
        return np.asarray(np.exp(2j * np.pi * notches[:: len(notches) // _MOST_ROOTS * 8 + 1]))

    def _around(self, low: float, high: float) -> tuple[float, float]:
        margin = max(0.06 * (high - low), 4 / self._size)
        return max(low - margin, 0), min(high + margin, NYQUIST)

    def _hertz(self, cycles: float) -> float:
        return cycles * (self._rate or 1)

    def _frame(self, title: str) -> tuple[Figure, Axes]:
        figure, axes = _figure(title)
        axes.set_xlim(0, self._hertz(NYQUIST))
        self._label(axes)
        return figure, axes

    def _label(self, axes: Axes) -> None:
        axes.set_xlabel("Frequency, Hz" if self._rate else "Frequency, cycles a sample")
        if self._rate and self._rate >= 2000:
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))

    def _curve(self, axes: Axes, frequencies: Floats, values: Floats) -> None:
        x, y = _envelope(frequencies, values)
        axes.plot(x * self._hertz(1), y, color=_CURVE, linewidth=0.8)

    def _limit(self, axes: Axes, low: float, high: float, level: float | Floats) -> None:
        axes.plot(
            [self._hertz(low), self._hertz(high)], np.full(2, level), color=_LIMIT, linewidth=1.2
        )


def svg_text(figure: Figure) -> str:
    """A figure as SVG. With a fixed salt and no date, the same figure gives the same bytes."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "fewtaps", "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def _figure(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 3.2))
    figure.subplots_adjust(left=0.14, right=0.96, bottom=0.16, top=0.9)
    axes = figure.add_subplot()
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(color="0.9")
    return figure, axes


def _decibels(gain: Floats) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(gain, 1e-15)))


def _envelope(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few points that draw the same picture, on a linear or a logarithmic axis."""
    if len(x) <= 4 * _COLUMNS:
        return x, y
    steps = np.r_[np.linspace(0, len(x) - 1, _COLUMNS), np.geomspace(1, len(x) - 1, _COLUMNS // 2)]
    starts = np.unique(steps.astype(int))
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
