"""One run of an ensemble again, with every case and as frames."""

from epitown.results.frames import FrameSource
from epitown.results.results import Results
from epitown.running.world_cache import WorldCache
from epitown.studies.draws import scenario_of_run
from epitown.world.world import World


def replay_run(world: World | None, results: Results, run: int) -> tuple[Results, FrameSource]:
    """The results hold the cases and days of that run alone."""
    scenario = scenario_of_run(results.scenario, run)
    prepared = WorldCache.of(world, [scenario]).prepare(scenario)
    recorder = prepared.recorder("cases", False, False)
    recorder.play(range(run, run + 1))
    tables = recorder.tables()
    series, cases = tables.pop("series"), tables.pop("cases")
    single = Results(scenario, results.summary, results.runs, series=series, cases=cases, extra=tables)
    return single, prepared.frames(single)
