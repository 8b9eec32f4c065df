"""The numbers that shape a world, beyond what the census says."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from epitown.config import Chance, Settings, validated
from epitown.dotted_keys import assign, flatten, whole_tables

Exponent = Annotated[float, Field(ge=0, le=5)]


class Gravity(Settings):
    """An area draws people by its density and loses them by its distance from home."""

    density_exponent: Exponent = Field(1.0, description="Hunter and others 2020")
    distance_exponent: Exponent = Field(1.0, description="Hunter and others 2020")
    reach_km: float = Field(30.0, gt=0, description="ours: nobody goes further for two hours")


class WorldSettings(Settings):
    partner_gap_years: int = Field(10, ge=0, le=50)
    youngest_parent_years: int = Field(16, ge=14, le=30)
    oldest_parent_years: int = Field(50, ge=35, le=70)
    communal_from_people: int = Field(10, ge=1)
    communal_size_people: int = Field(50, ge=2)
    preschool_chance: Chance = 0.5
    primary_from_years: int = Field(4, ge=1, le=8)
    secondary_from_years: int = Field(13, ge=9, le=18)
    class_size_people: int = Field(30, ge=1)
    preschool_size_people: int = Field(60, ge=1)
    primary_size_people: int = Field(500, ge=1)
    secondary_size_people: int = Field(1000, ge=1)
    workplace_mean_people: float = Field(9.0, ge=1)
    workplace_log_sd: float = Field(1.0, ge=0, le=3)
    people_per_outing_site: float = Field(30.0, ge=1)
    jobs: Gravity = Gravity(reach_km=50.0)


def world_settings(settings: Mapping[str, Any]) -> WorldSettings:
    values = WorldSettings().model_dump()
    given = dict(flatten(settings, whole_tables(WorldSettings)))
    for key, value in given.items():
        assign(values, key, value, "--set")
    # The rest are left unset, for a census's own settings to fill.
    return validated(
        WorldSettings, {name: values[name] for name in {key.partition(".")[0] for key in given}}, "--set"
    )
