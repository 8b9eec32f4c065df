"""A comparison's first page."""

from typing import Any

import numpy as np

from epitown.reporting.briefs import (
    ASSUMED,
    chance_in_words,
    is_always_large,
    limits,
    waits_for_reports,
    where_it_starts,
)
from epitown.reporting.measures import describe_reporting, describe_response
from epitown.reporting.numbers import amount, capitalised, joined, roughly
from epitown.reporting.summary import Brief, Rows, with_interval
from epitown.results.summary import chances_at_least, size_of, sizeable
from epitown.scenario.presets import preset_descriptions
from epitown.scenario.registry import model_of
from epitown.studies.compare.comparison import Comparison, judged_by
from epitown.studies.compare.differences import describe_arm

_FEWEST_FOR_A_MEDIAN = 5
_BURDENS = {"hospital_admissions": "Admissions", "doses": "Doses", "school_days_lost": "School days lost"}


def comparison_brief(comparison: Comparison) -> Brief:
    (first, base), *others = ((name, arm.scenario) for name, arm in comparison.arms.items())
    world, scenarios = comparison.base.summary["world"], [base, *(arm for _, arm in others)]
    options = {f"{first} (the baseline)": describe_response(base)}
    options |= {name: describe_arm(arm, base) for name, arm in others}
    # A file may inherit a preset's description, and have changed what it describes.
    for lines, arm in zip(options.values(), scenarios, strict=True):
        lines[:0] = [arm.description.rstrip(".") + "."] * (
            arm.description not in ("", base.description, *preset_descriptions())
        )
    reporting = [describe_reporting(arm, model_of(base).always_reports) for arm in scenarios]
    if len(set(reporting)) > 1:
        for lines, own_line in zip(options.values(), reporting, strict=True):
            lines.append(own_line)
    elif any(map(waits_for_reports, scenarios)):
        options["In every option"] = reporting[:1]
    own = [ASSUMED] * any(each.interventions for each in scenarios) + model_of(base).limits(base)
    disease, place = base.disease.name, where_it_starts(base, world)
    is_large = is_always_large(comparison.base)
    return Brief(
        f"Which option does most against {disease} in {world['name']}?"
        if is_large
        else f"If {disease} reaches {place}, how large could the outbreak be, and which option does most?",
        _answer(comparison),
        ("averted" if is_large else "size_classes",),
        options,
        limits(base, world, own),
        _rows(comparison),
    )


def _chance(comparison: Comparison, arm: str) -> tuple[int, str]:
    size = size_of(sizeable(comparison.base.scenario.outbreak_sizes)) or 0
    return size, chance_in_words(*chances_at_least(comparison.arms[arm].runs, [size])[size])


def _typical(comparison: Comparison, arm: str) -> str | None:
    """The median of the outbreaks that reach that size. A mean would lie between the small and the large."""
    cases = comparison.arms[arm].runs["cases"].to_numpy()
    reaching = cases[cases >= _chance(comparison, arm)[0]]
    return roughly(float(np.median(reaching))) if len(reaching) >= _FEWEST_FOR_A_MEDIAN else None


def _answer(comparison: Comparison) -> str:
    endpoint, (base, *others) = judged_by(comparison), comparison.table.to_dicts()
    best, size = min(others, key=lambda arm: arm[endpoint.mean]), _chance(comparison, base["arm"])[0]

    def outlook(arm: dict[str, Any]) -> str:
        mean = f"{amount(arm[endpoint.mean])} {endpoint.many} on average"
        if is_always_large(comparison.base):
            return f"there are {mean}"
        chance, typical = _chance(comparison, arm["arm"])[1], _typical(comparison, arm["arm"])
        then = f", and such an outbreak typically has {typical}" if typical else ""
        by_illness = f" ({mean})" * (endpoint.many != "cases")
        return f"the chance of {size:,} or more cases is {chance}{then}{by_illness}"

    opening = f"With '{base['arm']}', {outlook(base)}."
    if (best[f"{endpoint.averted}_low"] or 0) <= 0:
        none = "No option does" if len(others) > 1 else f"'{best['arm']}' does not do"
        worse = [arm for arm in others if (arm[f"{endpoint.averted}_high"] or 0) < 0]
        return f"{opening} {none} clearly better." + "".join(
            f" Under '{arm['arm']}' it is worse: {outlook(arm)}." for arm in worse[:1]
        )
    rivals = {
        arm for each in comparison.summary["doubts"] if best["arm"] in each["arms"] for arm in each["arms"]
    }
    close = joined([f"'{arm}'" for arm in comparison.arms if arm in rivals - {best["arm"]}], "or")
    return (
        f"{opening} '{best['arm']}' does {'most' if len(others) > 1 else 'better'}: {outlook(best)}."
        + f" These runs are too few to tell it from {close}." * bool(close)
    )


def _rows(comparison: Comparison) -> Rows:
    table, endpoint = comparison.table, judged_by(comparison)
    arms, currency = table.to_dicts(), comparison.base.scenario.costs.currency
    columns = [["Option", *table["arm"]]]
    if not is_always_large(comparison.base):
        chances = [_chance(comparison, arm) for arm in comparison.arms]
        columns.append([f"Chance of {chances[0][0]:,}+ cases", *(chance for _, chance in chances)])
        columns.append(["Typical size if so", *(_typical(comparison, arm) or "-" for arm in comparison.arms)])
    columns += [
        [f"Mean {endpoint.many}", *map(amount, table[endpoint.mean])],
        [
            capitalised(f"{endpoint.many} averted (95% interval)"),
            "-",
            *(with_interval(arm, endpoint.averted) for arm in arms[1:]),
        ],
        *(
            [label, *map(amount, table[name])]
            for name, label in _BURDENS.items()
            if name in table and table[name].sum()
        ),
    ]
    if "extra_cost" in table:
        columns.append([f"Cost, {currency}" if currency else "Cost", *map(amount, table["cost"])])
    return [list(row) for row in zip(*columns, strict=True)]
