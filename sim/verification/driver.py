"""The Verilog that streams words through a filter, for cocotb and for the plain testbench."""

from __future__ import annotations

import numpy as np

from ...fixedpoint.core.graph import Graph
from ...hdl.export.declarations import all_ports, instantiation, padded
from ...hdl.export.templating import render
from ...hdl.options import Hardware
from ..model import Model
from .hex_words import hex_lines
from .stimuli import noise_words

FAULTS = {
    1: "a port is undefined (X)",
    2: "the output changed while it was stalled",
    3: "the filter stopped taking and giving words",
    4: "tlast is not on the last channel",
    5: "s_axis_tready is not low during reset, so a live source loses words",
}
"""The breaches of the handshake that the driver watches for, by the code that it gives them."""

_MOST_VECTORS = 100_000

_LONGEST_PERIOD = 20_000
"""No filter needs more clocks than this for a word, however many it is allowed."""


def drain_clocks(graph: Graph, hardware: Hardware) -> int:
    """Clocks without a transfer, after which a filter's pipeline counts as run dry or full."""
    return min(8 * hardware.clocks_per_sample * graph.decimation, 4000) + 200


def driver_module(name: str, graph: Graph, hardware: Hardware) -> str:
    """Write the module that drives a filter's ports and watches the handshake.

    Parameters
    ----------
    name : str
        The filter's top module. The driver is `<name>_driver`.
    graph : Graph
        What the filter computes.
    hardware : Hardware
        Its channels and its clocks for each word.

    Returns
    -------
    str
        Verilog-2005.
    """
    word_clocks = min(hardware.clocks_per_sample, _LONGEST_PERIOD)
    period, drain = word_clocks * graph.decimation, drain_clocks(graph, hardware)
    # A folded filter clears its RAMs first, and its pipeline is a few periods for each node.
    clearing = 4 * hardware.channels * sum(graph.depths.values())
    pipeline = 4 * (period + 30) * (len(graph.nodes) + hardware.channels + 20)
    return render(
        __file__,
        "driver.v.j2",
        name=name,
        in_bits=padded(graph.input.bits),
        out_bits=padded(graph.output_bits),
        channels=hardware.channels,
        instantiation=instantiation(name, all_ports(graph, hardware)),
        faults=FAULTS,
        source_nap=min(6 * word_clocks, drain),
        sink_nap=min(6 * period, drain),
        drain=drain,
        patience=clearing + pipeline + 2 * drain,
    )


def cocotb_top(name: str, graph: Graph, hardware: Hardware) -> str:
    """Write `<name>_bench`, which cocotb controls: the driver, fed from files.

    The parameters and the result are those of `driver_module`.
    """
    return render(
        __file__,
        "cocotb_top.v.j2",
        name=name,
        in_bits=padded(graph.input.bits),
        out_bits=padded(graph.output_bits),
        driver=driver_module(name, graph, hardware),
    )


def testbench_files(name: str, graph: Graph, hardware: Hardware, length: int) -> dict[str, str]:
    """Write a self-checking testbench that needs no Python, and its vectors.

    Parameters
    ----------
    name, graph, hardware
        As for `driver_module`.
    length : int
        The length of the impulse response, in input samples.

    Returns
    -------
    dict of str to str
        The text of each file, by its name.
    """
    frames = min(length + 500, _MOST_VECTORS // hardware.channels)
    words = np.reshape(noise_words(graph.input.bits, frames * hardware.channels), (frames, -1))
    expected = Model(graph).run(words)
    testbench = render(
        __file__,
        "testbench.v.j2",
        name=name,
        inputs=words.size,
        outputs=expected.size,
        in_bits=padded(graph.input.bits),
        out_bits=padded(graph.output_bits),
        driver=driver_module(name, graph, hardware).rstrip(),
    )
    return {
        f"{name}_tb.v": testbench,
        f"{name}_input.hex": hex_lines(words, graph.input.bits),
        f"{name}_expected.hex": hex_lines(expected, graph.output_bits),
    }
