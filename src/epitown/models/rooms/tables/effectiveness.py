"""The vaccine as a field study would see it, beside the truth; and the risk to infants."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from epitown.engine.log import NEVER
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import MINUTES_PER_DAY, Outcome, Role

AMONG = ("children", "everybody")
_FULL_COURSE = 3
_RESAMPLES = 1000
_FEWEST_FOR_AN_INTERVAL = 10  # resampling fewer runs than this understates the doubt
Counts = dict[str, Array]


def cohort_counts(outbreak: Outbreak) -> dict[str, int]:
    """Groups are fixed at the start, since later doses go to those not yet ill. Index cases are left out."""
    people, health, log = outbreak.state.people, outbreak.state.health, outbreak.challenges
    others, child = ~np.isin(np.arange(len(people)), outbreak.index), people["role"] == Role.CHILD
    cohorts = {"vaccinated": outbreak.first_doses > 0, "unvaccinated": ~people["accepts_doses"]}
    took_hold = log[(log["outcome"] != Outcome.MISSED) & (log["doses"] > 0)]
    counts: dict[str, Any] = {}
    for among, members in zip(AMONG, (others & child, others), strict=True):
        for name, cohort in cohorts.items():
            counts[f"{among}_{name}"] = members & cohort
            counts[f"{among}_{name}_reported"] = members & cohort & (health["report_day"] != NEVER)
        outcome = took_hold["outcome"][members[took_hold["person"]]]
        counts |= {
            f"{among}_challenged": outcome >= 0,
            f"{among}_not_ill": outcome != Outcome.ILL,
            f"{among}_not_infected": outcome == Outcome.RESISTED,
        }
    counts["infants"] = others & (people["age_days"] < DAYS_PER_YEAR) & (outbreak.first_doses < _FULL_COURSE)
    followed = np.full(len(people), np.inf)  # to the scheduled third dose, which no booster brings forward
    followed[child] = np.sort(outbreak.dose_days)[:, _FULL_COURSE - 1 :].min(axis=1, initial=np.inf)
    early = (
        counts["infants"] & (health["infected"] != NEVER) & (health["infected"] < followed * MINUTES_PER_DAY)
    )
    counts |= {"infants_ill": early & (health["onset"] != NEVER), "infants_infected": early}
    return {name: int(np.count_nonzero(flags)) for name, flags in counts.items()}


def effectiveness_table(cohorts: pl.DataFrame, units: Array) -> pl.DataFrame:
    """`cohorts` has a row for each run and value of `carriers`. Runs of one unit are resampled together."""
    rows = []
    for carriers, counts in _by_switch(cohorts).items():
        for among in AMONG:
            own = {name.removeprefix(f"{among}_"): column for name, column in counts.items()}
            for measure, estimate in _MEASURES.items():
                row = {
                    "carriers": carriers,
                    "among": among,
                    "measure": measure,
                    **_pooled("estimate", estimate, own, units),
                }
                single = estimate(own)
                rows.append(row | _central("run", single) | {"no_estimate": 1 - np.isfinite(single).mean()})
    return pl.DataFrame(rows).cast({pl.Null: pl.Float64})


def infants_table(cohorts: pl.DataFrame, units: Array) -> pl.DataFrame:
    both, rows = _by_switch(cohorts), []
    for outcome in ("ill", "infected"):
        counts = {
            f"{name}_{on}": both[on][column]
            for on in both
            for name, column in (("of", "infants"), ("hit", f"infants_{outcome}"))
        }
        risks: dict[str, Callable[[Counts], Array]] = {
            "carriers_on": lambda c: _share(c["hit_True"], c["of_True"]),
            "carriers_off": lambda c: _share(c["hit_False"], c["of_False"]),
            "difference": lambda c: (
                _share(c["hit_True"], c["of_True"]) - _share(c["hit_False"], c["of_False"])
            ),
        }
        row: dict[str, Any] = {"outcome": outcome, "infants": float(both[True]["infants"].mean())}
        for name, risk in risks.items():
            row |= _pooled(name, risk, counts, units)
        rows.append(row)
    return pl.DataFrame(rows).cast({pl.Null: pl.Float64})


def _share(some: Array, of: Array) -> Array:
    return np.asarray(some / np.where(of > 0, of, np.nan))


def _field_study(counts: Counts) -> Array:
    """One minus the ratio of the attack rates: minus infinity if only the vaccinated are reported."""
    vaccinated, unvaccinated = (
        _share(counts[f"{name}_reported"], counts[name]) for name in ("vaccinated", "unvaccinated")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(1 - vaccinated / unvaccinated)


_MEASURES: dict[str, Callable[[Counts], Array]] = {
    "field_study": _field_study,
    "against_illness": lambda counts: _share(counts["not_ill"], counts["challenged"]),
    "against_infection": lambda counts: _share(counts["not_infected"], counts["challenged"]),
}


def _by_switch(cohorts: pl.DataFrame) -> dict[bool, Counts]:
    return {
        on: {column.name: column.to_numpy() for column in cohorts.filter(carriers=on).drop("run", "carriers")}
        for on in (True, False)
    }


def _pooled(
    name: str, estimate: Callable[[Counts], Array], counts: Counts, units: Array
) -> dict[str, float | None]:
    """Over all runs, with a bootstrap interval."""
    sums = {key: np.bincount(units, column) for key, column in counts.items()}
    size = int(units.max()) + 1
    value = float(estimate({key: column.sum() for key, column in sums.items()}))
    enough = np.isfinite(estimate(sums)).sum() >= _FEWEST_FOR_AN_INTERVAL
    rng = np.random.default_rng(0)
    weights = (np.bincount(rng.integers(size, size=size), minlength=size) for _ in range(_RESAMPLES * enough))
    matrix = np.column_stack(list(sums.values()))
    resampled = np.reshape([each @ matrix for each in weights], (-1, len(sums)))
    return {
        name: value if np.isfinite(value) else None,
        **_central(name, estimate(dict(zip(sums, resampled.T, strict=True)))),
    }


def _central(name: str, values: Array) -> dict[str, float | None]:
    known = values[~np.isnan(values)]
    ends = [None, None]
    if np.isfinite(known).sum() >= _FEWEST_FOR_AN_INTERVAL:
        ends = np.quantile(known, [0.025, 0.975], method="inverted_cdf").tolist()
    return dict(zip((f"{name}_low", f"{name}_high"), ends, strict=True))
