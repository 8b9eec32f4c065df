"""The schools of a world, or the towns or counties of uploaded files, in order of risk."""

from typing import Any

from epitown.app.building import Files
from epitown.app.options import located
from epitown.app.requests import FieldError, RunRequest, prepare
from epitown.app.words import page_of
from epitown.app.workspace import Workspace
from epitown.notices import notices_of, reworded, stored
from epitown.results.summary import size_of, sizeable
from epitown.studies.rank.api import rank
from epitown.studies.rank.measures import measure_name
from epitown.studies.rank.report import ranking_report
from epitown.studies.study import Study


def play(
    order: RunRequest, by: str, files: Files | None, state: str | None, workspace: Workspace
) -> tuple[dict[str, Any], Study]:
    with located(order):
        asked = prepare(order, workspace)
        if by == "school":
            places: dict[str, Any] = {"world": asked.world}
        elif files:
            paths = files.paths(workspace)
            if paths.pop("commuting", None):
                asked.notices.append("The commuting table is not used, since each place is run alone.")
            places = paths | {"state": state}
        else:
            raise FieldError("Give a census and a map of the places to rank.", "ranking.files")
        measure = sizeable(asked.scenario.outbreak_sizes)
        study = rank(asked.scenario, by=by, sort=size_of(measure), **places)
    notices = (reworded(line, workspace.plain(line)) for line in notices_of(study.summary))
    study.summary |= stored([*notices, *asked.notices])
    study.summary["assumptions"] = list(map(workspace.plain, study.summary["assumptions"]))
    dots = study.table.select(
        "rank",
        "x",
        "y",
        *["place"] * (by == "school"),
        name=by,
        value=measure,
        people="pupils" if by == "school" else "population",
    )
    chart = {"by": by, "measure": measure_name(measure), "dots": dots.to_dicts(), **study.summary["outline"]}
    return {"page": page_of(ranking_report(study)), "ranking": chart}, study
