"""One look for every figure, in colours that colour-blind people can tell apart (Okabe and Ito)."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
SAND = "#B8A878"
INK, GREY, PALE = "#22303c", "#8a96a0", "#e4e9ed"
FULL, HALF = 10.0, 4.9  # widths in inches

_STYLE: Any = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # names come from users' files
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or its place is searched for at every draw
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "svg.hashsalt": "epitown",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE):
        yield


@dataclass(frozen=True)
class Margins:
    """Inches round and between panels, for figures whose labels are known. Measuring those is slow."""

    left: float = 0.85
    right: float = 0.2
    top: float = 0.35
    bottom: float = 0.5
    across: float = 0.75
    down: float = 0.8


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        with styled():
            self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def panels(
    width: float, height: float, rows: int = 1, columns: int = 1, margins: Margins | None = None
) -> tuple[Figure, list[Axes]]:
    figure = _ShownFigure((width, height), layout=None if margins else "constrained")
    if margins:
        panel_width = (width - margins.left - margins.right - (columns - 1) * margins.across) / columns
        panel_height = (height - margins.top - margins.bottom - (rows - 1) * margins.down) / rows
        edges = (
            margins.left / width,
            margins.bottom / height,
            1 - margins.right / width,
            1 - margins.top / height,
        )
        figure.subplots_adjust(
            *edges, wspace=margins.across / panel_width, hspace=margins.down / panel_height
        )
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def share_label(share: float, _: object = None) -> str:
    return f"{100 * share:.4g}%"


def plain_axis(axis: Any, of_shares: bool = False) -> None:
    """Labels with thousands separators and no exponent, or as percentages."""
    axis.set_major_formatter(share_label if of_shares else lambda value, _: f"{value:z,.10g}")


def count_axis(axis: Any, ticks: int = 5) -> None:
    """Ticks at whole numbers, with thousands separators."""
    axis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    plain_axis(axis)
