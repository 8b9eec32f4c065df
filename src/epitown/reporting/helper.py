"""Charts drawn by another process, which loads Matplotlib while this one simulates."""

import io
import pickle
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from epitown.helper_process import start_helper

if TYPE_CHECKING:  # the helper is started before anything slow is loaded
    from epitown.reporting.report import Picture, Report

_MOST_BYTES = 100_000_000  # of tables. More would take longer to send than the helper saves
_WAITING: "list[subprocess.Popen[bytes]]" = []


@contextmanager
def drawing_helper() -> Iterator[None]:
    """It draws the next report."""
    helper = start_helper("epitown.outputs.drawing_process")
    _WAITING.extend(filter(None, [helper]))
    try:
        yield
    finally:
        _WAITING.clear()
        if helper:
            with helper:
                helper.kill()


def drawn_by_helper(report: "Report") -> "dict[str, Picture] | None":
    """None if there is no helper, or it failed. Any fault in a chart then shows when it is drawn here."""
    if not _WAITING:
        return None
    helper, request = _WAITING.pop(), io.BytesIO()
    try:
        _SmallTables(request).dump(report)
    except OverflowError:
        return None
    answer, _ = helper.communicate(request.getvalue())
    return None if helper.returncode else cast("dict[str, Picture]", pickle.loads(answer))


class _SmallTables(pickle.Pickler):
    _size = 0.0

    def reducer_override(self, value: Any) -> Any:
        self._size += value.estimated_size() if hasattr(type(value), "estimated_size") else 0
        if self._size > _MOST_BYTES:
            raise OverflowError
        return NotImplemented
