"""The town model beside Hunter, Mac Namee and Kelleher (2018)."""

import polars as pl

import epitown
from validation.pages import publish
from validation.real_data import PAPERS_RULES, SKULL_2011, THREE_TOWNS

RUNS = 2000
WEST_CORK = {"immunity.coverage_factor": 86 / 92}
# Settings, then the published mean, share of outbreaks and largest run.
PUBLISHED = {
    "As the preset": ({}, 15.9, "72.5-74%", 62),
    "West Cork's coverage": (WEST_CORK, 17, "not given", 90),
    "Students stay home 90%": ({"behaviour.stay_home.student": 0.9}, 2.6, "35%", 24),
    "Students stay home 50%": ({"behaviour.stay_home.student": 0.5}, 42.7, "88%", 104),
    "Nobody immune": ({"immunity.mode": "none"}, 726.7, "94%", 846),
    "Herd immunity": ({"immunity.mode": "herd"}, 3.3, "52%", 15),
    "All immune": ({"immunity.mode": "all"}, 1, "0%", 1),
}


def main() -> None:
    world = epitown.build(**SKULL_2011, settings=PAPERS_RULES)
    results = {name: _schull(world, settings) for name, (settings, *_) in PUBLISHED.items()}
    header = [
        "Setting",
        "Mean cases: paper",
        "ours",
        "Outbreaks: paper",
        "ours",
        "Largest: paper",
        "ours, first 400 runs",
    ]
    publish("validation.md", "schull", header, [_row(name, each) for name, each in results.items()])
    details = _details(world, results["As the preset"], results["West Cork's coverage"])
    publish("validation.md", "schull-details", ["", "Published", "Ours"], details)
    _other_worlds()
    _influenza()


def _schull(world: epitown.World, settings: dict[str, object], keep: str = "cases") -> epitown.Results:
    return epitown.run("measles-schull-2012", world=world, runs=RUNS, settings=settings, keep=keep)


def _row(name: str, results: epitown.Results) -> list[object]:
    _, mean, share, largest = PUBLISHED[name]
    s = results.summary
    return [
        name,
        mean,
        f"{s['mean_cases']:.1f} ({s['mean_cases_low']:.1f}-{s['mean_cases_high']:.1f})",
        share,
        f"{s['outbreak_share']:.1%} "
        f"({100 * s['outbreak_share_low']:.0f}-{100 * s['outbreak_share_high']:.0f})",
        largest,
        results.runs["cases"].head(400).max(),
    ]


def _details(world: epitown.World, preset: epitown.Results, west_cork: epitown.Results) -> list[list[object]]:
    summary, spread = preset.summary, preset.cases.filter(pl.col("setting") != "index")
    large = west_cork.cases.filter(pl.len().over("run") >= 20)
    weeks = large.group_by(week=pl.col("onset_day") // 7 + 1).len().sort("week")
    cases = weeks["len"]
    peaks = weeks.filter((cases > cases.shift(1)) & (cases > cases.shift(-1)))["week"].head(2)
    return [
        ["Infections at school", "96.5%", f"{(spread['setting'] == 'school').mean():.0%}"],
        ["Infections at home", "3%", f"{(spread['setting'] == 'home').mean():.0%}"],
        ["Contacts a step", "15.6, implied by p", f"{summary['contacts_per_step']:.1f}"],
        ["R0", "12, assumed", f"{summary['measured_r0']:.1f}, measured"],
        ["Not immune", "11.4%", f"{summary['susceptible_share']:.1%}"],
        ["Students", "31%", f"{(world.people['status'] == 'student').mean():.0%}"],
        [
            "Cases in the real outbreak",
            "about 30",
            f"central 95% of runs: {summary['cases']['low']} to {summary['cases']['high']}",
        ],
        [
            "Runs above 30 cases, West Cork's coverage",
            "a quarter",
            f"{(west_cork.runs['cases'] > 30).mean():.0%}",
        ],
        [
            "Cases aged 10-19 (ours: those runs of 20 or more)",
            "78% in West Cork",
            f"{large['age'].is_between(10, 19).mean():.0%}",
        ],
        [
            "First peaks of onsets (the same runs)",
            "3 and 5 weeks after the first case",
            f"weeks {' and '.join(map(str, peaks))}",
        ],
    ]


def _other_worlds() -> None:
    """The census leaves much open, so the same row makes other towns with other seeds."""
    worlds = [epitown.build(**SKULL_2011, seed=seed, settings=PAPERS_RULES) for seed in range(1, 21)]
    rows = []
    for name in ("As the preset", "Nobody immune", "Herd immunity"):
        found = pl.DataFrame(
            [
                _schull(world, PUBLISHED[name][0], "summary").runs.select(pl.mean("cases", "outbreak")).row(0)
                for world in worlds
            ],
            ["mean", "share"],
            orient="row",
        )
        rows.append(
            [
                name,
                f"{found['mean'].mean():.1f} ({found['mean'].min():.1f} to {found['mean'].max():.1f})",
                f"{found['share'].min():.0%} to {found['share'].max():.0%}",
            ]
        )
    publish("validation.md", "schull-seeds", ["Setting", "Mean cases (least to most)", "Outbreaks"], rows)


def _influenza() -> None:
    rows = []
    for town in ("Rathnew", "Bagenalstown"):
        world = epitown.build(**THREE_TOWNS, town=town, settings=PAPERS_RULES)
        results = epitown.run("influenza-towns-2016", world=world, runs=200, keep="series")
        peaks = results.series.group_by("run").agg(
            pl.col("infectious").max(), day=pl.col("infectious").arg_max()
        )
        people = world.people.height
        rows.append(
            [
                town,
                f"{results.summary['measured_r0']:.0f}",
                f"{results.summary['mean_cases'] / people:.1%}",
                f"{peaks['infectious'].median() / people:.0%} on day {peaks['day'].median():.0f}",
                f"{results.runs['days'].median():.0f}",
            ]
        )
    publish(
        "validation.md",
        "influenza",
        ["Town", "Measured R0", "Infected", "Median peak of infectious", "Median days"],
        rows,
    )
