"""A report in words: what `build` prints, and what the datasheet opens with."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...design.core.found_bands import SMOOTH_PASSBAND_DB, SMOOTH_STOPBAND_DB
from ...hdl.chips import ECP5, RESOURCES
from ...hdl.options import Hardware
from ...hdl.pipelined.speed import fastest_clock_hz
from . import mask_match
from .chain import rate_text, stage_name
from .figures import Record
from .tolerance_cost import NOTABLE_LOSS_DB

Table = list[list[str]]
"""Rows of cells as text. The first row is the heading."""

_LEAST_TOLERANCE = 1e-10  # that a spec takes
_IN_DECIBELS = ("given_db", "built_db")


def figure(value: float | None, digits: int = 4) -> str:
    """Write a number for people.

    Parameters
    ----------
    value : float or None
        None becomes a dash. Whole numbers and halves are given in full.
    digits : int
        The significant digits of any other.

    Returns
    -------
    str
    """
    if value is None:
        return "-"
    is_whole = value % 1 == 0 or abs(value) >= 10 ** (digits - 1)
    if value % 1 == 0.5 and abs(value) < 1e9:
        return f"{value:,.1f}"
    return f"{value:,.0f}" if is_whole and abs(value) < 1e12 else f"{value:.{digits}g}"


def columns(rows: Sequence[Sequence[str]], text: Sequence[int] = (0,)) -> str:
    """Align a table for a terminal.

    Parameters
    ----------
    rows : sequence of sequence of str
        Rows of equal length.
    text : sequence of int
        The columns to align to the left. The others hold numbers, and go to the right.

    Returns
    -------
    str
        Indented lines, without a final newline.
    """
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
    """Whether the response and the error keep the promise, and by what margin.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    list of str
        Whole sentences.
    """
    response, lines = report["response"], []
    holds = response["usage"] <= 1
    margin = f"{abs(1 - response['usage']):.1%} {'to spare' if holds else 'too much'}"
    if "mask_match" in response:
        lines.append(mask_match.verdict(report))
    elif "bands" in response:
        passes = [band for band in response["bands"] if band["gain"]]
        worst = max(passes, key=lambda band: band["reached"] / band["deviation"])
        parts = [f"deviation {worst['reached']:.3g} of {worst['deviation']:.3g} allowed"]
        if stops := [band for band in response["bands"] if not band["gain"]]:
            worst = max(stops, key=lambda band: band["reached"] / band["deviation"])
            reached, asked = (
                -20 * math.log10(worst[k] or 1e-300) for k in ("reached", "deviation")
            )
            parts.append(f"attenuation {reached:.2f} dB for {asked:.4g} dB asked")
        if "spur_db" in response:
            parts.append(f"spurs {response['spur_db']:.2f} dB down")
        lines.append(f"Mask {'met' if holds else 'NOT MET'}, {margin}: {', '.join(parts)}.")
    else:
        added = response["added_delay_samples"] or 0
        later = f", {abs(added):,} samples {'later' if added > 0 else 'earlier'}" * bool(added)
        lines.append(
            f"Tolerance {'met' if holds else 'NOT MET'}: the response is within "
            f"{response['difference']:.3g} of the wanted one{later}; "
            f"{response['tolerance']:.3g} is allowed."
        )
        lines += filter(None, [_cost_in_decibels(response["tolerance_cost"])])
    kept = report["error_bound_lsb"] <= report["max_error_lsb"]
    lines.append(
        f"Error bound {'kept' if kept else 'NOT KEPT'}: at most {report['error_bound_lsb']:.4g} "
        f"LSB for any input, of {report['max_error_lsb']:g} allowed; "
        f"typically {report['rms_noise_lsb']:.3g} LSB RMS."
    )
    return lines


def _cost_in_decibels(cost: Record | None) -> str | None:
    if not cost or not (ripple := cost["ripple_db"]):
        return None
    parts = [f"passband ripple {ripple['given_db']:.3g} dB becomes {ripple['built_db']:.3g} dB"]
    if stop := cost["attenuation_db"]:
        parts.insert(0, f"stopband {stop['given_db']:.1f} dB becomes {stop['built_db']:.1f} dB")
    return f"From the given coefficients to the hardware: {', '.join(parts)}."


def cautions(report: Record) -> list[str]:
    """What may surprise a user, though the promise holds.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    list of str
        Whole sentences; often none.
    """
    lines = mask_match.cautions(report["response"])
    cost = report["response"].get("tolerance_cost")
    stop = cost and cost["attenuation_db"]
    if stop and (loss := stop["given_db"] - stop["built_db"]) > NOTABLE_LOSS_DB:
        enough = _rounded_down(cost["tolerance_for_1_db"])
        advice = f" To lose at most 1 dB, set filter.tolerance = {enough:.0e}."
        # With pinned widths, the tolerance may be tight enough already, and not be kept.
        helps = _LEAST_TOLERANCE <= enough < report["response"]["tolerance"]
        lines.append(f"The stopband lost {loss:.1f} dB." + advice * helps)
    if (gain := report["response"]["peak_gain"]) > 1.2:
        lines.append(
            f"The gain peaks at {gain:.3g}, so a sine above {1 / gain:.2g} of full scale clips."
        )
    if report["limit_cycle_lsb"]:
        lines.append(
            f"After the input falls silent, up to {report['limit_cycle_lsb']} LSB can persist."
        )
    return lines


def _rounded_down(value: float) -> float:
    """To one digit."""
    unit = 10.0 ** math.floor(math.log10(value))
    return math.floor(value / unit) * unit


def filter_rate(report: Record) -> float | None:
    """The rate of the impulse response in hertz, from what report.json holds; None if unknown."""
    rate: float | None = report["sample_rate"]
    return rate and rate * report["interpolation"]


def band_table(report: Record) -> Table:
    """A given filter's ripple and attenuation in each band, beside the hardware's.

    Parameters
    ----------
    report : dict
        What report.json holds, for a spec of the kind "file".

    Returns
    -------
    Table
    """
    rate, match = filter_rate(report), report["response"].get("mask_match")
    unit = "Hz" if rate else "cycles a sample"
    passes = "passband range" if match else "passband ripple"
    rows = [
        [
            (passes if band["passes"] else "stopband attenuation")
            + " *" * (not band.get("has_ripples", True)),
            *(figure(band[edge] * (rate or 1)) for edge in ("low", "high")),
            *(format(band[key], ".3g" if band["passes"] else ".1f") for key in _IN_DECIBELS),
        ]
        for band in (match or report["response"]["tolerance_cost"])["bands"]
    ]
    return [["", f"from, {unit}", f"to, {unit}", "as given, dB", "as built, dB"], *rows]


def estimate_table(report: Record) -> Table:
    """What the Verilog is expected to take of each family of chips.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    Table
    """
    estimates = report["estimates"]
    keys = [key for key in RESOURCES if any(key in found for found in estimates.values())]
    rows = [[name, *(figure(found.get(key)) for key in keys)] for name, found in estimates.items()]
    return [["chip family", *(RESOURCES[key] for key in keys)], *rows]


def cost_table(report: Record, *, verbose: bool = True) -> Table:
    """The build beside the direct FIR, and beside any conventional chain that it is not.

    Parameters
    ----------
    report : dict
        What report.json holds.
    verbose : bool
        Whether to count multiplications too, and not only tiles.

    Returns
    -------
    Table
    """
    direct = report["direct_fir"]
    taps = f"{'about ' * direct['is_estimate']}{direct['taps']:,} taps"
    labels = {
        "dsp18_per_sample": "18-bit multiplier tiles a sample",
        "memory_bits": "delay memory, bits",
        "delay_samples": "delay, samples",
    }
    if verbose:
        labels["multiplies_per_sample"] = "multiplications a sample"
    shown = {report["structure"]: report, f"direct FIR, {taps}": direct}
    if (chain := report["conventional_chain"]) and not chain["is_chosen"]:
        shown = {report["structure"]: report, "conventional chain": chain} | shown
    rows = [[label, *(figure(own[key]) for own in shown.values())] for key, label in labels.items()]
    return [["", *shown], *rows]


def stage_table(stages: list[Record], sample_rate: float | None) -> Table:
    """A chain's stages, with their widths and costs if they are built.

    Parameters
    ----------
    stages : list of dict
        As `float_stages` or `built_stages` gives them.
    sample_rate : float or None
        The input's, in hertz.

    Returns
    -------
    Table
    """
    labels = {"output_bits": "bits out", "widest_bits": "widest", "dsp18_per_sample": "tiles"}
    keys = [key for key in labels if key in stages[0]]
    rows = [
        [
            stage_name(stage),
            f"{stage['interpolation']}/{stage['decimation']}",
            rate_text(stage["output_rate"], sample_rate),
            *(figure(stage[key], 3) for key in keys),
        ]
        for stage in stages
    ]
    return [["stage", "ratio", "rate out", *(labels[key] for key in keys)], *rows]


def suggestions(report: Record) -> list[str]:
    """What a change to the spec would save.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    list of str
        Whole sentences; often none.
    """
    lines = list(filter(None, [report["search"]["beyond_limits"]]))
    if tiles := report["response"].get("tiles_as_mask"):
        lines.append(
            "Following every ripple of these taps saves little. If only their passband and "
            f'stopband matter, set filter.match = "mask": about {figure(tiles)} tiles would do.'
        )
    ways = {
        "multirate": ("filter.multirate = true", "the rate drops inside, so it varies in time"),
        "multistage": ('structure = "multistage"', "an interpolated FIR filter, with more memory"),
    }
    for key, (setting, catch) in ways.items():
        if tiles := report["chain_estimates"][key]:
            lines.append(
                f"With {setting}, about {figure(float(f'{tiles:.2g}'))} tiles may do in place of "
                f"{figure(report['dsp18_per_sample'])}: {catch}."
            )
    return lines


def candidate_table(report: Record) -> Table:
    """What the search tried.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    Table
    """
    keys = ("dsp18_per_sample", "memory_bits", "delay_samples")
    rows = [
        [row["candidate"], *(figure(row[key]) for key in keys), row["verdict"]]
        for row in report["search"]["candidates"]
    ]
    return [["candidate", "tiles", "memory", "delay", "verdict"], *rows]


def title(report: Record) -> str:
    """The structure, its form and where its filter came from.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    str
    """
    design = report["design"]
    return f"{design['structure']}, {design['form']}" + f" ({design['method']})" * bool(
        design["method"]
    )


def build_summary(report: Record, *, verbose: bool = False) -> str:
    """What `fewtaps build` prints: the cost first, then the promise, then any warning.

    Parameters
    ----------
    report : dict
        What report.json holds.
    verbose : bool
        Whether to add the candidates, every chip family's estimates and a given filter's bands.

    Returns
    -------
    str
        Lines of text, without a final newline.
    """
    search = report["search"]
    parts = [f"{report['name']}: {title(report) if verbose else report['structure']}"]
    parts += [columns(cost_table(report, verbose=verbose))]
    if report["stages"]:
        parts += ["", columns(stage_table(report["stages"], report["sample_rate"])), ""]
    parts += [expected_size(report)]
    parts += [*filter(None, [_chosen_lookahead(report)]), ""]
    parts += [*verdicts(report), *cautions(report), *suggestions(report)]
    if "mask_match" in report["response"]:
        parts += ["", columns(band_table(report)), mask_match.EDGES_NOTE]
    if not verbose:
        return "\n".join(parts)
    if report["response"].get("tolerance_cost"):
        parts += ["", columns(band_table(report)), *filter(None, [band_footnote(report)])]
    parts += ["", columns(estimate_table(report))]
    if len(search["candidates"]) > 1:
        parts += ["", columns(candidate_table(report), (0, 4)), f"Chosen for {search['reason']}."]
    return "\n".join(parts)


def band_footnote(report: Record) -> str:
    """Explain the mark in `band_table`.

    Parameters
    ----------
    report : dict
        What report.json holds, for a spec of the kind "file".

    Returns
    -------
    str
        Empty if no band has the mark.
    """
    if all(band["has_ripples"] for band in report["response"]["tolerance_cost"]["bands"]):
        return ""
    return (
        f"* No ripples mark this band's edges, so they are where the given gain has fallen by "
        f"{SMOOTH_PASSBAND_DB:g} dB for a passband, or {SMOOTH_STOPBAND_DB:g} dB for a stopband."
    )


def _chosen_lookahead(report: Record) -> str | None:
    """What the spec's `clock` or `lanes` led to, where that is not a plain recursion."""
    steps, clock = report["lookahead"]["steps"], report["lookahead"]["chosen_for_clock"]
    if steps == 1 or not (clock or report["lookahead"].get("is_chosen")):
        return None
    if not clock:
        return f"A look-ahead of {steps} was chosen for the lanes; hardware.lookahead overrides it."
    family = report["device"] or ECP5.name
    line = f"A look-ahead of {steps} was chosen for {clock / 1e6:.4g} MHz on {family}"
    if clock > (fastest := fastest_clock_hz(Hardware(device=family))):
        line += f", though no more than about {fastest / 1e6:.0f} MHz is expected there"
    return f"{line}; hardware.lookahead overrides it."


