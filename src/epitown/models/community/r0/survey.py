"""A contact survey of the simulated people, as a field study would run one."""

from dataclasses import dataclass

import numpy as np

from epitown.engine.stages import make_course
from epitown.kernels import Array
from epitown.models.community.r0.prober import WEEK, Prober, distinct
from epitown.models.community.settings import Routine
from epitown.models.community.spread import make_spread
from epitown.models.community.state import Model
from epitown.settings.disease import Disease, Stage
from epitown.settings.values import STEPS_PER_DAY

_CONTACTS_TO_SURVEY = 130_000
# Whoever a certain one-day infection would reach is a contact.
ONE_DAY = Disease(
    transmission_probability=1,
    stages=(Stage(name="out", distribution="fixed", mean_days=1, infectiousness=1), Stage(name="done")),
)


@dataclass(frozen=True)
class ContactSurvey:
    """One term-time day in the life of each of some healthy people, spread evenly over the week."""

    respondents: Array
    per_step: float
    met: tuple[Array, Array]  # for each distinct contact, the respondent (a position) and the person

    @property
    def per_day(self) -> float:
        return len(self.met[0]) / len(self.respondents)


def survey_contacts(model: Model, routine: Routine, contacts: int = _CONTACTS_TO_SURVEY) -> ContactSurvey:
    """Ask enough people to record about this many contacts."""
    prober = Prober(
        model._replace(course=make_course(ONE_DAY, STEPS_PER_DAY), spread=make_spread(ONE_DAY)),
        routine,
        seed=3,
    )
    pilot = prober.anybody(10 * WEEK)
    work_each = len(prober.exposures(pilot, 1, whole_days=True).source) / len(pilot) + (
        prober.people / 10 if model.streets else 0
    )
    # Everybody on each day of the week is a census, to which more days add little.
    respondents = prober.anybody(WEEK * max(min(int(contacts / (work_each + 10) / WEEK), prober.people), 20))
    log = prober.exposures(respondents, 1, whole_days=True)
    pairs = log.source * prober.people + log["person"]
    meetings, _ = distinct(pairs * STEPS_PER_DAY + log["step"] % STEPS_PER_DAY)
    pairs = meetings // STEPS_PER_DAY
    per_step = len(meetings) / len(respondents) / STEPS_PER_DAY
    return ContactSurvey(
        respondents, per_step, np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], prober.people)
    )
