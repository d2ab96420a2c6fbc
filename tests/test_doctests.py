"""The examples in the source's docstrings give what they show."""

import doctest
import importlib

import pytest
from specs import ROOT

# pytest's own --doctest-modules would import the root folders outside their namespace.
MODULES = [
    ".".join(["fewtaps", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    for root in ("design", "fixedpoint", "hdl", "sim", "boards", "flow")
    for path in sorted((ROOT / root).rglob("*.py"))
    if ">>> " in path.read_text()
]


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(importlib.import_module(name)).failed == 0
