"""The report: one HTML page that needs no network."""

import base64
import datetime
from typing import Any

import jinja2

from epitown.reporting.helper import drawn_by_helper
from epitown.reporting.numbers import amount, long_date, percent, rate
from epitown.reporting.report import Report
from epitown.reporting.summary import for_a_page
from epitown.settings.toml import to_toml
from epitown.version import __version__


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("epitown.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "amount": amount, "rate": rate}
    return environment


def render_page(report: Report) -> str:
    environment = templates()
    template = (
        environment.from_string(report.template.read_text("utf-8"))
        if report.template
        else environment.get_template("summary.html")
    )
    charts = _charts(report)
    content = {
        "text": for_a_page(report.summary),
        "cautions": report.cautions,
        "notes": report.notes,
        "today": long_date(datetime.date.today()),
        "first_chart": next((name for name in report.summary.brief.charts if name in charts), None),
        "summary": report.subject.summary,
        "world": report.subject.summary.get("world"),
        # Without paths: they belong to one machine, and a report is made to be passed on.
        "scenario": to_toml(report.scenario, None),
        "charts": charts,
        "version": __version__,
    }
    return template.render(content | dict(report.context))


def _charts(report: Report) -> dict[str, dict[str, Any]]:
    drawn = drawn_by_helper(report)
    if drawn is None:
        from epitown.reporting.pictures import draw_charts

        drawn = draw_charts(report, report.charts())
    return {
        name: each._asdict() | {"source": "data:image/png;base64," + base64.b64encode(each.png).decode()}
        for name, each in drawn.items()
    }
