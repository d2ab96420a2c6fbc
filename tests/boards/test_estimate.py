"""The estimates against Yosys, and against counts that can be made by hand."""

import pytest
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from specs import small_filter

from fewtaps.boards.estimate import estimate_resources
from fewtaps.boards.mapping import count_resources
from fewtaps.hdl import Hardware, to_verilog
from fewtaps.hdl.chips import CHIP_FAMILIES, RESOURCES
from fewtaps.hdl.export.fragments import netlist_of
from fewtaps.hdl.export.inventory import inventory_of


class ChooseAndAdd(wiring.Component):
    words: In(32)
    index: In(2)
    total: Out(8)

    def elaborate(self, platform):
        m, chosen = Module(), Signal(10)
        word = self.words.word_select(self.index, 8)
        m.d.sync += chosen.eq(Cat(word, self.index))
        with m.If(self.index[0]):
            m.d.sync += self.total.eq(Mux(self.index[1], 0, self.total + chosen))
        return m


def test_resets_enables_and_unread_bits_cost_nothing():
    logic = inventory_of(netlist_of(ChooseAndAdd())).logic
    # Three multiplexers a bit, or one LUT of six inputs; and one clear that all bits share.
    assert logic.luts == {4: 8 * 3 + 1, 6: 8 + 1}
    assert (logic.flip_flops, logic.adder_bits, logic.counter_bits) == (16, 8, 0)


def test_the_report_has_every_resource_of_every_family():
    estimates = small_filter(structure="fir").report["estimates"]
    assert list(estimates) == list(CHIP_FAMILIES)
    assert all(list(counts) == list(RESOURCES) for counts in estimates.values())


@pytest.mark.toolchain
@pytest.mark.parametrize(
    ("device", "clocks"), [("ice40", 1), ("ice40", 40), ("ecp5", 4), ("gowin", 40)]
)
def test_luts_and_flip_flops_are_within_a_quarter_of_yosys(device, clocks):
    graph, family = small_filter(structure="iir", phase="any").graph, CHIP_FAMILIES[device]
    verilog = to_verilog(graph, "dut", Hardware(clocks_per_sample=clocks, device=device))
    used = count_resources(verilog.text, "dut", family)
    assert estimate_resources(verilog.inventory, family) == pytest.approx(used, rel=0.25)
