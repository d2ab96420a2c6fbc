"""Resources and Fmax beside the direct FIR at the same throughput. Name cases to run only those.

The case "maia" needs `pip install --no-deps maia-hdl`.
"""

import sys
from collections.abc import Iterator

from amaranth.back import verilog
from amaranth.hdl import Cat, Module, Signal
from common import example, print_table

from fewtaps.boards.catalogue import BOARDS
from fewtaps.boards.project import Source
from fewtaps.boards.synthesis import synthesize
from fewtaps.fixedpoint import Graph
from fewtaps.flow import Spec, design_filter
from fewtaps.hdl import Hardware
from fewtaps.hdl.chips import RESOURCES
from fewtaps.hdl.export.declarations import stream_ports

TAPS = example("elliptic_lowpass", structure="fir", clocks_per_sample=64)
AT_125_MHZ = example(
    "elliptic_lowpass",
    structure="tiir",
    sample_rate="125 MHz",
    passband="6.25 MHz",
    stopband="6.875 MHz",
    clock="125 MHz",
)
CASES = {
    "sharp": (example("sharp_folded"), "ulx3s-25f"),
    "icebreaker": (example("elliptic_lowpass", clocks_per_sample=256), "icebreaker"),
    "maia": (TAPS, "ulx3s-25f"),
    "fast": (AT_125_MHZ, "ulx3s-85f"),
    "lanes": (example("elliptic_lowpass", lanes=2), "ulx3s-85f"),
    "ddc": (example("ddc_decimator"), "ulx3s-25f"),
    "dac": (example("dac_interpolator"), "icebreaker"),
}


def measured(source: Source, board: str, estimate: dict[str, int] | None = None) -> list[object]:
    """LUTs, flip-flops, DSP blocks and block RAMs with their estimates, and Fmax."""
    result = synthesize(source, BOARDS[board])
    used = result.used
    counts = [f"{used[k]:,} ({estimate[k]:,})" if estimate else used[k] for k in RESOURCES]
    speed = "does not fit" if result.lacking else f"{result.fmax_mhz:.1f}"
    return [*counts, speed]


def ours(spec: Spec, board: str) -> list[object]:
    """One build. One that needs far too many DSP blocks or block RAMs is not synthesized."""
    found = design_filter(spec.changed(board=board))
    report, chip = found.report, BOARDS[board]
    estimate = report["estimates"][chip.family.name]
    label = [f"{spec.name}, {report['structure']}", report["clocks_per_sample"], board]
    if any(estimate[key] > 1.15 * chip.capacity[key] for key in ("dsps", "brams")):
        return [*label, *(f"({estimate[key]:,})" for key in RESOURCES), "does not fit"]
    source = Source(spec.name, found.verilog(), found.graph, found.spec.layout())
    return [*label, *measured(source, board, estimate)]


def maia_fir(graph: Graph) -> Source:
    """maia-hdl's four-multiplier FIR behind our ports, with nothing that synthesis can remove."""
    from maia_hdl.fir import FIR4DSP

    m, ports = (
        Module(),
        {p.name: Signal(p.bits, name=p.name) for p in stream_ports(graph, Hardware())},
    )
    m.submodules.fir = fir = FIR4DSP(macc_trunc=17)
    loaded = Cat(fir.re_in, fir.im_in, fir.coeff_wdata, fir.coeff_waddr, fir.coeff_wren)
    with m.If(ports["s_axis_tvalid"]):
        m.d.sync += loaded.eq(Cat(ports["s_axis_tdata"], loaded))
    m.d.comb += [
        fir.decimation.eq(1),
        fir.operations_minus_one.eq(127),
        fir.in_valid.eq(ports["s_axis_tvalid"]),
        ports["s_axis_tready"].eq(fir.in_ready),
        ports["m_axis_tdata"].eq(fir.re_out ^ fir.im_out),
        ports["m_axis_tvalid"].eq(fir.strobe_out & ports["m_axis_tready"]),
    ]
    return Source("maia", verilog.convert(m, name="maia", ports=[*ports.values()]), graph)


def rows(names: list[str]) -> Iterator[list[object]]:
    """Each case, and then its peer."""
    for name in names:
        spec, board = CASES[name]
        yield ours(spec, board)
        if name == "maia":
            peer = maia_fir(design_filter(spec).graph)
            yield ["maia-hdl FIR4DSP", 64, board, *measured(peer, board)]
        else:
            yield ours(spec.changed(structure="fir"), board)


if __name__ == "__main__":
    heading = ("Design", "Clocks", "Board", "LUTs", "FFs", "DSPs", "Block RAMs", "MHz")
    print_table(heading, rows(sys.argv[1:] or list(CASES)))
