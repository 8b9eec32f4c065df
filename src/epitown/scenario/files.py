"""Scenarios from presets, TOML files and single changes."""

import copy
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epitown.config import validated
from epitown.defaults import DEFAULT_PRESET
from epitown.dotted_keys import assign, canonical, flatten, table_at, whole_tables, within
from epitown.errors import InputError, listed
from epitown.files.paths import usable_path
from epitown.files.text import read_toml
from epitown.notices import doubtful, misleading
from epitown.scenario.presets import preset_names, preset_values
from epitown.scenario.registry import MODELS
from epitown.scenario.schema import Scenario
from epitown.settings.toml import path_keys
from epitown.settings.uncertainty import FEWEST_DRAWS, Uncertainty

_TRANSMISSION = ("disease.r0", "disease.transmission_probability")
_MORE = "more_interventions"  # which add to those that are inherited
_OF_A_DISEASE = ("disease.dispersion", "disease.transmission_by_setting", "behaviour.clinic_chance")
# Giving the first key drops the inherited values of the others.
_REPLACES: dict[str, tuple[str, ...]] = {
    _TRANSMISSION[0]: _TRANSMISSION[1:],
    _TRANSMISSION[1]: _TRANSMISSION[:1],
    "immunity.share": ("immunity.share_by_age",),
    "immunity.share_by_age": ("immunity.share",),
    "immunity.maternal": ("immunity.maternal_by_month",),
}
for _model in MODELS.values():
    for _key, _others in _model.replaces.items():
        _REPLACES[_key] = (*_REPLACES.get(_key, ()), *_others)


@dataclass(frozen=True)
class Layer:
    """Dotted keys and their values, from one place."""

    origin: str
    values: dict[str, Any]
    from_user: bool = True

    @property
    def is_preset(self) -> bool:
        return not self.from_user and self.origin.startswith("preset ")


def resolve(source: str | Path | Scenario, changes: list[Layer], notices: list[str]) -> Scenario:
    """Lay each file over the one that it extends, and the changes over them all."""
    layers = [*_layers(source, notices), *changes]
    if not any("disease.stages" in layer.values for layer in layers):
        notices.append(f"{source} has no 'extend' and no disease stages, so it extends '{DEFAULT_PRESET}'.")
        layers = _layers(DEFAULT_PRESET, notices) + layers
    layers, values = _without_the_presets_disease(layers, notices), dict[str, Any]()
    for layer in layers:
        if values.get("interventions") and "interventions" in layer.values:
            notices.append(
                (misleading if layer.values["interventions"] else str)(
                    f"The interventions of {layer.origin} replace those that it inherits. To add to them, "
                    f"write {_MORE} in place of interventions."
                )
            )
        inherited = copy.copy(values.get("uncertainty", {}))
        _apply(layer, values)
        _inherit_uncertainty(inherited, layer, values, notices)

    def origin(key: str) -> str:
        latest_first = [layer for layer in reversed(layers) if layer.values]
        touching = (
            each
            for each in latest_first
            if any(within(k, key) or within(key, k.removeprefix("more_")) for k in each.values)
        )
        return next(
            (each.origin for each in touching), "scenario" if isinstance(source, Scenario) else str(source)
        )

    scenario = validated(Scenario, values, origin)
    is_presets = [each.is_preset for each in layers if any(within(key, "uncertainty") for key in each.values)]
    if scenario.uncertainty.is_drawn and scenario.runs < 2 * FEWEST_DRAWS and all(is_presets):
        notices.append(
            f"With under {2 * FEWEST_DRAWS} runs the preset's uncertain settings keep their stated values."
        )
        scenario = scenario.model_copy(update={"uncertainty": Uncertainty()})
    # An empty list clears what was inherited, which is an effect.
    given = [
        key
        for each in layers
        if each.from_user
        for key, value in each.values.items()
        if not _is_empty_list(value)
    ]
    for unused, why in sorted(scenario.unused_keys().items()):
        for key in (key for key in given if within(key, unused)):
            notices.append(doubtful(f"{key} has no effect, because {why}."))
    return scenario


def _is_empty_list(value: Any) -> bool:
    return isinstance(value, list) and not value


