"""What was released keeps working. The fixtures were written by that release: never renew them."""

import importlib
import json
import pkgutil
from functools import cache
from types import ModuleType

import numpy as np
import pytest
from specs import ROOT
from surface import surface

from fewtaps.flow import BuildFolder, Spec

FIXTURES = ROOT / "tests/fixtures/released"
SURFACES = sorted(FIXTURES.glob("surface_*.json"))
BUILDS = sorted(path.parent for path in FIXTURES.glob("*/design.json"))
current = cache(surface)


def split(parameters):
    """Those that may be given by position, and those that need a keyword."""
    star = parameters.index("*") if "*" in parameters else len(parameters)
    return parameters[:star], parameters[star + 1 :]


def takes_every_call(old, new):
    """Whether parameters keep their places, names and defaults, and new ones are optional."""
    (old_places, old_keywords), (new_places, new_keywords) = split(old), split(new)
    others = {*new_places[len(old_places) :], *new_keywords}
    return (
        new_places[: len(old_places)] == old_places
        and others >= set(old_keywords)
        and all("=" in word or word[0] == "*" for word in others - set(old_keywords))
    )


@pytest.mark.parametrize(
    ("new", "is_taken"),
    [
        ("a b=1 * c=2", True),
        ("a b=1 d=0 * e=0 c=2", True),
        ("a d=0 b=1 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=0 * c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_the_comparison_of_signatures(new, is_taken):
    assert takes_every_call(["a", "b=1", "*", "c=2"], new.split()) == is_taken


@pytest.fixture(params=SURFACES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_every_name_is_there_and_takes_the_same_calls(released):
    names = current()["names"]
    assert released["names"].keys() - names.keys() == set()
    called = {name: old for name, old in released["names"].items() if old is not None}
    assert [name for name, old in called.items() if not takes_every_call(old, names[name])] == []


@pytest.mark.parametrize("part", ["flags", "keys"])
def test_every_flag_and_spec_key_is_there(part, released):
    now = {(owner, word) for owner, words in current()[part].items() for word in words}
    assert {(owner, word) for owner, words in released[part].items() for word in words} <= now
    assert released[part].keys() <= current()[part].keys()


@pytest.mark.parametrize("folder", BUILDS, ids=lambda folder: folder.name)
def test_a_stored_design_gives_the_same_words(folder):
    words = json.loads((folder / "words.json").read_text())
    built = BuildFolder(folder)
    assert built.model().run(np.array(words["input"])).tolist() == words["output"]
    assert f"module {folder.name}(" in built.verilog()
    spec = json.loads((folder / "design.json").read_text())["spec"]
    assert Spec.from_dict(spec).to_dict() == spec


@pytest.mark.parametrize("root", ["design", "fixedpoint", "hdl", "sim", "boards", "flow"])
def test_no_function_hides_a_submodule(root):
    path, hidden = importlib.import_module(f"fewtaps.{root}").__path__, []
    for found in pkgutil.walk_packages(path, f"fewtaps.{root}."):
        parent, _, name = found.name.rpartition(".")
        package = importlib.import_module(parent)
        is_exported = name in getattr(package, "__all__", ())
        if (is_exported or name in vars(package)) and type(
            getattr(package, name)
        ) is not ModuleType:
            hidden.append(found.name)
    assert hidden == []
