"""The list of structures: each file here declares one, as its `STRUCTURE`."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from ..realization import Structure


def structures() -> list[Structure]:
    """List every structure.

    Returns
    -------
    list of Structure
        In the order that the search tries them.
    """
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return sorted((module.STRUCTURE for module in modules), key=lambda own: own.precedence)
