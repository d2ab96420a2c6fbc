"""The bit-true model: a graph compiled to machine code, run on arrays in chunks."""

from __future__ import annotations

import ctypes
import sys
from typing import overload

import numpy as np
from fxpmath import Fxp
from llvmlite import binding
from numpy.typing import ArrayLike, NDArray

from ...design.core.errors import BadInputError
from ...fixedpoint.core.graph import Graph
from ...fixedpoint.core.numbers import InputFormat
from .kernel import ENTRY, Kernel
from .ports import Words, input_values, port_range, port_words

__all__ = ["Model", "ProbedModel", "Words"]

_POINTER, _COUNT = ctypes.c_void_p, ctypes.c_int64
_SIGNATURE = ctypes.CFUNCTYPE(_COUNT, _POINTER, _POINTER, _COUNT, _POINTER, _COUNT)


class Model:
    """Gives the very words that the hardware gives, at any register width.

    The state is kept from one `run` to the next, so a long signal can go through in pieces.

    Parameters
    ----------
    graph : Graph
        The quantized filter, as `BuildFolder.graph` or `Quantized.graph` gives it.

    Examples
    --------
    >>> from fewtaps.flow import Spec, design_filter
    >>> window = {"kind": "window", "window": "rectangular", "length": 4}
    >>> graph = design_filter(Spec.from_dict({"name": "mean", "filter": window})).graph
    >>> Model(graph).run([400, 400, 400, 400, 400]).tolist()
    [100, 200, 300, 400, 400]
    """

    _is_probed = False

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        kernel = Kernel(graph, probed=self._is_probed)
        self._state_bytes, self._probes = kernel.state_bytes, kernel.probes
        self._engine = _compiled(str(kernel.module))
        self._entry = _SIGNATURE(self._engine.get_function_address(ENTRY))
        self.reset()

    def reset(self) -> None:
        """Return to rest, as the hardware does on `rst`."""
        self._states: list[NDArray[np.uint8]] = []
        self._samples_done = 0

    @overload
    def run(self, samples: NDArray[np.complexfloating]) -> NDArray[np.complex128]: ...
    @overload
    def run(self, samples: ArrayLike) -> Words: ...
    @overload
    def run(self, samples: object) -> object: ...
    def run(self, samples: object) -> object:
        """Filter the next piece of a signal.

        Parameters
        ----------
        samples : array_like of int or complex, or Fxp
            Input words as they are at the port: signed, offset binary, or 0 and 1 for PDM. The
            shape is (n,) or (n, channels). Complex words, of shape (n,), are two channels with I
            first. An `Fxp` array holds the values themselves, in any of the input formats.

        Returns
        -------
        ndarray of int64 or complex128, or Fxp
            Output words in output LSBs, of the kind that was given. With a change of rate L/M,
            the n rows given since the reset bring the rows returned to ceil(nL/M).

        Raises
        ------
        BadInputError
            If the samples do not fit the input's format, or the number of channels has changed
            since the reset.
        """
        if isinstance(samples, Fxp):
            return self._run_values(samples)
        words = np.asarray(samples)
        return self._run_complex(words) if words.dtype.kind == "c" else self._run_words(words)

    def _run_complex(self, samples: NDArray[np.complex128]) -> NDArray[np.complex128]:
        if samples.ndim != 1:
            raise BadInputError(f"complex samples must have shape (n,), not {samples.shape}")
        parts = np.column_stack([samples.real, samples.imag])
        if not ((np.abs(parts) <= 2.0**53) & (parts == np.rint(parts))).all():
            raise BadInputError(
                "the parts of complex samples must be whole words; for values in [-1, 1), "
                f"multiply by 2**{self.graph.input.fraction_bits} and round"
            )
        words = self._run_words(parts.astype(np.int64))
        return np.asarray(words[:, 0] + 1j * words[:, 1])

    def _run_values(self, samples: Fxp) -> Fxp:
        given, wanted = self.graph.input, self.graph.output
        scaled = np.ldexp(np.asarray(samples.get_val(), dtype=np.float64), given.fraction_bits)
        if (scaled % 1).any():
            raise BadInputError(
                f"the samples have {samples.n_frac} fraction bits, but the filter's input has "
                f"{given.fraction_bits}; round them first"
            )
        if self.graph.input_format is InputFormat.PDM and (np.abs(scaled) != 1).any():
            raise BadInputError("the values of a PDM input are -1 and 1, but these hold others")
        words = self._run_words(port_words(self.graph, scaled))
        return Fxp(words, signed=True, n_word=wanted.bits, n_frac=wanted.fraction_bits, raw=True)

    def _run_words(self, words: NDArray[np.integer]) -> Words:
        self._check(words)
        columns = words.T if words.ndim == 2 else [words]
        if not self._samples_done:
            self._states = [np.zeros(self._state_bytes + 1, np.uint8) for _ in columns]
        if len(columns) != len(self._states):
            raise BadInputError(
                f"the model is running {len(self._states)} channels, not {len(columns)}; "
                "reset it first"
            )
        results, up = [], self.graph.interpolation
        for column, state in zip(columns, self._states, strict=True):
            inputs = np.ascontiguousarray(input_values(self.graph, column))
            outputs = np.empty(len(inputs) * up // self.graph.decimation + 1, np.int64)
            source, sink, memory = (array.ctypes.data for array in (inputs, outputs, state))
            count = self._entry(source, sink, len(inputs), memory, self._samples_done * up)
            results.append(outputs[:count])
        self._samples_done += len(words)
        return np.column_stack(results) if words.ndim == 2 else results[0]

    def _check(self, words: NDArray[np.integer]) -> None:
        if words.ndim not in (1, 2) or 0 in words.shape[1:]:
            raise BadInputError(f"samples must have shape (n,) or (n, channels), not {words.shape}")
        if not words.size:
            return
        bits = self.graph.port_bits
        if words.dtype.kind not in "iu":
            raise BadInputError(
                f"samples must be integer words or an Fxp array, not {words.dtype}; "
                f"for values in [-1, 1), multiply by 2**{bits - 1} and round"
            )
        low, high, (lowest, highest) = int(words.min()), int(words.max()), port_range(self.graph)
        if low < lowest or high > highest:
            kind = {
                InputFormat.SIGNED: f"input words of {bits} bits",
                InputFormat.OFFSET: f"offset-binary input words of {bits} bits",
                InputFormat.PDM: "PDM input words",
            }[self.graph.input_format]
            raise BadInputError(
                f"{kind} lie in {lowest} .. {highest}, but these reach "
                f"{low if low < lowest else high}"
            )


class ProbedModel(Model):
    """A `Model` that also notes how far every signal of the graph has swung.

    Parameters
    ----------
    graph : Graph
        The quantized filter.
    """

    _is_probed = True

    def extremes(self) -> dict[str, tuple[int, int]]:
        """What the signals have reached since the last reset, in any channel.

        Returns
        -------
        dict of str to (int, int)
            Each signal's lowest and highest word, in its own LSBs. Zero, its rest, counts.
        """
        extremes = {}
        for name, places in self._probes.items():
            words = [
                int.from_bytes(state[place].tobytes(), sys.byteorder, signed=True)
                for state in self._states
                for place in places
            ]
            extremes[name] = min(words, default=0), max(words, default=0)
        return extremes


def _compiled(source: str) -> binding.ExecutionEngine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(
        cpu=binding.get_host_cpu_name(), features=binding.get_host_cpu_features().flatten(), opt=2
    )
    module = binding.parse_assembly(source)
    module.data_layout = str(machine.target_data)
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(1))
    passes.getModulePassManager().run(module, passes)
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
