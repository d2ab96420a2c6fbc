"""The Verilog that streams beats through a filter, for cocotb and for the plain testbench."""

from __future__ import annotations

import math
from fractions import Fraction

from ...fixedpoint.core.graph import Graph
from ...hdl.export.beats import beats
from ...hdl.export.declarations import all_ports, instantiation
from ...hdl.export.templating import render
from ...hdl.options import Hardware
from ..model import Model
from ..model.ports import port_words
from .hex_words import hex_lines
from .pace import samples_to_flush, slowest_step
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
_FEWEST_OUTPUT_BEATS = 8

_LONGEST_PERIOD = 20_000
"""No filter needs more clocks than this for a beat, however many it is allowed."""

_MOST_PATIENCE = (1 << 31) - 1


def drain_clocks(graph: Graph, hardware: Hardware) -> int:
    """Clocks without a transfer, after which a filter's pipeline counts as run dry or full."""
    return min(8 * hardware.clocks_per_sample * slowest_step(graph), 4000) + 200


def driver_module(name: str, graph: Graph, hardware: Hardware) -> str:
    """Write the module that drives a filter's ports and watches the handshake.

    Parameters
    ----------
    name : str
        The filter's top module. The driver is `<name>_driver`.
    graph : Graph
        What the filter computes.
    hardware : Hardware
        Its channels, its lanes, and its clocks for each beat.

    Returns
    -------
    str
        Verilog-2005.
    """
    taken, given = beats(graph, hardware)
    input_clocks = min(hardware.clocks_per_sample, _LONGEST_PERIOD)
    beats_for_each = Fraction(given.lanes * graph.decimation, taken.lanes * graph.interpolation)
    period, drain = input_clocks * slowest_step(graph), drain_clocks(graph, hardware)
    # A folded filter clears its RAMs first, and its pipeline is a few periods for each node.
    clearing = 4 * hardware.channels * sum(graph.depths.values())
    pipeline = 4 * (period + 30) * (len(graph.nodes) + hardware.channels + 20)
    return render(
        __file__,
        "driver.v.j2",
        name=name,
        taken=taken,
        given=given,
        instantiation=instantiation(name, all_ports(graph, hardware)),
        faults=FAULTS,
        source_nap=min(6 * input_clocks, drain),
        sink_nap=min(6 * math.ceil(input_clocks * beats_for_each), drain),
        drain=drain,
        patience=min(clearing + pipeline + 2 * drain, _MOST_PATIENCE),
    )


def cocotb_top(name: str, graph: Graph, hardware: Hardware) -> str:
    """Write `<name>_bench`, which cocotb controls: the driver, fed from files.

    The parameters and the result are those of `driver_module`.
    """
    taken, given = beats(graph, hardware)
    driver = driver_module(name, graph, hardware)
    return render(__file__, "cocotb_top.v.j2", name=name, taken=taken, given=given, driver=driver)


def testbench_files(name: str, graph: Graph, hardware: Hardware, length: int) -> dict[str, str]:
    """Write a self-checking testbench that needs no Python, and its vectors.

    Parameters
    ----------
    name, graph, hardware
        As for `driver_module`.
    length : int
        The length of the impulse response, at the input rate times the interpolation.

    Returns
    -------
    dict of str to str
        The text of each file, by its name.
    """
    taken, given = beats(graph, hardware)
    most = _MOST_VECTORS // hardware.channels // math.ceil(graph.interpolation / graph.decimation)
    frames = min(length // graph.interpolation + 500, most)
    frames = max(frames, _FEWEST_OUTPUT_BEATS * samples_to_flush(graph, hardware))
    frames += -frames % taken.samples
    values = noise_words(graph.input.bits, frames * hardware.channels)
    words = port_words(graph, values).reshape(frames, -1)
    expected = Model(graph).run(words)
    expected = expected[: len(expected) - len(expected) % given.samples]
    testbench = render(
        __file__,
        "testbench.v.j2",
        name=name,
        inputs=words.size // taken.lanes,
        outputs=expected.size // given.lanes,
        taken=taken,
        given=given,
        driver=driver_module(name, graph, hardware).rstrip(),
    )
    return {
        f"{name}_tb.v": testbench,
        f"{name}_input.hex": hex_lines(words, graph.port_bits),
        f"{name}_expected.hex": hex_lines(expected, graph.output_bits),
    }
