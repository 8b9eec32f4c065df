"""Figures of a world, before anything is run in it."""

import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from epitown.reporting.maps import frame, scale_bar
from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, GREY, HALF, ORANGE, RED, count_axis, panels
from epitown.world.vocabulary import IS_SCHOOL
from epitown.world.world import World

_MOST_HOMES = 20_000


def homes_and_schools(world: World) -> Figure | None:
    if not world.about["crs"]:
        return None
    shapes = shapely.from_wkb(world.areas["geometry"].to_numpy())
    rings = shapely.get_exterior_ring(shapely.get_parts(shapes))
    figure, (ax,) = panels(1.3 * HALF, 1.2 * HALF)
    ax.add_collection(
        PolyCollection(
            list(map(shapely.get_coordinates, rings)), facecolors="#f6f8f9", edgecolors=GREY, linewidths=0.4
        )
    )
    step = -(-world.households.height // _MOST_HOMES) or 1
    homes, schools = (
        world.households.gather_every(step),
        world.places.filter(IS_SCHOOL),
    )
    ax.scatter(
        homes["x"], homes["y"], 2, BLUE, linewidths=0, label=f"Homes (one in {step})" if step > 1 else "Homes"
    )
    ax.scatter(schools["x"], schools["y"], 24, RED, marker="^", linewidths=0, label="Schools")
    frame(ax, bounds := shapely.total_bounds(shapes), world.name)
    scale_bar(ax, bounds)
    figure.legend(loc="outside lower center", ncols=2, markerscale=2)
    return figure


def age_pyramid(world: World) -> Figure:
    figure, (ax,) = panels(HALF, 3.6)
    for sex, side, colour in (("male", -1, BLUE), ("female", 1, ORANGE)):
        counts = np.bincount(world.people.filter(sex=sex)["age"].to_numpy() // 5)
        ax.barh(5 * np.arange(len(counts)), side * counts, 4.6, align="edge", color=colour, label=sex.title())
    count_axis(ax.xaxis)
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
    ax.set(title=world.name, xlabel="People", ylabel="Age")
    ax.legend()
    return figure


CHARTS = {
    "map": Chart(homes_and_schools, "Homes and schools", "Homes stand at random points of their area."),
    "ages": Chart(age_pyramid, "Age and sex", "In bands of five years."),
}
