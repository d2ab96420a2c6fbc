"""A report in words: what `build` prints, and what the datasheet opens with."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .figures import Record

Table = list[list[str]]


def figure(value: float | None, digits: int = 4) -> str:
    """A number for people: whole ones in full, others to a few digits, and None as a dash."""
    if value is None:
        return "-"
    is_whole = value % 1 == 0 or abs(value) >= 10 ** (digits - 1)
    if value % 1 == 0.5 and abs(value) < 1e9:
        return f"{value:,.1f}"
    return f"{value:,.0f}" if is_whole and abs(value) < 1e12 else f"{value:.{digits}g}"


def columns(rows: Sequence[Sequence[str]], text: Sequence[int] = (0,)) -> str:
    """Rows as aligned text: numbers to the right, and the `text` columns to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if k in text else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)


def verdicts(report: Record) -> list[str]:
    """Whether the response and the error keep the promise, and by what margin."""
    response, lines = report["response"], []
    holds = response["usage"] <= 1
    margin = f"{abs(1 - response['usage']):.1%} {'to spare' if holds else 'too much'}"
    if "bands" in response:
        passes = [band for band in response["bands"] if band["gain"]]
        worst = max(passes, key=lambda band: band["reached"] / band["deviation"])
        parts = [f"deviation {worst['reached']:.3g} of {worst['deviation']:.3g} allowed"]
        if stops := [band for band in response["bands"] if not band["gain"]]:
            worst = max(stops, key=lambda band: band["reached"] / band["deviation"])
            reached, asked = (
                -20 * math.log10(worst[k] or 1e-300) for k in ("reached", "deviation")
            )
            parts.append(f"attenuation {reached:.2f} dB for {asked:.4g} dB asked")
        lines.append(f"Mask {'met' if holds else 'NOT MET'}, {margin}: {', '.join(parts)}.")
    else:
        added = response["added_delay_samples"] or 0
        later = f", {abs(added):,} samples {'later' if added > 0 else 'earlier'}" * bool(added)
        lines.append(
            f"Tolerance {'met' if holds else 'NOT MET'}: the response is within "
            f"{response['difference']:.3g} of the wanted one{later}; "
            f"{response['tolerance']:.3g} is allowed."
        )
    kept = report["error_bound_lsb"] <= report["max_error_lsb"]
    lines.append(
        f"Error bound {'kept' if kept else 'NOT KEPT'}: at most {report['error_bound_lsb']:.4g} "
        f"LSB for any input, of {report['max_error_lsb']:g} allowed; "
        f"typically {report['rms_noise_lsb']:.3g} LSB RMS."
    )
    return lines


def cautions(report: Record) -> list[str]:
    """What may surprise a user, though the promise holds."""
    lines = []
    if (gain := report["response"]["peak_gain"]) > 1.2:
        lines.append(
            f"The gain peaks at {gain:.3g}, so a sine above {1 / gain:.2g} of full scale clips."
        )
    if report["limit_cycle_lsb"]:
        lines.append(
            f"After the input falls silent, up to {report['limit_cycle_lsb']} LSB can persist."
        )
    return lines


def cost_table(report: Record) -> Table:
    """The build beside the direct FIR."""
    direct = report["direct_fir"]
    taps = f"{'about ' * direct['is_estimate']}{direct['taps']:,} taps"
    labels = {
        "multiplies_per_sample": "multiplications a sample",
        "dsp18_per_sample": "18-bit multiplier tiles a sample",
        "memory_bits": "delay memory, bits",
        "delay_samples": "delay, samples",
    }
    rows = [[label, figure(report[key]), figure(direct[key])] for key, label in labels.items()]
    return [["", report["structure"], f"direct FIR, {taps}"], *rows]


def candidate_table(report: Record) -> Table:
    """What the search tried."""
    keys = ("dsp18_per_sample", "memory_bits", "delay_samples")
    rows = [
        [row["candidate"], *(figure(row[key]) for key in keys), row["verdict"]]
        for row in report["search"]["candidates"]
    ]
    return [["candidate", "tiles", "memory", "delay", "verdict"], *rows]


def title(report: Record) -> str:
    """The structure, its form and where its filter came from."""
    design = report["design"]
    return f"{design['structure']}, {design['form']}" + f" ({design['method']})" * bool(
        design["method"]
    )


def build_summary(report: Record) -> str:
    """All of the above as text."""
    search = report["search"]
    parts = [f"{report['name']}: {title(report)}", *verdicts(report), *cautions(report)]
    parts += ["", columns(cost_table(report)), ""]
    if len(search["candidates"]) > 1:
        parts += [columns(candidate_table(report), (0, 4)), "", f"Chosen for {search['reason']}."]
    parts += filter(None, [search["beyond_limits"]])
    blocks = ", ".join(
        f"{family} {found['dsps']} / {found['brams']}"
        for family, found in report["estimates"].items()
    )
    clocks = report["clocks_per_sample"]
    parts.append(
        f"At {clocks:,} clock{'s' * (clocks > 1)} a sample, "
        f"expect DSP blocks / block RAMs: {blocks}."
    )
    return "\n".join(parts)


def design_summary(design: Record) -> str:
    """The float design as text."""

    def number(pair: list[float] | None) -> str:
        return "-" if pair is None else f"{pair[0]:.10g} {pair[1]:+.10g}j"

    lines = [f"{title({'design': design})}; delay {figure(design['delay_samples'])} samples"]
    if operations := design.get("operations"):
        lines.append(
            "{multiplications} multiplications and {additions} additions a sample".format(
                **operations
            )
        )
    rows = [
        [
            number(p["pole"]),
            f"{p['radius']:.8f}",
            p["side"],
            number(p["weight"]),
            figure(p["factors"]),
            figure(p["length"]),
        ]
        for p in design["poles"]
    ]
    if rows:
        heading = ["pole", "radius", "side", "weight", "factors", "length"]
        lines += ["", columns([heading, *rows], (2,)), ""]
        lines.append(
            "A complex pole stands for a conjugate pair; an anticausal one for its reciprocal."
        )
    return "\n".join([*lines, *map(repr, design.get("taps", []))])