def _without_the_presets_disease(layers: list[Layer], notices: list[str]) -> list[Layer]:
    """A user's own stages are another disease, for which what was fitted to the preset's does not hold."""
    own = next((each for each in layers if each.from_user and "disease.stages" in each.values), None)
    kept, dropped = [], []
    for layer in layers:
        keys = [
            key
            for key in layer.values
            if own and layer.is_preset and any(within(key, each) for each in _OF_A_DISEASE)
        ]
        kept.append(
            replace(layer, values={key: value for key, value in layer.values.items() if key not in keys})
        )
        dropped += [key for key in keys if not any(key in each.values for each in layers if each.from_user)]
    if own and dropped:
        notices.append(
            f"The stages given by {own.origin} make another disease, which does not inherit "
            f"{listed(dropped)}."
        )
    return kept


def with_changes(scenario: Scenario, layer: Layer) -> Scenario:
    """Like `resolve`, but quick: it checks only the tables that change, and has nothing to report."""
    tables = {key.partition(".")[0] for key in layer.values}
    values = dict(scenario) | scenario.model_dump(include=tables, exclude_none=True)
    _apply(layer, values)
    return validated(Scenario, values, layer.origin)


def resolve_arms(
    sources: Mapping[str, str | Path | Scenario], changes: list[Layer], notices: list[str]
) -> dict[str, Scenario]:
    """Changes apply to every arm, but one to an intervention only to the arms that have it."""
    wanted = {
        key.split(".")[1] for layer in changes for key in layer.values if key.startswith("interventions.")
    }
    arms: dict[str, Scenario] = {}
    found: set[str | None] = set()
    for name, source in sources.items():
        measures = resolve(source, [], []).interventions if wanted else ()
        own = {label for number, each in enumerate(measures, 1) for label in (str(number), each.name)}
        absent = tuple(f"interventions.{label}." for label in wanted - own)
        kept = [
            Layer(each.origin, {k: v for k, v in each.values.items() if not k.startswith(absent)})
            for each in changes
        ]
        arms[name], found = resolve(source, kept, notices), found | own
    if missing := wanted - found:
        raise InputError(
            f"--set: no arm has an intervention '{missing.pop()}'. Use its name, or its number from 1."
        )
    return arms


def changes_from(origin: str, values: Mapping[str, Any], folder: Path = Path()) -> Layer:
    """A layer of nested or dotted keys, whose paths are taken from `folder`."""
    flat = dict(flattened(values))
    for key in path_keys(Scenario):
        if isinstance(flat.get(key), str | Path):
            path = Path(flat[key])
            with suppress(RuntimeError):  # a name may begin with ~ and mean no user
                path = path.expanduser()
            flat[key] = str(usable_path(folder / path).resolve())
    return Layer(origin, flat)


