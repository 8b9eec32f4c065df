"""A trace, told in words."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from epitown.errors import listed
from epitown.reporting.numbers import counted

_WITHOUT_A_SOURCE = {
    "index": "started infectious",
    "import": "was infected elsewhere",
    "equation": "was infected under equations, which name no source",
}
_MOST_LINES = 25
_STATUSES = {"work": "worker", "stay_at_home": "stays at home"}


def describe_trace(
    chain: pl.DataFrame, run: int, person: int, others: Sequence[int], where: Mapping[str, str]
) -> list[str]:
    """One person's place in a run's chains of infection. `where` has each setting in words."""
    if chain.is_empty():
        return [
            f"Person {person} was not infected in run {run}."
            + f" Those who were: {listed(others)}." * bool(others)
        ]

    def line(case: dict[str, Any]) -> str:
        who = f"person {case['person']} (age {case['age']}, {_standing(case)})"
        how = _WITHOUT_A_SOURCE.get(case["setting"])
        how = how or f"was infected by person {case['infector']} {where[case['setting']]}"
        how += ", and carried it silently" * bool(case.get("carrier"))
        symptoms = "" if case["onset_day"] is None else f"; symptoms from day {case['onset_day']}"
        return f"  Day {case['day']}, {case['date']:%a %Y-%m-%d} {_clock(case)}: {who} {how}{symptoms}."

    later = chain.filter(pl.col("relation") == "descendant")
    direct = chain.filter(pl.col("infector") == person)
    lines = [f"How infection reached person {person} in run {run}:"]
    lines += map(line, chain.filter(pl.col("relation") != "descendant").iter_rows(named=True))
    if direct.is_empty():
        return [*lines, "They infected nobody."]
    lines.append(
        f"They infected {counted(direct.height, 'person', 'people')}, which led to "
        f"{counted(later.height, 'case')} in all:"
    )
    lines += map(line, direct.head(_MOST_LINES).iter_rows(named=True))
    return lines + [f"  ... and {direct.height - _MOST_LINES:,} more."] * (direct.height > _MOST_LINES)


def _standing(case: dict[str, Any]) -> str:
    status: str = case.get("role") or case["status"]
    return _STATUSES.get(status, status.replace("_", " "))


def _clock(case: dict[str, Any]) -> str:
    return f"{case['time']:%H:%M}" if "time" in case else f"{case['hour']:02}:00"
