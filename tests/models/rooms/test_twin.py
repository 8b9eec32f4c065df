import numpy as np
import pytest
from scipy import stats

import epitown
from epitown.engine.log import Setting
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import Outcome
from epitown.models.rooms.simulation import prepare
from tests.models.rooms import twin as rooms_twin

STAGES = ("incubating", "catarrhal", "paroxysmal", "convalescent")
# From a Thursday in the cold, with a quick illness.
SETTINGS = {
    "start": "2013-01-03",
    "days": 12,
    "index.cases": 8,
    "daycare": {"children": 24, "age_gap_months": 2},
    "care": {"antibiotics_days": 2, "reported_after_days": 5},
    **{
        f"disease.stages.{name}.{end}_days": days for name in STAGES for end, days in (("min", 2), ("max", 4))
    },
}


def ours(p, runs, shared):
    scenario = epitown.load_scenario(
        "pertussis-leon-2013",
        SETTINGS | {"disease.transmission_probability": p, "daycare.shared_minutes": shared},
    )
    simulation, rows = prepare(scenario), []
    for run in range(runs):
        (outbreak := Outbreak(simulation, run)).play_out()
        log = outbreak.challenges[outbreak.challenges["outcome"] <= Outcome.CARRIER]
        setting = simulation.model.rooms["setting"][log["room"]]
        counted = [
            *(setting == each for each in (Setting.HOME, Setting.DAYCARE, Setting.WORK, Setting.SCHOOL)),
            log["outcome"] == Outcome.CARRIER,
            log["by_carrier"],
            log["person"] < 24,
            outbreak.state.health["report_day"] >= 0,
        ]
        rows.append([each.sum() for each in counted])
    return np.array(rows, float)


@pytest.mark.parametrize(
    ("twin_runs", "runs", "off", "shared"),
    [(60, 200, 0.3, 300), pytest.param(220, 700, 0.1, 0, marks=pytest.mark.long)],
)
def test_the_engine_agrees_with_the_twin_and_more_or_less_transmission_would_not(
    twin_runs, runs, off, shared
):
    weekdays = np.is_busday(np.datetime64("2013-01-03") + np.arange(12))
    twin = np.array(
        [rooms_twin.play(seed, 24, 2, 8, weekdays, 51, 2, 0.4, shared) for seed in range(twin_runs)]
    )

    def least_p(p):
        pair = [np.column_stack([each, each[:, :4].sum(axis=1)]) for each in (ours(p, runs, shared), twin)]
        return min(stats.ttest_ind(*pair, equal_var=False).pvalue.min(), stats.ks_2samp(*pair).pvalue.min())

    assert twin.mean(axis=0).min() > 0.05
    assert least_p(0.4) > 0.002
    assert max(least_p(0.4 * (1 - off)), least_p(0.4 * (1 + off))) < 0.001
