"""Every town or county built and run, and put in order of risk or of what a campaign would gain."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.maps import LON_LAT, transform
from epitown.notices import doubtful, misleading, stored
from epitown.phrasing import in_words
from epitown.results.summary import is_chance, sizeable
from epitown.running.batches import BatchSpec
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache, input_names
from epitown.scenario.countries import in_country
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.points import Points, grouped, rows_table
from epitown.studies.rank import town_statistics
from epitown.studies.rank.measures import is_of_a_response, with_ranks
from epitown.studies.rank.outline import outline
from epitown.studies.rank.traits import town_profile
from epitown.studies.study import Study
from epitown.world.coverage import Coverage, locate_coverage
from epitown.world.settings import WorldSettings
from epitown.world.towns import PLURALS, Towns

_NEARLY_ALWAYS = 0.95
_MANY, _SMALL = 40, 30_000  # places, and people in one, for which processes repay their start
_FIRST_COLUMNS = ("county", "population", "outbreak_share", "mean_cases")
_NOTHING_WITHOUT_A_RESPONSE = ("mean_doses", "mean_directly_protected", "mean_aborted_infections")
_PROBED = (
    "susceptible_share",
    "contacts_per_step",
    "contacts_per_day",
    "transmission_probability",
    "measured_r0",
    "re",
)


def run_ranking(
    towns: Towns,
    scenario: Scenario,
    measure: str | None,
    settings: WorldSettings,
    runner: StudyRunner,
    notices: list[str],
) -> Study:
    kind, many, country = towns.kind, PLURALS[towns.kind], towns.about["country"]
    scenario = in_country(scenario, country, notices)
    spec = BatchSpec(_arms(scenario, measure), probed=True, profile=town_profile)
    file = scenario.immunity.file_in_use
    coverage = (
        locate_coverage(Path(file), scenario.immunity.coverage_columns, towns.gazetteer, country)
        if file
        else None
    )
    names_of_coverage = [name for name in input_names(scenario) if name[0] == "immunity.coverage_file"]
    others = {
        name: model_of(scenario).read_input(name[0], Path(name[1]), scenario, None)
        for name in input_names(scenario)
        if name not in names_of_coverage
    }
    jobs, local, failures = {}, {}, {}
    for town in towns.names:
        try:
            blueprint = towns.blueprint(town, settings, scenario.seed)
        except InputError as error:
            failures[town] = str(error)
            continue
        own = {name: coverage.within(blueprint.areas) for name in names_of_coverage if coverage}
        jobs[town] = Job(
            WorldCache(blueprint, others | own, len(towns.names) >= _MANY and blueprint.people < _SMALL),
            spec,
            range(scenario.runs),
        )
        local[town] = blueprint.has_school_coverage or any(each.local for each in own.values())
    if not jobs:
        raise InputError(next(iter(failures.values())))
    names = pl.Series(kind, list(jobs))
    points = Points(list(jobs.values()), runner, tolerant=True)
    failures |= {names[job]: why for job, why in points.failures.items()}

    table = rows_table(
        [{**_row(points, job), kind: names[job], "local_coverage": local[names[job]]} for job in points.runs]
    )
    longitude, latitude = transform(towns.about["crs"], LON_LAT, table["x"].to_numpy(), table["y"].to_numpy())
    table = table.with_columns(pl.col("county").cast(pl.String), longitude=longitude, latitude=latitude)
    table, measure = _ranked(table, kind, scenario, measure, notices)
    notices[:0] = [*_failure_notices(failures, many), *_coverage_notices(scenario, coverage, table, kind)]
    if lacking := int((table["made_up_schools"] > 0).sum()):
        notices.append(
            f"{lacking:,} of {table.height:,} {many} have too few listed primary or secondary schools, and "
            "got made-up ones. The report and the column 'notes' give every such fallback."
        )
    # Those that every place was given.
    said = set.intersection(*map(set, points.notices.values()))
    notices += [
        each
        for each in model_of(scenario).notices_about_place(scenario, country, towns.about["census_year"])
        if in_words(each) in said
    ]
    summary = {
        "by": kind,
        many: table.height,
        "people": int(table["population"].sum()),
        "runs": scenario.runs,
        "seed": scenario.seed,
        "ranked_by": measure,
        "equal_proportions": town_statistics.equal_proportions(
            table["outbreak_share"].to_numpy(), scenario.runs
        ),
        f"failed_{many}": dict(sorted(failures.items())),
        **points.summary(),
        **stored(notices),
        "assumptions": grouped({names[job]: lines for job, lines in points.notices.items()}, many),
        "settings": settings.model_dump(),
        "outline": outline(towns.shapes),
        **towns.about,
    }
    tables = {many: table, "correlations": town_statistics.correlations(table, measure)}
    if failures:
        tables["failures"] = pl.DataFrame(sorted(failures.items()), [kind, "reason"], orient="row")
    details = points.details(names, ("without", "with") if len(spec.arms) > 1 else ())
    return Study("ranking", tables | details, scenario, summary)


def _arms(scenario: Scenario, measure: str | None) -> tuple[Scenario, ...]:
    """Without its response, and with it. A gathering is part of what happens, and not of the response."""
    events = tuple(each for each in scenario.interventions if each.kind == "gathering")
    if measure and is_of_a_response(measure) and events == scenario.interventions:
        raise InputError(
            f"--sort {measure} needs a response, and this scenario has no intervention. Add one."
        )
    if events == scenario.interventions or (measure and not is_of_a_response(measure)):
        return (scenario,)
    return scenario.model_copy(update={"interventions": events, "outcomes": True}), scenario


def _row(points: Points, job: int) -> dict[str, Any]:
    first, runs = points.merged[job][0], points.runs[job]
    row = first.take("profile").row(0, named=True) | points.figures(job)
    row |= {name: first.facts["transmission"][name] for name in _PROBED}
    if len(runs) > 1:
        row = {name: value for name, value in row.items() if name not in _NOTHING_WITHOUT_A_RESPONSE}
        row |= town_statistics.effect(*runs)
    return row | {"notes": " ".join(points.notices[job])}


def _ranked(
    table: pl.DataFrame, kind: str, scenario: Scenario, asked: str | None, notices: list[str]
) -> tuple[pl.DataFrame, str]:
    measure, many = (
        asked or ("outbreak_share" if kind == "town" else sizeable(scenario.outbreak_sizes)),
        PLURALS[kind],
    )
    if "averted" in table and asked != "averted":
        measure = "averted_per_dose" if table["doses"].sum() else "averted"
        if measure == "averted":
            notices.append(f"No dose was given in any {kind}, so {many} are ranked by cases averted.")
    elif is_chance(measure) and np.median(table[measure]) > _NEARLY_ALWAYS:
        notices.append(
            doubtful(
                f"Most {many} have an outbreak in nearly every run, so its chance hardly tells them apart. "
                "Ties are broken by mean cases, which is the column to read."
            )
        )
    campaigns = [each for each in scenario.interventions if each.kind == "vaccinate"]
    if measure == "averted_per_dose" and (planned := [each for each in campaigns if not each.when.threshold]):
        advice = ""
        if len(planned) == len(campaigns):
            weight = pl.col("population") / pl.mean("population")
            table = table.with_columns(averted_per_dose_by_size=pl.col(measure) * weight)
            advice = " If introductions go by population, use the column averted_per_dose_by_size instead."
        notices.append(
            doubtful(
                f"Doses given by date are spent whether the disease comes or not, and every {kind} is run "
                f"with the same introduction. That favours small {many}, which need few doses but are seldom "
                f"reached.{advice}"
            )
        )
    table, first = (
        with_ranks(table, measure, "mean_cases", kind, scenario.runs),
        dict.fromkeys(("rank", kind, *_FIRST_COLUMNS)),
    )
    return table.select(*first, pl.exclude(*first, "notes"), "notes"), measure


def _failure_notices(failures: dict[str, str], many: str) -> list[str]:
    lines = [f"{town} failed, and is not ranked: {why}" for town, why in sorted(failures.items())]
    if len(lines) < 2:
        return [doubtful(line) for line in lines]
    # One caution gives the count, since a brief has room for few.
    count = f"{len(lines):,} {many} failed, and are not ranked. The table 'failures' gives every reason."
    return [doubtful(count), *lines[:3]]


def _coverage_notices(
    scenario: Scenario, coverage: Coverage | None, table: pl.DataFrame, kind: str
) -> list[str]:
    national, many = table.filter(~pl.col("local_coverage"))[kind].sort(), PLURALS[kind]
    notices = list(coverage.notices) if coverage else []
    if scenario.immunity.mode not in ("cohorts", "herd"):
        notices.append(
            doubtful(
                f"immunity.mode is '{scenario.immunity.mode}' in every {kind}, so vaccine coverage plays no "
                "part."
            )
        )
    elif coverage and coverage.rows.height and len(national):
        notices.append(
            doubtful(
                f"{len(national):,} of {table.height:,} {many} have no figures of their own, and take the "
                f"rows of {coverage.path.name} that name no place. Their ranks say nothing of their uptake."
            )
        )
    elif len(national) == table.height:
        notices.append(
            misleading(
                f"No local vaccine coverage was given, so every {kind} has the scenario's national coverage. "
                f"The ranks reflect ages, households and schools alone, and a {kind} with low uptake may be "
                "at far more risk than its rank says. "
                "Give local figures with --coverage."
            )
        )
    elif len(national):
        notices.append(
            doubtful(
                f"{len(national):,} of {table.height:,} {many} have no local figures and take the national "
                "coverage, "
                f"so their ranks say nothing of their uptake: {listed(national)}."
            )
        )
    return notices
