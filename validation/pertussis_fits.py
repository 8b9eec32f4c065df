"""The daycare fitted to Leon County and to Mills's results, and what the fit says of silent carriers."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import polars as pl
from scipy import stats

import epitown
from epitown.models.rooms.report.summary import MEASURES, points
from epitown.reporting.summary import with_interval
from epitown.results.totals import Total
from epitown.running.world_cache import WorldCache
from epitown.settings.uncertainty import parse_distribution
from epitown.studies.calibration.summary import spanned
from epitown.studies.draws import draw_arms
from validation.pages import publish
from validation.pertussis import PRESET, figures
from validation.real_data import ROOT

_EXAMPLE = ROOT / "examples/pertussis"
_OPEN = {
    "disease.transmission_probability": "loguniform(0.003,0.06)",
    "coughing.awareness": "0:5",
    "daycare.shared_minutes": "0:120",
    "care.antibiotics_daily_chance.catarrhal": "0:0.143",
}
_OPEN_IN_THE_PAPER = {
    "disease.transmission_probability": "0.15:0.6",
    "coughing.factor_per_degree": "1:1.04",
    "care.reported_after_days": "7:21",
}
_BUDGET, _PRIOR_DRAWS = 2500, 1200
# Matthias and others (2016): cases and people.
_ROLES = {"children": (26, 117), "staff": (2, 28), "family": (11, None)}
_BY_VACCINATION = {"vaccinated children": (24, 112), "unvaccinated children": (2, 5)}


def _fit(asked: tuple[str, str, dict[str, str]]) -> list[list[str]]:
    preset, file, ranges = asked
    study = epitown.calibrate(
        preset, _EXAMPLE / file, ranges, totals=True, budget=_BUDGET, runs=20, workers=1
    )
    print(file, study.summary["stopped_by"], study.summary["tolerance"], *study.summary["warnings"], sep="\n")
    return [
        [f"`{file}`", f"`{row['key']}`", row["prior"], spanned(row)] for row in study.summary["estimates"]
    ]


def fits() -> None:
    """The preset and the example hold the medians."""
    asked = ("pertussis", "leon-county.csv", _OPEN), (PRESET, "mills.csv", _OPEN_IN_THE_PAPER)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = [row for own in pool.map(_fit, asked) for row in own]
    publish("validation.md", "pertussis-fits", ["Totals", "Setting", "Range", "Median (90% interval)"], rows)


def fitted() -> None:
    results, rows = epitown.run("pertussis", runs=300), []
    outbreaks, cohorts = results.runs.filter("outbreak"), results.extra["cohorts"].filter("carriers")
    for role, (cases, _) in _ROLES.items():
        low, median, high = np.quantile(
            outbreaks[f"reported_{role}"], [0.05, 0.5, 0.95], method="inverted_cdf"
        )
        rows.append([f"Reported: {role}", "fitted", cases, f"{median} ({low} to {high})"])
    large = (
        cohorts.join(results.runs.filter(pl.col("reported") >= 10), on="run", how="semi")
        .sum()
        .row(0, named=True)
    )
    for group, (cases, people) in _BY_VACCINATION.items():
        name = f"children_{group.split()[0]}"
        rows.append(
            [
                f"Attack rate: {group}",
                "not fitted",
                f"{cases} of {people}, {cases / people:.0%}",
                f"{large[f'{name}_reported'] / large[name]:.0%}",
            ]
        )
    infections, silent, *_, peak = figures(outbreaks, results.series)
    rows += [
        ["Infections; the share that are silent", "", "not known", f"{infections}; {silent}"],
        ["Month of most onsets", "", "", peak],
    ]
    publish(
        "validation.md",
        "pertussis-fitted",
        [f"{outbreaks.height} outbreaks in 300 runs", "Kind", "Leon County", "`pertussis`"],
        rows,
    )

    table = results.extra["effectiveness"].filter(among="children")
    rows = [
        [
            "On" if on else "Off",
            *(with_interval(row, "estimate", points) for row in own.iter_rows(named=True)),
            f"{points(own['run_low'][0])} to {points(own['run_high'][0])}",
        ]
        for (on,), own in table.group_by("carriers", maintain_order=True)
    ]
    publish(
        "validation.md",
        "pertussis-effectiveness",
        ["Carriers", *MEASURES.values(), "One field study, central 95%"],
        rows,
    )

    paper = epitown.sweep(_EXAMPLE / "mills.toml", {"seed": [1]}, runs=300, keep="series").tables
    ours = [
        *figures(paper["runs"], paper["series"]),
        ", ".join(f"{paper['runs'][f'reported_{role}'].mean():.0f}" for role in _ROLES),
    ]
    header = [
        "",
        "Infections",
        "Silent",
        "Reported",
        "Challenges, carriers over ill",
        "Peak",
        "Reported children, staff, family",
    ]
    publish(
        "validation.md",
        "pertussis-example",
        header,
        [["Mills", "268", "36.8%", "25.5%", "almost 4", "December", "20, 2, 46"], ["The example", *ours]],
    )


def _prior_runs(carriers: bool) -> np.ndarray:
    """For each draw: the chance of the totals by role, and by vaccination too; and the infections."""
    priors = {
        "settings": [parse_distribution(key, given, "", "") for key, given in _OPEN.items()],
        "draws": _PRIOR_DRAWS,
    }
    scenario = epitown.load_scenario(
        "pertussis", {"switches.carriers": carriers, "uncertainty": priors, "runs": 2 * _PRIOR_DRAWS}
    )
    cache, rows = WorldCache.of(None, [scenario]), []
    for run, (own,) in enumerate(draw_arms({"": scenario}, []).arms):
        outcomes, chances = next(cache.trial(own).outcomes(range(run, run + 1))), {}
        for group, (cases, people) in (_ROLES | _BY_VACCINATION).items():
            ours, among = outcomes.total(Total("reported", group, 0, 200))
            chances[group] = stats.poisson.pmf(
                cases, max(ours * (people / max(among, 1) if people else 1), 0.01)
            )
        rest = chances["staff"] * chances["family"]
        by_vaccination = np.prod([chances[group] for group in _BY_VACCINATION])
        rows.append([rest * chances["children"], rest * by_vaccination, outcomes.counts["infections"].sum()])
    return np.array(rows)


def carriers() -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        on, off = pool.map(_prior_runs, (True, False))
    resampled, rows = np.random.default_rng(0).integers(_PRIOR_DRAWS, size=(2, 2000, _PRIOR_DRAWS)), []
    for column, data in enumerate(("Cases by role", "The same, with the children by vaccination")):
        low, high = np.quantile(
            on[resampled[0], column].mean(axis=1) / off[resampled[1], column].mean(axis=1), [0.025, 0.975]
        )
        infections = [f"{np.average(own[:, 2], weights=own[:, column]):.0f}" for own in (on, off)]
        rows.append(
            [
                data,
                f"{on[:, column].mean() / off[:, column].mean():.2f} ({low:.2f} to {high:.2f})",
                *infections,
            ]
        )
    publish(
        "validation.md",
        "pertussis-carriers",
        ["Data", "Bayes factor, carriers over none", "Infections, with carriers", "With none"],
        rows,
    )
