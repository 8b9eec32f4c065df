"""What describes a town, to set its risk against."""

import numpy as np
import polars as pl

from epitown.world.vocabulary import IS_SCHOOL
from epitown.world.world import World

# What a town's risk is set against.
TRAITS = {
    "population": "population",
    "area_km2": "area",
    "density_per_km2": "density",
    "census_areas": "number of census areas",
    "students": "students",
    "student_share": "share of students",
    "susceptible_share": "share not immune",
    "contacts_per_day": "contacts a day",
    "transmission_probability": "transmission probability",
    "re": "Re",
}


def town_profile(world: World) -> pl.DataFrame:
    """One row that describes a whole world."""
    people, areas = world.people.height, world.areas
    schools = world.places.filter(IS_SCHOOL)
    x, y = np.average(areas.select("x", "y").to_numpy(), 0, areas["population"].to_numpy())
    students, area = (
        int((world.people["status"] == "student").sum()),
        float(areas["area_km2"].to_numpy().sum()),
    )
    counties = areas.drop_nulls("county").sort("population", "county", descending=True)["county"]
    return pl.DataFrame(
        {
            "county": pl.Series([counties.first()], dtype=pl.String),
            "population": people,
            "area_km2": area,
            "density_per_km2": people / area,
            "census_areas": areas.height,
            "students": students,
            "student_share": students / people,
            "made_up_schools": int(schools["made_up"].sum()),
            "x": x,
            "y": y,
        }
    )
