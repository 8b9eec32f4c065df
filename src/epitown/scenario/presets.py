"""The ready-made scenarios, which each model keeps in its own `presets` folder."""

import copy
import tomllib
from functools import cache
from importlib.resources.abc import Traversable
from typing import Any

from epitown.errors import InputError, nearest
from epitown.scenario.registry import MODELS


@cache
def _files() -> dict[str, Traversable]:
    folders = filter(None, (model.resource("presets") for model in MODELS.values()))
    return {
        file.name.removesuffix(".toml"): file
        for folder in folders
        for file in folder.iterdir()
        if file.name.endswith(".toml")
    }


def preset_names() -> list[str]:
    return sorted(_files())


def preset_text(name: str) -> str:
    if name not in _files():
        hint = nearest(name, preset_names()) or f" The presets are: {', '.join(preset_names())}."
        raise InputError(f"There is no preset or scenario file called '{name}'.{hint}")
    return _files()[name].read_text("utf-8")


def preset_values(name: str) -> dict[str, Any]:
    return copy.deepcopy(_parsed(name))


def preset_descriptions() -> list[str | None]:
    return [_parsed(name).get("description") for name in preset_names()]


@cache
def _parsed(name: str) -> dict[str, Any]:
    return tomllib.loads(preset_text(name))
