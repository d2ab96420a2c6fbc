"""Fill the text templates that stand in a package's `templates` folder."""

from __future__ import annotations

from pathlib import Path

import jinja2


def render(beside: str, template: str, **values: object) -> str:
    """The template in the folder of the module file `beside`. In HTML, values are escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(beside).parent / "templates"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(values)
