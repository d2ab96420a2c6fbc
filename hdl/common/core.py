"""What every arithmetic core has in common: its ports, and its contract with the stream shell."""

from __future__ import annotations

from amaranth.hdl import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...fixedpoint.core.graph import Graph


def core_signature(input_bits: int, result_bits: int) -> wiring.Signature:
    """The ports of a `Core`.

    Parameters
    ----------
    input_bits, result_bits : int
        The widths of the signed words that it takes and gives.

    Returns
    -------
    wiring.Signature
    """
    return wiring.Signature(
        {
            "i": In(stream.Signature(signed(input_bits))),
            "room": In(1),
            "promised": Out(1),
            "o": Out(stream.Signature(signed(result_bits), always_ready=True)),
        }
    )


class Core(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Computes a graph's output, not yet saturated. It cannot be stalled once it has begun.

    Its contract: `promised` is high only in a clock in which `room` is, and each such clock is
    followed, in some later one, by exactly `burst` beats on `o`. Reset cancels all promises.
    The words of a beat lie side by side in the payload, the first in the lowest bits.

    Parameters
    ----------
    graph : Graph
    lanes : tuple of int, optional
        The words in an input beat and in an output beat, if not the graph's inputs and outputs.

    Attributes
    ----------
    latency : int
        Clocks from an output's last input to that output, unless the input had to wait its turn.
    in_flight : int
        The most outputs that are promised and not yet given at the full rate, the one about to be
        promised included. Too small a figure costs speed, never a word.
    burst : int
        The beats that one promise gives.
    products : float
        What its multipliers work out for each input beat.
    output_lanes : int
        The words in an output beat.

    Members
    -------
    i : In(stream.Signature(signed(input bits)))
    room : In(1)
        There is a place for one more output.
    promised : Out(1)
        Work begins that will fill that place.
    o : Out(stream.Signature(signed(result bits), always_ready=True))
    """

    latency: int
    in_flight: int
    products: float
    burst: int = 1

    def __init__(self, graph: Graph, lanes: tuple[int, int] | None = None) -> None:
        input_bits = sum(graph.formats[name].bits for name in graph.inputs)
        self.output_lanes = len(graph.outputs)
        if lanes is not None:
            input_bits, self.output_lanes = lanes[0] * graph.input.bits, lanes[1]
        result_bits = self.output_lanes * graph.formats[graph.outputs[0]].bits
        super().__init__(core_signature(input_bits, result_bits))
        # Built at once, because the latency is only known when the last register is placed.
        self.m = Module()

    def elaborate(self, platform: object) -> Module:
        return self.m
