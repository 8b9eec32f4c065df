"""The numbers that shape a world, beyond what the census says."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from epitown.config import Chance, Settings, validated
from epitown.dotted_keys import assign, flatten, merged, whole_tables
from epitown.errors import listed

Rules = Literal["realistic", "published"]
Exponent = Annotated[float, Field(ge=0, le=5)]


class Gravity(Settings):
    """An area draws people by its density and loses them by its distance from home."""

    density_exponent: Exponent = Field(1.0, description="Hunter and others 2020")
    distance_exponent: Exponent = Field(1.0, description="Hunter and others 2020")
    reach_km: float = Field(30.0, gt=0, description="ours: nobody goes further for two hours")


class WorldSettings(Settings):
    rules: Rules = "realistic"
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
    childcare_chances: tuple[Chance, Chance, Chance, Chance, Chance] = (0.11, 0.25, 0.35, 0.85, 0.95)
    college_from_years: int = Field(19, ge=16, le=30)
    college_size_people: int = Field(3000, ge=1)
    learn_at_home_chance: Chance = 0.0
    pupils_per_teacher: float = Field(15.0, ge=1)
    residents_per_carer: float = Field(3.0, ge=0.5)
    people_per_clinic: float = Field(4000.0, ge=100)
    group_share: Chance = 0.3
    group_size_households: float = Field(30.0, ge=1)
    group_by_school_chance: Chance = 0.5

    @property
    def is_realistic(self) -> bool:
        return self.rules == "realistic"


_REALISTIC_ONLY = list(WorldSettings.model_fields)[
    list(WorldSettings.model_fields).index("childcare_chances") :
]
_REALISTIC_DEFAULTS = {"primary_from_years": 5, "workplace_log_sd": 2.1}


def with_usual_values(
    settings: WorldSettings, of_country: Mapping[str, Any], origin: str, notices: list[str]
) -> WorldSettings:
    """What the user left unset comes from the census's own settings, and then from the rules."""
    given = settings.model_fields_set
    rules = settings.rules if "rules" in given else of_country.get("rules", settings.rules)
    if rules == "published" and (idle := [key for key in _REALISTIC_ONLY if key in given]):
        notices.append(f"With rules = published this has no effect: {listed(idle)}.")
    usual = (_REALISTIC_DEFAULTS if rules == "realistic" else {}) | dict(of_country)
    own = settings.model_dump(include=given)
    return validated(
        WorldSettings, merged(merged(WorldSettings().model_dump(include=set(usual)), usual), own), origin
    )


def world_settings(settings: Mapping[str, Any]) -> WorldSettings:
    values = WorldSettings().model_dump()
    given = dict(flatten(settings, whole_tables(WorldSettings)))
    for key, value in given.items():
        assign(values, key, value, "--set")
    # The rest are left unset, for a census's own settings to fill.
    return validated(
        WorldSettings, {name: values[name] for name in {key.partition(".")[0] for key in given}}, "--set"
    )
