"""A calibration from start to finish."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.notices import stored
from epitown.progress import progress_bar, say
from epitown.results.totals import Total
from epitown.running.merge_batches import simulation_seconds
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.calibration import bands, diagnostics
from epitown.studies.calibration.fitted import fitted_scenario
from epitown.studies.calibration.observation_model import Detail, add_up, grouped, log_chances
from epitown.studies.calibration.problem import Fitting
from epitown.studies.calibration.sampler import Particles, Search
from epitown.studies.calibration.settings import BACKGROUND, OVERDISPERSION, SHARE
from epitown.studies.calibration.totals import TOTAL
from epitown.studies.calibration.trials import SOLVED, Figures
from epitown.studies.study import Study

_PARTICLES = 200
_ROUNDS_A_KEY = 30
_FEWEST_RUNS, _MOST_RUNS = 200, 50_000_000
_FEWEST_PARTICLES = 50
_DRAWS_FOR_R0, _DRAWS_TO_CHECK = 60, 4
_INTERPOLATION_ERROR = 0.05
_POOR_COVER, _POOR_TOTAL, _POOR_SHAPE = 0.75, 0.15, 0.05


@dataclass(frozen=True)
class Budget:
    runs: int | None
    minutes: float | None
    fresh_runs: int

    def __post_init__(self) -> None:
        if self.runs is not None and not _FEWEST_RUNS <= self.runs <= _MOST_RUNS:
            raise InputError(
                f"--budget {self.runs} is out of range. Use {_FEWEST_RUNS} to {_MOST_RUNS:,} points."
            )
        if self.minutes is not None and not self.minutes > 0:
            raise InputError(f"--minutes {self.minutes:g} leaves no time. Use more than 0.")

    def plan(self, keys: int) -> tuple[int, int, float]:
        """The points in all, the particles and the search's patience. More settings take more generations."""
        rounds = _ROUNDS_A_KEY * (keys + 3)
        runs = self.runs or _PARTICLES * rounds
        # On a small budget it is safer to match less detail than to have few particles.
        fewest = np.clip(runs // 20, _FEWEST_PARTICLES, _PARTICLES // 2)
        # More particles alone would stop at the same detail, so a large budget also buys more tries for each.
        patience = math.sqrt(max(runs / (_PARTICLES * rounds), 1))
        return runs, int(np.clip(runs / patience // rounds, fewest, 5000)), patience


def run_calibration(fitting: Fitting, budget: Budget, keep: str, shown: bool, notices: list[str]) -> Study:
    scenario, observed, priors = fitting.plan.scenario, fitting.plan.observed, fitting.priors
    rng = np.random.default_rng(scenario.seed)
    search, particles = _searched(fitting, budget, rng, shown)
    particles, detail = (
        particles.take(np.argsort(-particles.scores[:, 1], kind="stable")),
        fitting.details[particles.level - 1],
    )
    points, runs = particles.points, particles.runs
    posterior = priors.values(points, priors.keys).with_columns(
        weight=1 / len(points),
        score=particles.scores[:, 1],
        run=runs[:, -1].astype(np.int64),
        cases=runs[:, -2].astype(np.int64),
    )
    notices += _about_the_search(fitting, search, detail)
    expected = fitting.expected(points, runs)
    counts = bands.predict(expected, fitting.setting(OVERDISPERSION, points), rng)
    drawn = points[rng.permutation(max(budget.fresh_runs, len(points)))[: budget.fresh_runs] % len(points)]
    fresh = fitting.expected(drawn, fitting.simulate_once(drawn))
    fit = observed.rows.with_columns(
        expected=np.median(expected, axis=0),
        **bands.bands(counts),
        **bands.bands(bands.predict(fresh, fitting.setting(OVERDISPERSION, drawn), rng), "fresh_"),
    )
    if observed.period == TOTAL:
        fit = fit.select("outcome", pl.col("label").alias("group"), pl.exclude(*Total._fields, "label"))
    tables = {"posterior": posterior, "fit": fit, "score": _score_table(fitting, particles, fit)}
    levels = pl.DataFrame(fitting.details, ["periods_grouped", "tolerance"], orient="row")
    tables["generations"] = pl.DataFrame(search.generations)
    tables["generations"] = tables["generations"].hstack(levels[tables["generations"]["level"] - 1])
    estimates, agreement = diagnostics.estimates(priors, points), bands.agreement(fit, expected)
    summary = {
        "keys": priors.keys,
        "estimates": estimates,
        "derived": _derived(fitting, scenario, drawn, notices),
        "warnings": _warnings(fitting, search, particles, agreement)
        + diagnostics.warnings(estimates, priors.asked),
        "fit": agreement | {"score": float(particles.scores[0, 1])},
        "observation": fitting.model_counts.observation.model_dump(),
        "particles": len(points),
        "points": search.spent,
        "runs": search.spent * fitting.model_counts.runs,
        "fresh_runs": budget.fresh_runs,
        "periods_grouped": detail.width,
        "tolerance": detail.tolerance,
        "power": particles.power,
        "stopped_by": search.stop,
        "seed": scenario.seed,
        "keep": keep,
        "simulation_seconds": simulation_seconds([fitting.timings]),
    }
    if not fit["fitted"].all():
        tables["forecast"] = bands.forecast_table(fit, counts, rng)
        summary["forecast"] = bands.forecast_scores(tables["forecast"])
    if keep != "summary":
        tables["series"] = _series_table(fit, runs, expected)
    if keep == "cases":
        notices.append("A calibration logs no individuals. For those, run the fitted scenario.")
    best = fitting.prepare_best(posterior)
    summary |= {"world": best.about, **stored(notices + best.notices)}
    scenario = fitted_scenario(scenario, posterior, priors.of_the_model, observed.path.name)
    return Study("calibration", tables, scenario, summary)


def _searched(
    fitting: Fitting, budget: Budget, rng: np.random.Generator, shown: bool
) -> tuple[Search, Particles]:
    most, count, patience = budget.plan(int((~fitting.free).sum()))
    deadline = time.monotonic() + 60 * (budget.minutes or math.inf)
    fitting.learn_interpolation()

    def tell(row: dict[str, float]) -> None:
        if shown:
            say(
                f"Generation {row['generation']}: {row['power']:.0%} of the way to matching "
                f"{_in_words(fitting, fitting.details[int(row['level']) - 1])}; {row['accepted_share']:.0%} "
                "of "
                "moves accepted."
            )

    def may_spend(runs: int) -> bool:
        return runs <= 2 * count or (runs <= most and time.monotonic() < deadline)

    search = Search(fitting, rng, may_spend, tell, patience)
    with progress_bar("Fitting", most, shown) as fitting.advance:
        particles = search.sample(count)
    fitting.advance = lambda _: None
    return search, particles


def _in_words(fitting: Fitting, detail: Detail) -> str:
    period, (width, tolerance) = fitting.plan.observed.period, detail
    what = f"the totals of {width} {'count' if ' ' in period else period}s"
    what = "every count" if width == 1 else "the total" if width == len(fitting.observed) else what
    return what + f", give or take {tolerance:.0%}" * bool(tolerance)


def _about_the_search(fitting: Fitting, search: Search, detail: Detail) -> list[str]:
    notices = []
    if detail.tolerance:
        why = "the budget ran out" if search.stop == "budget" else "too few runs come closer"
        more = (
            "Raise --budget to go further."
            if search.stop == "budget"
            else "Raise --budget fourfold to try twice as long. If that stops here too, the counts are "
            "rougher than any run, and more will not help: fit observation.overdispersion."
        )
        notices.append(
            f"The fit is to {_in_words(fitting, detail)}: {why}. So the intervals may be wider than the data "
            f"allow. {more}"
        )
    elif search.stop == "converged":
        notices.append(
            f"The search had matched every count after {search.spent:,} points. Raising --budget makes the "
            "intervals steadier, but cannot bring the model closer to the data."
        )
    if refused := fitting.refusals.total():
        notices.append(
            f"The model refused {refused:,} of about {search.spent:,} points, which count as impossible. "
            f"One reason: {fitting.refusals.most_common(1)[0][0]}"
        )
    return notices


def _warnings(fitting: Fitting, search: Search, particles: Particles, agreement: dict[str, Any]) -> list[str]:
    doubts = []
    if particles.power < 1:
        why = "The budget ran out" if search.stop == "budget" else "Too few runs came close"
        doubts.append(
            f"{why} before even the total was matched, so this is no posterior: it is too wide, and "
            "may be off centre. Raise --budget or --minutes, narrow the ranges, or fit fewer settings."
        )
    elif fitting.details[particles.level - 1].width == len(fitting.observed) > 1:
        doubts.append(
            "Only the total was matched. The timing and shape of the counts played no part, and the band is "
            "wide by assumption. Raise --budget, or narrow the ranges."
        )
    if (distinct := len(np.unique(particles.runs[:, -1]))) < _FEWEST_PARTICLES:
        doubts.append(f"Only {distinct} particles differ, so the intervals are rough. Raise --budget.")
    total, seen = agreement["total"], agreement["observed_total"]
    if (
        agreement["in_band_share"] < _POOR_COVER
        or agreement.get("like_in_shape_share", 1) < _POOR_SHAPE
        or not total["low"] * (1 - _POOR_TOTAL) <= seen <= total["high"] * (1 + _POOR_TOTAL)
    ):
        doubts.append("The model does not follow these data. Do not use the fitted values; check the ranges.")
    return doubts


def _derived(
    fitting: Fitting, scenario: Scenario, drawn: np.ndarray, notices: list[str]
) -> dict[str, dict[str, float]]:
    """R0, where it was not given. Where it was, the interpolation is checked."""
    values = fitting.values(drawn[:_DRAWS_FOR_R0])
    if fitting.interpolation:
        values = values.head(_DRAWS_TO_CHECK)
        error = np.nanmax(
            np.abs(values[SOLVED].to_numpy() / fitting.solve(values.drop(SOLVED)) - 1), initial=0
        )
        notices.append(
            f"R0 was turned into a transmission probability at {fitting.interpolation.points} points, and "
            f"interpolated between them. At {values.height} fitted points that is off by {error:.1%} at most."
            + " That much blurs R0: narrow the ranges."
            * bool(error > _INTERPOLATION_ERROR)
        )
    given = scenario.disease.r0 or "disease.r0" in fitting.priors.keys
    names = tuple(model_of(scenario).r0_figures)
    if not names or (given and "disease.transmission_probability" not in fitting.priors.keys):
        return {}
    if not model_of(scenario).solves_r0:  # it is a formula there
        values = fitting.values(drawn)
    figures = fitting.measure(values, Figures(names))
    return {name: diagnostics.interval(column) for name, column in zip(names, figures.T, strict=True)}


def _labels(fit: pl.DataFrame) -> tuple[str, str]:
    """The columns that say what a row counts."""
    return ("start", "end") if "start" in fit else ("outcome", "group")


def _score_table(fitting: Fitting, particles: Particles, fit: pl.DataFrame) -> pl.DataFrame:
    """Of the best particle. Its last column adds up to the score."""
    rows, point, run = fit.filter("fitted"), particles.points[:1], particles.runs[:1]
    width = (detail := fitting.details[particles.level - 1]).width
    expected, overdispersion = grouped(
        fitting.expected(point, run)[:, : rows.height], fitting.setting(OVERDISPERSION, point), detail
    )
    groups = rows.with_columns(model=run[0, : rows.height]).group_by(
        pl.int_range(pl.len()).alias("number") // width, maintain_order=True
    )
    first, second = _labels(rows)
    table = groups.agg(pl.first(first), pl.last(second), pl.sum("observed", "model")).drop("number")
    return table.with_columns(
        share=fitting.setting(SHARE, point)[0, 0],
        background=add_up(np.full(rows.height, fitting.setting(BACKGROUND, point)[0, 0]), width),
        expected=expected[0],
        overdispersion=overdispersion[0],
        log_chance=log_chances(table["observed"].to_numpy(), expected, overdispersion)[0],
    )


def _series_table(fit: pl.DataFrame, runs: np.ndarray, expected: np.ndarray) -> pl.DataFrame:
    particles = pl.DataFrame({"particle": np.arange(len(runs), dtype=np.int32)})
    return particles.join(
        fit.select(_labels(fit)),
        how="cross",
        maintain_order="left_right",
    ).with_columns(model=runs[:, :-2].ravel(), expected=expected.ravel())
