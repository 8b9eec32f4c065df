"""What the page asks for, checked and turned into arguments of the Python API."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from epitown.app.controls import KINDS, Control, as_toml, form, measure_controls
from epitown.app.hints import hints_for
from epitown.app.sources import source_of
from epitown.app.workspace import MADE_UP, Workspace, made_up_options
from epitown.config import validated
from epitown.dotted_keys import assign, parse_value, value_at
from epitown.errors import InputError, as_written
from epitown.memo import Memo
from epitown.scenario.files import changes_from, resolve
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.world.world import World

Text = Annotated[str, Field(max_length=4000)]
_MOST_MEASURES = 20
_MOST_DAYS = 3650
_MOST_PERSON_RUNS = 3 * 10**9
_MOST_PEOPLE = 20_000_000


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Measure(Body):
    kind: Text
    values: dict[Text, Text] = {}
    name: Text | None = None


class RunRequest(Body):
    """Every value is text, as typed."""

    preset: Text
    world: Text | None = None
    settings: dict[Text, Text] = {}
    interventions: list[Measure] = Field([], max_length=_MOST_MEASURES)
    # Whether the preset's own interventions stay. By default they do, unless others are given.
    response: bool | None = None
    uncertainty: bool = True  # whether its distributions do


class Option(Body):
    """What it adds to the baseline, or changes."""

    name: Text
    response: bool = False
    settings: dict[Text, Text] = {}
    interventions: list[Measure] = Field([], max_length=_MOST_MEASURES)


class FieldError(InputError):
    """`key` is the control that it belongs beside, if that is known."""

    def __init__(self, message: str, key: str | None) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class CheckedRequest:
    scenario: Scenario
    world: World | None
    memo: Memo
    notices: list[str]
    command: str


def prepare(request: RunRequest, workspace: Workspace) -> CheckedRequest:
    try:
        source = source_of(request.preset, workspace)
    except InputError as error:
        raise FieldError(as_written(error), "preset") from error
    controls = form(source)
    settings = _values(request.settings, [*controls["main"], *controls["others"]], workspace)
    if controls["has_uncertainty"] and not request.uncertainty:
        settings["uncertainty.settings"] = []
    measures = [_measure(each, number, workspace) for number, each in enumerate(request.interventions, 1)]
    notices: list[str] = []
    scenario = _resolved(source, settings, measures, request.response, notices)
    world, memo = None, Memo()
    if request.world or model_of(scenario).needs_world:
        try:
            world, memo = workspace.world(request.world, scenario.rules)
        except InputError as error:
            raise FieldError(as_written(error), "world") from error
    _check_size(scenario, world)
    scenario = scenario.model_copy(update={"world": None, "world_digest": None})
    words = ["scenario.toml"]
    if request.response is None and source == request.preset:
        given = settings | ({"interventions": measures} if measures else {})
        words = [
            request.preset,
            *(word for key in given for word in ("--set", f"{key}={as_toml(given[key])}")),
        ]
    return CheckedRequest(scenario, world, memo, notices, command_for(["run", *words], request.world, world))


def _resolved(
    source: str | Path,
    settings: dict[str, Any],
    measures: list[dict[str, Any]],
    response: bool | None,
    notices: list[str],
) -> Scenario:
    layer, own = (changes_from("The form", each) for each in (settings, {"interventions": measures}))
    if response is None:
        return resolve(source, [layer, *[own] * bool(measures)], notices)
    usual = resolve(source, [layer], notices)
    if response and not measures:
        return usual
    # The form shows which measures are in force, so it needs no notice that the preset's are replaced.
    alone = resolve(source, [layer, own], [])
    if not response:
        return alone
    return validated(
        Scenario, dict(usual) | {"interventions": usual.interventions + alone.interventions}, "The form"
    )


def command_for(words: list[str], name: str | None, world: World | None) -> str:
    """`name` is the world's, in the workspace."""
    if not (name and name.startswith(MADE_UP)):
        return shlex.join(
            ["epitown", *words, *(["--world", str(world.folder)] if world and world.folder else [])]
        )
    options = made_up_options(name).items()
    flags = [word for key, value in options for word in (f"--{key.replace('_', '-')}", str(value))]
    building, running = ["build", *flags, "-o", "made-up"], [*words, "--world", "made-up"]
    return "\n".join(shlex.join(["epitown", *each]) for each in (building, running))


