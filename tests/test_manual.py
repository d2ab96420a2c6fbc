"""The manual's `sh` and `python` blocks run, and its `pycon` blocks give what they show."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from specs import ROOT

from fewtaps.flow.spec.document import KINDS, DataTable, HardwareTable

PAGES = sorted(ROOT.glob("docs/*.md"))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.mark.toolchain
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda page: page.stem
)
def test_a_pages_commands_and_code_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, command in (("sh", ["bash", "-euc"]), ("python", [sys.executable, "-c"])):
        done = subprocess.run(
            [*command, "".join(blocks(page, language))],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.stem)
def test_a_pages_numbers_are_real(page):
    assert doctest.testfile(str(page), module_relative=False).failed == 0


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_spec_reference_names_every_kind_and_key():
    words = set(re.findall(r"[\w-]+", (ROOT / "docs/spec.md").read_text()))
    tables = (*KINDS.values(), DataTable, HardwareTable)
    assert {*KINDS, *(key for table in tables for key in table.model_fields)} - words == set()
