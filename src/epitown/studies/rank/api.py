"""`epitown.rank`."""

from collections.abc import Iterable, Mapping
from typing import Any

from epitown.defaults import DEFAULT_PRESET
from epitown.errors import InputError, public
from epitown.files.paths import File, Frame, optional_source, path_of, sources_of
from epitown.results.results import Keep
from epitown.scenario.files import changes_from, flattened, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes, require_world, runner_for, world_for
from epitown.studies.draws import at_stated_values
from epitown.studies.rank.measures import asked_measure
from epitown.studies.rank.report import ranking_report
from epitown.studies.rank.schools import rank_schools
from epitown.studies.rank.study import run_ranking
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.readers.layout import unused_sections
from epitown.world.readers.names import Choice
from epitown.world.settings import WorldSettings, world_settings
from epitown.world.sources import SourceFiles
from epitown.world.towns import PLURALS, Towns
from epitown.world.world import World


@public
@STUDY_FOLDERS["ranking"].as_output
def rank(
    scenario: File | Scenario = DEFAULT_PRESET,
    *,
    by: str = "town",
    census: File | Frame | Iterable[File | Frame] = (),
    boundaries: File | None = None,
    schools: File | Frame | Iterable[File | Frame] = (),
    columns: File | None = None,
    coverage: File | Frame | None = None,
    lookup: File | Frame | None = None,
    county: str | None = None,
    state: str | None = None,
    populations: File | Frame | None = None,
    country: str | None = None,
    year: int | None = None,
    world: File | World | None = None,
    sort: str | int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "summary",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Study:
    """Build and run every town or county in the files, or start a case at every school of a `world`.

    `sort` is a number of cases, to rank by the chance of that many, or else a column's name.
    For towns and counties `settings` also takes the keys of `build`, and the seed is also theirs.
    """

    if by not in PLURALS:
        raise InputError(f"--by {by} is not a kind of place. Use {', '.join(PLURALS)}.")
    notices: list[str] = []
    given = dict(flattened(settings or {}))
    of_worlds = WorldSettings.model_fields.keys() - {"rules"} if by != "school" else set()
    of_towns = {key: given.pop(key) for key in list(given) if key.partition(".")[0] in of_worlds}
    layers, choice = changes(given, world, runs, seed), Choice.of(county=county, state=state)
    files = SourceFiles.named(
        sources_of(census, "census"),
        columns,
        notices,
        boundaries=path_of(boundaries),
        schools=sources_of(schools, "schools"),
        lookup=optional_source(lookup, "lookup"),
        populations=optional_source(populations, "populations"),
        country=country,
        year=year,
    )
    _check_options(by, world, vars(files) | vars(choice))
    notices += unused_sections(files.headers, vars(files) | {"coverage": coverage is not None})
    if coverage is not None:
        named = {"immunity.coverage_columns": files.headers.coverage} if files.headers.coverage else {}
        layers.append(changes_from("--coverage", {"immunity.coverage_file": coverage, **named}))
    resolved = at_stated_values(resolve(scenario, layers, notices), "rank", notices)
    require_world(resolved, "rank")
    measure, resolved = asked_measure(sort, resolved)
    with runner_for(STUDY_FOLDERS["ranking"], keep, workers, scheduler, output, progress) as runner:
        if by == "school":
            own, resolved = world_for(resolved, world)
            assert own
            study = rank_schools(own, resolved, measure, runner, notices)
        else:
            if resolved.world is not None:
                notices.append(f"The scenario's world is not used: `rank` builds each {by} from the files.")
            resolved = resolved.model_copy(update={"world": None, "world_digest": None})
            checked = world_settings(of_towns | {"rules": resolved.rules})
            towns = Towns(files, by, choice, checked.is_realistic, notices)
            study = run_ranking(towns, resolved, measure, checked, runner, notices)
    return saved_study(study, output, ranking_report)


def _check_options(by: str, world: object, of_files: Mapping[str, object]) -> None:
    if by != "school" and world is not None:
        raise InputError(
            f"--world is for --by school. Add that, or leave it out to build each {by} from the files."
        )
    for name, value in of_files.items():
        if by == "school" and value and name not in ("columns", "headers"):
            raise InputError(
                f"--{name} is not for --by school. Give it to `epitown build`, and name that world with "
                "--world."
            )
