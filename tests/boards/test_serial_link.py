import numpy as np
import pytest
from graphs import random_port_words, random_words
from serial_bench import simulated_port
from specs import small_filter

from fewtaps.boards.host import Link, open_port
from fewtaps.design import BadInputError, FewtapsError
from fewtaps.flow import BuildFolder
from fewtaps.hdl import Hardware


@pytest.mark.toolchain
@pytest.mark.parametrize(
    "changes",
    [
        {"input_bits": 16},
        {"input_bits": 2, "output_bits": 24},
        {"input_bits": 14, "output_bits": 6, "decimation": 3, "channels": 2},
        # Slower than the line, so that only the marks keep the buffer from overflowing.
        {"input_bits": 6, "clocks_per_sample": 200},
    ],
)
def test_host_and_top_level_together_give_the_models_words(changes, tmp_path):
    found = small_filter(structure="fir", **changes)
    channels = found.spec.hardware.channels
    words = random_words(found.graph.input.bits, (400 // channels, channels))
    with simulated_port(found, tmp_path) as port:
        port.write(b"\x12\x85\x33")  # what an interrupted run leaves behind
        link = Link(port, found.graph, found.spec.layout())
        got = np.concatenate([link.run(piece) for piece in np.split(words, [1, 8])])
    assert np.array_equal(got, found.model().run(words))


@pytest.mark.toolchain
@pytest.mark.parametrize(
    "changes",
    [
        {"interpolation": 3, "decimation": 2, "channels": 2, "lanes": 4, "input_format": "offset"},
        {"decimation": 2, "lanes": 3, "input_format": "pdm", "input_bits": 1, "output_bits": 12},
    ],
)
def test_a_file_that_ends_inside_a_beat_comes_back_whole(changes, tmp_path):
    found = small_filter(structure="fir", stopband=250, **changes)
    found.write(tmp_path)
    hardware = found.spec.layout()
    words = random_port_words(found.graph, (61, hardware.channels))
    np.save(tmp_path / "in.npy", words)
    with simulated_port(found, tmp_path) as port:
        link = Link(port, found.graph, hardware)
        BuildFolder(tmp_path).run(tmp_path / "in.npy", tmp_path / "out.npy", through=link.run)
    assert np.array_equal(np.load(tmp_path / "out.npy"), found.model().run(words).squeeze())


class Recording:
    def __init__(self, answer):
        self.answer = answer

    def write(self, data):
        pass

    def read(self, size):
        got, self.answer = self.answer[:size], self.answer[size:]
        return got


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (b"", "does not answer"),
        (b"\x01" * 2000, "makes no sense"),
        (b"\xff\x01\xff", "restarted"),
        (b"\xff\x81\x81\xc0", "were lost"),
    ],
)
def test_a_faulty_board_is_named(answer, message):
    with pytest.raises(FewtapsError, match=message):  # noqa: PT012
        link = Link(Recording(answer), small_filter(structure="fir").graph, Hardware())
        link.run(np.ones((1, 1), int))


def test_a_missing_port_is_bad_input(tmp_path):
    with pytest.raises(BadInputError, match="--port"), open_port(str(tmp_path / "none")):
        pass
