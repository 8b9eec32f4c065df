"""Compiles every preset's kernels on two cores. Left to the tests, each would wait for the others."""

from concurrent.futures import ProcessPoolExecutor

from epitown.scenario.presets import preset_names
from epitown.studies.compile_ahead import compile_presets

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_presets, ([name] for name in preset_names())))
