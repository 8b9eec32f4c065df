"""On a first run, a helper process compiles the kernels that are likely to be needed next."""

import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from epitown.disk_cache import holds_any
from epitown.helper_process import start_helper


@contextmanager
def compiling_ahead(every_preset: bool) -> Iterator[None]:
    """It starts once something has to be compiled. One with every preset to do ends with this block."""
    helpers: list[Any] = []

    def start() -> None:
        if not helpers:
            helpers.append(start_helper(__name__, *["presets"] * every_preset))

    if not holds_any("*.kernel"):  # so it need not wait for this process to find that out
        start()
    from epitown.kernels.entry import on_first_compile

    try:
        with on_first_compile(start):
            yield
    finally:
        for helper in filter(None, helpers * every_preset):
            with helper:
                helper.kill()


def compile_presets(names: Iterable[str]) -> None:
    from epitown.studies.ensemble.api import run

    for name in names:
        run(name, runs=1, workers=1, settings={"days": 7, "uncertainty.draws": 0})


def main() -> None:
    gc.disable()
    from epitown.scenario.presets import preset_names
    from epitown.scenario.registry import MODELS

    for model in MODELS.values():
        model.compile_ahead()
    if "presets" in sys.argv:
        gc.enable()
        compile_presets(preset_names())


if __name__ == "__main__":
    main()
