"""The public functions that list presets and load scenarios."""

import tomllib
import warnings
from collections.abc import Mapping
from typing import Any

import polars as pl
import tomli_w

from epitown.config import fields
from epitown.defaults import DEFAULT_PRESET
from epitown.errors import public
from epitown.files.paths import File
from epitown.phrasing import in_python
from epitown.scenario.files import changes_from, flattened, resolve
from epitown.scenario.presets import preset_names, preset_text
from epitown.scenario.schema import Scenario
from epitown.settings.toml import in_use


@public
def presets(name: str | None = None) -> pl.DataFrame:
    """Every preset, or one: its `name`, `description` and `toml` text, which gives each value's source."""
    names = preset_names() if name is None else [name]
    texts = [_annotated(each) for each in names]
    return pl.DataFrame(
        {"name": names, "description": [load_scenario(each).description for each in names], "toml": texts}
    )


@public
def load_scenario(
    scenario: File | Scenario = DEFAULT_PRESET, settings: Mapping[str, Any] | None = None
) -> Scenario:
    """A checked scenario, from a preset's name or a file, with any dotted keys changed.

    Fallbacks and settings that have no effect are reported as warnings.
    """
    notices: list[str] = []
    resolved = resolve(scenario, [changes_from("settings", settings or {})], notices)
    for notice in notices:
        warnings.warn(in_python(notice), stacklevel=3)
    return resolved


def _annotated(name: str) -> str:
    """A preset's text, followed by the defaults that it relies on, each with its source."""
    text, scenario = preset_text(name), resolve(name, [], [])
    stated, sources = dict(flattened(tomllib.loads(text))), dict(fields(Scenario))
    if "extend" in stated:
        return text
    lines = [
        f"# {key} = {' '.join(tomli_w.dumps({'_': value})[4:].split())}  # {sources[key].description}"
        for key, value in flattened(in_use(scenario))
        if key not in stated and sources[key].description
    ]
    return "\n".join([text, "# Defaults that also apply:", *lines, ""])
