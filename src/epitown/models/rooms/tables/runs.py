"""One run of the rooms model, as the tables that users read. Lengths are in metres."""

import numpy as np
import polars as pl

from epitown.engine.log import NEVER, Setting
from epitown.kernels import Array
from epitown.models.rooms.families import DAYS_PER_MONTH
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import AWAY, MINUTES_PER_DAY, NOT_DUE, Outcome, Role
from epitown.models.rooms.response import with_symptoms
from epitown.models.rooms.simulation import Simulation
from epitown.settings.disease import SUSCEPTIBLE
from epitown.world.vocabulary import labelled, names, optional


def rooms_table(simulation: Simulation) -> pl.DataFrame:
    rooms, daycare = simulation.model.rooms, simulation.scenario.daycare
    number, classes = np.arange(len(rooms), dtype=np.int32), daycare.children // daycare.class_size
    own = len(rooms) - bool(daycare.shared_minutes)
    return pl.DataFrame(
        {
            "room": number,
            "setting": labelled(Setting, np.array(rooms["setting"])),
            "neighbourhood": optional(np.where(number < own, number // (own // classes), -1)),
            **{name: rooms[name] * daycare.patch_m for name in ("left", "bottom", "width", "height")},
        }
    )


def _kind(flags: Array, no: str, yes: str) -> pl.Series:
    return pl.Series([no, yes], dtype=pl.Enum([no, yes])).gather(flags.astype(np.int8))


def _times(outbreak: Outbreak, minutes: Array) -> Array:
    return np.asarray(
        np.datetime64(outbreak.simulation.scenario.start, "us") + minutes.astype("timedelta64[m]")
    )


def challenges_table(outbreak: Outbreak) -> pl.DataFrame:
    log, simulation = outbreak.challenges, outbreak.simulation
    return pl.DataFrame(
        {
            "run": np.full(len(log), outbreak.run, np.int32),
            "person": np.array(log["person"]),
            "source": np.array(log["source"]),
            "day": log["minute"] // MINUTES_PER_DAY,
            "time": _times(outbreak, log["minute"]),
            "setting": labelled(Setting, simulation.model.rooms["setting"][log["room"]]),
            "room": np.array(log["room"]),
            **{axis: log[axis] * simulation.scenario.daycare.patch_m for axis in "xy"},
            "source_kind": _kind(log["by_carrier"], "ill", "carrier"),
            "by": _kind(log["by_sneeze"], "cough", "sneeze"),
            "doses": np.array(log["doses"]),
            "protection": np.array(log["protection"]),
            "outcome": labelled(Outcome, np.array(log["outcome"])),
        }
    )


def cases_table(outbreak: Outbreak, challenges: pl.DataFrame) -> pl.DataFrame:
    people, health, index = outbreak.state.people, outbreak.state.health, outbreak.index.astype(np.int32)
    first = {
        "run": np.full(len(index), outbreak.run, np.int32),
        "person": index,
        "day": 0 * index,
        "time": _times(outbreak, 0 * index),
        "setting": labelled(Setting, np.full(len(index), Setting.INDEX)),
        "doses": outbreak.first_doses[index],
    }
    infections = challenges.filter(pl.col("outcome").is_in(["ill", "carrier"])).drop("outcome")
    cases = pl.concat([infections.clear(), pl.DataFrame(first), infections], how="diagonal").rename(
        {"source": "infector"}
    )
    person = cases["person"].to_numpy()
    months = (people["age_days"][person] + cases["day"].to_numpy()) / DAYS_PER_MONTH
    return cases.with_columns(
        age=pl.Series(months // 12).cast(pl.Int16),
        area=pl.lit(None, pl.String),
        age_months=months,
        role=labelled(Role, people["role"][person]),
        carrier=health["carrier"][person],
        symptomatic=health["onset"][person] != NEVER,
        reported=health["report_day"][person] != NEVER,
        onset_day=optional(health["onset"][person] // MINUTES_PER_DAY),
    )


def series_table(outbreak: Outbreak, length: int) -> pl.DataFrame:
    scenario, health, role = (
        outbreak.simulation.scenario,
        outbreak.state.health,
        outbreak.state.people["role"],
    )
    day, counts = np.arange(length, dtype=np.int32), np.ascontiguousarray(outbreak.days[:length].T)

    def by_day(days: Array) -> Array:
        return np.bincount(days[days >= 0], minlength=length)[:length].astype(np.int32)

    onsets = health["onset"] // MINUTES_PER_DAY
    return pl.DataFrame(
        {
            "run": np.full(length, outbreak.run, np.int32),
            "day": day,
            "date": np.datetime64(scenario.start) + day,
            "new_cases": by_day(health["infected"] // MINUTES_PER_DAY),
            **dict(
                zip([SUSCEPTIBLE, *(stage.name for stage in scenario.disease.stages)], counts, strict=False)
            ),
            "carriers": counts[-1],
            "reported": by_day(health["report_day"]),
            **{f"onsets_{name}": by_day(onsets[role == code]) for code, name in enumerate(names(Role))},
            "temperature_f": outbreak.temperature[:length],
        }
    )


def people_table(outbreak: Outbreak) -> pl.DataFrame:
    """Everybody, as they are at the run's present minute."""
    simulation, people, health = outbreak.simulation, outbreak.state.people, outbreak.state.health
    (rooms, points), (day, time) = outbreak.locate(), divmod(outbreak.minute, MINUTES_PER_DAY)
    stages = [SUSCEPTIBLE, *(stage.name for stage in simulation.scenario.disease.stages)]
    where = np.array(names(Setting))[simulation.model.rooms["setting"][np.maximum(rooms, 0)]]
    return pl.DataFrame(
        {
            "person": np.arange(len(people), dtype=np.int32),
            "role": labelled(Role, np.array(people["role"])),
            "age_months": (people["age_days"] + day) / DAYS_PER_MONTH,
            "home": optional(np.array(people["home"])),
            "where": np.where(rooms >= 0, where, np.where(rooms == AWAY, "away", "road")),
            "room": optional(rooms),
            **{
                axis: pl.Series(points[:, n] * simulation.scenario.daycare.patch_m, nan_to_null=True)
                for n, axis in enumerate("xy")
            },
            "asleep": (time < simulation.model.rising) | (time >= people["bedtime"]),
            "stage": pl.Series(stages, dtype=pl.Enum(stages)).gather(np.array(health["stage"])),
            "carrier": health["carrier"] & (health["stage"] != simulation.model.lasting_stage),
            "coughing": with_symptoms(simulation.model, outbreak.state),
            "on_antibiotics": health["cured"] != NOT_DUE,
            "doses": np.array(health["doses"]),
            "protection": np.array(health["protection"]),
        }
    )
