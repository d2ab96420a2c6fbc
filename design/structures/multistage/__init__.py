"""Chains of stages that change the rate, designed as a whole against one target."""

from .chains import CONVENTIONAL, conventional_chains, estimated_tiles, recursive_chains
from .request import ChainRequest

__all__ = [
    "CONVENTIONAL",
    "ChainRequest",
    "conventional_chains",
    "estimated_tiles",
    "recursive_chains",
]
