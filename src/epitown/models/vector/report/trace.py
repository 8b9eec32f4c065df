"""A chain of person, mosquito, person, told in words."""

from typing import Any

import polars as pl

from epitown.models.vector.report.summary import FORMS
from epitown.models.vector.settings import VectorSettings
from epitown.reporting.numbers import counted
from epitown.results.results import Results

_MOST_LINES = 12


def describe_chain(results: Results[VectorSettings], chain: pl.DataFrame, run: int) -> list[str]:
    own, later = chain.filter(relation="self"), chain.filter(relation="descendant")
    agent = own["agent"][0]
    number, other = own[agent][0], "mosquito" if agent == "person" else "person"
    direct = later.filter(agent=other, **{"infector" if agent == "person" else "mosquito": number})

    def lines(rows: pl.DataFrame) -> list[str]:
        return [_line(row, results.scenario.serotypes.count > 1) for row in rows.iter_rows(named=True)]

    told = [
        f"How infection reached {agent} {number} in run {run}:",
        *lines(chain.filter(pl.col("relation") != "descendant")),
    ]
    if agent == "person" and results.series is not None:
        bites = (
            results.series.filter(run=run, day=own["day"][0])["bites"].item()
            / results.summary["world"]["fit"]["people"]
        )
        told.append(f"Mosquitoes were then trying to bite each person about {bites:.1f} times a day.")
    if direct.is_empty():
        return [
            *told,
            "No mosquito that they infected lived to be infectious."
            if agent == "person"
            else "She infected nobody.",
        ]
    whom = (
        f"They infected {counted(direct.height, 'mosquito', 'mosquitoes')} that lived to be infectious"
        if agent == "person"
        else f"She infected {counted(direct.height, 'person', 'people')}"
    )
    told += [
        f"{whom}, which led to {counted(later.filter(agent='person').height, 'case')} in all:",
        *lines(direct.head(_MOST_LINES)),
    ]
    return told + [f"  ... and {direct.height - _MOST_LINES:,} more."] * (direct.height > _MOST_LINES)


def _line(row: dict[str, Any], serotypes: bool) -> str:
    told = _person(row) if row["agent"] == "person" else _mosquito(row)
    return f"  Day {row['day']}, {row['date']}: {told}" + f" Serotype {row['serotype']}." * serotypes


def _person(case: dict[str, Any]) -> str:
    how = {"index": "started infectious", "import": "was infected elsewhere"}.get(
        case["setting"], f"was bitten by mosquito {case['mosquito']}"
    )
    parts = [f"person {case['person']} ({case['sex']}, age {case['age']}) {how}"]
    if case["infectious_from"] is not None:
        parts.append(f"infectious on days {case['infectious_from']}-{case['infectious_until']}")
    if case["onset_day"] is not None:
        parts.append(
            f"{FORMS[case['severity']]} on days {case['onset_day']}-{case['ill_until']}, "
            f"{'' if case['reported'] else 'not '}reported"
        )
    return "; ".join(parts + ["no symptoms"] * (case["severity"] == "asymptomatic")) + "."


def _mosquito(mosquito: dict[str, Any]) -> str:
    how = {"index": "started infectious", "mother": "hatched infectious"}.get(
        mosquito["origin"],
        f"(aged {counted(mosquito['day'] - mosquito['born_day'], 'day')}) bit person {mosquito['infector']}; "
        f"infectious from day {mosquito['infectious_day']}",
    )
    end = "alive at the end" if mosquito["death_day"] is None else f"died on day {mosquito['death_day']}"
    return f"mosquito {mosquito['mosquito']} {how}; {end}."
