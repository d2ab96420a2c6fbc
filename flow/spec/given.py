"""The kinds that start from a user's coefficients: the filter itself, or its inverse."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...design.core.arrays import Floats
from ...design.core.clear_bands import LEAST_ATTENUATION_DB, MOST_TRANSITIONS
from ...design.core.errors import BadInputError
from ...design.core.given_mask import GivenMask, given_mask
from ...design.core.mask import NYQUIST
from ...design.core.network import Fir
from ...design.core.rational import Rational
from ...design.core.target import Match
from ...design.methods.approximations import (
    causal_prototype,
    least_squares_prototype,
    reduced_prototype,
)
from ...design.methods.inverse import inverse_prototype
from ..files.coefficients import CoefficientFile, ReadAs, read_coefficients
from ..files.coefficients.properties import peak_gain, unity_scale
from ..search.problem import DIRECT, FITTED, Problem, Prototypes, around_prototype, around_taps
from .kind import Matched, Setting
from .masks import check_equivalent_length
from .values import Decibels, Edges, Number, Positive, Scale, Word

_UNSEEN_DB = 120
"""A stopband that lies wholly below this is held only to it, for outputs of up to 16 bits.

A full-scale tone is then left at 1/30 LSB. Floating-point taps may reach 200 dB, which no output
word shows, and which would double the multipliers."""


def _name(value: object) -> object:
    """A column may be chosen by its bare number."""
    return str(value) if type(value) is int else value


class _Coefficients(Matched):
    """The keys that give coefficients: a file and how to read it, or the taps themselves."""

    path: Annotated[str, Field(pattern=r"^[^\x00]+$")] | None = None
    taps: Annotated[list[Number], Field(min_length=1)] | None = None
    scale: Scale | None = None
    select: Annotated[str, BeforeValidator(_name), Field(min_length=1)] | None = None
    read_as: Annotated[ReadAs, Word] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.taps is None):
            raise ValueError('give either path = "file" or taps = [...], and not both')
        if self.taps is not None and not any(self.taps):
            raise ValueError("every one of the taps is zero")
        if self.path is None and (self.select or self.read_as):
            raise ValueError("select and read_as say how to read a file; leave them out with taps")
        return self

    def file(self, setting: Setting) -> CoefficientFile | None:
        """Read the coefficient file, if the table names one.

        Parameters
        ----------
        setting
            Gives the folder that `path` is relative to.

        Returns
        -------
        CoefficientFile or None
            None if the taps stand in the spec.

        Raises
        ------
        BadInputError
            If the file is refused.
        """
        if self.path is None:
            return None
        path = setting.folder / self.path
        try:
            return read_coefficients(
                path if path.exists() else setting.folder / self.path.replace("\\", "/"),
                select=self.select,
                read_as=self.read_as,
            )
        except BadInputError as error:
            raise BadInputError(f"filter.path: {error}") from None

    def read(
        self, file: CoefficientFile | None, setting: Setting, scale: float | None
    ) -> tuple[Fir | Rational, tuple[str, ...]]:
        """Scale the coefficients into a filter.

        Parameters
        ----------
        file
            What `file` returned.
        setting
            Gives the spec's sample rate, to compare with the file's.
        scale
            Multiplies the gain. If None, a file's integer taps are scaled and all else is not.

        Returns
        -------
        tuple
            The filter, and what a user should know about how it was read.

        Raises
        ------
        BadInputError
            If a section is unstable.
        """
        if file is None:
            taps = self.taps or []
            return Fir([tap * (scale or 1) for tap in taps]), self._unscaled_words(taps)
        given, how = file.to_filter(scale)
        notes = [*file.notes, how]
        if file.sample_rate and setting.sample_rate not in (None, file.sample_rate):
            notes.append(
                f"warning: made for {file.sample_rate:g} Hz, but the spec's sample_rate "
                f"{'times its interpolation ' * (self.interpolation > 1)}is "
                f"{setting.sample_rate:g} Hz"
            )
        return given, tuple(f"{file.path.name}: {note}" for note in notes)

    def _unscaled_words(self, taps: list[float]) -> tuple[str, ...]:
        """Warn of integer taps in the spec, which unlike a file's are taken at face value."""
        if self.scale is not None or any(tap % 1 for tap in taps):
            return ()
        gain = peak_gain(np.array(taps))
        if (scale := unity_scale(gain)) >= 1:
            return ()
        return (
            f"warning: these integer taps have a peak gain of {gain:.6g}, as taps in a spec are "
            f"not scaled; {self._mend_for_gain(scale)}, or scale = 1 to keep it",
        )

    def _mend_for_gain(self, scale: float) -> str:
        return f"set scale = {scale!r} to bring it near 1"


