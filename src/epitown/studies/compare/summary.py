"""A comparison in plain words and small tables, for the terminal and the report alike."""

from functools import partial
from itertools import pairwise
from typing import Any

import polars as pl

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, capitalised, money, percent
from epitown.reporting.summary import Rows, Section, Summary, shown, with_interval
from epitown.results.intervals import independent, mean_interval
from epitown.scenario.registry import model_of
from epitown.studies.compare.brief import comparison_brief
from epitown.studies.compare.comparison import CASES, ILLNESSES, Comparison, Endpoint, judged_by

_MUCH_CHANCE = 0.2
_MANY_SILENT = 0.1


def summarise(comparison: Comparison) -> Summary:
    base, model = comparison.base, model_of(comparison.base.scenario)
    of_the_base, tables = model.summarise(base), (case_rows, burden_rows, cost_rows)
    return Summary(
        f"{of_the_base.title}: {len(comparison.arms)} options compared",
        comparison_brief(comparison),
        of_the_base.lead,
        findings(comparison),
        [Section("", rows) for table in tables if (rows := table(comparison))],
        model.assumptions(base, any(arm.scenario.interventions for arm in comparison.arms.values())),
    )


def findings(comparison: Comparison) -> list[tuple[str, str]]:
    table, doubts = comparison.table, comparison.summary["doubts"]
    found = [("Cases", _fewest(table, endpoint := judged_by(comparison), doubts))]
    if endpoint == ILLNESSES:
        found = [
            ("Illness", f"{found[0][1]} Options are judged by illness, since cases include silent carriers.")
        ]
    elif _many_are_silent(table):
        found = [("Cases", f"{found[0][1]} Cases are all infections, with symptoms or not.")]
    if "extra_cost" in table:
        found.append(("Value", _value(comparison)))
    if "uncertainty" in comparison.summary:
        found += _information(comparison)
    return found + [("Runs", _unresolved(doubt, endpoint, comparison.summary["runs"])) for doubt in doubts]


def _many_are_silent(table: pl.DataFrame) -> bool:
    return (table[ILLNESSES.mean] < (1 - _MANY_SILENT) * table[CASES.mean]).any()


def _fewest(table: pl.DataFrame, endpoint: Endpoint, doubts: list[dict[str, Any]]) -> str:
    base, leader = table.row(0, named=True), table.sort(endpoint.mean, maintain_order=True).row(0, named=True)
    if table[endpoint.mean].n_unique() == 1:
        return f"Every option has {amount(base[endpoint.mean])} {endpoint.many} on average."
    fewest = (
        f"{leader['arm']} has the fewest {endpoint.many} in these runs: "
        f"{amount(leader[endpoint.mean])} on average"
    )
    if leader["arm"] != base["arm"]:
        fewest += f", against {amount(base[endpoint.mean])} for {base['arm']}"
    if any(leader["arm"] in doubt["arms"] for doubt in doubts):
        fewest += ", but its lead is not settled"
    return f"{fewest}."


def _value(comparison: Comparison) -> str:
    table, costs = comparison.table, comparison.base.scenario.costs
    efficient = table.filter(~pl.col("dominated")).sort("cost", maintain_order=True).to_dicts()
    steps = [f"{efficient[0]['arm']} costs least."]
    for cheaper, arm in pairwise(efficient):
        if arm["cost"] > cheaper["cost"]:
            dearer, before = (comparison.arms[each["arm"]].runs["cost"].to_numpy() for each in (arm, cheaper))
            unsure = (mean_interval(independent(dearer - before, comparison.base.runs))[0] or 0) <= 0
            steps.append(
                f"Going on to {arm['arm']} costs {money(arm['icer'], costs.currency)} for each further "
                + comparison.summary["effect"]
                + (", though the runs are too few to tell that it costs more at all." if unsure else ".")
            )
    if "net_benefit" in table:
        best = table.sort("net_benefit", descending=True, maintain_order=True).row(0, named=True)
        steps.append(
            f"If a QALY is worth {money(costs.worth_per_qaly or 0, costs.currency)}, {best['arm']} is the "
            f"best value, in {_resampled(best['chance_best_value'], comparison)} of "
            + ("draws of the settings." if "uncertainty" in comparison.summary else "resamples of the runs.")
        )
    return " ".join(steps)


