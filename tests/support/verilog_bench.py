"""Run a component in Amaranth's simulator and its Verilog in Icarus, and lint that Verilog."""

import os
import subprocess

from amaranth.hdl import ClockDomain, Module, Value
from amaranth.lib import wiring
from amaranth.sim import Simulator

from fewtaps.sim.verification.simulators import verilator_environment


def lint(text, folder, *options):
    """What `verilator --lint-only -Wall` has to say of the module "dut"."""
    (folder / "dut.v").write_text(text)
    done = subprocess.run(
        ["verilator", "--lint-only", "-Wall", *options, "dut.v"],
        cwd=folder,
        env=os.environ | verilator_environment(),
        capture_output=True,
        text=True,
    )
    return done.stderr or ("failed" if done.returncode else "")


def ports_of(component, flow):
    """The signal of each port that goes one way, by its name in Verilog."""
    return {
        "_".join(map(str, path)): Value.cast(value)
        for path, member, value in component.signature.flatten(component)
        if member.flow == flow
    }


def run_amaranth(component, clocks):
    """The outputs just before each clock edge. Each clock is a dict of inputs, and of "rst"."""
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.dut = component
    inputs, rows = ports_of(component, wiring.In) | {"rst": domain.rst}, []
    outputs = ports_of(component, wiring.Out).values()

    async def bench(ctx):
        for values in clocks:
            for name, value in values.items():
                ctx.set(inputs[name], value)
            rows.append([ctx.get(signal) % (1 << len(signal)) for signal in outputs])
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return rows


def run_icarus(component, text, clocks, folder):
    """The same from the module "dut" in `text`, with None for a word that is not known."""
    inputs, outputs = ports_of(component, wiring.In), ports_of(component, wiring.Out)
    lines = ["module bench;", "reg clk = 0, rst;"]
    lines += [f"reg [{len(signal) - 1}:0] {name};" for name, signal in inputs.items()]
    lines += [f"wire [{len(signal) - 1}:0] {name};" for name, signal in outputs.items()]
    connections = ", ".join(f".{name}({name})" for name in ("clk", "rst", *inputs, *outputs))
    lines += [f"dut dut({connections});", "initial begin"]
    show = f'$display("{" %b" * len(outputs)}", {", ".join(outputs)});'
    for values in clocks:
        lines += [f"{name} = 128'd{value};" for name, value in values.items()]
        lines.append(f"#1 {show} clk = 1; #1 clk = 0;")
    (folder / "bench.v").write_text("\n".join([*lines, "end", "endmodule", text]))
    subprocess.run(["iverilog", "-g2012", "-o", "bench", "bench.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "bench"], cwd=folder, check=True, capture_output=True, text=True)
    return [
        [int(word, 2) if word.isdigit() else None for word in line.split()]
        for line in done.stdout.splitlines()
    ]
