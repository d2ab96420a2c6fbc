"""How words lie in the beats of the two AXI4-Stream ports, as numbers and in words."""

from __future__ import annotations

from dataclasses import dataclass

from ...fixedpoint.core.graph import Graph
from ...fixedpoint.core.numbers import InputFormat
from ..options import Hardware

_MOST_LANES_LISTED = 8


def padded(bits: int) -> int:
    """The room for a word in ``tdata``, which AXI4-Stream wants in whole bytes.

    Parameters
    ----------
    bits : int
        The width of a word.

    Returns
    -------
    int
        Bits.
    """
    return -(-bits // 8) * 8


@dataclass(frozen=True)
class Beat:
    """What one transfer carries on one side. Words run channel by channel within a sample.

    Attributes
    ----------
    side : {"s_axis", "m_axis"}
        The prefix of its ports.
    bits : int
        The width of a word.
    lanes : int
        The words in ``tdata``, the first in the lowest bits.
    channels : int
        The words in a sample.
    coding : InputFormat
        How a word stands for a value. The output is always signed.
    """

    side: str
    bits: int
    lanes: int
    channels: int
    coding: InputFormat = InputFormat.SIGNED

    @property
    def lane_bits(self) -> int:
        """From one word's lowest bit to the next one's."""
        return padded(self.bits)

    @property
    def tdata_bits(self) -> int:
        """The width of ``tdata``."""
        return self.lanes * self.lane_bits

    @property
    def samples(self) -> int:
        """The fewest samples that fill a whole number of beats."""
        return max(self.lanes // self.channels, 1)

    @property
    def packet(self) -> int:
        """The beats from one ``tlast`` to the next: it marks a beat with the last channel."""
        return max(self.channels // self.lanes, 1)

    @property
    def number_format(self) -> str:
        """What a word means, as a phrase."""
        if self.coding is InputFormat.PDM:
            return "PDM, one bit: 0 for -1 and 1 for +1"
        if self.coding is InputFormat.OFFSET:
            return f"offset binary, {self.bits} bits: 0 for -1 and {1 << self.bits - 1} for zero"
        return f"signed, {self.bits} bits that span [-1, 1)"

    def fields(self) -> list[tuple[str, str, str]]:
        """List ``tdata`` from its lowest bit. Of many lanes, the middle ones are left out.

        Returns
        -------
        list of (str, str, str)
            For each lane: the word's bits, which word it is, and what the bits above it hold.
        """
        if self.lanes <= _MOST_LANES_LISTED:
            return [self._field(lane) for lane in range(self.lanes)]
        return [*map(self._field, range(3)), ("...", "", ""), self._field(self.lanes - 1)]

    def _field(self, lane: int) -> tuple[str, str, str]:
        low, spare = lane * self.lane_bits, self.lane_bits - self.bits
        sample, channel = divmod(lane, self.channels)
        word = f"sample n{f' + {sample}' * bool(sample)}"
        if self.packet > 1:
            word += f", channel c{f' + {channel}' * bool(channel)}"
        elif self.channels > 1:
            word += f", channel {channel}"
        filling = "is not read" if self.side == "s_axis" else "repeats the sign"
        padding = f"{_bit_range(low + self.bits, spare)} {filling}" if spare else ""
        return _bit_range(low, self.bits), word, padding


def beats(graph: Graph, hardware: Hardware) -> tuple[Beat, Beat]:
    """Lay out both sides of a filter.

    Parameters
    ----------
    graph : Graph
        Gives the words' formats and the change of rate.
    hardware : Hardware
        Gives the lanes and the channels.

    Returns
    -------
    taken, given : Beat
        The input's and the output's.
    """
    output_lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
    return (
        Beat("s_axis", graph.port_bits, hardware.lanes, hardware.channels, graph.input_format),
        Beat("m_axis", graph.output_bits, output_lanes, hardware.channels),
    )


def stream_rules(graph: Graph, hardware: Hardware) -> list[str]:
    """Say how beats follow each other.

    Parameters
    ----------
    graph, hardware
        As for `beats`.

    Returns
    -------
    list of str
        Sentences for the head of the Verilog and for the datasheet.
    """
    taken, given = beats(graph, hardware)
    clocks, up, down = hardware.clocks_per_sample, graph.interpolation, graph.decimation
    rules = [f"It takes a beat every {f'{clocks} clocks or sooner' if clocks > 1 else 'clock'}."]
    if up > 1 or down > 1:
        outputs = f"{up} output samples" if up > 1 else "one output sample"
        rules.append(
            f"It gives {outputs} for {f'every {down} inputs' if down > 1 else 'each input'}."
        )
    if given.samples > 1:
        rules.append("An output beat leaves once it is full.")
    if hardware.channels > 1:
        rules.append("The first word after reset is channel 0, and s_axis_tlast is not read.")
        rules.append("m_axis_tlast is high on each beat that holds the last channel.")
    if max(taken.packet, given.packet) > 1:
        rules.append(f"The {hardware.channels} channels take turns: c moves on with each beat.")
    return [*rules, "Either side may stall. Hold rst high for two clocks to start from rest."]


def _bit_range(low: int, bits: int) -> str:
    return f"[{low + bits - 1}:{low}]" if bits > 1 else f"[{low}]"
