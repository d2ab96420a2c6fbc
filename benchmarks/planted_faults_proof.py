"""Prove with Yosys and ABC that a planted fault changes nothing at the ports.

The right and the faulty module get the same inputs, which are free but for `rst`: that is high at
the start, and for two clocks or more whenever it comes. All registers start at zero.

A model checker drowns in two copies of a datapath, so it gets one of two smaller claims:

- Sharing. The copies share their registers, and always compute the same next value for each. By
  induction over time, the sharing then loses nothing. This suits a fault that never acts.
- Taint. A flag for each register bit says that it may be wrong, and no flag reaches a port. This
  suits a fault whose wrong words are overwritten, or never read.

Registers that hold data may be left free to hold anything, which only makes a claim stronger.
"""

import re
import resource
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from fewtaps.boards.tools import run_tool
from fewtaps.hdl.export.declarations import stream_ports
from fewtaps.sim.verification.dut import DesignUnderTest

ABC = "berkeley-abc"

_TO_GATES = (
    "read_verilog pair.v; hierarchy -top pair; proc; flatten; opt_clean; memory_collect; "
    "memory_map; techmap; setundef -zero -undriven -init; dffunmap; aigmap; opt_clean; "
    "write_aiger -ascii -map pair.map pair.aag"
)
_CPU_SECONDS = 4
# With no limit on its steps to speak of, it can only end at a fixed point or out of time.
_ENUMERATE = "reach -F 1000000000"


def is_harmless(dut: DesignUnderTest, right: str, faulty: str, folder: Path) -> bool:
    """Whether the two texts are proved to act alike, clock for clock. False means not proved."""
    (folder / "pair.v").write_text(_pair(dut, right, faulty))
    run_tool(folder, "yosys", "-q", "-p", _TO_GATES)
    circuit = _Circuit((folder / "pair.aag").read_text(), (folder / "pair.map").read_text())
    return any(_holds(claim, engine, folder) for claim, engine in _claims(circuit))


def _claims(circuit: "_Circuit") -> Iterator[tuple[str, str]]:
    """Claims of which any one is enough, each with the ABC commands that suit it."""
    yield circuit.sharing_claim(circuit.struck(), circuit.data_registers), "pdr"
    if circuit.is_all_shared:
        yield circuit.taint_claim(), "dc2; scorr; pdr"
    yield circuit.sharing_claim(set(), circuit.data_registers), _ENUMERATE
    yield circuit.sharing_claim(set(), set()), "pdr"


def _holds(claim: str, engine: str, folder: Path) -> bool:
    (folder / "claim.blif").write_text(claim)
    answer = subprocess.run(
        [ABC, "-c", f"read claim.blif; strash; scleanup; {engine}"],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS,) * 2),
    )
    return "Property proved" in answer.stdout or "miter is proved unreachable" in answer.stdout


def _pair(dut: DesignUnderTest, right: str, faulty: str) -> str:
    """Both modules under one, whose output tells that their ports differ."""
    ports = stream_ports(dut.graph, dut.hardware)
    outputs = [port for port in ports if not port.is_input]
    inputs = "".join(f", input [{port.bits - 1}:0] {port.name}" for port in ports if port.is_input)
    lines = [
        f"module pair(input clk, input request{inputs}, output differ);",
        "reg started, again; wire first = request || !started; wire rst = first || again;",
        "always @(posedge clk) {started, again} <= {1'b1, first};",
    ]
    for side, module in (("right", dut.name), ("faulty", f"faulty_{dut.name}")):
        lines += [f"wire [{port.bits - 1}:0] {side}_{port.name};" for port in outputs]
        wires = "".join(f", .{p.name}({'' if p.is_input else side + '_'}{p.name})" for p in ports)
        lines.append(f"{module} {side}(.clk(clk), .rst(rst){wires});")
    differs = {port.name: f"right_{port.name} != faulty_{port.name}" for port in outputs}
    ready, valid = differs.pop("s_axis_tready"), differs.pop("m_axis_tvalid")
    word = " || ".join(differs.values())
    lines.append(
        f"assign differ = {ready} || !rst && ({valid} || right_m_axis_tvalid && ({word}));"
    )
    renamed = re.sub(rf"\b{dut.name}", f"faulty_{dut.name}", faulty)
    return "\n".join([right, renamed, *lines, "endmodule\n"])


