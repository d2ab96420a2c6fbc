"""From spec files to build folders: the whole path, and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .building import Filter, design_filter
    from .folder.stored import BuildFolder
    from .rebuilding import rebuild
    from .spec.document import Spec
    from .sweep.points import explore

__all__ = ["BuildFolder", "Filter", "Spec", "design_filter", "explore", "rebuild"]

_HOMES = {
    "BuildFolder": "folder.stored",
    "Filter": "building",
    "Spec": "spec.document",
    "design_filter": "building",
    "explore": "sweep.points",
    "rebuild": "rebuilding",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `fewtaps --help` does not wait for SciPy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
