"""design.json: all that is needed to simulate a build, or to generate its Verilog again."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...design.core.errors import BadInputError
from ...design.core.network import Cic, Downsample, Fir, Network, Parallel, Recursive, Series
from ...fixedpoint.core.graph import Graph, Node, Refresh, Sum, Tap, Term
from ...fixedpoint.core.numbers import Constant, Format, InputFormat, Rounding
from ...hdl.export.names import check_module_name
from ...hdl.options import Hardware
from ..files.text import read_text

FORMAT_VERSION = 2
"""Version 1 lacks the interpolation, the input format, sums that wrap, the device and the lanes."""

FILE_NAME = "design.json"

_MOST_BYTES = 1 << 26


@dataclass(frozen=True, eq=False)
class DesignFile:
    """The contents of design.json.

    Parameters
    ----------
    name : str
        The Verilog module's.
    spec : dict
        The spec that was built, as its tables.
    sample_rate : float or None
        The input's, in Hz.
    hardware : Hardware
        How the filter was laid onto a chip.
    graph : Graph
        The filter in fixed point. It alone decides the output words.
    network : Network
        The float design.
    delay_samples : float
        The group delay, in input samples.
    error_bound_lsb, float_error_bound_lsb : float
        The bounds against impulse.txt and against `network`, in output LSBs.
    header : list of str
        The comment lines at the head of the Verilog.
    files : list of str
        The names of all that the build wrote.
    """

    name: str
    spec: dict[str, Any]
    sample_rate: float | None
    hardware: Hardware
    graph: Graph
    network: Network
    delay_samples: float
    error_bound_lsb: float
    float_error_bound_lsb: float
    header: list[str]
    files: list[str]

    def text(self) -> str:
        """The file's text, one key to a line."""
        content = vars(self) | {
            "hardware": vars(self.hardware),
            "graph": _from_graph(self.graph),
            "network": _from_network(self.network),
        }
        content = {"format_version": FORMAT_VERSION} | content
        content["checksum"] = _checksum(json.loads(json.dumps(content)))
        lines = (f' "{key}": {json.dumps(value)}' for key, value in content.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def read(cls, folder: Path) -> DesignFile:
        """Read the file in a build folder, in this format or any earlier one.

        Parameters
        ----------
        folder : Path
            What `fewtaps build` wrote.

        Returns
        -------
        DesignFile
            Its contents.

        Raises
        ------
        BadInputError
            If the file is missing, damaged or from a later release.
        """
        path = folder / FILE_NAME
        if not path.is_file():
            raise BadInputError(
                f"{folder}: no {FILE_NAME} here; name a folder that `fewtaps build` wrote"
            )
        try:
            content = json.loads(read_text(path, limit=_MOST_BYTES))
            version = content["format_version"]
            if version <= FORMAT_VERSION:
                return cls._parsed(content)
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            raise BadInputError(f"{path}: the file is damaged; run `fewtaps build` again") from None
        raise BadInputError(
            f"{path}: format_version {version} is newer than this fewtaps, which reads up to "
            f"{FORMAT_VERSION}; upgrade fewtaps or build again"
        )

    @classmethod
    def _parsed(cls, content: dict[str, Any]) -> DesignFile:
        # One changed digit would still simulate, and give wrong words in silence.
        if content.pop("checksum") != _checksum(content):
            raise ValueError("checksum")
        del content["format_version"]
        check_module_name(content["name"])
        parts: dict[str, Any] = {
            "hardware": Hardware(**content["hardware"]),
            "graph": _to_graph(content["graph"]),
            "network": _to_network(content["network"]),
        }
        return cls(**content | parts)


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _from_graph(graph: Graph) -> dict[str, Any]:
    def term(t: Term) -> list[object]:
        constant, mirror = t.constant, t.mirror and t.mirror.delay
        tap = t.tap.source, t.tap.delay
        return [str(constant.mantissa), constant.exponent, *tap, mirror, t.mirror_sign, t.dropped]

    def node(n: Node) -> dict[str, object]:
        return vars(n) | ({"terms": [term(t) for t in n.terms]} if isinstance(n, Sum) else {})

    return {
        "output_bits": graph.output_bits,
        "rounding": graph.rounding.value,
        "interpolation": graph.interpolation,
        "input_format": graph.input_format.value,
        "formats": {name: [f.bits, f.fraction_bits] for name, f in graph.formats.items()},
        "nodes": [node(n) for n in graph.nodes],
    }


def _to_graph(stored: dict[str, Any]) -> Graph:
    def term(row: list[Any]) -> Term:
        mantissa, exponent, source, delay, mirror, sign, dropped = row
        second = None if mirror is None else Tap(source, mirror)
        return Term(Constant(int(mantissa), exponent), Tap(source, delay), second, sign, dropped)

    nodes = tuple(
        Sum(**n | {"terms": tuple(map(term, n["terms"]))}) if "terms" in n else Refresh(**n)
        for n in stored["nodes"]
    )
    formats = {name: Format(*pair) for name, pair in stored["formats"].items()}
    return Graph(
        nodes,
        formats,
        stored["output_bits"],
        Rounding(stored["rounding"]),
        stored.get("interpolation", 1),
        InputFormat(stored.get("input_format", InputFormat.SIGNED)),
    )


def _from_network(network: Network) -> dict[str, Any]:
    if isinstance(network, Series | Parallel):
        key = "series" if isinstance(network, Series) else "parallel"
        return {key: [_from_network(part) for part in network.parts]}
    if isinstance(network, Downsample):
        return {"period": int(network.period)}
    spacing = {"stride": int(network.stride), "delay": int(network.delay)}
    if isinstance(network, Cic):
        return {"length": int(network.length), "order": int(network.order)} | spacing
    if isinstance(network, Fir):
        return {"taps": network.taps.tolist()} | spacing
    length = network.length and int(network.length)
    return {"b": network.b.tolist(), "a": network.a.tolist(), "length": length} | spacing


def _to_network(stored: dict[str, Any]) -> Network:
    if "series" in stored:
        return Series(tuple(map(_to_network, stored["series"])))
    if "parallel" in stored:
        return Parallel(tuple(map(_to_network, stored["parallel"])))
    if "period" in stored:
        return Downsample(**stored)
    if "order" in stored:
        return Cic(**stored)
    return Fir(**stored) if "taps" in stored else Recursive(**stored)
