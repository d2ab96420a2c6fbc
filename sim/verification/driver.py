"""The Verilog that streams words through a filter, for cocotb and for the plain testbench."""

from __future__ import annotations

import numpy as np

from ...fixedpoint.graph import Graph
from ...hdl.declarations import all_ports, instantiation, padded
from ...hdl.options import Hardware
from ...hdl.templating import render
from ..model import Model, Words
from .stimuli import noise_words

FAULTS = {
    1: "a port is undefined (X)",
    2: "the output changed while it was stalled",
    3: "the filter stopped taking and giving words",
    4: "tlast is not on the last channel",
}

_MOST_VECTORS = 100_000


def driver_module(name: str, graph: Graph, hardware: Hardware, capacity: int) -> str:
    """The module `<name>_driver`, with room for `capacity` words."""
    period = min(hardware.clocks_per_sample, 20_000) * graph.decimation
    return render(
        __file__,
        "driver.v.j2",
        name=name,
        in_bits=padded(graph.input.bits),
        out_bits=padded(graph.output_bits),
        channels=hardware.channels,
        capacity=capacity,
        instantiation=instantiation(name, all_ports(graph, hardware.channels)),
        faults=FAULTS,
        pause=min(3 * period, 2000) + 100,
        # A folded filter clears its RAMs first, and its pipeline is a few periods for each node.
        patience=4 * hardware.channels * sum(graph.depths.values())
        + 4 * (period + 30) * (len(graph.nodes) + hardware.channels + 20),
    )


def hex_lines(words: Words, bits: int) -> str:
    """Words as `$readmemh` takes them, sign-extended to whole bytes."""
    width = padded(bits)
    return "".join(f"{word:0{width // 4}x}\n" for word in (words.ravel() % (1 << width)).tolist())


def testbench_files(name: str, graph: Graph, hardware: Hardware, length: int) -> dict[str, str]:
    """A self-checking testbench and its vectors, for a response of `length` samples."""
    frames = min(length + 500, _MOST_VECTORS // hardware.channels)
    words = np.reshape(noise_words(graph.input.bits, frames * hardware.channels), (frames, -1))
    expected = Model(graph).run(words)
    testbench = render(
        __file__,
        "testbench.v.j2",
        name=name,
        inputs=words.size,
        outputs=expected.size,
        out_bits=padded(graph.output_bits),
        driver=driver_module(name, graph, hardware, words.size).rstrip(),
    )
    return {
        f"{name}_tb.v": testbench,
        f"{name}_input.hex": hex_lines(words, graph.input.bits),
        f"{name}_expected.hex": hex_lines(expected, graph.output_bits),
    }
