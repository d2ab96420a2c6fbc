"""The models: the bit-true one, compiled from a graph, and the convolution that it stays near."""

from .bit_true import Model, Words

__all__ = ["Model", "Words"]