class File(_Coefficients):
    """A user's FIR or IIR filter, followed in its whole response or only in its bands."""

    has_given_taps = True

    method: Annotated[
        Literal["auto", "direct", "fitted", "exponentials", "least-squares", "reduction"], Word
    ] = "auto"
    order: Positive | None = None
    match: Annotated[Literal["response", "mask"], Word] = "response"
    passband: Annotated[Edges, Field(min_length=1, max_length=MOST_TRANSITIONS)] | None = None
    stopband: Annotated[Edges, Field(min_length=1, max_length=MOST_TRANSITIONS)] | None = None
    attenuation_db: Annotated[Decibels, Field(ge=LEAST_ATTENUATION_DB)] | None = None

    @model_validator(mode="after")
    def _keys_suit_the_match(self) -> Self:
        for key in ("passband", "stopband", "attenuation_db"):
            if self.match != "mask" and getattr(self, key):
                raise ValueError(f'{key} needs match = "mask"; add that, or leave {key} out')
        if self.match == "mask" and self.method not in ("auto", DIRECT, FITTED):
            raise ValueError(
                f'method = "{self.method}" follows the whole response; with match = "mask", '
                'use "direct" or "fitted", or leave it out'
            )
        return self

    @model_validator(mode="after")
    def _order_has_a_method(self) -> Self:
        if self.order and self.method not in ("least-squares", "reduction"):
            raise ValueError('order needs method = "least-squares" or "reduction"')
        return self

    def problem(self, setting: Setting) -> Problem:
        """State the given filter as a response to match, or as a mask to meet.

        Parameters
        ----------
        setting
            The spec's folder and sample rate.

        Returns
        -------
        Problem
            The target, the methods that may meet it, and notes on how it was read.

        Raises
        ------
        BadInputError
            If the file is refused, `method` does not suit it, or a mask finds no clear bands.
        """
        file = self.file(setting)
        given, notes = self.read(file, setting, self.scale)
        if self.match == "mask":
            return self._masked(given, setting, notes)
        if isinstance(given, Fir):
            is_words = bool(file and file.is_integer) and abs(math.frexp(self.scale or 1)[0]) == 0.5
            problem = around_taps(given, self.allowed(setting))
            as_mask = partial(self._mask, given.impulse(), setting)
            problem = replace(problem, is_exact=is_words and not self.tolerance, as_mask=as_mask)
        else:
            problem = self._recursive(given, self.allowed(setting))
        target = problem.target
        prototypes: Prototypes = {
            **problem.prototypes,
            "least-squares": lambda: least_squares_prototype(target, self.order),
        }
        if self.method not in ("auto", *problem.methods, *prototypes):
            what = "sections" if self.method == "reduction" else "taps"
            raise BadInputError(
                f'filter.method: "{self.method}" needs a file of {what}; leave it out'
            )
        methods = problem.methods if self.method == "auto" else (self.method,)
        return replace(problem, methods=methods, prototypes=prototypes, notes=notes)

    def _masked(self, given: Fir | Rational, setting: Setting, notes: tuple[str, ...]) -> Problem:
        impulse = given.impulse() if isinstance(given, Fir) else given.two_sided_impulse()[0]
        mask = self._mask(impulse, setting)
        check_equivalent_length(mask)
        if not mask.given.has_plain_phase:
            notes += (
                "warning: the given phase is not a plain delay, and a mask keeps only the "
                'magnitude; to keep the phase too, leave match at "response"',
            )
        methods = (FITTED, DIRECT) if self.method == "auto" else (self.method,)
        return Problem(mask, methods, notes=notes)

    def _mask(self, impulse: Floats, setting: Setting) -> GivenMask:
        def cycles(edges: list[float] | None, key: str) -> list[float] | None:
            # Without a sample rate, the bands are printed in cycles a sample, and taken so.
            if edges is None or (setting.sample_rate is None and max(edges) < NYQUIST):
                return edges
            return [setting.cycles(edge, key) for edge in edges]

        passband, stopband = cycles(self.passband, "passband"), cycles(self.stopband, "stopband")
        try:
            return given_mask(
                impulse,
                passband=passband,
                stopband=stopband,
                tolerance=self.tolerance,
                least_tolerance=self.allowed(setting),
                most_attenuation_db=self.attenuation_db,
                unseen_db=_UNSEEN_DB + 6 * max(setting.output_bits - 16, 0),
            )
        except BadInputError as error:
            raise BadInputError(f"filter.{error}") from None

    def _recursive(self, given: Rational, tolerance: float) -> Problem:
        own = causal_prototype(given, f"the given filter of order {len(given.poles)}")
        match = Match(*own.sampled(), tolerance)
        prototypes: Prototypes = {
            "given": lambda: own,
            "reduction": lambda: reduced_prototype(given, match, self.order),
        }
        methods = ("given", *["reduction"] * bool(self.tolerance), DIRECT)
        return Problem(match, methods, prototypes, is_causal=True)


class Inverse(_Coefficients):
    """The equalizer for an FIR channel, times `scale`."""

    def _mend_for_gain(self, scale: float) -> str:
        return f"set scale = {1 / scale!r} to make up for it"

    def problem(self, setting: Setting) -> Problem:
        """State the channel's inverse as a response to match.

        Parameters
        ----------
        setting
            The spec's folder and sample rate.

        Returns
        -------
        Problem
            The inverse, and notes on how the channel was read.

        Raises
        ------
        BadInputError
            If the file is refused, or holds sections.
        """
        channel, notes = self.read(self.file(setting), setting, None)
        if not isinstance(channel, Fir):
            raise BadInputError(
                "filter.path: an inverse needs the channel as taps, not as sections"
            )
        prototype = inverse_prototype(replace(channel, taps=channel.taps / (self.scale or 1)))
        return replace(around_prototype(prototype, self.allowed(setting), "inverse"), notes=notes)
