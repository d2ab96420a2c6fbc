"""Sphinx's settings for the manual, which `.ci/docs` builds. Nothing here needs the network."""

import re

from sphinx.application import Sphinx

project = "fewtaps"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = "fewtaps"
html_show_copyright = False

# The pages link to headings as GitHub does, so that they read the same there.
myst_heading_anchors = 3

default_role = "literal"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # The docstrings give each type, with its unit.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_custom_sections = [("Members", "params_style")]


def _escape_bars(*event: object) -> None:
    """Docstrings write a magnitude as |H|, which reStructuredText takes for a substitution."""
    lines = event[-1]
    assert isinstance(lines, list)
    for index, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[index] = re.sub(r"(`[^`]*`)|\|", lambda found: found[1] or r"\|", line)


def setup(app: Sphinx) -> None:
    """Sphinx calls this before it builds."""
    app.connect("autodoc-process-docstring", _escape_bars)
