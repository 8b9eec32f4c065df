"""The daycare beside Mills, and beside the real outbreak in Leon County."""

import polars as pl

import epitown
from validation.pages import publish
from validation.real_data import OBSERVED

PRESET = "pertussis-leon-2013"
_WHO = {"children": "student", "staff": "staff", "family": "household_or_other"}
_TRIALS = {
    "As the preset": {},
    "No waning": {"switches.waning": False},
    "No antibiotics": {"switches.antibiotics": False},
    **{
        f"A challenge takes hold {p:.0%} of the time": {"disease.transmission_probability": p}
        for p in (0.5, 0.3, 0.2)
    },
    "A reach of 2 m": {"coughing.reach_m": 2},
    "No waning, and 30% take hold": {"switches.waning": False, "disease.transmission_probability": 0.3},
}


def main() -> None:
    results = epitown.run(PRESET)
    real = pl.read_csv(OBSERVED / "pertussis_leon_county_2013.csv").with_columns(
        cases=pl.col("confirmed") + pl.col("probable")
    )
    by_role, mean = (
        dict(real.filter(dimension="role").select("group", "cases").iter_rows()),
        results.runs.mean().row(0, named=True),
    )
    labels = [
        "Infections",
        "Silent",
        "Meeting the case definition",
        "Carriers' challenges, over those of the ill",
        "Month of most onsets",
    ]
    rows = [
        [label, paper, "", ours]
        for label, paper, ours in zip(
            labels,
            ("268", "36.8%", "25.5%", "almost 4", "December"),
            figures(results.runs, results.series),
            strict=True,
        )
    ]
    rows += [
        [f"Reported: {who}", paper, by_role[group], f"{mean[f'reported_{who}']:.1f}"]
        for (who, group), paper in zip(_WHO.items(), (20, 2, 46), strict=True)
    ]
    up_to_date, few = (
        real.filter(dimension=name).row(0, named=True) for name in ("student_up_to_date", "student_doses")
    )
    cohorts = results.extra["cohorts"].filter("carriers").sum().row(0, named=True)
    for label, row, name in (
        ("vaccinated children", up_to_date, "vaccinated"),
        ("children with under three doses (ours: none)", few, "unvaccinated"),
    ):
        ours = cohorts[f"children_{name}_reported"] / cohorts[f"children_{name}"]
        rows.append([f"Reported attack rate, {label}", "", f"{row['attack_rate_pct']}%", f"{ours:.0%}"])
    publish("validation.md", "pertussis", ["Mean of 75 runs", "Mills", "Leon County", "Ours"], rows)

    rows = [["Mills", "268", "36.8%", "25.5%", "almost 4", "December"]]
    for name, settings in _TRIALS.items():
        key, value = next(iter(settings.items()), ("seed", 1))
        study = epitown.sweep(
            PRESET, {key: [value]}, keep="series", settings={k: v for k, v in settings.items() if k != key}
        )
        rows.append([name, *figures(study.tables["runs"], study.tables["series"])])
    publish(
        "validation.md",
        "pertussis-sweep",
        ["Setting", "Infections", "Silent", "Reported", "Challenges, carriers over ill", "Peak"],
        rows,
    )


def figures(runs: pl.DataFrame, series: pl.DataFrame) -> list[str]:
    mean = runs.mean().row(0, named=True)
    onsets = series.group_by(month=pl.col("date").dt.strftime("%B")).agg(
        onsets=pl.sum_horizontal("^onsets_.*$").sum()
    )
    return [
        f"{mean['cases']:.0f}",
        *(f"{mean[name] / mean['cases']:.1%}" for name in ("silent", "reported")),
        f"{mean['challenges_by_carriers'] / mean['challenges_by_the_ill']:.1f}",
        onsets.sort("onsets", "month")["month"][-1],
    ]
