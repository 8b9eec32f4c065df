"""All that a report is made from. It loads no plotting library until a chart is drawn."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from epitown.notices import is_caution, misleading, notices_of
from epitown.phrasing import in_words
from epitown.reporting.summary import Summary
from epitown.settings.common import CommonSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CAUTIONS = 3


@dataclass(frozen=True)
class Chart:
    draw: "Callable[[Any], Figure | None]"  # None where it does not apply
    title: str
    caption: str


@dataclass(frozen=True)
class Report:
    subject: Any  # the results, comparison or study, which each chart is drawn from
    scenario: CommonSettings
    summary: Summary
    charts: Callable[[], Mapping[str, Chart]]
    template: Path | None = None  # by default, the summary's sections in order
    context: Mapping[str, Any] = field(default_factory=dict)  # for the template

    @property
    def warning(self) -> str:
        return f"{self.scenario.caution} {self.summary.warning}".strip()

    @property
    def notices(self) -> list[str]:
        """The weightiest first."""
        warnings = (misleading(in_words(line)) for line in self.subject.summary.get("warnings", ()))
        return [*warnings, *notices_of(self.subject.summary)]

    @property
    def cautions(self) -> list[str]:
        """The few that the brief has room for."""
        ranked = (line for line in self.notices if is_caution(line))
        lines = [self.scenario.caution, *ranked, *map(in_words, self.summary.brief.limits)]
        alike: dict[str, str] = {}
        for line in filter(None, lines):  # one of those that differ only in their arm and numbers
            alike.setdefault(re.sub(r"^[^:.]*: |\d[\d,.]*", "", line), line)
        return list(alike.values())[:_MOST_CAUTIONS]

    @property
    def notes(self) -> list[str]:
        """The notices that are not in the brief."""
        shown = self.cautions
        return [line for line in self.notices if line not in shown]


class Picture(NamedTuple):
    title: str
    caption: str
    png: bytes
    half: bool  # of the page's width
