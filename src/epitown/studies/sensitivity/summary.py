"""A sensitivity analysis in words."""

from collections.abc import Callable
from typing import Any

import polars as pl

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, capitalised, counted, percent
from epitown.reporting.summary import Section, Summary, outcome_name, shown, with_interval
from epitown.results.summary import is_chance, sizeable
from epitown.scenario.labels import label_of
from epitown.studies.study import Study, study_brief, world_assumptions

CHANCE = "(chance)"  # the key under which a sensitivity analysis lists chance in the runs
MAIN_INDEX = {"morris": "mu_star", "sobol": "total", "probabilistic": "prcc"}
_NAMES = {"morris": "Morris screening", "sobol": "Sobol indices", "probabilistic": "probabilistic analysis"}
_HEADERS = {
    "morris": {
        "mu_star": "Size of effect, mu* (95% interval)",
        "mu": "Mean effect, mu",
        "sigma": "Its spread, sigma",
    },
    "sobol": {"total": "Total index (95% interval)", "first_order": "First-order (95% interval)"},
    "probabilistic": {"prcc": "Partial rank correlation (95% interval)"},
}
_ASIDES = {
    "morris": "An effect is the change in the outcome, scaled to the setting's whole range. A large sigma "
    "means that it depends on where the settings stand. An effect no larger than chance's may be noise.",
    "sobol": "An index is a share of the variance between points: first-order for the setting alone, and "
    "total with all its interactions. More runs shrink the share of chance; more samples narrow the "
    "intervals.",
    "probabilistic": "From -1 to 1: how steadily the outcome follows a setting, the others held still. It "
    "says nothing of how far, and misses an effect that turns round.",
}
_MUCH_CHANCE = 0.2
_THESE_RANGES = "The answer holds for these distributions only. Every other setting is taken as known."


def main_outcomes(study: Study) -> list[str]:
    have = study.table["outcome"].unique(maintain_order=True).to_list()
    chance = next(
        (name for name in (sizeable(study.scenario.outbreak_sizes), "outbreak_share") if name in have), ""
    )
    return [name for name in ("mean_cases", chance, "mean_cost") if name in have] or have[:2]


def by_importance(study: Study, outcome: str) -> pl.DataFrame:
    size = pl.col(MAIN_INDEX[study.summary["method"]]).abs()
    rows = study.table.filter(outcome=outcome)
    return rows.sort(
        pl.col("key") == CHANCE, size, descending=[False, True], nulls_last=True, maintain_order=True
    )


def summarise(study: Study) -> Summary:
    summary, method = study.summary, study.summary["method"]
    outcomes = main_outcomes(study)
    sections = [Section("What matters", aside=_ASIDES[method], charts=("indices", "scatter"))]
    sections += [Section(outcome_name(name).capitalize(), _index_rows(study, name)) for name in outcomes]
    findings = [("Matters", _leader(study, name)) for name in outcomes]
    if method == "probabilistic":
        spread = study.tables["spread"]
        findings[:0] = [
            ("Spread", _spread(row)) for row in spread.filter(pl.col("outcome").is_in(outcomes)).to_dicts()
        ]
        sections.insert(0, Section("Settings and chance", _spread_rows(spread), charts=("spread",)))
    if (share := _chance_share(study, outcomes[0])) > _MUCH_CHANCE:
        doubt = (
            f"Chance makes {percent(min(share, 1))} of the variance between points in "
            f"{outcome_name(outcomes[0])}"
        )
        findings.append(
            (
                "Runs",
                f"{doubt}. Use more runs"
                + (", unless these settings do not affect it." if share > 0.9 else "."),
            )
        )
    ranges = [[each.key, str(each)] for each in study.scenario.uncertainty.settings]
    ranges += [
        [" and ".join(each.keys), f"rank correlation {each.rank:g}"]
        for each in study.scenario.uncertainty.correlations
    ]
    return Summary(
        f"{sentences.heading(study.scenario, summary['world'])}: {_NAMES[method]}",
        study_brief(
            study,
            "Which uncertain parameters matter most to the size of the outbreak?",
            " ".join(
                _leader(study, name, lambda key: f"'{label_of(key, study.scenario.model)}'")
                for name in outcomes
            ),
            ("indices",),
            [sentence for topic, sentence in findings if topic == "Runs"] + [_THESE_RANGES],
        ),
        f"{counted(len(summary['keys']), 'setting')} varied over {summary['points']:,} points, with "
        f"{counted(summary['runs'], 'run')} at each.",
        findings,
        [*sections, Section("What was varied", [["Setting", "Distribution"], *ranges])],
        [
            _THESE_RANGES,
            *world_assumptions(study),
        ],
    )


