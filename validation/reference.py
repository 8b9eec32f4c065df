"""The API reference, from the signatures and docstrings, with each argument's help from the command line."""

import dataclasses
import inspect
import re
import textwrap

import typer

import epitown
from epitown.cli.main import app
from epitown.phrasing import in_python
from validation.real_data import ROOT

PAGE = ROOT / "docs/api.md"
_OPENING = """# API reference

Every public name of `epitown`. [Python and notebooks](python.md) shows them in use.
`python -m validation reference` writes this page.

A file is a string or a `Path`, and an input table may also be a Polars or pandas data frame.
These arguments mean the same wherever they appear:

| Argument | Meaning |
|---|---|
| `scenario` | A preset's name, a TOML file or a `Scenario` |
| `world` | A `World` or its folder. By default, the built-in town |
| `settings` | A dictionary of [dotted keys](scenarios.md#keys) to change |
| `runs`, `seed` | By default, the scenario's. The same seed gives the same tables |
| `keep` | `"summary"`, `"series"` or `"cases"`: how much detail to keep |
| `workers`, `scheduler` | Threads, or the address of [a Dask cluster](studies.md#on-a-cluster) |
| `output` | Where to write. Without it nothing is written |
| `progress` | Whether to show progress |
"""
_SHARED = re.findall(
    r"`(\w+)`", " ".join(line.split(" | ")[0] for line in _OPENING.splitlines() if line[:3] == "| `")
)
_MEMBERS = ("plot", "to_pandas", "to_geopandas", "save", "go_to", "picture")
_RENAMED = {"option": "options", "level": "levels", "threshold": "thresholds", "mode": "modes"}
_ARE_PARSED = (
    "vary",
    "fit",
    "where",
    "level",
    "threshold",
    "mode",
    "name",
    "browser",
)  # their help is of text


def _signature(name, function):
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"
    ]
    text = f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"
    return textwrap.fill(text.replace("'", '"'), 100, subsequent_indent="    ")


def _arguments(name, function):
    commands = typer.main.get_command(app).commands
    command = commands.get(name) or commands["data"].commands.get(name)
    helps = {
        _RENAMED.get(each.name, each.name): each.help
        for each in (command.params if command else ())
        if each.name not in _ARE_PARSED
    }
    rows = [
        f"| `{key}` | {in_python(helps[key]).replace(' Repeatable.', ' It may be a list.')} |"
        for key in inspect.signature(function).parameters
        if helps.get(key) and key not in _SHARED
    ]
    return "\n".join(["| Argument | Meaning |", "|---|---|", *rows]) if rows else ""


def _function(name, function):
    code = f"```\n{_signature(f'epitown.{name}', function)}\n```"
    return [f"### {name}", code, inspect.getdoc(function), _arguments(name, function)]


def _class(name, kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = ", ".join(f"`{each.name}`" for each in fields if not each.name.startswith("_"))
    members = [
        f"- `{_signature(key, member) if inspect.isfunction(member) else key}`: "
        f"{' '.join(member.__doc__.split())}"
        for key in _MEMBERS
        if (member := getattr(kind, key, None)) is not None and member.__doc__ and key not in names
    ]
    return [f"### {name}", inspect.getdoc(kind), f"Fields: {names}." * bool(names), "\n".join(members)]


def text():
    public = {name: getattr(epitown, name) for name in epitown.__all__}
    parts = [_OPENING.rstrip(), "## Functions"]
    parts += [
        part for name, each in public.items() if inspect.isfunction(each) for part in _function(name, each)
    ]
    parts.append("## Classes")
    parts += [part for name, each in public.items() if inspect.isclass(each) for part in _class(name, each)]
    kinds = ", ".join(f"`{name}`" for name in epitown.interventions.__all__)
    parts += [
        "## epitown.interventions",
        f"{kinds}. Their arguments are [the keys of an intervention](interventions.md).",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def main() -> None:
    PAGE.write_text(text(), "utf-8")
