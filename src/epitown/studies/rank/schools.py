"""One case at each school of a world in turn, before and after a catch-up campaign there."""

from typing import Any

import numpy as np
import polars as pl
import shapely

from epitown.errors import InputError
from epitown.files.maps import LON_LAT, transform
from epitown.notices import doubtful, stored
from epitown.phrasing import in_words
from epitown.results.summary import chance_column, is_chance, size_of, sizeable
from epitown.running.batches import BatchSpec
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.countries import in_country
from epitown.scenario.schema import Scenario
from epitown.settings.common import Imports, Index
from epitown.settings.interventions import Vaccinate, Whom
from epitown.studies.points import Points, grouped, rows_table
from epitown.studies.rank.measures import with_ranks
from epitown.studies.rank.outline import outline
from epitown.studies.study import Study
from epitown.world.own.made_up_map import NOWHERE
from epitown.world.vocabulary import IS_SCHOOL
from epitown.world.world import World

_CAMPAIGN = "catch-up at this school"


def rank_schools(
    world: World, scenario: Scenario, measure: str | None, runner: StudyRunner, notices: list[str]
) -> Study:
    measure = measure or sizeable(scenario.outbreak_sizes)
    if not is_chance(measure):
        raise InputError(
            f"Schools are ranked by a chance, and not by {measure}. Give --sort a number of cases."
        )
    scenario = _from_one_pupil(in_country(scenario, world.about["country"], notices), notices)
    cache, schools = WorldCache.of(world, [scenario]), _schools(world, notices)
    base = cache.prepare(scenario)
    schools = schools.with_columns(
        susceptible_pupils=_susceptible(world, base.immune_chances())[schools["place"]]
    )
    enough = max(scenario.outbreak_sizes)
    jobs = [
        Job(cache, BatchSpec(_arms(scenario, place), scenario, enough_cases=enough), range(scenario.runs))
        for place in schools["place"]
    ]
    points = Points(jobs, runner, tolerant=False)
    table = schools.hstack(rows_table([_row(points, job, measure) for job in points.runs]))
    table = _with_gains(table, measure, scenario.immunity.effectiveness)
    table = with_ranks(table, measure, chance_column(enough), "school", scenario.runs)
    if (crs := world.about["crs"]) != NOWHERE:
        longitude, latitude = transform(crs, LON_LAT, table["x"].to_numpy(), table["y"].to_numpy())
        table = table.with_columns(longitude=longitude, latitude=latitude)
    own = {
        schools["school"][job]: [
            line for line in lines if line not in map(in_words, base.notices) and _CAMPAIGN not in line
        ]
        for job, lines in points.notices.items()
    }
    summary = {
        "by": "school",
        "schools": table.height,
        "runs": scenario.runs,
        "seed": scenario.seed,
        "ranked_by": measure,
        **points.summary(),
        **stored([*notices, *base.notices]),
        "assumptions": grouped(own, "schools"),
        "world": base.about,
        "outline": outline(shapely.from_wkb(world.areas["geometry"].to_numpy())),
    }
    first = ("rank", "school", "pupils", "coverage", measure)
    tables = {
        "schools": table.select(*first, pl.exclude(*first)),
        **points.details(schools["place"], ("before", "after")),
    }
    return Study("ranking", tables, base.scenario, summary)


def _from_one_pupil(scenario: Scenario, notices: list[str]) -> Scenario:
    index = scenario.index
    if index.school or index.person or index.area or scenario.imports.are_due or index.cases != 1:
        notices.append("[index] and [imports] are not used: every run starts from one pupil of the school.")
    return scenario.model_copy(
        update={"index": Index(status="student"), "imports": Imports(), "outcomes": True}
    )


def _schools(world: World, notices: list[str]) -> pl.DataFrame:
    """The listed ones or, if there are none, the made-up ones. Each has a name of its own."""
    pupils = world.people.filter(status="student").group_by("place").len("pupils").cast({"pupils": pl.Int64})
    places = world.places.join(pupils, "place", "left", maintain_order="left").with_columns(
        pl.col("pupils").fill_null(0)
    )
    schools = places.filter(
        ~pl.col("made_up"), IS_SCHOOL | (pl.col("pupils") > 0) | pl.col("enrolment").is_not_null()
    )
    if schools.is_empty():
        schools = places.filter(IS_SCHOOL)
        notices.append(
            doubtful(
                f"{world.name} has no listed schools, so its made-up ones are ranked. Build it with "
                "--schools."
            )
        )
    if empty := int((schools["pupils"] == 0).sum()):
        notices.append(f"{empty:,} schools have no pupil in this world, and are not ranked.")
    if (schools := schools.filter(pl.col("pupils") > 0)).is_empty():
        raise InputError(f"{world.name} has no school with pupils. Build it with --schools.")
    name = pl.coalesce("name", pl.format("{} school", pl.col("kind").cast(pl.String).str.to_titlecase()))
    label = (
        pl.when(name.is_duplicated() | pl.col("name").is_null())
        .then(pl.format("{} ({})", name, "place"))
        .otherwise(name)
    )
    return schools.select(
        label.alias("school"),
        "place",
        pl.col("kind").cast(pl.String),
        "area",
        "pupils",
        "enrolment",
        "coverage",
        "x",
        "y",
    )


def _susceptible(world: World, immune: np.ndarray) -> np.ndarray:
    """By place, the expected number of its pupils."""
    place = world.people["place"].fill_null(-1).to_numpy()
    pupils = (world.people["status"] == "student").to_numpy() & (place >= 0)
    return np.bincount(
        place[pupils], 1 - immune[pupils] if len(immune) else None, world.places.height
    ).astype(float)


def _arms(scenario: Scenario, place: int) -> tuple[Scenario, Scenario]:
    """The campaign is for every unvaccinated pupil but the first case, in time to protect them."""
    before = scenario.model_copy(update={"index": Index(status="student", school=f"#{place}")})
    whom = Whom(school=f"#{place}", status="student", unvaccinated=True)
    campaign = Vaccinate(name=_CAMPAIGN, whom=whom, protection_delay_days=0)
    return before, before.model_copy(update={"interventions": (*before.interventions, campaign)})


def _row(points: Points, job: int, measure: str) -> dict[str, Any]:
    after, doses = points.runs[job][1], points.measures[job][1][-1]["mean_people"]
    return points.chances(job) | {
        **{name: value for name, value in points.figures(job).items() if name.startswith("outbreak_share")},
        "doses": doses,
        "chance_after_doses": (after["cases"] >= (size_of(measure) or 2)).mean(),
    }


def _with_gains(table: pl.DataFrame, measure: str, effectiveness: float) -> pl.DataFrame:
    """Every susceptible pupil is taken to be as likely as any other to bring the disease in."""
    susceptible, doses = pl.col("susceptible_pupils"), pl.col("doses")
    risk = susceptible * pl.col(measure)
    left = (susceptible - effectiveness * doses).clip(0) * pl.col("chance_after_doses")
    removed = ((risk - left) / risk.sum()).fill_nan(None)
    return table.with_columns(
        risk_removed=removed, risk_removed_per_100_doses=pl.when(doses > 0).then(100 * removed / doses)
    )