def _index_rows(study: Study, outcome: str) -> list[list[str]]:
    headers = _HEADERS[study.summary["method"]]
    show = amount if study.summary["method"] == "morris" else _two_places
    return [["Setting", *headers.values()]] + [
        [
            row["key"],
            *(
                with_interval(row, name, show) if f"{name}_low" in row else shown(row[name])
                for name in headers
            ),
        ]
        for row in by_importance(study, outcome).iter_rows(named=True)
    ]


def _two_places(value: float) -> str:
    return f"{value:z.2f}"


def _leader(study: Study, outcome: str, name: Callable[[str], str] = str) -> str:
    index, rows = MAIN_INDEX[study.summary["method"]], by_importance(study, outcome).to_dicts()

    def span(row: dict[str, Any]) -> tuple[float, float]:
        low, high = row[f"{index}_low"] or 0, row[f"{index}_high"] or 0
        return max(low, -high, 0), max(high, -low)

    first, *rest = (row for row in rows if row["key"] != CHANCE)
    if not span(first)[0]:
        return f"No setting has a clear effect on the {outcome_name(outcome)}."
    rivals = [name(row["key"]) for row in rest if span(row)[1] >= span(first)[0]]
    doubt = f", but these samples cannot tell it from {', '.join(rivals)}" if rivals else ""
    if any(row["key"] == CHANCE and (row[index] or 0) >= first[index] for row in rows):
        doubt += "; chance does more than any"
    return f"{name(first['key'])} does most to the {outcome_name(outcome)}{doubt}."


def _chance_share(study: Study, outcome: str) -> float:
    if study.summary["method"] == "probabilistic":
        return float(study.tables["spread"].filter(outcome=outcome)["chance_share"][0])
    if study.summary["method"] == "sobol":
        return float(study.table.filter(outcome=outcome, key=CHANCE)["total"][0] or 0)
    return 0


def _settings_share(row: dict[str, Any]) -> float | None:
    total = row["variance_by_settings"] + row["variance_by_chance"]
    return row["variance_by_settings"] / total if total else None


def _spread(row: dict[str, Any]) -> str:
    show = percent if is_chance(row["outcome"]) else amount
    sentence = (
        f"The {outcome_name(row['outcome'])} is {show(row['mean'])}; for 95% of the settings drawn it is "
        f"{show(row['range_low'])} to {show(row['range_high'])}."
    )
    if is_chance(row["outcome"]):
        return sentence
    return (
        f"{sentence} With chance as well, 95% of runs have {amount(row['run_low'])} to "
        f"{amount(row['run_high'])}; "
        f"the settings make {shown(_settings_share(row), percent)} of that variance."
    )


def _spread_rows(spread: pl.DataFrame) -> list[list[str]]:
    rows = [["Outcome", "Mean", "95% of settings", "95% of runs", "Variance due to settings"]]
    for row in spread.iter_rows(named=True):
        is_share = is_chance(row["outcome"])
        show = percent if is_share else amount
        settings, runs = (
            f"{show(row[f'{name}_low'])} to {show(row[f'{name}_high'])}" for name in ("range", "run")
        )
        name = outcome_name(row["outcome"])
        rows.append(
            [
                capitalised(name),
                show(row["mean"]),
                settings,
                "-" if is_share else runs,
                shown(_settings_share(row), percent),
            ]
        )
    return rows
