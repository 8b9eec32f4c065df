"""What the commands print. Nothing is read as markup, since names come from users' files."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from epitown.notices import is_caution
from epitown.phrasing import in_flags
from epitown.reporting.numbers import counted
from epitown.reporting.report import Report
from epitown.reporting.summary import Section
from epitown.reporting.worlds import fit_rows, world_line
from epitown.world.world import World

_MOST_ROWS = 20


def show_world(world: World) -> None:
    print(world_line(world.about))
    places = world.places["kind"].value_counts().sort("kind")
    if places.height:
        print(
            f"{counted(world.areas.height, 'area')}. Places: "
            + ", ".join(f"{count:,} {kind}" for kind, count in places.iter_rows())
            + "."
        )
    if rows := fit_rows(world.about):
        print()
        show_table([("Fit to the sources", "Source", "Built", "Misplaced"), *rows])
    show_notes("Assumptions", world.about["assumptions"])


def show_summary(report: Report) -> None:
    summary = report.summary
    print(summary.title)
    if report.warning:
        print(_wrapped(report.warning, ""))
    print(_wrapped(summary.lead, ""), _wrapped(summary.brief.answer, ""), sep="\n\n", end="\n\n")
    for section in summary.sections:
        if section.rows and section.in_terminal:
            _show_section(section)
    for topic, sentence in summary.findings:
        if sentence not in summary.brief.answer:
            print(_wrapped(sentence, f"{topic:8}"))
    notes = report.notes
    cautions = [*report.cautions, *filter(is_caution, notes)]
    show_notes("Cautions", [line for line in cautions if line != report.scenario.caution])
    show_notes("Notes", (line for line in notes if not is_caution(line)))
    sys.stdout.flush()


def _show_section(section: Section) -> None:
    """One with no heading is the answer itself, and is never cut short."""
    rows = section.rows[: _MOST_ROWS + 1] if section.heading else section.rows
    if section.heading:
        print(f"{section.heading}:")
    show_table(rows)
    print("(The report has more.)\n" * (len(rows) < len(section.rows)))


def show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        print(
            "  ".join(
                [
                    first.ljust(widths[0]),
                    *(cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)),
                ]
            )
        )


def show_notes(heading: str, notes: Iterable[str]) -> None:
    lines = [_wrapped(in_flags(note), "  - ") for note in notes]
    if lines:
        print(f"\n{heading}:", *lines, sep="\n")


def _wrapped(text: str, lead: str) -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110) if sys.stdout.isatty() else 10_000
    return textwrap.fill(
        text,
        width,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
