"""The stages of a filter: the pieces between which gains are worked out.

Each stage has one output, and is a linear filter on the outputs of earlier stages. A feed-forward
`Sum` is one node of the graph. A `Mode` and a `CicStage` are several, with loops among them.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..core.graph import Node, Sum, Tap
from .cic import CicStage
from .mode import Mode

SAMPLER = "sampler"
"""The name of a `Sampler`, by which it is still known in a stored graph."""


@dataclass(frozen=True)
class Sampler(Sum):
    """The sum at which the rate drops inside a multirate filter.

    Any other stage has a long stride only because its other samples are zero or never read, so the
    filter is the same without strides. This one throws away samples that would count.
    """


Stage = Sum | Mode | CicStage


def stage_taps(stage: Stage) -> tuple[Tap, ...]:
    """What a stage reads from other stages; of a recursion or a CIC, the newest sample only."""
    return stage.taps if isinstance(stage, Sum) else (stage.source,)


def stage_nodes(stage: Stage) -> list[Node]:
    """A stage as graph nodes, in the order in which they are computed."""
    return [stage] if isinstance(stage, Sum) else stage.nodes()