def flattened(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A scenario's nested tables as dotted keys."""
    return flatten(values, whole_tables(Scenario))


def _layers(source: str | Path | Scenario, notices: list[str]) -> list[Layer]:
    """Those of a scenario and all that it extends, itself last."""
    if isinstance(source, Scenario):
        return [Layer("scenario", dict(flattened(source.model_dump(exclude_none=True))), from_user=False)]
    layers: list[Layer] = []
    folder, seen = Path(), set()
    while source not in preset_names():
        path = usable_path(folder / usable_path(source))
        if path.is_dir():
            raise InputError(
                f"{source} is a folder, not a scenario. If it is a world, write --world {source}."
            )
        if not (path.is_file() or path.suffix or isinstance(source, Path) or "/" in source):
            break  # a misspelt preset
        if path.resolve() in seen:
            raise InputError(f"{path} extends itself. Change 'extend' to a preset or another file.")
        seen.add(path.resolve())
        values = read_toml(path, notices)
        if not isinstance(base := values.pop("extend", ""), str):
            raise InputError(f"{path}: 'extend' must name one preset or file, as in extend = \"measles\".")
        layers.insert(0, changes_from(str(path), values, folder := path.parent))
        if not (source := base):
            return layers
    values = preset_values(str(source))
    bases = _layers(values.pop("extend"), notices) if "extend" in values else []
    return [*bases, Layer(f"preset {source}", dict(flattened(values)), from_user=False), *layers]


def _inherit_uncertainty(inherited: Any, layer: Layer, values: dict[str, Any], notices: list[str]) -> None:
    """Distributions add up over layers, and an empty list clears them. A later value fixes its key."""

    def both(name: str) -> tuple[list[Any], list[Any]]:
        own = layer.values.get(f"uncertainty.{name}")
        return [] if own is not None and not own else list(inherited.get(name, ())), list(own or ())

    try:
        (before, own), (pairs, own_pairs) = both("settings"), both("correlations")
        own_keys = {each["key"] for each in own}
        given = [same_setting(values, key) for key in (*layer.values, *own_keys)]
        lost = [each for each in before if any(within(same_setting(values, each["key"]), it) for it in given)]
        settings = [each for each in before if each not in lost] + own
        pairs = [each for each in pairs if set(each["keys"]) <= {it["key"] for it in settings}] + own_pairs
        by_keys = {frozenset(each["keys"]): each for each in pairs}
    except (AttributeError, KeyError, TypeError):
        return  # the schema says what is wrong
    if inherited.get("settings"):
        values["uncertainty"] |= {"settings": settings, "correlations": list(by_keys.values())}
    notices += [
        f"{layer.origin} fixes {each['key']}, so it is no longer drawn there."
        for each in lost
        if each["key"] not in own_keys
        and not (within(each["key"], "interventions") and "interventions" in layer.values)
    ]


def same_setting(values: Mapping[str, Any], key: str) -> str:
    """Equal for keys that would overwrite each other."""
    return "disease.r0" if key in _TRANSMISSION else canonical(values, key)


def refuse_overlap(scenario: Scenario, varied: Iterable[str], fixed: Iterable[Layer] = ()) -> None:
    values = scenario.model_dump()
    taken = {
        same_setting(values, key): f"{key}, which {layer.origin} fixes"
        for layer in fixed
        for key in layer.values
    }
    for key in varied:
        if other := taken.get(same_setting(values, key)):
            raise InputError(f"{key} is varied, and would overwrite {other}. Leave one out.")
        taken[same_setting(values, key)] = f"{key}, which is varied too"


def keys_ever_uncertain(source: str | Path | Scenario) -> set[str]:
    """In this scenario or any that it extends."""
    layers = _layers(source, [])
    return {each["key"] for layer in layers for each in layer.values.get("uncertainty.settings", ())}


def _apply(layer: Layer, values: dict[str, Any]) -> None:
    for key, value in sorted(layer.values.items(), key=lambda item: item[0] == _MORE):
        if key == _MORE:
            if not isinstance(value, list | tuple):
                raise InputError(f"{layer.origin}: {_MORE} must be a list. Head each with [[{_MORE}]].")
            key, value = "interventions", [*values.get("interventions", ()), *value]
        assign(values, key, copy.deepcopy(value), layer.origin)
        for cleared in set(_REPLACES.get(key, ())) - layer.values.keys():
            table, name = cleared.split(".")
            values.get(table, {}).pop(name, None)
    if values.get("countries") and "countries" not in layer.values:
        values["countries"] = _without(values["countries"], layer.values)
    for key in layer.values:
        if branch := re.fullmatch(r"(disease\.stages\.[^.]+\.next)\.[^.]+", key):
            _fill_branches(branch[1], layer, values)
    if (
        layer.values.keys() & {"immunity.share", "immunity.share_by_age"}
        and "immunity.mode" not in layer.values
    ):
        values["immunity"]["mode"] = "share"
    is_unvaccinated = isinstance(values.get("immunity"), dict) and values["immunity"].get("mode", "none") in (
        "none",
        "share",
    )
    if (
        layer.values.get("immunity.child_coverage") is not None
        and is_unvaccinated
        and "immunity.mode" not in layer.values
    ):
        values["immunity"]["mode"] = "cohorts"


def _without(countries: Mapping[str, Any], given: Collection[str]) -> dict[str, Any]:
    """A value that is given later holds in every country."""

    def is_given(key: str) -> bool:
        return any(within(key, each) or within(each, key) or key in _REPLACES.get(each, ()) for each in given)

    return {
        code: {key: value for key, value in flattened(own) if not is_given(key)}
        if isinstance(own, Mapping)
        else own
        for code, own in countries.items()
    }


def _fill_branches(key: str, layer: Layer, values: dict[str, Any]) -> None:
    """The branches that a layer leaves alone share what it leaves over, in their old proportions."""
    chances = table_at(values, key.split("."), layer.origin)
    if not all(isinstance(each, int | float) for each in chances.values()):
        return
    others = {after: chance for after, chance in chances.items() if f"{key}.{after}" not in layer.values}
    if (held := sum(others.values())) and (left := 1 - sum(chances.values()) + held) >= 0:
        chances |= {after: chance * left / held for after, chance in others.items()}


def stored_scenario(folder: Path) -> Scenario:
    """That of a folder that epitown wrote."""
    return resolve(folder / "scenario.toml", [], [])
