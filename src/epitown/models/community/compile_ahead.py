"""The main kernel, compiled before there is a world to run it on."""

import numpy as np

from epitown.engine.calendar import term_weeks
from epitown.engine.rosters import Rosters
from epitown.kernels.entry import load
from epitown.models.community.assembly import make_model
from epitown.models.community.outbreak import NO_PROBE, NO_RUNS, simulate
from epitown.models.community.outings import GROUP, Outings
from epitown.models.community.r0.survey import ONE_DAY
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.society import PERSON, PLACE, Society
from epitown.models.community.state import make_state
from epitown.models.community.timetable import make_timetable


def compile_ahead() -> None:
    """From arguments that have the usual layout and no people."""
    scenario, ids = CommunitySettings(model="", disease=ONE_DAY), np.zeros(0, np.int32)
    society = Society(np.zeros(0, PERSON), np.zeros(0, PLACE), Rosters(ids, ids))
    outings = Outings(
        np.zeros(0, GROUP), ids, ids, np.zeros((0, 0), np.int32), Rosters(np.zeros(2, np.int32), ids), 0, 0
    )
    model = make_model(scenario, society, outings, None, make_timetable(scenario.routine, term_weeks(1)))
    load(simulate, model, make_state(model, 0, 0), NO_RUNS, NO_PROBE)
