"""A summary and a figure of anything that a notebook shows."""

from typing import TYPE_CHECKING

from epitown.errors import InputError
from epitown.outputs.report import report_of
from epitown.outputs.tables import Subject
from epitown.phrasing import in_words
from epitown.reporting.page import templates
from epitown.reporting.summary import for_a_page
from epitown.reporting.worlds import fit_rows, world_line
from epitown.world.world import World

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary_html(subject: Subject) -> str:
    if isinstance(subject, World):
        rows = fit_rows(subject.about)
        content = {
            "title": world_line(subject.about),
            "lines": [],
            "rows": rows and [("Fit to the sources", "Source", "Built", "Misplaced"), *rows],
            "cautions": [],
            "notes": list(map(in_words, subject.about["assumptions"])),
        }
    else:
        report = report_of(subject)
        text = for_a_page(report.summary)
        content = {
            "title": text.title,
            "lines": [text.brief.answer, text.lead],
            "rows": text.brief.rows,
            "cautions": report.cautions,
            "notes": report.notes,
        }
    return templates().get_template("notebook.html").render(content)


def plot(subject: Subject, name: str | None) -> "Figure":
    from epitown.reporting.style import styled
    from epitown.reporting.world_charts import CHARTS

    if isinstance(subject, World):
        charts, first = dict(CHARTS), tuple(CHARTS)
    else:
        report = report_of(subject)
        charts, first = dict(report.charts()), report.summary.brief.charts
    if name is not None and name not in charts:
        raise InputError(f"There is no figure called '{name}'. Use one of: {', '.join(charts)}.")
    with styled():
        for each in [name] if name else [*first, *charts]:
            if (figure := charts[each].draw(subject)) is not None:
                return figure
    raise InputError(
        f"The figure '{name}' needs tables that this does not have. Choose another, or keep more."
    )
