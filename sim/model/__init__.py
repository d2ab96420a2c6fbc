"""The models: the bit-true one, compiled from a graph, and the linear ones that it stays near."""

from .bit_true import Model, ProbedModel, Words

__all__ = ["Model", "ProbedModel", "Words"]