def expected_size(report: Record) -> str:
    """Which core was built and why, and what it should take of a chip.

    Parameters
    ----------
    report : dict
        What report.json holds.

    Returns
    -------
    str
        For the spec's chip; without one, for the family whose DSP block is exactly one tile.
    """
    family, clocks = report["device"] or ECP5.name, report["clocks_per_sample"]
    found = report["estimates"][family]
    counts = ", ".join(
        f"{found[key]:,} {name.removesuffix('s') if found[key] == 1 else name}"
        for key, name in RESOURCES.items()
        if key in found
    )
    return (
        f"Built as the {report['core']['kind']} core, since {report['core']['reason']}.\n"
        f"At {clocks:,} clock{'s' * (clocks > 1)} a sample on {family}, expect {counts}."
    )


def design_summary(design: Record) -> str:
    """What `fewtaps design` prints.

    Parameters
    ----------
    design : dict
        As `float_design` gives it.

    Returns
    -------
    str
        A table of the poles, or a direct FIR's taps.
    """

    def number(pair: list[float] | None) -> str:
        return "-" if pair is None else f"{pair[0]:.10g} {pair[1]:+.10g}j"

    lines = [f"{title({'design': design})}; delay {figure(design['delay_samples'])} samples"]
    if operations := design.get("operations"):
        lines.append(
            "{multiplications} multiplications and {additions} additions a sample".format(
                **operations
            )
        )
    if stages := design.get("stages"):
        lines += ["", columns(stage_table(stages, None)), "", "--json gives each stage's taps."]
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
