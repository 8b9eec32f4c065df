"""`epitown.rank`."""

from collections.abc import Iterable, Mapping
from typing import Any

from epitown.defaults import DEFAULT_PRESET
from epitown.files.paths import File, Frame, optional_source, path_of, sources_of
from epitown.results.results import Keep
from epitown.scenario.files import changes_from, flattened, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes, require_world, runner_for
from epitown.studies.draws import at_stated_values
from epitown.studies.rank.report import ranking_report
from epitown.studies.rank.study import run_ranking
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.readers.layout import unused_sections
from epitown.world.settings import WorldSettings, world_settings
from epitown.world.sources import SourceFiles
from epitown.world.towns import Towns


@STUDY_FOLDERS["ranking"].as_output
def rank(
    scenario: File | Scenario = DEFAULT_PRESET,
    *,
    census: File | Frame | Iterable[File | Frame],
    boundaries: File,
    schools: File | Frame | Iterable[File | Frame] = (),
    columns: File | None = None,
    coverage: File | Frame | None = None,
    lookup: File | Frame | None = None,
    county: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "summary",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Study:
    """Build and run every town in the files. With interventions, rank them by cases averted for each dose.

    `settings` also takes the keys of `build`, and the seed is also that of the towns.
    """

    notices: list[str] = []
    given = dict(flattened(settings or {}))
    of_towns = {
        key: given.pop(key)
        for key in list(given)
        if key.partition(".")[0] in WorldSettings.model_fields.keys() - {"rules"}
    }
    layers = changes(given, None, runs, seed)
    others = {
        "boundaries": path_of(boundaries),
        "schools": sources_of(schools, "schools"),
        "lookup": optional_source(lookup, "lookup"),
    }
    files = SourceFiles.named(sources_of(census, "census"), columns, notices, **others)
    notices += unused_sections(files.headers, vars(files) | {"coverage": coverage is not None})
    if coverage is not None:
        named = {"immunity.coverage_columns": files.headers.coverage} if files.headers.coverage else {}
        layers.append(changes_from("--coverage", {"immunity.coverage_file": coverage, **named}))
    resolved = at_stated_values(resolve(scenario, layers, notices), "rank", notices)
    require_world(resolved, "rank")
    if resolved.world is not None:
        notices.append("The scenario's world is not used: `rank` builds each town from the files.")
    resolved = resolved.model_copy(update={"world": None, "world_digest": None})
    with runner_for(STUDY_FOLDERS["ranking"], keep, workers, scheduler, output, progress) as runner:
        checked = world_settings(of_towns | {"rules": resolved.rules})
        study = run_ranking(
            Towns(files, county, checked.is_realistic, notices), resolved, checked, runner, notices
        )
    return saved_study(study, output, ranking_report)
