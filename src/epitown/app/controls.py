"""The form's controls, from the scenario's schema and the settings' labels."""

import datetime
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args

import tomli_w
from pydantic import BaseModel, TypeAdapter

from epitown.app.hints import hints_for
from epitown.dotted_keys import flatten
from epitown.reporting.measures import describe_measure
from epitown.scenario.files import resolve
from epitown.scenario.labels import common_labels
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.interventions import OF_PAST_INFECTION, Intervention, Measure
from epitown.settings.values import file_keys
from epitown.world.vocabulary import Status, names

Control = dict[str, Any]
_NOT_OFFERED = (
    "countries",
    "description",
    "caution",
    "model",
    "world",
    "world_digest",
    "rules",
    "outcomes",
    "uncertainty",
    "interventions",
)
_UNITS = {
    "per_step": "contacts in two hours",
    "per_day": "a day",
    "per_person": "for each person",
    "per_year": "a year",
    **{word: word for word in ("days", "years", "months", "seconds", "degrees", "patches")},
    "steps": "two-hour steps from midnight",
    "km": "km",
    "m": "m",
    "m2": "m²",
    "f": "°F",
    "ratio": "mosquitoes for each person",
}
_IN_PERCENT = ("coverage", "adherence", "share", "effectiveness", "uptake", "catch_up", "children")
_UNITS_OF_A_TRIGGER = {
    "world": "the whole place",
    "town": "each town",
    "place": "each school or workplace",
    "class": "each class",
    "case": "each reported case",
}
KINDS = {kind.model_fields["kind"].default: kind for kind in get_args(get_args(Intervention)[0])}


@cache
def form(preset: str | Path) -> dict[str, Any]:
    scenario, words = resolve(preset, [], []), common_labels()
    hints, unused = hints_for(scenario.model), scenario.unused_keys()
    foreign = {key for key, why in unused.items() if "model" in why}
    hidden, labels = foreign | {*hints.hidden}, {**words["settings"], **hints.settings}
    controls = list(_controls(type(scenario), scenario, "", labels, hidden))
    by_key = {each["key"]: each for each in controls}
    idle = {*unused} - ({"immunity.share"} if scenario.immunity.mode == "none" else set())
    main = [
        by_key[key] | {"slider": slider}
        for key, slider in hints.main.items()
        if not _under(key, idle)
        and (by_key[key]["value"] or key in ("immunity.share", "immunity.child_coverage"))
    ]
    recipes = [_recipe(each, scenario) for each in hints.recipes]
    of_dengue = () if model_of(scenario).has_serotypes else OF_PAST_INFECTION
    response = [_editable(name, each) for name, each in scenario.named_interventions().items()]
    return {
        "model": scenario.model,
        "main": main,
        "others": [each for each in controls if each["key"] not in {own["key"] for own in main}],
        "groups": {**words["groups"], **hints.groups, **words["last_groups"]},
        "recipes": recipes,
        "kinds": {
            kind: [own for own in measure_controls(kind) if own["key"] not in of_dengue]
            for kind in model_of(scenario).measures
        },
        "response": response,
        "has_uncertainty": scenario.uncertainty.is_drawn,
        "starts_today": hints.starts_today and isinstance(preset, str) and not is_published(preset),
        "has_schools": model_of(scenario).needs_world,
        "usual": hints.usual,
        "own_people": hints.own_people,
        "takes_world": hints.takes_world,
    }


@cache
def measure_controls(kind: str) -> list[Control]:
    return list(_controls(KINDS[kind], None, "", common_labels()["measures"], set()))


def _under(key: str, tables: set[str]) -> bool:
    return any(f"{key}.".startswith(f"{table}.") for table in tables)


def _recipe(recipe: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """A date is given as days from the start."""
    values = {
        key: scenario.start + datetime.timedelta(value) if key == "when.date" else value
        for key, value in recipe["values"].items()
    }
    return {
        "label": recipe["label"],
        "kind": recipe["kind"],
        "values": {key: as_text(value) for key, value in values.items()},
        "days": recipe["values"].get("when.date"),
    }


def _editable(name: str, measure: Measure) -> dict[str, Any]:
    """One of the scenario's own interventions, as the form would hold it."""
    values = dict(flatten(measure.model_dump(exclude_defaults=True, exclude={"kind", "name"}), ()))
    return {
        "name": name,
        "kind": measure.kind,
        "values": {key: as_text(value) for key, value in values.items()},
        "description": describe_measure(measure),
    }


def is_published(preset: str) -> bool:
    """One with a year keeps its paper's values."""
    return preset[-4:].isdecimal()


def _controls(
    model: type[BaseModel], given: Any, prefix: str, words: dict[str, list[str]], hidden: set[str]
) -> Iterator[Control]:
    for name, field in model.model_fields.items():
        key, value = prefix + name, getattr(given, name) if given else field.default
        if key in (*_NOT_OFFERED, "kind", "name") or _under(key, hidden):
            continue
        if isinstance(value, BaseModel):
            yield from _controls(type(value), value, f"{key}.", words, hidden)
        elif key == "disease.stages":
            for stage in value:
                for own, length in stage:
                    if (own.endswith("_days") and length is not None) or (
                        own == "infectiousness" and stage.distribution
                    ):
                        label, text = words[f"stage.{own}"]
                        said = [f"{stage.name.capitalize()}: {label}", text]
                        yield _control(f"{key}.{stage.name}.{own}", type(stage), own, length, said)
        else:
            yield _control(key, model, name, None if not given and field.is_required() else value, words[key])


def _control(key: str, model: type[BaseModel], name: str, value: Any, words: list[str]) -> Control:
    label, text, *unit = words
    shape = {"type": "file"} if key in file_keys(Scenario) else _shape(model, name)
    suffix = next((unit for end, unit in _UNITS.items() if f"_{name}".endswith(f"_{end}")), "")
    return {
        "key": key,
        "label": label,
        "help": text,
        "unit": [*unit, suffix][0],
        "value": as_text(value),
        "percent": shape.get("most") == 1 and name.endswith(_IN_PERCENT),
        **shape,
    }


@cache
def _shape(model: type[BaseModel], name: str) -> Control:
    field = model.model_fields[name]
    bounded: Any = Annotated[(field.annotation, None, *field.metadata)]
    schema = TypeAdapter(bounded).json_schema()
    schema = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
    if name == "status":
        return {"type": "choice", "options": ["any", *names(Status)]}
    if name == "per":
        return {"type": "choice", "options": schema["enum"], "names": _UNITS_OF_A_TRIGGER}
    if "enum" in schema:
        return {"type": "choice", "options": schema["enum"]}
    if "enum" in schema.get("items", {}):
        return {"type": "choices", "options": schema["items"]["enum"]}
    if schema["type"] in ("integer", "number"):
        ends = {"least": "minimum", "above": "exclusiveMinimum", "most": "maximum"}
        return {
            "type": schema["type"],
            **{end: schema[own] for end, own in ends.items() if abs(schema.get(own, 1e9)) < 1e9},
        }
    return {
        "type": schema.get("format") or {"boolean": "boolean", "string": "text"}.get(schema["type"], "toml")
    }


def as_text(value: Any) -> str:
    """As `--set` would take it."""
    if value is None or isinstance(value, str):
        return value or ""
    return as_toml(value)


def as_toml(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{tomli_w.dumps({key: 0})[:-5]} = {as_toml(each)}" for key, each in value.items())
            + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return tomli_w.dumps({"_": value})[4:-1].removesuffix(".0")
