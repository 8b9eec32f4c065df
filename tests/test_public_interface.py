"""The released interface: programs written against it must keep working.

`public_interface.json` lists what is promised. A test fails if any of it changes or goes, and another if
something public is not on the list. `python -m tests.test_public_interface` adds what is new.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
import typer
from pydantic import BaseModel

import epitown
from epitown.app.routes import make_app
from epitown.app.workspace import Workspace
from epitown.cli.main import app
from epitown.config import fields
from epitown.world.settings import WorldSettings

PINNED = Path(__file__).with_name("public_interface.json")


def parameters(name, function):
    """Only a positional parameter has to keep its place."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if each.kind == each.KEYWORD_ONLY else f"{each.kind.description} {place}"
        yield f"{name}({each.name})", how if each.default is each.empty else f"{how} = {each.default!r}"


def members(name, kind):
    inherited = {*dir(BaseModel), *dir(ValueError)} if issubclass(kind, BaseModel | ValueError) else ()
    if dataclasses.is_dataclass(kind):
        yield from ((f"{name}.{each.name}", f"field {n}") for n, each in enumerate(dataclasses.fields(kind)))
    for member in dir(kind):
        if member.startswith("_") or member in (*inherited, *getattr(kind, "__dataclass_fields__", ())):
            continue
        yield f"{name}.{member}", "method" if inspect.isfunction(getattr(kind, member)) else "property"
        if inspect.isfunction(getattr(kind, member)):
            yield from parameters(f"{name}.{member}", getattr(kind, member))


def keys(name, model):
    """Each kind of intervention is listed under its own class."""
    for key, field in fields(model):
        if not key.startswith("interventions."):
            default = "required" if field.is_required() else field.get_default(call_default_factory=True)
            yield f"{name}[{key}]", "table" if isinstance(default, BaseModel) else repr(default)


def names(module):
    for short in module.__all__:
        name, value = f"{module.__name__}.{short}", getattr(module, short)
        yield name, "class" if inspect.isclass(value) else type(value).__name__
        if inspect.ismodule(value):
            yield from names(value)
        elif inspect.isfunction(value):
            yield from parameters(name, value)
        elif inspect.isclass(value):
            yield from members(name, value)
            yield from keys(name, value) if issubclass(value, BaseModel) else ()


def commands(name, command):
    yield name, "command"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        count = (
            "flag"
            if getattr(each, "is_flag", False)
            else "many"
            if each.multiple or each.nargs < 0
            else "one"
        )
        how = f"{count}, required" if each.required else f"{count} = {each.default}"
        spellings = (
            [f"argument {arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts
        )
        yield from ((f"{name} {spelling}", how) for spelling in spellings)
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def interface():
    routes = make_app(Workspace(Path()), "127.0.0.1").routes
    return {
        **dict(names(epitown)),
        **dict(keys("build --set", WorldSettings)),
        **dict(commands("epitown", typer.main.get_command(app))),
        **{f"preset {name}": "preset" for name in epitown.presets()["name"]},
        **{f"{method} {route.path}": "route" for route in routes for method in route.methods},
    }


@pytest.fixture(scope="module")
def both():
    return json.loads(PINNED.read_text("utf-8")), interface()


def test_nothing_that_was_released_has_changed_or_gone(both):
    pinned, now = both
    assert {name: now.get(name) for name in pinned} == pinned


def test_nothing_is_public_by_accident(both):
    pinned, now = both
    assert sorted(now.keys() - pinned.keys()) == []


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text("utf-8")) if PINNED.exists() else {}
    PINNED.write_text(json.dumps(interface() | pinned, indent=0, sort_keys=True) + "\n", "utf-8")