class _Circuit:
    """An and-inverter graph in AIGER's terms: literal 2v is variable v, and 2v + 1 its inverse.

    `shared` takes each register bit of the faulty copy to its namesake in the right one.
    """

    def __init__(self, aiger: str, names: str) -> None:
        header, *lines = aiger.splitlines()
        _, inputs, latches, _, gates = map(int, header.split()[1:6])
        rows = [list(map(int, line.split())) for line in lines[: inputs + latches + 1 + gates]]
        self.inputs = [row[0] for row in rows[:inputs]]
        self.following = {row[0]: row[1] for row in rows[inputs : inputs + latches]}
        self.differ = rows[inputs + latches][0]
        self.gates = rows[inputs + latches + 1 :]
        registers = list(self.following)
        sides = defaultdict(dict)
        for number, bit, side, name in re.findall(r"(?m)^latch (\d+) (\d+) (\w+)\.(.*)", names):
            sides[name, bit][side] = registers[int(number)]
        self.shared = {s["faulty"]: s["right"] for s in sides.values() if len(s) == 2}
        # Besides the two copies, only `started` and `again` are registers.
        named = {s["right"] for s in sides.values() if "right" in s} | set(self.shared)
        self.is_all_shared = len(named) + 2 == len(registers)
        data = re.findall(r"(?m)^input (\d+) \d+ s_axis_tdata$", names)
        self.data = self._behind({self.inputs[int(number)] for number in data})
        self.data_registers = self.data & set(self.following)
        self.word_names = {s["faulty"]: name for (name, _), s in sides.items() if len(s) == 2}

    def _behind(self, sources: set[int]) -> set[int]:
        """The variables that depend on these, after any number of clocks."""
        readers = defaultdict(list)
        for output, *operands in [*self.gates, *self.following.items()]:
            for literal in operands:
                readers[literal & ~1].append(output)
        reached, waiting = set(sources), list(sources)
        while waiting:
            found = set(readers[waiting.pop()]) - reached
            reached |= found
            waiting += found
        return reached

    def sharing_claim(self, apart: set[int], free: set[int]) -> str:
        """With the faulty registers `apart` unshared, no shared register and no port differs."""
        shared = {faulty: right for faulty, right in self.shared.items() if faulty not in apart}
        logic = _Logic(self, shared)
        broken = logic.value(self.differ)
        for faulty, right in shared.items():
            broken = logic.either(broken, logic.parts(faulty, right))
        kept = (r for r in self.following if r not in shared and r not in free)
        following = {register: logic.value(self.following[register]) for register in kept}
        return logic.blif(broken, following, [*self.inputs, *sorted(free)])

    def struck(self) -> set[int]:
        """The faulty copy's registers whose logic the fault has changed."""
        logic = _Logic(self, self.shared)
        return {faulty for faulty, right in self.shared.items() if logic.parts(faulty, right)}

    def taint_claim(self) -> str:
        """No taint reaches a port. Each faulty register becomes the flag that it may be wrong."""
        logic = _Logic(self, self.shared)
        # The bits of a data word share one flag, which leaves the model checker far fewer.
        first_bits = {name: bit for bit, name in self.word_names.items() if bit in self.data}
        flags = {b: first_bits[n] if b in self.data else b for b, n in self.word_names.items()}
        taints = defaultdict(int, flags)
        for output, a, b in self.gates:
            taint_a, taint_b = taints[a & ~1], taints[b & ~1]
            # Only a zero that is itself beyond doubt, and is no datum, stops a taint at an AND.
            open_a, open_b = (1 if k & ~1 in self.data else logic.value(k) for k in (a, b))
            taints[output] = logic.either(
                logic.both(taint_a, logic.either(open_b, taint_b)), logic.both(taint_b, open_a)
            )
        free = self.data_registers - set(self.shared)
        following = {r: logic.value(f) for r, f in self.following.items() if r not in free}
        following |= dict.fromkeys(self.shared, 0)
        for faulty, right in self.shared.items():
            wrong = logic.either(logic.parts(faulty, right), taints[self.following[faulty] & ~1])
            following[flags[faulty]] = logic.either(following[flags[faulty]], wrong)
        broken = logic.either(logic.value(self.differ), taints[self.differ & ~1])
        return logic.blif(broken, following, [*self.inputs, *sorted(free)])


class _Logic:
    """A circuit's gates built anew on shared registers, where equal gates become one."""

    def __init__(self, circuit: _Circuit, shared: dict[int, int]) -> None:
        self._following = circuit.following
        self._values = {k: k for k in (0, *circuit.inputs, *circuit.following)}
        self._first_gate = max(self._values) + 2
        self._values |= shared
        self._gates: dict[tuple[int, int], int] = {}
        for output, a, b in circuit.gates:
            self._values[output] = self.both(self.value(a), self.value(b))

    def value(self, literal: int) -> int:
        """What a literal of the circuit has become."""
        return self._values[literal & ~1] ^ literal & 1

    def both(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (0, b ^ 1):
            return 0
        if a in (1, b):
            return b
        return self._gates.setdefault((a, b), self._first_gate + 2 * len(self._gates))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def parts(self, faulty: int, right: int) -> int:
        """Whether two registers get different next values."""
        a, b = (self.value(self._following[register]) for register in (faulty, right))
        return self.either(self.both(a, b ^ 1), self.both(a ^ 1, b))

    def blif(self, broken: int, following: dict[int, int], inputs: list[int]) -> str:
        """The circuit with these registers and inputs, whose output `broken` must never rise."""

        def gate(output: str, *literals: int) -> str:
            wires = " ".join(f"n{literal & ~1}" for literal in literals)
            return f".names {wires} {output}\n{''.join('10'[k & 1] for k in literals)} 1"

        lines = [".model claim", ".inputs " + " ".join(f"n{k}" for k in inputs)]
        lines += [".outputs broken", ".names n0", gate("broken", broken)]
        lines += [gate(f"n{output}", a, b) for (a, b), output in self._gates.items()]
        for register, literal in following.items():
            lines += [gate(f"d{register}", literal), f".latch d{register} n{register} 0"]
        return "\n".join([*lines, ".end\n"])
