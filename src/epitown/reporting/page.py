"""The report: one HTML page that needs no network."""

import base64
import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.files.folders import replace_file
from epitown.reporting.numbers import amount, percent, rate
from epitown.reporting.report import Report
from epitown.reporting.style import HALF, styled
from epitown.settings.toml import to_toml
from epitown.version import __version__

_DOTS_PER_INCH = 150


def draw_figures(report: Report) -> dict[str, Figure]:
    with styled():
        drawn = {name: chart.draw(report.subject) for name, chart in report.charts().items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def render_page(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("epitown.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "amount": amount, "rate": rate}
    template = (
        environment.from_string(report.template.read_text("utf-8"))
        if report.template
        else environment.get_template("summary.html")
    )
    content = {
        "text": report.summary,
        "summary": report.subject.summary,
        "world": report.subject.summary.get("world"),
        # Without paths: they belong to one machine, and a report is made to be passed on.
        "scenario": to_toml(report.scenario, None),
        "charts": report.charts(),
        "images": _images(draw_figures(report)),
        "version": __version__,
    }
    return template.render(content | dict(report.context))


def _images(figures: dict[str, Figure]) -> dict[str, dict[str, Any]]:
    """Each picture is compressed on another core while the next is drawn."""
    with ThreadPoolExecutor(1) as pool:
        sources = {name: pool.submit(_data_url, _pixels(figure)) for name, figure in figures.items()}
    return {
        name: {"source": sources[name].result(), "half": figure.get_figwidth() <= HALF}
        for name, figure in figures.items()
    }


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
    imsave(buffer, pixels, format="png", metadata={"Software": ""})
    return buffer.getvalue()


def _data_url(pixels: NDArray[np.uint8]) -> str:
    return "data:image/png;base64," + base64.b64encode(_png(pixels)).decode()
