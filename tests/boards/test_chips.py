import pytest

from fewtaps.boards.catalogue import BOARDS
from fewtaps.boards.mapping import count_resources
from fewtaps.design import BadInputError
from fewtaps.hdl.chips import CHIP_FAMILIES, family_named

# One multiplier, one block RAM and one 8-bit counter, each as large as the table says will fit.
ONE_OF_EACH = """
module blocks (
    input clk, input signed [{a}-1:0] a, input signed [{b}-1:0] b, output signed [{a}+{b}-1:0] y,
    input [$clog2({depth})-1:0] to, from, input [{bits}-1:0] word, output reg [{bits}-1:0] read,
    output reg [7:0] count);
  (* no_rw_check *) reg [{bits}-1:0] ram [0:{depth}-1];
  assign y = a * b;
  always @(posedge clk) ram[to] <= word;
  always @(posedge clk) read <= ram[from];
  always @(posedge clk) count <= count + 1;
endmodule
"""


@pytest.mark.toolchain
@pytest.mark.parametrize("family", CHIP_FAMILIES.values(), ids=CHIP_FAMILIES)
def test_yosys_fits_the_tables_shapes_into_one_block_each(family):
    (a, b), (bits, depth) = family.dsp_ports, family.ram_shapes[-1]
    used = count_resources(ONE_OF_EACH.format(a=a, b=b, bits=bits, depth=depth), "blocks", family)
    assert (used["dsps"], used["brams"], used["ffs"]) == (1, 1, 8)
    assert 1 <= used["luts"] <= 16


def test_a_board_implies_a_family_and_an_unknown_one_lists_the_choices():
    assert BOARDS["arty-a7"].family is family_named("XC7")
    assert [name for name, family in CHIP_FAMILIES.items() if not family.has_lut_ram] == ["ice40"]
    with pytest.raises(BadInputError, match="ice40, ecp5, xc7, xcup, cyclonev, gowin, not 'max10'"):
        family_named("max10")
