"""The file that the page saves its form in."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from epitown.app.building import Files
from epitown.app.controls import form
from epitown.app.requests import Body, Measure, Text
from epitown.app.sources import source_of
from epitown.app.workspace import Workspace
from epitown.errors import InputError
from epitown.files.text import decode

Values = dict[Text, Text]


class _Measure(Measure):
    name: Text
    first: tuple[Text, ...] = ()  # the keys that the form shows unfolded


class _Arm(Body):
    response: bool
    interventions: list[_Measure]


class _Option(_Arm):
    name: Text
    settings: Values


class _Arms(_Arm):
    options: list[_Option]


class _Entries(Body):
    settings: Values
    uncertainty: bool
    outbreak: _Arms
    forecast: _Arms
    ranking: _Arms


class SavedForm(Body):
    format: Literal["epitown-form"]
    format_version: Literal[1]
    question: Literal["outbreak", "forecast", "ranking"]
    preset: Text
    entries: _Entries
    place: Values
    cases: Values
    ranking: Values
    files: Files | None = None


def read_form(name: str, content: bytes, workspace: Workspace) -> dict[str, Any]:
    fix = "Open a file that this app saved, or a scenario in TOML."
    try:
        values = json.loads(decode(content, Path(name), []))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a saved form. {fix}") from error
    try:
        saved = SavedForm.model_validate(values)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        if where == "format_version":
            raise InputError(f"{name} was saved by a later epitown. Upgrade to open it.") from error
        raise InputError(f"{name} is not a saved form, or its '{where}' is damaged. {fix}") from error
    kinds = form(source_of(saved.preset, workspace))["kinds"]
    for arms in (saved.entries.outbreak, saved.entries.forecast, saved.entries.ranking):
        for measure in (each for arm in (arms, *arms.options) for each in arm.interventions):
            if measure.kind not in kinds:
                raise InputError(f"{name} has a measure of the unknown kind '{measure.kind}'. {fix}")
    return saved.model_dump()
