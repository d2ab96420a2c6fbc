"""Between the words at a filter's input port and the signed values that they stand for."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...fixedpoint.core.graph import Graph
from ...fixedpoint.core.numbers import InputFormat

Words = NDArray[np.int64]


def port_range(graph: Graph) -> tuple[int, int]:
    """The lowest and the highest word that the input port takes."""
    count = 1 << graph.port_bits
    lowest = -count // 2 if graph.input_format is InputFormat.SIGNED else 0
    return lowest, lowest + count - 1


def input_values(graph: Graph, words: ArrayLike) -> Words:
    """Decode the words at the input port.

    Parameters
    ----------
    graph : Graph
        Gives the input's width and format.
    words : array_like of int
        Within `port_range`.

    Returns
    -------
    ndarray of int64
        Signed values, in LSBs of `graph.input`. For PDM they are -1 and 1.
    """
    given = np.asarray(words, dtype=np.int64)
    if graph.input_format is InputFormat.PDM:
        return 2 * given - 1
    return given - (1 << graph.port_bits - 1) if graph.input_format is InputFormat.OFFSET else given


def port_words(graph: Graph, values: ArrayLike) -> Words:
    """Encode signed values for the input port: the inverse of `input_values`.

    Parameters
    ----------
    graph : Graph
        Gives the input's width and format.
    values : array_like of int
        In LSBs of `graph.input`. For PDM only the sign counts, and zero gives a 1.

    Returns
    -------
    ndarray of int64
        Words within `port_range`.
    """
    given = np.asarray(values, dtype=np.int64)
    if graph.input_format is InputFormat.PDM:
        return (given >= 0).astype(np.int64)
    return given + (1 << graph.port_bits - 1) if graph.input_format is InputFormat.OFFSET else given
