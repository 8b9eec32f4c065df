"""The process that `reporting/helper.py` starts: a report comes in on stdin, and its pictures go out."""

import gc
import os
import pickle
import sys
from collections.abc import Callable
from importlib import import_module
from itertools import takewhile
from typing import Any, cast


def main() -> None:
    gc.disable()
    from epitown.reporting.pictures import draw_charts
    from epitown.scenario.registry import MODELS

    import_module("epitown.scenario.schema")
    for model in MODELS.values():
        model.charts()

    request = sys.stdin.buffer.read()
    # Each chart's number is read from this pipe by whichever process is free first.
    queue, feed = os.pipe()
    os.write(feed, bytes(range(256)))
    os.close(feed)

    def draw_share() -> dict[str, Any]:
        report = pickle.loads(request)
        names = list(report.charts())[::-1]  # the slow ones tend to come last
        numbers = takewhile(lambda number: number < len(names), iter(lambda: os.read(queue, 1)[0], None))
        return draw_charts(report, (names[number] for number in numbers))

    pictures = _in_two_processes(draw_share) if sys.platform == "linux" else draw_share()
    pickle.dump(pictures, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


def _in_two_processes(draw: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """No table has been touched yet, so Polars has no threads for the fork to lose."""
    reading, writing = os.pipe()
    if not os.fork():
        try:
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(draw(), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        return draw() | cast(dict[str, Any], pickle.load(pipe))


if __name__ == "__main__":
    main()
