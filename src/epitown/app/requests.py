"""What the page asks for, checked and turned into arguments of the Python API."""

import re
import shlex
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from epitown.app.controls import KINDS, Control, as_toml, form, measure_controls
from epitown.app.hints import hints_for
from epitown.app.workspace import Workspace
from epitown.dotted_keys import assign, parse_value, value_at
from epitown.errors import InputError
from epitown.memo import Memo
from epitown.scenario.files import changes_from, resolve
from epitown.scenario.presets import preset_names
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.world.world import World

Text = Annotated[str, Field(max_length=4000)]
_MOST_DAYS = 3650
_MOST_PERSON_RUNS = 3 * 10**9
_MOST_PEOPLE = 20_000_000


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Measure(Body):
    kind: Text
    values: dict[Text, Text] = {}


class RunRequest(Body):
    """Every value is text, as typed."""

    preset: Text
    world: Text | None = None
    settings: dict[Text, Text] = {}
    interventions: list[Measure] = Field([], max_length=20)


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
    if request.preset not in preset_names():
        raise FieldError(f"There is no preset called '{request.preset}'. Choose one from the list.", "preset")
    controls = form(request.preset)
    settings = _values(request.settings, [*controls["main"], *controls["others"]], workspace)
    if request.interventions:
        settings["interventions"] = [_measure(each, workspace) for each in request.interventions]
    notices: list[str] = []
    scenario = resolve(request.preset, [changes_from("The form", settings)], notices)
    world, memo = None, Memo()
    if request.world or model_of(scenario).needs_world:
        try:
            world, memo = workspace.world(request.world, scenario.rules)
        except InputError as error:
            raise FieldError(str(error), "world") from error
    _check_size(scenario, world)
    words = [
        "epitown",
        "run",
        request.preset,
        *(["--world", str(world.folder)] if world and world.folder else []),
    ]
    for key, value in settings.items():
        words += ["--set", f"{key}={as_toml(value)}"]
    return CheckedRequest(scenario, world, memo, notices, shlex.join(words))


def _values(typed: dict[str, str], controls: list[Control], workspace: Workspace) -> dict[str, Any]:
    """Only the form's own keys, so that none can name a file outside the workspace."""
    types, values = {each["key"]: each["type"] for each in controls}, {}
    for key, text in typed.items():
        if key not in types:
            raise FieldError(f"'{key}' is not a setting of this form.", key)
        if not (text := text.strip()):
            continue
        if types[key] == "file":
            values[key] = str(workspace.upload(text))
        elif types[key] in ("text", "choice"):
            values[key] = text
        else:
            values[key] = parse_value(
                re.sub(r"^0?[.,](\d+)$", r"0.\1", text) if types[key] == "number" else text
            )
    return values


def _measure(measure: Measure, workspace: Workspace) -> dict[str, Any]:
    if measure.kind not in KINDS:
        raise InputError(f"There is no intervention '{measure.kind}'. Choose one from the list.")
    table = {"kind": measure.kind}
    for key, value in _values(measure.values, measure_controls(measure.kind), workspace).items():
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
    message = re.sub(r"^(The form|scenario|preset \S+|This result): ", "", str(error))
    if measure := re.search(r"intervention(?:s\.| )(\d+)((?:\.[a-z_]+)*)", message):
        key: str | None = f"interventions.{measure[1]}{measure[2]}"
    else:
        named = [
            (found.start(), key)
            for key in request.settings
            if (found := re.search(rf"\b{re.escape(key)}\b", message))
        ]
        key = min(named)[1] if named else None
    message = re.sub(r"^\S+ = (.*) is not allowed: ", r"\1 is not allowed: ", message)
    return FieldError(message, key)
