"""What the form starts from: a preset, or a scenario file that was uploaded."""

from pathlib import Path
from typing import Any

from epitown.app.controls import is_published
from epitown.app.workspace import UPLOADS, Workspace
from epitown.errors import InputError
from epitown.files.text import read_toml
from epitown.reporting.numbers import capitalised
from epitown.scenario.api import load_scenario
from epitown.scenario.files import changes_from
from epitown.scenario.presets import preset_names
from epitown.scenario.schema import Scenario
from epitown.settings.values import file_keys


def source_of(preset: str, workspace: Workspace) -> str | Path:
    """A file may lead to no other outside the workspace. Its world is never opened: the form has its own."""
    if preset in preset_names():
        return preset
    if not preset.startswith(f"{UPLOADS}/"):
        raise InputError(f"There is no preset called '{preset}'. Choose one from the list.")
    values = read_toml(path := workspace.upload(preset), [])
    if (base := values.pop("extend", None)) not in (None, *preset_names()):
        raise InputError(
            f"{path.name} extends {base}, and the app can open only one file. Make it extend a preset, or "
            "open the scenario.toml of its results."
        )
    given = changes_from(path.name, values, path.parent).values
    for key in file_keys(Scenario).keys() & given.keys():
        if not workspace.path(str(given[key])).is_file():
            raise InputError(
                f"{path.name} names a file for {key}. Take that line out, and upload it in the form."
            )
    return path


def describe_preset(preset: str) -> dict[str, Any]:
    scenario = load_scenario(preset)
    return {
        "name": preset,
        "description": f"{scenario.caution} {scenario.description}".strip(),
        "label": _label(preset, scenario),
        "is_published": is_published(preset),
    }


def _label(preset: str, scenario: Scenario) -> str:
    """A preset with a response stands for its disease, since the form sets that beside having none."""
    if is_published(preset):
        return capitalised(preset.replace("-", " "))
    has_twin = f"{preset}-response" in preset_names()
    return capitalised(scenario.disease.name) + ", without the usual response" * has_twin
