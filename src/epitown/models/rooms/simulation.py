"""The rooms model, ready to run."""

from dataclasses import dataclass

import numpy as np

from epitown.engine.calendar import day_kinds
from epitown.engine.stages import make_course
from epitown.models.rooms.layout import Layout, make_layout
from epitown.models.rooms.records import MINUTES_PER_DAY, Model
from epitown.models.rooms.settings import RoomsSettings, minutes


@dataclass(frozen=True)
class Simulation:
    scenario: RoomsSettings
    layout: Layout
    model: Model


def by_stage(scenario: RoomsSettings, values: dict[str, float], otherwise: float) -> np.ndarray:
    return np.array(
        [otherwise, *(values.get(stage.name, otherwise) for stage in scenario.disease.stages), otherwise],
        float,
    )


def prepare(scenario: RoomsSettings) -> Simulation:
    daycare, coughing, stages = scenario.daycare, scenario.coughing, scenario.disease.stages
    layout, rate = make_layout(daycare), coughing.coughs_per_day + coughing.sneezes_per_day
    reportable = scenario.care.reported_from_stage or next(
        stage.name for stage in stages if stage.symptomatic
    )
    model = Model(
        rooms=layout.rooms,
        course=make_course(scenario.disease, MINUTES_PER_DAY),
        day_kinds=day_kinds(scenario.start, scenario.days, scenario.calendar, "US"),
        rising=minutes(daycare.rising),
        cough_chance=rate / MINUTES_PER_DAY,
        sneeze_share=coughing.sneezes_per_day / rate if rate else 0.0,
        stage_factors=by_stage(scenario, coughing.stage_factors, 1),
        reach=coughing.reach_m / daycare.patch_m,
        awareness=coughing.awareness,
        unaware_of_carriers=coughing.unaware_of_carriers,
        transmission=float(scenario.disease.transmission_probability or 0),
        carriers=scenario.switches.carriers,
        reportable_stage=1 + [stage.name for stage in stages].index(reportable),
        lasting_stage=next(code for code, stage in enumerate(stages, 1) if not stage.distribution),
        shared_from=minutes(daycare.shared_from),
        shared_until=minutes(daycare.shared_from) + daycare.shared_minutes,
    )
    return Simulation(scenario, layout, model)
