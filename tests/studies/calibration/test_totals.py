import numpy as np
import polars as pl
import pytest

import epitown
from epitown.results.totals import Total
from epitown.running.world_cache import WorldCache
from epitown.studies.calibration.summary import summarise

FLU = {"immunity.mode": "none", "index.cases": 10, "disease.transmission_probability": 0.01}


def test_attack_rates_in_a_sample_find_the_transmission_that_made_them(town, tmp_path):
    def attack_rates(probability):
        settings = FLU | {"disease.transmission_probability": probability}
        ages = epitown.run("influenza", world=town, runs=10, settings=settings).cases["age"]
        return [
            (ages < 15).sum() / 10 / (town.people["age"] < 15).sum(),
            (ages >= 15).sum() / 10 / (town.people["age"] >= 15).sum(),
        ]

    truth = epitown.run("influenza", world=town, runs=2, settings={"disease.r0": 1.8}).summary[
        "transmission_probability"
    ]
    cases = np.rint(500 * np.array(attack_rates(truth))).astype(int)
    totals = pl.DataFrame(
        {"outcome": "infections", "group": ["Under 15", "15+"], "cases": cases, "people": 500}
    )
    fit = {"disease.transmission_probability": (truth / 3, truth * 3)}
    settings = {key: value for key, value in FLU.items() if key not in fit}
    study = epitown.calibrate(
        "influenza",
        totals,
        fit,
        totals=True,
        world=town,
        budget=600,
        runs=20,
        settings=settings,
        output=tmp_path,
    )
    (estimate,) = study.summary["estimates"]
    assert estimate["low"] < truth < estimate["high"] and estimate["narrowed_to"] < 0.3
    assert summarise(epitown.load_study(tmp_path)).sections[0].rows[1][:3] == [
        "Infections",
        "under 15",
        f"{cases[0]} of 500",
    ]


@pytest.mark.parametrize(
    ("preset", "settings", "columns"),
    [
        (
            "pertussis",
            {"daycare.children": 24},
            {("reported", "family"): "reported_family", ("silent", ""): "silent"},
        ),
        ("dengue", {"population.people": 9000}, {("reported", ""): "reported", ("infections", ""): "cases"}),
    ],
)
def test_totals_are_those_of_ordinary_runs(preset, settings, columns):
    scenario = epitown.load_scenario(preset, settings)
    runs, outcomes = (
        epitown.run(scenario, runs=4, keep="summary").runs,
        WorldCache.of(None, [scenario]).prepare(scenario).outcomes,
    )
    for asked, column in columns.items():
        assert [each.total(Total(*asked, 0, 200))[0] for each in outcomes(range(4))] == pytest.approx(
            runs[column].to_list()
        )
        assert runs[column].sum()


@pytest.mark.parametrize(
    ("rows", "given", "message"),
    [
        ({"group": ["pupils"], "cases": [3]}, {}, "one of: children"),
        ({"outcome": ["deaths"], "cases": [3]}, {}, "no outcome 'deaths'"),
        ({"cases": [30], "people": [20]}, {}, "all who were at risk"),
        ({"cases": [3, 4]}, {}, "An earlier row"),
        ({"cases": [3]}, {"cumulative": True}, "no dates"),
        ({"cases": [3]}, {"until": "2013-09-01"}, "no meaning"),
    ],
)
def test_totals_that_cannot_be_used_are_refused(rows, given, message):
    with pytest.raises(epitown.InputError, match=message):
        epitown.calibrate(
            "pertussis", pl.DataFrame(rows), {"coughing.awareness": (0, 3)}, totals=True, **given
        )
