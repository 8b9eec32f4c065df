"""The floor plan: of where infections happened, and of one minute."""

import datetime

import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from epitown.models.rooms.settings import RoomsSettings
from epitown.reporting.style import BLUE, FULL, GREEN, GREY, ORANGE, PURPLE, RED, panels
from epitown.results.results import Results

_KINDS = {"home": "Homes", "daycare": "Classrooms", "work": "Workspaces", "school": "Schools"}
_MOST_DOTS = 6000


def _plan(rooms: pl.DataFrame) -> tuple[Figure, Axes]:
    width, height = (
        (rooms[edge] + rooms[size]).to_numpy().max()
        for edge, size in (("left", "width"), ("bottom", "height"))
    )
    figure, (ax,) = panels(FULL, min(FULL * height / width, 11) + 0.9)
    boxes = [
        Rectangle((left, bottom), *size)
        for left, bottom, *size in rooms.select("left", "bottom", "width", "height").iter_rows()
    ]
    ax.add_collection(PatchCollection(boxes, facecolors="#f6f8f9", edgecolors=GREY, linewidths=0.5))
    spans = rooms.group_by("setting").agg(
        centre=(pl.min("left") + (pl.col("left") + pl.col("width")).max()) / 2
    )
    for setting, centre in spans.iter_rows():
        ax.annotate(_KINDS[setting], (centre, height), (0, 4), textcoords="offset points", ha="center")
    if (last := rooms.row(-1, named=True))["setting"] == "daycare":  # a neighbourhood ends with a school
        beside = (last["left"] + last["width"], last["height"] / 2)
        ax.annotate("Shared room", beside, (4, 0), textcoords="offset points", va="center")
    ax.set(xlim=(-2, width + 2), ylim=(-2, height + 2), aspect="equal")
    ax.set_axis_off()
    return figure, ax


def _dots(
    ax: Axes, rooms: pl.DataFrame, people: pl.DataFrame, colour: str, marker: str, size: float, label: str
) -> None:
    placed = people.join(rooms, "room", maintain_order="left")
    ax.scatter(
        placed["left"] + placed["x"],
        placed["bottom"] + placed["y"],
        size,
        colour,
        marker=marker,
        linewidths=0,
        label=label,
    )


def floor_plan(results: Results[RoomsSettings]) -> Figure | None:
    if results.cases is None:
        return None
    rooms, cases = results.extra["rooms"], results.cases.drop_nulls("room")
    if cases.height > _MOST_DOTS:
        cases = cases.filter(pl.col("run") < cases["run"][_MOST_DOTS])
    figure, ax = _plan(rooms)
    for kind, colour, label in (
        ("ill", RED, "From somebody ill"),
        ("carrier", BLUE, "From a silent carrier"),
    ):
        _dots(ax, rooms, cases.filter(source_kind=kind), colour, "o", 3, label)
    shares = (
        results.cases.drop_nulls("room")["setting"]
        .value_counts(normalize=True, sort=True)
        .sort("proportion", "setting", descending=True)
    )
    where = ", ".join(f"{_KINDS[setting].lower()} {share:.0%}" for setting, share in shares.iter_rows())
    figure.legend(
        loc="outside lower center", ncols=2, markerscale=3, title=f"Over all runs: {where or 'no infections'}"
    )
    return figure


def snapshot(
    rooms: pl.DataFrame, people: pl.DataFrame, now: datetime.datetime, temperature: float, lasting: str
) -> Figure:
    figure, ax = _plan(rooms)
    stage, carrier, coughing = pl.col("stage"), pl.col("carrier"), pl.col("coughing")
    looks = {
        "Susceptible": (stage == "susceptible", BLUE, "o"),
        "Infected, no symptoms yet": (
            ~stage.is_in(["susceptible", lasting]) & ~carrier & ~coughing,
            ORANGE,
            "s",
        ),
        "Silent carrier": (carrier, PURPLE, "D"),
        "Coughing": (coughing, RED, "^"),
        "Recovered": (stage == lasting, GREEN, "P"),
    }
    for label, (chosen, colour, marker) in looks.items():
        _dots(
            ax, rooms, people.filter(chosen), colour, marker, 16, f"{label} ({people.filter(chosen).height})"
        )
    elsewhere = people["room"].null_count()
    figure.suptitle(
        f"{now:%A} {now.day} {now:%B %Y, %H:%M}; {temperature:.0f} °F; {elsewhere} on the road or away"
    )
    figure.legend(loc="outside lower center", ncols=5, markerscale=1.5)
    return figure
