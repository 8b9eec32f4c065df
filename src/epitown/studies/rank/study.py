"""Every town built and run, and put in order of risk or of what a campaign would gain."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.maps import LON_LAT, transform
from epitown.running.batches import BatchSpec
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache, input_names
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.points import Points, grouped, rows_table
from epitown.studies.rank import town_statistics
from epitown.studies.rank.traits import town_profile
from epitown.studies.study import Study
from epitown.world.coverage import Coverage, locate_coverage
from epitown.world.settings import WorldSettings
from epitown.world.towns import Towns

_NEARLY_ALWAYS = 0.95
_FIRST_COLUMNS = ("rank", "town", "county", "population", "outbreak_share", "mean_cases")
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
    towns: Towns, scenario: Scenario, settings: WorldSettings, runner: StudyRunner, notices: list[str]
) -> Study:
    file = scenario.immunity.file_in_use
    coverage = (
        locate_coverage(Path(file), scenario.immunity.coverage_columns, towns.gazetteer) if file else None
    )
    names_of_coverage = [name for name in input_names(scenario) if name[0] == "immunity.coverage_file"]
    others = {
        name: model_of(scenario).read_input(name[0], Path(name[1]), scenario, None)
        for name in input_names(scenario)
        if name not in names_of_coverage
    }
    spec = BatchSpec(_arms(scenario), probed=True, profile=town_profile)
    jobs, local, failures = {}, {}, {}
    for town in towns.names:
        try:
            blueprint = towns.blueprint(town, settings, scenario.seed)
        except InputError as error:
            failures[town] = str(error)
            continue
        own = {name: coverage.within(blueprint.areas) for name in names_of_coverage if coverage}
        jobs[town] = Job(WorldCache(blueprint, others | own), spec, range(scenario.runs))
        local[town] = any(each.local for each in own.values())
    if not jobs:
        raise InputError(next(iter(failures.values())))
    names = pl.Series("town", list(jobs))
    points = Points(list(jobs.values()), runner, tolerant=True)
    failures |= {names[job]: why for job, why in points.failures.items()}

    table = rows_table(
        [
            {"town": names[job], **_row(points, job), "local_coverage": local[names[job]]}
            for job in points.runs
        ]
    )
    longitude, latitude = transform(towns.about["crs"], LON_LAT, table["x"].to_numpy(), table["y"].to_numpy())
    table = table.with_columns(pl.col("county").cast(pl.String), longitude=longitude, latitude=latitude)
    table, measure = _ranked(table, scenario, notices)
    notices[:0] = [*_failure_notices(failures), *_coverage_notices(scenario, coverage, table)]
    if lacking := int((table["made_up_schools"] > 0).sum()):
        notices.append(
            f"{lacking:,} of {table.height:,} towns have no listed primary or no listed secondary school, "
            "and got "
            "made-up ones. The report and the column 'notes' give every such fallback."
        )
    notices += model_of(scenario).notices_about_place(
        scenario, towns.about["country"], towns.about["census_year"]
    )
    summary = {
        "towns": table.height,
        "people": int(table["population"].sum()),
        "runs": scenario.runs,
        "seed": scenario.seed,
        "ranked_by": measure,
        "equal_proportions": town_statistics.equal_proportions(
            table["outbreak_share"].to_numpy(), scenario.runs
        ),
        "failed_towns": dict(sorted(failures.items())),
        **points.summary(),
        "notices": list(dict.fromkeys(notices)),
        "assumptions": grouped({names[job]: lines for job, lines in points.notices.items()}, "towns"),
        "settings": settings.model_dump(),
        **towns.about,
    }
    tables = {"towns": table, "correlations": town_statistics.correlations(table, measure)}
    if failures:
        tables["failures"] = pl.DataFrame(sorted(failures.items()), ["town", "reason"], orient="row")
    details = points.details(names, ("without", "with") if len(spec.arms) > 1 else ())
    return Study("ranking", tables | details, scenario, summary)


def _arms(scenario: Scenario) -> tuple[Scenario, ...]:
    """Without its response, and with it. A gathering is part of what happens, and not of the response."""
    events = tuple(each for each in scenario.interventions if each.kind == "gathering")
    if events == scenario.interventions:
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


def _ranked(table: pl.DataFrame, scenario: Scenario, notices: list[str]) -> tuple[pl.DataFrame, str]:
    measure = "outbreak_share"
    if "averted" in table:
        measure = "averted_per_dose" if table["doses"].sum() else "averted"
        if measure == "averted":
            notices.append("No dose was given in any town, so towns are ranked by cases averted.")
    elif np.median(table[measure]) > _NEARLY_ALWAYS:
        notices.append(
            "Most towns have an outbreak in nearly every run, so its chance hardly tells them apart. Ties "
            "are "
            "broken by mean cases, which is the column to read."
        )
    campaigns = [each for each in scenario.interventions if each.kind == "vaccinate"]
    if measure == "averted_per_dose" and (planned := [each for each in campaigns if not each.when.threshold]):
        advice = ""
        if len(planned) == len(campaigns):
            weight = pl.col("population") / pl.mean("population")
            table = table.with_columns(averted_per_dose_by_size=pl.col(measure) * weight)
            advice = " If introductions go by population, use the column averted_per_dose_by_size instead."
        notices.append(
            "Doses given by date are spent whether the disease comes or not, and every town is run with "
            "the same "
            f"introduction. That favours small towns, which need few doses but are seldom reached.{advice}"
        )
    table = table.sort(measure, "mean_cases", "town", descending=[True, True, False], nulls_last=True)
    low, high = town_statistics.rank_ranges(table, measure, scenario.runs)
    known = pl.col(measure).is_not_null()
    ranks = {"rank": np.arange(1, table.height + 1), "rank_low": low, "rank_high": high}
    table = table.with_columns(
        pl.when(known).then(pl.Series(each)).alias(name) for name, each in ranks.items()
    )
    return table.select(*_FIRST_COLUMNS, pl.exclude(*_FIRST_COLUMNS, "notes"), "notes"), measure


def _failure_notices(failures: dict[str, str]) -> list[str]:
    lines = [f"{town} failed, and is not ranked: {why}" for town, why in sorted(failures.items())]
    if len(lines) > 5:
        return [*lines[:3], f"{len(lines) - 3:,} more towns failed; the table 'failures' has them all."]
    return lines


def _coverage_notices(scenario: Scenario, coverage: Coverage | None, table: pl.DataFrame) -> list[str]:
    national = table.filter(~pl.col("local_coverage"))["town"].sort()
    notices = list(coverage.notices) if coverage else []
    if scenario.immunity.mode not in ("cohorts", "herd"):
        notices.append(
            f"immunity.mode is '{scenario.immunity.mode}' in every town, so vaccine coverage plays no part."
        )
    elif coverage and coverage.rows.height and len(national):
        notices.append(
            f"{len(national):,} of {table.height:,} towns have no figures of their own, and take the rows of "
            f"{coverage.path.name} that name no place. Their ranks say nothing of their uptake."
        )
    elif len(national) == table.height:
        notices.append(
            "No local vaccine coverage was given, so every town has the scenario's national coverage. The "
            "ranks reflect ages, households and schools alone, and a town with low uptake may be at far "
            "more risk than its rank says. "
            "Give local figures with --coverage."
        )
    elif len(national):
        notices.append(
            f"{len(national):,} of {table.height:,} towns have no local figures and take the national "
            "coverage, "
            f"so their ranks say nothing of their uptake: {listed(national)}."
        )
    return notices