def _values(typed: dict[str, str], controls: list[Control], workspace: Workspace) -> dict[str, Any]:
    """Only the form's own keys, so that none can name a file outside the workspace."""
    types, values = {each["key"]: each["type"] for each in controls}, dict[str, Any]()
    for key, text in typed.items():
        if key not in types:
            raise FieldError(f"'{key}' is not a setting of this form.", key)
        if not (text := text.strip()):
            continue
        if types[key] == "file":
            values[key] = str(workspace.upload(text))
        elif types[key] in ("text", "choice"):
            values[key] = text
        elif types[key] == "number" and text.endswith("%"):
            values[key] = _share(text, key)
        else:
            values[key] = parse_value(
                re.sub(r"^0?[.,](\d+)$", r"0.\1", text) if types[key] == "number" else text
            )
    return values


def _share(percentage: str, key: str) -> float:
    number = re.fullmatch(r"(\d+(?:[.,]\d*)?|[.,]\d+)\s*%", percentage)
    if not number or (value := float(number[1].replace(",", "."))) > 100:
        raise FieldError("Give a percentage from 0 to 100, such as 85.", key)
    return round(value / 100, 12)


def _measure(measure: Measure, number: int, workspace: Workspace) -> dict[str, Any]:
    if measure.kind not in KINDS:
        raise InputError(f"There is no intervention '{measure.kind}'. Choose one from the list.")
    table = {"kind": measure.kind} | ({"name": measure.name} if measure.name else {})
    try:
        values = _values(measure.values, measure_controls(measure.kind), workspace)
    except FieldError as error:
        raise FieldError(as_written(error), f"interventions.{number}.{error.key}") from error
    for key, value in values.items():
        assign(table, key, value, "The form")
    return table


def _check_size(scenario: Scenario, world: World | None) -> None:
    model = model_of(scenario)
    people_key = model.population_key or "world"
    people = (
        world.people.height if world else (model.population_key and value_at(scenario, people_key)[0]) or 1
    )
    most = hints_for(scenario.model).most_run_days // scenario.days
    if model.needs_world:
        most = min(most, _MOST_PERSON_RUNS // people)
    for key, value, limit in (
        ("days", scenario.days, _MOST_DAYS),
        ("runs", scenario.runs, most),
        (people_key, people, _MOST_PEOPLE),
    ):
        if value > limit:
            raise FieldError(f"Here the app takes {limit:,} at most. Use fewer, or the command line.", key)


def locate(error: InputError, request: RunRequest) -> FieldError:
    """The control that a message is about, and the message without its origin."""
    if isinstance(error, FieldError):
        return error
    message = re.sub(r"^(The form|scenario|preset \S+|This result): ", "", as_written(error))
    if measure := re.search(r"intervention(?:s\.| )(\d+)((?:\.[a-z_]+)*)", message):
        key: str | None = f"interventions.{measure[1]}{measure[2]}"
    elif numbers := [n for n, each in enumerate(request.interventions, 1) if f"{each.name}: " in message]:
        key = f"interventions.{numbers[0]}"
    else:
        named = [
            (found.start(), key)
            for key in request.settings
            if (found := re.search(rf"\b{re.escape(key)}\b", message))
        ]
        key = min(named)[1] if named else None
    message = re.sub(r"^\S+ = (.*) is not allowed: ", r"\1 is not allowed: ", message)
    return FieldError(message, key)