def _information(comparison: Comparison) -> list[tuple[str, str]]:
    drawn, costs = comparison.summary["uncertainty"], comparison.base.scenario.costs
    ranges = "; ".join(
        f"{arm['arm']} {amount(arm['averted_range_low'])} to {amount(arm['averted_range_high'])}"
        for arm in comparison.table.tail(-1).iter_rows(named=True)
    )
    endpoints = judged_by(comparison).many
    gain = f"avert a further {with_interval(drawn['cases_evpi'], 'evpi')} {endpoints}"
    if comparison.information is not None and costs.worth_per_qaly:
        row = comparison.information.row(by_predicate=pl.col("worth") == costs.worth_per_qaly, named=True)
        gain = f"be worth {with_interval(row, 'evpi')} {costs.currency}".strip()
    learn = f"would {gain} for each introduction of the disease"
    if comparison.information is None and not drawn["cases_evpi"]["evpi_high"]:
        learn = "would not change the choice"
    found = [
        ("Range", f"Mean {endpoints} averted, for 95% of the parameter draws: {ranges}."),
        ("Value", f"Knowing the uncertain parameters beforehand {learn}."),
    ]
    if (share := drawn["chance_share"]) > _MUCH_CHANCE:
        advice = "Use many more runs."
        if share < 0.8:
            needed = comparison.summary["runs"] * share / (1 - share) * 9
            advice = f"About {float(f'{needed:.1g}'):,.0f} runs would bring it down to a tenth."
        found.append(
            (
                "Runs",
                "That range and each chance of being best are rough, since chance variation makes up to "
                f"{percent(share)} of the differences between parameter draws. {advice}",
            )
        )
    return found


def _unresolved(doubt: dict[str, Any], endpoint: Endpoint, runs: int) -> str:
    pair = " and ".join(doubt["arms"])
    if not doubt["differing_runs"]:
        return (
            f"{pair} have the same number of {endpoint.many} in all {runs:,} runs: too few to tell, "
            "or there is no difference."
        )
    advice = "Use more."
    if needed := doubt["runs_needed"]:
        advice = f"A difference of the size seen would take about {float(f'{needed:.2g}'):,.0f}."
    return (
        f"Too few runs to tell {pair} apart: they differ in {doubt['differing_runs']:,} of {runs:,}. {advice}"
    )


def case_rows(comparison: Comparison) -> Rows:
    table = comparison.table
    arms = table.to_dicts()

    def counted(endpoint: Endpoint) -> list[list[str]]:
        return [
            [f"Mean {endpoint.many}", *map(amount, table[endpoint.mean])],
            ["Averted (95% interval)", "-", *(with_interval(arm, endpoint.averted) for arm in arms[1:])],
        ]

    reached = [
        [
            f"{size:,}+ cases",
            *(percent((arm.runs["cases"].to_numpy() >= size).mean()) for arm in comparison.arms.values()),
        ]
        for size in comparison.base.scenario.outbreak_sizes
    ]
    columns = [["Option", *table["arm"]], *reached, *counted(CASES)]
    if judged_by(comparison) == ILLNESSES:
        columns += counted(ILLNESSES)
    else:
        columns += [
            [way.capitalize(), "-", *map(shown, table[f"averted_{way}ly"][1:])]
            for way in ("direct", "indirect")
        ]
    best = partial(_resampled, comparison=comparison)
    columns.append(["Chance best", *(shown(share, best) for share in table["chance_best"])])
    return [list(row) for row in zip(*columns, strict=True)]


def burden_rows(comparison: Comparison) -> Rows:
    table, labels = comparison.table, dict(sentences.BURDENS)
    if not _many_are_silent(table):
        del labels["reported"]
    elif judged_by(comparison) == CASES:
        labels = {ILLNESSES.mean: ILLNESSES.many} | labels
    names = [name for name in labels if name in table]
    header = ["Mean a run", *(capitalised(labels[name]) for name in names)]
    return [
        header,
        *([arm, *map(amount, values)] for arm, *values in comparison.table.select("arm", *names).iter_rows()),
    ]


def cost_rows(comparison: Comparison) -> Rows:
    table, currency = comparison.table, comparison.base.scenario.costs.currency
    if "extra_cost" not in table:
        return []
    one = judged_by(comparison).one
    ratios = {f"cost_per_{one}_averted": f"Per {one} averted", "cost_per_qaly": "Per QALY"}
    ratios = {name: label for name, label in ratios.items() if name in table}
    rows = [
        [
            f"Costs in {currency}" if currency else "Costs",
            "Mean",
            "Extra (95% interval)",
            *ratios.values(),
            "Dominated",
        ]
    ]
    for number, arm in enumerate(table.iter_rows(named=True)):
        each = [
            "-" if arm[name] is None else "saves money" if arm[name] < 0 else amount(arm[name])
            for name in ratios
        ]
        rows.append(
            [
                arm["arm"],
                amount(arm["cost"]),
                with_interval(arm, "extra_cost") if number else "-",
                *each,
                arm["dominance"] or "no",
            ]
        )
    return rows


def _resampled(share: float, comparison: Comparison) -> str:
    """Only so many resamples or draws cannot show certainty."""
    least = 1 / comparison.summary["uncertainty"]["draws"] if "uncertainty" in comparison.summary else 0.001
    if least < 0.5 - abs(share - 0.5) + 1e-9:
        return percent(share)
    return f"under {percent(least)}" if share < 0.5 else f"over {percent(1 - least)}"
