"""A calibration in words."""

from typing import Any

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, capitalised, counted, percent
from epitown.reporting.summary import Section, Summary
from epitown.scenario.registry import model_of
from epitown.studies.scoring import verdict
from epitown.studies.study import Study, study_brief

_MOST_ROWS = 60
_IF_RIGHT = (
    "The intervals hold if the model, the ranges and every other setting are right. A good fit does not "
    "show that they are."
)
_FORMULA = (
    "The score is the sum of log_chance, for the best particle's run. Expected = share x model + "
    "background, or 0.01 if that is more. A count is negative binomial. With k = 1 / overdispersion^2, y "
    "observed and m expected, "
    "log_chance = GAMMALN(y + k) - GAMMALN(k) - GAMMALN(y + 1) + k LN(k / (k + m)) + y LN(m / (k + m)). With "
    "no overdispersion it is y LN(m) - m - GAMMALN(y + 1). score.csv has every row and digit."
)


def summarise(study: Study) -> Summary:
    summary, data, fit = study.summary, study.summary["observed"], study.summary["fit"]
    derived = model_of(study.scenario).r0_figures
    findings = [("Fit", _agreement(fit, data))]
    findings += [
        ("R0", f"{derived.get(name, 'R0')} is {spanned(row)}.")
        for name, row in ({row["key"]: row for row in summary["estimates"]} | summary["derived"]).items()
        if name in ("disease.r0", *derived)
    ]
    sections = [
        Section("The fit", charts=("fit", "fresh"))
        if "peak" in fit
        else Section("The fit", _total_rows(study), _TOTALS),
        Section("Fitted settings", _estimate_rows(summary), charts=("marginals", "pairs")),
        Section("The score", _score_rows(study), _FORMULA, in_terminal=False),
    ]
    if forecast := summary.get("forecast"):
        findings.append(("Ahead", _forecast(forecast)))
        sections.insert(1, Section("The forecast", _forecast_rows(forecast), _NAIVE))
    return Summary(
        f"{sentences.heading(study.scenario, summary['world'])}: a calibration",
        study_brief(
            study,
            f"Which values of the parameters fit the counts of {data['file']}?",
            " ".join(sentence for _, sentence in findings),
            ("fit", "marginals"),
            [_IF_RIGHT],
            [row[:2] for row in _estimate_rows(summary)],
        ),
        f"{counted(len(summary['keys']), 'setting')} fitted to {counted(fit['points'], 'count')} of "
        f"{data['file']}, in {summary['runs']:,} runs. Intervals hold 90% of the posterior.",
        findings,
        sections,
        [
            _observation(summary),
            _IF_RIGHT,
            "scenario.toml states the best particle's values, and runs and comparisons draw from the "
            "posterior. Their cases are the model's own, before observation.share.",
            *summary["world"]["assumptions"],
        ],
    )


def figure(value: Any) -> str:
    """Three digits, since an interval may be narrow."""
    if isinstance(value, float):
        return (
            f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}" if abs(value) >= 1e-3 else amount(value)
        )
    return f"{value:,}" if isinstance(value, int) else str(value)


def spanned(row: dict[str, Any]) -> str:
    if row["low"] == row["high"]:
        return figure(row["median"])
    return f"{figure(row['median'])} ({figure(row['low'])} to {figure(row['high'])})"


def _agreement(fit: dict[str, Any], data: dict[str, Any]) -> str:
    if "peak" not in fit:
        return f"{percent(fit['in_band_share'])} of the totals lie in the 90% band of the fitted runs."
    unit, when = ("The counts add up to", "on") if data["prevalence"] else ("The total is", "on")
    if data["period"] != "day":
        when = f"in the {data['period']} from"
    total = fit["total"]
    return (
        f"{percent(fit['in_band_share'])} of the counts lie in the 90% band. {unit} "
        f"{amount(total['median'])} "
        f"({amount(total['low'])} to {amount(total['high'])}), against {fit['observed_total']:,} observed. "
        f"The peak is {when} {fit['peak']}, against {fit['observed_peak']}. The best score is "
        f"{fit['score']:,.1f}."
    )


_TOTALS = (
    "Medians, with 90% bands. The fitted runs were chosen for being like the data. Fresh runs have the "
    "fitted settings and new random numbers, so they include those that die out."
)


def _total_rows(study: Study) -> list[list[str]]:
    return [["Outcome", "Among", "Observed", "Fitted runs", "Fresh runs"]] + [
        [
            row["outcome"].capitalize(),
            row["group"],
            f"{row['observed']:,}" + (f" of {row['people']:,}" if row["people"] else ""),
            *(
                spanned({end: row[prefix + end] for end in ("low", "median", "high")})
                for prefix in ("", "fresh_")
            ),
        ]
        for row in study.tables["fit"].iter_rows(named=True)
    ]


def _estimate_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [["Setting", "Median (90% interval)", "Prior", "Share of the prior left"]] + [
        [row["key"], spanned(row), row["prior"], percent(min(row["narrowed_to"], 1))]
        for row in summary["estimates"]
    ]


def _score_rows(study: Study) -> list[list[str]]:
    table = study.tables["score"]
    rows = [[figure(value) for value in row] for row in table.head(_MOST_ROWS).iter_rows()]
    return [
        table.columns,
        *rows,
        [f"All {table.height:,}", *[""] * 7, f"{study.summary['fit']['score']:,.2f}"],
    ]


_NAIVE = (
    "The score is a mean error in cases that also judges the spread; lower is better. The flat baseline "
    "carries the last fitted count on, as a random walk of the changes seen so far. A forecast "
    "carries the outbreak's present state forward, which a fit does not."
)


def _score_of(scores: dict[str, Any]) -> tuple[str, str]:
    """Its key and name. A study from the first release has only the CRPS."""
    return ("wis", "weighted interval score") if "wis" in scores else ("crps", "CRPS")


def _forecast(scores: dict[str, Any]) -> str:
    key, name = _score_of(scores)
    ours, flat = scores[key], scores[f"naive_{key}"]
    return (
        f"Over the {counted(scores['points'], 'count')} held back, the forecast is {verdict(ours, flat)} the "
        f"flat baseline: a {name} of {amount(ours)} against {amount(flat)}. Its 90% band holds "
        f"{percent(scores['in_band_share'])}."
    )


def _forecast_rows(scores: dict[str, Any]) -> list[list[str]]:
    key, score = _score_of(scores)
    return [["Forecast", capitalised(score), "Mean error of the median", "In the 90% band"]] + [
        [
            name,
            amount(scores[prefix + key]),
            amount(scores[f"{prefix}error"]),
            percent(scores[f"{prefix}in_band_share"]),
        ]
        for name, prefix in (("Fitted model", ""), ("Flat baseline", "naive_"))
    ]


def _observation(summary: dict[str, Any]) -> str:
    values = [
        f"{name} {'fitted' if f'observation.{name}' in summary['keys'] else f'{value:g}'}"
        for name, value in summary["observation"].items()
        if name != "counts"
    ]
    return f"The data are set against {summary['observed']['counts']}, with {', '.join(values)}."
