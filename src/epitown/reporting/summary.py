"""What results have to say, for the terminal and the report alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from epitown.phrasing import in_words
from epitown.reporting.numbers import amount
from epitown.results.summary import size_of

Rows = list[list[str]]
CHANCE_ALONE = (
    "Intervals show chance variation between runs. They leave out uncertainty about the parameters and the "
    "model."
)


@dataclass(frozen=True)
class Section:
    heading: str
    rows: Rows = field(default_factory=list)  # the header first
    aside: str = ""
    charts: tuple[str, ...] = ()
    in_terminal: bool = True


@dataclass(frozen=True)
class Brief:
    """A report's first page, for people who will read no further."""

    question: str
    answer: str
    charts: tuple[str, ...]  # the first that applies is shown
    options: Mapping[str, list[str]]  # what each does and assumes, by name
    limits: list[str]  # the cautions that always hold, which come after any about these runs
    rows: Rows = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    title: str
    brief: Brief
    lead: str
    findings: list[tuple[str, str]]
    sections: list[Section]
    assumptions: list[str]
    warning: str = ""  # what a reader must know before anything else


def with_interval(row: dict[str, Any], name: str, show: Callable[[float], str] = amount) -> str:
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    if value is None:
        return "-"
    return show(value) + ("" if low is None else f" ({show(low)} to {show(high)})")


def shown(value: float | None, show: Callable[[float], str] = amount) -> str:
    return "-" if value is None else show(value)


def outcome_name(column: str) -> str:
    special = {
        "mean_cases": "mean number of cases",
        "outbreak_share": "chance of any spread",
        "mean_days": "mean length in days",
        "mean_qalys_lost": "mean QALYs lost",
    }
    if size := size_of(column):
        return f"chance of {size:,} or more cases"
    return special.get(column, column.replace("_", " "))


def chance_heading(column: str) -> str:
    return f"{size:,}+ cases" if (size := size_of(column)) else "Any spread"


def for_a_page(summary: Summary) -> Summary:
    """With none of the command line's flags."""
    return replace(
        summary,
        brief=replace(summary.brief, answer=in_words(summary.brief.answer)),
        findings=[(topic, in_words(sentence)) for topic, sentence in summary.findings],
        sections=[replace(each, aside=in_words(each.aside)) for each in summary.sections],
        assumptions=list(map(in_words, summary.assumptions)),
    )
