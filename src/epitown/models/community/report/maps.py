"""Maps of risk."""

from typing import Any

import numpy as np
import polars as pl
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from epitown.models.community.settings import CommunitySettings
from epitown.reporting.maps import frame, scale_bar
from epitown.reporting.style import BLUE, FULL, GREY, INK, PALE, panels, share_label
from epitown.results.results import Results

_MOST_SCHOOLS = 40
_FEW_AREAS = 400
_NAMED_TOWNS = 8


def risk_map(results: Results[CommunitySettings]) -> Figure:
    areas = results.areas
    outlines, bounds = _outlines(areas)
    if results.towns.height > 2:
        return _region(results, outlines, bounds)
    homes = results.sites.filter(pl.col("kind") == "home")
    by_area = areas.height > 1 or not homes.height
    columns = by_area + bool(homes.height)
    figure, axes = panels(FULL, _height(bounds, columns), columns=columns)
    if by_area:
        _shade(axes[0], outlines, bounds, areas["attack_rate"], "Attack rate by area", "Purples")
    if homes.height:
        ax = axes[-1]
        ax.add_collection(PathCollection(outlines, facecolors="#f6f8f9", edgecolors=GREY, linewidths=0.4))
        homes = homes.sort("mean_cases")
        dots = ax.scatter(
            homes["x"],
            homes["y"],
            9,
            homes["mean_cases"],
            cmap="YlOrRd",
            vmin=0,
            linewidths=0.15,
            edgecolors=GREY,
        )
        figure.colorbar(dots, ax=ax, shrink=0.7)
        frame(ax, bounds, "Mean cases in each simulated home")
    _schools(axes[-1], results.sites.filter(pl.col("kind") != "home"))
    scale_bar(axes[0], bounds)
    return figure


def _region(results: Results[CommunitySettings], outlines: list[Path], bounds: Any) -> Figure:
    by_town = results.areas.select("town").join(results.towns, on="town", how="left", maintain_order="left")
    figure, axes = panels(FULL, 2 * _height(bounds, 2), 2, 2)
    _shade(axes[0], outlines, bounds, by_town["reached_share"], "Chance that the town is reached", "YlOrRd")
    _shade(axes[1], outlines, bounds, by_town["arrival_day"], "Mean day of arrival, when reached", "viridis")
    _shade(axes[2], outlines, bounds, results.areas["attack_rate"], "Attack rate by area", "Purples")
    _shade(axes[3], outlines, bounds, by_town["centrality"], "Centrality: commuters in and out", "Blues")
    _mark_towns(axes[0], results, bounds)
    scale_bar(axes[0], bounds)
    return figure


def _mark_towns(ax: Axes, results: Results[CommunitySettings], bounds: Any) -> None:
    """A town is a speck among rural divisions, so the largest get a dot and a name."""
    centres = results.areas.group_by("town").agg(pl.mean("x", "y"))
    largest = (
        results.towns.join(centres, on="town").sort("population", "town", descending=True).head(_NAMED_TOWNS)
    )
    shaded, named = ax.collections[0], np.zeros((0, 2))
    ax.scatter(
        largest["x"],
        largest["y"],
        45,
        shaded.to_rgba(largest["reached_share"].to_numpy()),
        edgecolors=INK,
        linewidths=0.6,
    )
    for town, x, y in largest.select("town", "x", "y").iter_rows():
        if (np.abs(named - (x, y)) > max(bounds[2:] - bounds[:2]) * np.array([0.35, 0.05])).any(axis=1).all():
            halo = [withStroke(linewidth=2, foreground="white")]
            label = ax.annotate(
                town.removesuffix(" city and suburbs"),
                (x, y),
                (0, 5),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                path_effects=halo,
            )
            label.set_in_layout(False)
            named = np.vstack([named, (x, y)])


def _outlines(areas: pl.DataFrame) -> tuple[list[Path], Any]:
    shapes = shapely.from_wkb(areas["geometry"].to_numpy())
    bounds = shapely.total_bounds(shapes)
    detail = max(bounds[2:] - bounds[:2]) / 2500
    parts, owner = shapely.get_parts(
        shapely.orient_polygons(shapely.simplify(shapes, detail)), return_index=True
    )
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    moves = np.where(np.diff(ring, prepend=-1) != 0, Path.MOVETO, Path.LINETO).astype(np.uint8)
    cuts = np.searchsorted(owner[part[ring]], np.arange(1, len(shapes)))
    return [Path(*piece) for piece in zip(np.split(points, cuts), np.split(moves, cuts), strict=True)], bounds


def _height(bounds: Any, columns: int) -> float:
    width, height = bounds[2:] - bounds[:2]
    return float(np.clip(0.8 * FULL / columns * height / width + 0.6, 3, 5.5))


def _shade(ax: Axes, outlines: list[Path], bounds: Any, values: pl.Series, title: str, colours: str) -> None:
    numbers = values.cast(pl.Float64).to_numpy()
    top = np.nanmax(numbers, initial=0) or 1
    skewed = np.isfinite(numbers).any() and np.nanmedian(numbers) < top / 6
    norm = PowerNorm(0.5, 0, top) if skewed else Normalize(0, top)
    few = len(outlines) <= _FEW_AREAS
    shaded = PathCollection(
        outlines,
        array=np.ma.masked_invalid(numbers),
        norm=norm,
        edgecolors="white" if few else "face",
        linewidths=0.4 if few else 0.1,
    )
    shaded.set_cmap(colormaps[colours].with_extremes(bad=PALE))
    ax.add_collection(shaded, autolim=False)
    is_share = values.name in ("reached_share", "attack_rate")
    ax.figure.colorbar(shaded, ax=ax, shrink=0.7, format=FuncFormatter(share_label) if is_share else None)
    frame(ax, bounds, title)


def _schools(ax: Axes, schools: pl.DataFrame) -> None:
    if 0 < schools.height <= _MOST_SCHOOLS:
        for kind, marker in (("preschool", "v"), ("primary", "s"), ("secondary", "D"), ("college", "P")):
            if (own := schools.filter(pl.col("kind") == kind)).is_empty():
                continue
            ax.scatter(
                own["x"], own["y"], 42, BLUE, marker=marker, edgecolors="white", label=kind.capitalize()
            )
        ax.figure.legend(loc="outside lower right", ncols=4, columnspacing=1, handletextpad=0)
