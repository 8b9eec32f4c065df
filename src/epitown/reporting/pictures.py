"""Charts as pictures."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from epitown.errors import InputError
from epitown.files.writing import replace_file
from epitown.reporting.report import Picture, Report
from epitown.reporting.style import HALF, styled

_DOTS_PER_INCH = 150


def draw_figures(report: Report) -> dict[str, Figure]:
    with styled():
        drawn = {name: chart.draw(report.subject) for name, chart in report.charts().items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def _pixels(figure: Figure) -> NDArray[np.uint8]:
    # Straight to the canvas: `savefig` would draw every figure twice.
    canvas: Any = FigureCanvasAgg(figure)
    figure.set_dpi(_DOTS_PER_INCH)
    with styled():
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def write_picture(figure: Figure, path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"{path}: a picture is written as a PNG. End its name in .png.")
    replace_file(path, _png(_pixels(figure)))


def _png(pixels: NDArray[np.uint8]) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).convert("RGB").save(buffer, "png", compress_level=4)
    return buffer.getvalue()


def draw_charts(report: Report, names: Iterable[str]) -> dict[str, Picture]:
    charts, pictures = report.charts(), {}
    for name in names:
        with styled():
            figure = charts[name].draw(report.subject)
        if figure is not None:
            is_half = figure.get_figwidth() <= HALF
            pictures[name] = Picture(charts[name].title, charts[name].caption, _png(_pixels(figure)), is_half)
    return pictures
