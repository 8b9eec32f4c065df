"""A map's frame and scale."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epitown.reporting.style import INK


def frame(ax: Axes, bounds: Any, title: str) -> None:
    margin = max(bounds[2:] - bounds[:2]) * 0.05
    ax.set(xlim=(bounds[0] - margin, bounds[2] + margin), ylim=(bounds[1] - 2 * margin, bounds[3] + margin))
    ax.set(aspect="equal", title=title)
    ax.set_axis_off()


def scale_bar(ax: Axes, bounds: Any) -> None:
    quarter = (bounds[2] - bounds[0]) / 4
    length = max(
        step * 10 ** np.floor(np.log10(quarter))
        for step in (1, 2, 5)
        if step * 10 ** np.floor(np.log10(quarter)) <= quarter
    )
    y = bounds[1] - max(bounds[2:] - bounds[:2]) * 0.06
    ax.plot([bounds[0], bounds[0] + length], [y, y], color=INK, linewidth=2)
    ax.annotate(
        f"{length / 1000:g} km", (bounds[0] + length, y), (5, 0), textcoords="offset points", va="center"
    )
