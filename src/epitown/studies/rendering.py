"""A finished study's page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from epitown.reporting import page
from epitown.reporting.report import Report

_READER: ContextVar[Callable[[Report], None] | None] = ContextVar("reader", default=None)


@contextmanager
def before_drawing(reader: Callable[[Report], None]) -> Iterator[None]:
    """It gets each report as soon as the answer is known, since the charts take longer than most runs."""
    token = _READER.set(reader)
    try:
        yield
    finally:
        _READER.reset(token)


def render(report: Report) -> str:
    if reader := _READER.get():
        reader(report)
    return page.render_page(report)
