"""Chains of stages that change the rate, designed as a whole against one target."""

from .chains import CONVENTIONAL, conventional_chains, recursive_chains
from .request import ChainRequest

__all__ = ["CONVENTIONAL", "ChainRequest", "conventional_chains", "recursive_chains"]
