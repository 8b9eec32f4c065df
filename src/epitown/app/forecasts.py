"""A forecast from an uploaded file of cases."""

import datetime
from collections.abc import Sequence
from typing import Any

from epitown.app.options import located, prepare_arms
from epitown.app.requests import Body, FieldError, Option, RunRequest, Text
from epitown.app.words import page_of
from epitown.app.workspace import Workspace
from epitown.errors import InputError, as_written
from epitown.notices import notices_of, stored
from epitown.studies.forecast.api import forecast
from epitown.studies.forecast.report import forecast_report
from epitown.studies.forecast.scenarios import BASE
from epitown.studies.study import Study

_WEEKS_SHOWN = 104
_BANDS = {"low": 0.05, "lower": 0.25, "median": 0.5, "upper": 0.75, "high": 0.95}


class Cases(Body):
    """The file, and the arguments of `forecast` that say how to read it."""

    observed: Text = ""
    line_list: bool | None = None
    today: Text | None = None
    weeks: Text = "6"
    backtest: bool = False
    dated_by: Text | None = None
    date_column: Text | None = None
    count_column: Text | None = None
    where: Text | None = None
    period: Text | None = None
    period_ending: bool = False
    date_order: Text | None = None
    sum_rows: bool = False
    cumulative: bool = False
    sheet: Text | None = None


def play(
    order: RunRequest, options: Sequence[Option], cases: Cases, workspace: Workspace
) -> tuple[dict[str, Any], Study]:
    arguments = _arguments(cases, workspace)
    measures = [*order.interventions, *(each for option in options for each in option.interventions)]
    # The cases say when it began. Until then, the start has only to come before every dated measure.
    dates = [
        date for each in measures for key in ("when.date", "when.until") if (date := each.values.get(key))
    ]
    if dates and (first := min(dates))[:4].isdecimal():
        order = order.model_copy(
            update={"settings": order.settings | {"start": min(first, str(datetime.date.today()))}}
        )
    (_, base), *others = prepare_arms(order, options, BASE, workspace).items()
    try:
        with located(order, options):
            scenarios = {name: arm.scenario for name, arm in others}
            study = forecast(base.scenario, options=scenarios, world=base.world, **arguments)
    except FieldError as error:
        raise FieldError(as_written(error), error.key or "cases.observed") from error
    study.summary |= stored([*notices_of(study.summary), *base.notices])
    observed, quantiles = study.tables["observed"].tail(_WEEKS_SHOWN), study.table
    bands = {
        name: quantiles.filter(output_type_id=level)["value"].to_list() for name, level in _BANDS.items()
    }
    chart = {"first_end": observed["end"][0].isoformat(), "observed": observed["cases"].to_list(), **bands}
    return {"page": page_of(forecast_report(study)), "forecast": chart}, study


def _arguments(cases: Cases, workspace: Workspace) -> dict[str, Any]:
    try:
        if not cases.observed:
            raise InputError("Choose a file of the cases so far.")
        path = workspace.upload(cases.observed)
    except InputError as error:
        raise FieldError(as_written(error), "cases.observed") from error
    if cases.line_list is None:
        raise FieldError("Say whether each row is one case or a count.", "cases.line_list")
    if not cases.weeks.strip().isdecimal():
        raise FieldError("Give a whole number of weeks.", "cases.weeks")
    column, equals, value = (cases.where or "").partition("=")
    if cases.where and not equals:
        raise FieldError("Give a column and its value, as in county=Gaines.", "cases.where")
    where = {column.strip(): value.strip()} if equals else None
    return cases.model_dump() | {"observed": path, "weeks": int(cases.weeks), "where": where}
