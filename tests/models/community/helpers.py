"""Scenarios and shorthand for the tests of interventions."""

from datetime import date, timedelta

import epitown
from epitown.settings.interventions import When
from tests.helpers import plain, stage

SEIR = [stage("exposed", 3), stage("ill", 4, infectiousness=1, symptomatic=True), stage("recovered")]
# Nobody whom the index cases infect is infectious within the run, and nobody stays home unless told to.
ONE_GENERATION = [
    stage("exposed", 400),
    stage("ill", 30, infectiousness=1, symptomatic=True),
    stage("recovered"),
]
NEVER_ILL = {
    f"behaviour.stay_home.{key}": 0 for key in epitown.load_scenario().behaviour.stay_home.model_dump()
}
BASE = plain(SEIR, 0.06, index__cases=3, days=60)
LONE = plain(ONE_GENERATION, 0.05, days=30) | NEVER_ILL
ON_REPORT = When(per="case")


def on(day, **more):
    """Day 0 is a Monday."""
    return When(date=date(2022, 9, 12) + timedelta(day), **more)


def run(world, *measures, base=BASE, runs=60, **settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return epitown.run(
        world=world, runs=runs, settings=base | changes | {"interventions": list(measures), "outcomes": True}
    )
