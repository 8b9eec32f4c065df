"""All that a report is made from. It loads no plotting library until a chart is drawn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from epitown.reporting.summary import Summary
from epitown.settings.common import CommonSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


class Picture(NamedTuple):
    title: str
    caption: str
    png: bytes
    half: bool  # of the page's width
