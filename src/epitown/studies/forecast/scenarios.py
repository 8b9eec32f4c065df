"""The scenarios that a forecast runs: the base in the outbreak's own dates, its draws, and the options."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from epitown.config import validated
from epitown.errors import InputError, listed
from epitown.files.paths import File
from epitown.notices import misleading
from epitown.scenario.files import Layer, flattened, resolve, with_changes
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.interventions import Measure
from epitown.settings.uncertainty import Uncertain, Uncertainty
from epitown.studies.draws import drawn_values, with_values, without_uncertainty
from epitown.studies.sampling import latin_hypercube

BASE = "base"
_DRAWS = 20
_RUN_UP = 21  # days before the first onset
_UNIT_VALUES = ("severity", "costs", "qalys")
_NOT_COMPARED = {
    "description",
    "caution",
    "runs",
    "start",
    "days",
    "interventions",
    "uncertainty",
    "outcomes",
    "countries",
}
_ANY_DATES = {"start": datetime.date(1970, 1, 1), "days": 36_500}


class Option(NamedTuple):
    name: str
    description: str
    measures: tuple[Measure, ...]  # beyond the base's
    replaced: tuple[int, ...]  # those of the base's that they take the place of


def resolve_base(source: File | Scenario, layers: list[Layer], notices: list[str]) -> tuple[Scenario, int]:
    """And the days to follow it after today. Its measures may be dated outside its own start and days."""
    said: list[str] = []
    try:
        scenario = resolve(source, layers, said)
    except InputError:
        return resolve(source, [*layers, Layer("forecast", _ANY_DATES)], notices), 365
    notices += said
    return scenario, scenario.days


def with_options(
    base: Scenario,
    sources: Mapping[str, File | Scenario],
    layers: list[Layer],
    today: datetime.date,
    notices: list[str],
) -> tuple[Scenario, list[Option]]:
    """The base takes any unit values that only an option gives."""
    options, tomorrow = [], today + datetime.timedelta(1)
    for name, source in sources.items():
        option = _resolved_option(source, layers)
        if option.model != base.model:
            raise InputError(
                f"{name} is of the {option.model} model, and the scenario of the {base.model}. Extend the "
                "scenario."
            )
        if not (new := [each for each in option.interventions if each not in base.interventions]):
            raise InputError(
                f"{name} has no intervention that the scenario lacks, so it changes nothing. Add one."
            )
        for key in _UNIT_VALUES:
            if getattr(base, key) == (default := type(getattr(base, key))()) != getattr(option, key):
                base = base.model_copy(update={key: getattr(option, key)})
                notices.append(f"The scenario has no [{key}], so it takes that of {name}.")
            elif getattr(option, key) == default:
                option = option.model_copy(update={key: getattr(base, key)})
        ours, theirs = (dict(flattened(each.model_dump(exclude=_NOT_COMPARED))) for each in (option, base))
        differing = [key for key in ours if ours[key] != theirs.get(key)]
        if differing := differing + ["[uncertainty]"] * bool(
            {*option.uncertainty.settings} - {*base.uncertainty.settings}
        ):
            notices.append(
                misleading(
                    f"An option only adds interventions, so {name}'s own {listed(differing, 8)} has no "
                    "effect."
                )
            )
        names = {each.name for each in new} - {None}
        replaced = tuple(number for number, each in enumerate(base.interventions) if each.name in names)
        if base.interventions:
            swapped = listed([str(base.interventions[each].name) for each in replaced])
            but = f", except that its {swapped} is replaced" * bool(replaced)
            notices.append(f"Under {name} the scenario's own interventions go on{but}.")
        measures = tuple(_from_tomorrow(each, tomorrow, name, base, notices) for each in new)
        options.append(
            Option(name, option.description * (option.description != base.description), measures, replaced)
        )
    return base, options


def _resolved_option(source: File | Scenario, layers: list[Layer]) -> Scenario:
    """A change to an intervention applies only if it has that one."""
    dates = Layer("forecast", _ANY_DATES)
    if not any("interventions" in each.values for each in layers):  # which would replace its own
        with suppress(InputError):
            return resolve(source, [*layers, dates], [])
    others = [
        replace(
            each,
            values={key: value for key, value in each.values.items() if not key.startswith("interventions")},
        )
        for each in layers
    ]
    return resolve(source, [*others, dates], [])


def _from_tomorrow(
    measure: Measure, tomorrow: datetime.date, option: str, base: Scenario, notices: list[str]
) -> Measure:
    when = measure.when
    if when.until and when.until < tomorrow:
        raise InputError(
            f"{option} has a measure that ends on {when.until}, and options act from {tomorrow}. Change "
            "when.until."
        )
    if when.date and when.date < tomorrow:
        notices.append(f"{option} has a measure from {when.date}, which is past. It starts on {tomorrow}.")
    is_taken = measure.name and any(each.name == measure.name for each in base.interventions)
    return measure.model_copy(
        update={
            "when": when.model_copy(update={"date": max(when.date or tomorrow, tomorrow)}),
            "name": f"{measure.name} (from today)" if is_taken else measure.name,
        }
    )


def in_its_dates(
    base: Scenario, first_onset: datetime.date, last: datetime.date, options: Sequence[Option]
) -> Scenario:
    """From before the first case to at least `last`, and round all that is dated."""
    measures = [*base.interventions, *(each for option in options for each in option.measures)]
    dated = [*base.imports.dates, *(each.when.date for each in measures if each.when.date)]
    ends = [each.when.until for each in measures if each.when.until]
    start = min([first_onset - datetime.timedelta(_RUN_UP), *dated, *ends])
    days = (max([last, *dated]) - start).days + 1
    return with_changes(base, Layer("the forecast's dates", {"start": start, "days": days, "outcomes": True}))


def with_measures(scenario: Scenario, option: Option) -> Scenario:
    return validated(
        Scenario, dict(scenario) | {"interventions": (*scenario.interventions, *option.measures)}, option.name
    )


def draw_settings(base: Scenario, notices: list[str]) -> tuple[list[Scenario], dict[str, Any]]:
    """What the scenario holds uncertain and, unless that is turned off, how many are immune."""
    own = base.uncertainty
    settings = [each for each in own.settings if each.key != "start"]
    if len(settings) < len(own.settings):
        notices.append("The observed cases say when the outbreak began, so `start` is not drawn.")
    if not any(key.startswith("immunity.") for key in own.keys):
        ranges = model_of(base).main_ranges(base).items()
        settings += [
            Uncertain(key=key, low=low, high=high)
            for key, (low, high) in ranges
            if key.startswith("immunity.")
        ]
    stated = without_uncertainty(base)
    if not (settings and own.draws):
        return [stated], {}
    pairs = tuple(each for each in own.correlations if "start" not in each.keys)
    doubt = base.model_copy(update={"uncertainty": Uncertainty(settings=tuple(settings), correlations=pairs)})
    values = drawn_values(
        doubt, latin_hypercube(doubt.uncertainty, count := min(own.draws, _DRAWS), base.seed)
    )
    notices.append(
        f"The runs share {count} draws of {listed(list(values), 8)}, weighted by how well they fit."
    )
    return with_values(stated, values, notices), values
