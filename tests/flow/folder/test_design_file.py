import json
from dataclasses import replace

import pytest
from graphs import random_rate_quantized
from specs import ROOT

from fewtaps.flow.folder.design_file import FILE_NAME, DesignFile
from fewtaps.hdl import Hardware

FORMAT_1 = ROOT / "tests/fixtures/format_1"


def test_format_1_has_one_rate_signed_words_and_one_lane():
    stored = DesignFile.read(FORMAT_1)
    assert (stored.graph.interpolation, stored.graph.input_format) == (1, "signed")
    assert not any(node.wraps for node in stored.graph.sums())
    assert (stored.hardware.lanes, stored.hardware.device) == (1, None)


@pytest.mark.parametrize("seed", range(15))
def test_format_2_keeps_a_rate_change_whole(seed, tmp_path):
    quantized = random_rate_quantized(seed, input_format=["offset", "pdm", "signed"][seed % 3])
    hardware = Hardware(lanes=4, device="xc7")
    parts = {"graph": quantized.graph, "network": quantized.design.network, "hardware": hardware}
    text = replace(DesignFile.read(FORMAT_1), **parts).text()
    (tmp_path / FILE_NAME).write_text(text)
    back = DesignFile.read(tmp_path)
    assert json.loads(text)["format_version"] == 2
    for field in ("nodes", "formats", "rounding", "interpolation", "input_format", "output_bits"):
        assert getattr(back.graph, field) == getattr(quantized.graph, field)
    assert back.hardware == hardware
    assert back.network.impulse().tolist() == quantized.design.network.impulse().tolist()
