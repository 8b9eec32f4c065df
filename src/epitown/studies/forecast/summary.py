"""A forecast in words."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from epitown.reporting import sentences
from epitown.reporting.briefs import ASSUMED, KNOWN, chance_in_words, limits
from epitown.reporting.measures import describe_response
from epitown.reporting.numbers import amount, counted, long_date, money, percent
from epitown.reporting.summary import Brief, Rows, Section, Summary, with_interval
from epitown.results.intervals import share_interval
from epitown.studies.scoring import verdict
from epitown.studies.study import Study

_PLACES_SHOWN = 5
_AS_NOW = "Going on as now"
_NO_RESPONSE = "The scenario has no response. One that is under way shows only as lower transmission."
_RECORD = (
    "On real outbreaks, forecasts have not always beaten carrying the last count on. A backtest shows how "
    "they do on this one."
)
_COSTS = {
    "hospital_admissions": "Admissions",
    "doses": "Doses",
    "school_days_lost": "School days lost",
    "work_days_lost": "Work days lost",
    "qalys_lost": "QALYs lost",
}


def summarise(study: Study) -> Summary:
    summary, tables, data = study.summary, study.tables, study.summary["observed"]
    findings = [("Ahead", _ahead(study)), ("The end", _end(study)), ("Today", _today(study))]
    sections = [Section("Week by week", _week_rows(tables["weeks"]), _about_the_weeks(summary), ("weeks",))]
    if tables["options"].height > 1:
        findings.append(("Options", _best(study)))
        sections.append(_options(study))
    if "places" in tables and tables["places"].height:
        sections.append(
            Section(
                "Where next",
                _place_rows(tables["places"]),
                f"Over the {counted(summary['weeks'], 'week')}. A case counts for its school and for its "
                "area.",
            )
        )
    if "scores" in tables:
        findings.append(("Backtest", _backtest(tables["scores"])))
        sections.append(Section("Earlier forecasts", _score_rows(tables["scores"]), _SCORE, ("backtest",)))
        sections.append(Section("Each part's score", _part_rows(tables["scores"], tables["parts"])))
    sections.append(Section("What the data changed", _setting_rows(tables["settings"]), in_terminal=False))
    return Summary(
        f"{sentences.heading(study.scenario, summary['world'])}: a forecast from "
        f"{long_date(summary['today'])}",
        _brief(study),
        f"{summary['runs']:,} runs, from the {counted(data['cases'], 'case')} of {data['file']}. Cases "
        f"are reported ones, by date of {data['dated_by']}. Their ranges are 90% prediction "
        f"intervals.{sentences.children_vaccinated(study.scenario)}",
        findings,
        sections,
        [
            "The scenario's interventions have been in force as it says, and go on."
            if study.scenario.interventions
            else _NO_RESPONSE,
            "Transmission may go on drifting as it has. No new "
            "introduction is foreseen unless the scenario has imports.",
            _RECORD,
            *summary["world"]["assumptions"],
        ],
    )


def _brief(study: Study) -> Brief:
    summary, options, scenario = study.summary, study.tables["options"], study.scenario
    ahead, last = summary["in_weeks"], study.tables["weeks"].row(-1, named=True)
    has_options, over = options.height > 1, last["chance_over"]
    answer = (
        f"Expect about {counted(round(ahead['median']), 'more reported case')} in the next "
        f"{counted(summary['weeks'], 'week')}; the 90% prediction interval is {ahead['low']:,.0f} to "
        f"{ahead['high']:,.0f}. The chance that it is over by {long_date(last['end'])} is "
        f"{chance_in_words(over, *map(float, share_interval(over, summary['runs'])))}."
    )
    described = {
        f"{name} (added from tomorrow)": [text.rstrip(".") + "."] * bool(text)
        + summary.get("measures", {}).get(name, [])
        for name, text in summary["descriptions"].items()
    }
    now = describe_response(scenario) if scenario.interventions else [_NO_RESPONSE]
    return Brief(
        f"What will {scenario.disease.name} do next in {summary['world']['name']}"
        + (", and what should we do now?" if has_options else "?"),
        answer + (f" {_best(study)}" if has_options else ""),
        ("weeks",),
        {_AS_NOW: now} | described,
        [
            line
            for line in limits(scenario, summary["world"], [_RECORD, *[ASSUMED] * has_options])
            if line != KNOWN
        ],
        _options(study).rows if has_options else [],
    )


def _band(row: Mapping[str, Any], prefix: str = "", show: Callable[[float], str] = "{:,.0f}".format) -> str:
    low, median, high = (show(row[prefix + each]) for each in ("low", "median", "high"))
    return median if low == high else f"{median} ({low} to {high})"


def _ahead(study: Study) -> str:
    summary = study.summary
    return (
        f"The median is {_band(summary['in_weeks'])} more cases in the next "
        f"{counted(summary['weeks'], 'week')}, and {_band(summary['in_all'])} by "
        f"{long_date(summary['last_day'])}."
    )


def _end(study: Study) -> str:
    last, unfinished = (
        study.tables["weeks"].row(-1, named=True),
        study.tables["options"]["unfinished_share"][0],
    )
    return (
        f"The chance that nobody is still infected by {long_date(last['end'])} is "
        f"{percent(last['chance_over'])}, and by {long_date(study.summary['last_day'])} it is "
        f"{percent(1 - unfinished)}."
    )


def _today(study: Study) -> str:
    summary, rt = study.summary, study.summary["rt"]
    return (
        f"{_band(summary['unseen'])} infections since {long_date(study.scenario.start)} are not in the data, "
        f"and {_band(summary['infected_today'])} of those are incubating or infectious now. "
        + (
            f"Rt is {rt['mean']:.2f}; between runs it ranges from {rt['low']:.2f} to {rt['high']:.2f}."
            if rt
            else "Too few have been infected lately to tell Rt."
        )
    )


def _best(study: Study) -> str:
    options = study.tables["options"]
    best = options[1:].sort("averted", descending=True, maintain_order=True).row(0, named=True)
    if best["averted_low"] is None or best["averted_low"] <= 0:
        return "No option clearly averts any cases."
    return (
        f"'{best['option']}' averts {'most: ' * (options.height > 2)}{amount(best['averted'])} of the "
        f"{amount(options['future_cases'][0])} cases to come by {long_date(study.summary['last_day'])}, on "
        "average."
    )


def _week_rows(weeks: pl.DataFrame) -> Rows:
    counts = [name for name in ("cases", "admissions") if f"{name}_median" in weeks]
    parts = ("simulation", "statistical")
    return [
        [
            "Week to",
            *map(str.capitalize, counts),
            "Chance it is over",
            *(f"{name.capitalize()} alone" for name in parts),
        ]
    ] + [
        [
            long_date(row["end"]),
            *(_band(row, f"{name}_") for name in counts),
            percent(row["chance_over"]),
            *(f"{row[f'{name}_median']:,.0f}" for name in parts),
        ]
        for row in weeks.iter_rows(named=True)
    ]


def _options(study: Study) -> Section:
    table, currency = study.tables["options"], study.scenario.costs.currency
    costs = [name for name in _COSTS if name in table and table[name].sum()]
    rows = [
        [
            "Option",
            "Mean cases to come",
            "Averted (95% interval)",
            *map(_COSTS.__getitem__, costs),
            *["Cost"] * ("cost" in table),
        ]
    ] + [
        [
            row["option"] if number else _AS_NOW,
            amount(row["future_cases"]),
            with_interval(row, "averted") if number else "-",
            *(amount(row[name]) for name in costs),
            *([money(row["cost"], currency)] if "cost" in table else []),
        ]
        for number, row in enumerate(table.iter_rows(named=True))
    ]
    return Section(
        "The options",
        rows,
        f"Each acts from tomorrow, on the same runs as going on as now. Figures are the "
        f"simulation's own means, from tomorrow to {long_date(study.summary['last_day'])}, and brackets hold "
        "a 95% interval of the mean."
        + " Admissions include unreported cases."
        * ("hospital_admissions" in costs),
    )


def _place_rows(places: pl.DataFrame) -> Rows:
    places = places.filter((pl.col("kind") != "area") | (pl.len().over("kind") > 1))  # or it is the world
    shown = places.group_by("kind", maintain_order=True).head(_PLACES_SHOWN)
    return [["Place", "Kind", "Chance of a new case", "Mean cases"]] + [
        [row["name"], row["kind"], percent(row["chance"]), amount(row["mean_cases"])]
        for row in shown.iter_rows(named=True)
    ]


def _setting_rows(settings: pl.DataFrame) -> Rows:
    return [["Setting", "Before", "After (90% interval)"]] + [
        [row["key"], f"{row['before']:.3g}", _band(row, show="{:.3g}".format)]
        for row in settings.iter_rows(named=True)
    ]


_SCORE = (
    "The weighted interval score is a mean error in cases that also judges the spread; lower is better. The "
    "flat baseline carries the last week's count on, and the seasonal one repeats earlier years."
)


def _against(scores: pl.DataFrame, baseline: str) -> tuple[float, float] | None:
    """Our mean score and its own, over the forecasts that both made."""
    ours, theirs = (scores.filter(model=each) for each in ("epitown", baseline))
    both = ours.join(theirs, on=["reference_date", "horizon"], maintain_order="left")
    return (both["wis"].to_numpy().mean(), both["wis_right"].to_numpy().mean()) if both.height else None


def _backtest(scores: pl.DataFrame) -> str:
    ours = scores.filter(model="epitown")
    verdicts = [
        f"{verdict(*pair)} the {baseline} baseline ({amount(pair[0])} against {amount(pair[1])})"
        for baseline in ("flat", "seasonal")
        if (pair := _against(scores, baseline))
    ]
    return (
        f"From {counted(ours['reference_date'].n_unique(), 'earlier date')}, its score was "
        f"{' and '.join(verdicts) or amount(ours['wis'].to_numpy().mean())}. The 90% band held "
        f"{percent(ours['in_90'].to_numpy().mean())} of the weeks."
    )


def _score_rows(scores: pl.DataFrame) -> Rows:
    baselines = [each for each in ("flat", "seasonal") if each in scores["model"]]
    rows = [
        ["Weeks ahead", "Score", *(f"Against {each}" for each in baselines), "In 50% band", "In 90% band"]
    ]
    for (horizon,), own in scores.sort("horizon", maintain_order=True).group_by(
        "horizon", maintain_order=True
    ):
        ours, pairs = own.filter(model="epitown"), [_against(own, each) for each in baselines]
        rows.append(
            [
                str(horizon),
                amount(ours["wis"].to_numpy().mean()),
                *(f"{verdict(*pair)} {amount(pair[1])}" if pair else "-" for pair in pairs),
                *(percent(ours[each].to_numpy().mean()) for each in ("in_50", "in_90")),
            ]
        )
    return rows


def _part_rows(scores: pl.DataFrame, parts: pl.DataFrame) -> Rows:
    names = {"epitown": "The mixture", "simulation": "Simulation alone", "statistical": "Statistical alone"}
    means = pl.concat([scores.filter(model="epitown"), parts]).group_by("model", maintain_order=True).mean()
    return [["Forecast", "Score", "In 50% band", "In 90% band"]] + [
        [names[row["model"]], amount(row["wis"]), percent(row["in_50"]), percent(row["in_90"])]
        for row in means.iter_rows(named=True)
    ]


def _about_the_weeks(summary: dict[str, Any]) -> str:
    return (
        "Medians, with 90% prediction intervals. Cases mix the simulation with a statistical forecast from "
        f"the counts alone, whose weight is {summary['statistical_weight']:.0%}."
    )
