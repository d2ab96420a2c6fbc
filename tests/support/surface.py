"""What a user of fewtaps can name: Python's public names, the flags and the spec keys.

Run as a script on a release, it prints that release's `tests/fixtures/released/surface_N.json`.
"""

import dataclasses
import enum
import importlib
import inspect
import json

import typer

from fewtaps.flow.cli import app
from fewtaps.flow.spec.document import KINDS, DataTable, HardwareTable

PACKAGES = ("design", "fixedpoint", "hdl", "sim", "flow")


def parameters(function):
    """Each as `name`, `name=default` or `*name`, with a lone `*` before those given by keyword."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    first_keyword = next((p for p in bare if p.kind == p.KEYWORD_ONLY), None)
    words = []
    for parameter in bare:
        words += ["*"] * (parameter is first_keyword)
        is_plain = isinstance(parameter.default, int | float | str | tuple | type(None))
        if parameter.default is parameter.empty or is_plain:
            words.append(str(parameter))
        else:
            words.append(f"{parameter.name}=...")
    return words


def members(cls):
    """The public members that fewtaps gives a class, and not a library's base class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("fewtaps")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def described(path, thing):
    """Pairs of a dotted name and its parameters, or None for what is not called."""
    if inspect.ismodule(thing):
        defined = (
            n for n, v in vars(thing).items() if getattr(v, "__module__", 0) == thing.__name__
        )
        for name in getattr(thing, "__all__", [n for n in defined if not n.startswith("_")]):
            yield from described(f"{path}.{name}", getattr(thing, name))
    elif inspect.isclass(thing):
        is_made = dataclasses.is_dataclass(thing) or inspect.isfunction(thing.__init__)
        yield path, parameters(thing) if is_made and not issubclass(thing, enum.Enum) else None
        for name in members(thing):
            member = getattr(thing, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{path}.{name}", parameters(member) if is_method else None
    else:
        yield path, parameters(thing) if callable(thing) else None


def surface():
    """The names with their parameters, each command's flags, and each table's keys."""
    modules = {name: importlib.import_module(f"fewtaps.{name}") for name in PACKAGES}
    commands = typer.main.get_command(app).commands
    tables = {**KINDS, "[data]": DataTable, "[hardware]": HardwareTable}
    return {
        "names": dict(pair for name, module in modules.items() for pair in described(name, module)),
        "flags": {
            name: [flag for option in command.params for flag in option.opts if flag[0] == "-"]
            for name, command in commands.items()
        },
        "keys": {name: list(table.model_fields) for name, table in tables.items()},
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in items.items()) + "\n}"
        for part, items in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
