"""The host's end of the serial link to a board."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from ..design.core.errors import BadInputError, FewtapsError
from ..fixedpoint.core.graph import Graph
from ..hdl.export.beats import beats
from ..hdl.options import Hardware
from ..sim.model import Words
from .framing import BAUD, BUFFER_BYTES, LAST, LAST_BITS, LEADING_BITS, MARK, RESET, bytes_per_word
from .tools import require

_PATIENCE_SECONDS = 2


class SerialPort(Protocol):
    """What is needed of a serial port. `read` may give fewer bytes, and none after a timeout."""

    def write(self, data: bytes, /) -> object: ...
    def read(self, size: int, /) -> bytes: ...


class Link:
    """Runs words through a board as the bit-true model runs them. It first resets the board.

    Parameters
    ----------
    port : SerialPort
        The open port.
    graph : Graph
        The filter in the board's bitstream.
    hardware : Hardware
        That filter's channels, lanes and clocks.

    Raises
    ------
    FewtapsError
        If the board does not echo the reset.
    """

    def __init__(self, port: SerialPort, graph: Graph, hardware: Hardware) -> None:
        self._port, self._graph, self._channels = port, graph, hardware.channels
        self._taken, self._given = beats(graph, hardware)
        self._frames_sent = 0
        port.write(bytes([RESET]))
        for _ in range(4 * BUFFER_BYTES):
            if self._read(1)[-1] == RESET:
                return
        raise FewtapsError("the board's answer makes no sense; load this build's bitstream")

    def run(self, words: Words) -> Words:
        """Filter the next samples. The board keeps its state between calls.

        Parameters
        ----------
        words : ndarray
            Raw input words, with a column for each channel.

        Returns
        -------
        ndarray
            Raw output words, with a column for each channel. Where a beat holds several samples,
            those of a beat that is not yet full, on either side, come with a later call.

        Raises
        ------
        BadInputError
            If the columns are not as many as the channels.
        FewtapsError
            If the board falls silent, restarts or loses bytes.
        """
        if words.shape[1] != self._channels:
            raise BadInputError(
                f"the signal has {words.shape[1]} channels, and the board's filter "
                f"{self._channels}; stream one at a time, or build with channels = {words.shape[1]}"
            )
        graph, before = self._graph, self._frames_due()
        self._frames_sent += len(words)
        wanted = (self._frames_due() - before) * self._channels * bytes_per_word(graph.output_bits)
        reply = self._exchange(_encoded(words.ravel(), graph.port_bits), wanted)
        return _decoded(reply, graph.output_bits).reshape(-1, self._channels)

    def _frames_due(self) -> int:
        """The output samples in full beats, from the input's full beats so far."""
        taken = self._frames_sent - self._frames_sent % self._taken.samples
        made = -(-taken * self._graph.interpolation // self._graph.decimation)
        return made - made % self._given.samples

    def _exchange(self, request: bytes, wanted: int) -> bytes:
        """Keep two marked blocks under way, so that the line is busy and no buffer overflows."""
        size = BUFFER_BYTES // 2 - 1
        reply, sent, marks = bytearray(), 0, 0
        while sent < len(request) or marks or len(reply) < wanted:
            if sent < len(request) and marks < 2:
                self._port.write(request[sent : sent + size] + bytes([MARK]))
                sent, marks = sent + size, marks + 1
                continue
            got = self._read(1 if marks else wanted - len(reply))
            marks -= got.count(MARK)
            reply += got.replace(bytes([MARK]), b"")
            if RESET in got or marks < 0 or len(reply) > wanted:
                raise FewtapsError("the board restarted, or runs another build's bitstream")
        return bytes(reply)

    def _read(self, size: int) -> bytes:
        if got := self._port.read(max(size, getattr(self._port, "in_waiting", 0))):
            return got
        raise FewtapsError("the board does not answer; check the port and load the bitstream")


@contextmanager
def open_port(name: str) -> Iterator[SerialPort]:
    """Open a board's serial port for the length of a ``with`` block.

    Parameters
    ----------
    name : str
        The system's name for it, such as /dev/ttyUSB1.

    Yields
    ------
    SerialPort
        With nothing waiting in it.

    Raises
    ------
    BadInputError
        If it cannot be opened.
    FewtapsError
        If pyserial is not installed.
    """
    require("serial")
    import serial

    try:
        port = serial.Serial(name, BAUD, timeout=_PATIENCE_SECONDS)
    except (serial.SerialException, ValueError) as error:
        raise BadInputError(f"--port {name}: {error}; name the board's serial port") from None
    with port:
        port.reset_input_buffer()
        yield port


def _layout(bits: int) -> tuple[Words, Words, Words]:
    """For each byte of a word: the lowest bit that it carries, its payload's mask, its flag."""
    leading = bytes_per_word(bits) - 1
    shifts = [*(LAST_BITS + LEADING_BITS * k for k in reversed(range(leading))), 0]
    masks = [(1 << LEADING_BITS) - 1] * leading + [(1 << LAST_BITS) - 1]
    return np.array(shifts), np.array(masks), np.array([0] * leading + [LAST])


def _encoded(words: Words, bits: int) -> bytes:
    shifts, masks, flags = _layout(bits)
    return (words[:, None] >> shifts & masks | flags).astype(np.uint8).tobytes()


def _decoded(data: bytes, bits: int) -> Words:
    shifts, masks, flags = _layout(bits)
    rows = np.frombuffer(data, np.uint8).astype(np.int64).reshape(-1, len(shifts))
    if (rows & ~masks != flags).any():
        raise FewtapsError("bytes from the board were lost, or it runs another build's bitstream")
    top = 1 << bits - 1
    words: Words = (((rows & masks) << shifts).sum(axis=1) + top) % (2 * top) - top
    return words
