"""What the kernel is handed: a `Model` that runs share, and a `State` that one run changes.

People are counted by *group* (see `groups`), *history* (a bit for each serotype that they have had),
*guard* (a bit for each repellent that they use) and *doses* (a digit in base 3 for each vaccine).
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.kernels.pieces import inline
from epitown.models.vector.biting import Biting

UNPROTECTED, PROTECTED, WANED = range(3)
RANKS = 3  # of an infection, for its symptoms: somebody's first, second or later


class Form(IntEnum):
    ASYMPTOMATIC = 0
    DF = 1
    DHF = 2
    DSS = 3


class Action(IntEnum):
    VECTOR_CONTROL = 0
    REPELLENT = 1
    VACCINATE = 2
    WOLBACHIA = 3


class Event(IntEnum):
    """What the log tells of, and the meaning of each row's details."""

    IMMUNE = 0  # group, history
    INFECTED = 1  # group, history, serotype, guard, setting, rank
    STAGE = 2  # stage, serotype, guard, length, next stage
    SYMPTOMS = 3  # rank, form, whether reported, days to onset
    RECOVERY = 4  # days of illness, of those whose symptoms start that day
    INFECTIOUS = 5  # serotype, first day alive, day infected (or below 0: see `Origin`)
    BITES = 6  # serotype, first day alive
    DEATHS = 7  # serotype, first day alive
    BORN = 8  # group
    DIED = 9  # group, history


class Origin(IntEnum):
    INDEX = -1
    MOTHER = -2


EVENT = np.dtype([("event", "i4"), ("day", "i4"), ("details", "i4", 6), ("count", "i8")], align=True)
MEASURE = np.dtype(
    [
        (name, "i8")
        for name in ("action", "slot", "first_day", "last_day", "threshold", "window", "lag", "duration")
    ]
    + [("last_start", "i8")]  # the last day on which it can be set off
    + [(name, "i8") for name in ("offered", "doses_per_day", "protection_delay")]
    + [(name, "f8") for name in ("uptake", "factor", "death_chance", "take", "lasting")]
    + [(name, "f8") for name in ("released", "fitness_cost")]
    + [("holds", "f8", 2)]  # the chance that a dose which takes protects: if never infected, and otherwise
    + [("repeat", "?")],
    align=True,
)
PROGRESS = np.dtype(
    [(name, "i8") for name in ("ends", "paid_until", "reached", "first_day", "reports", "reached_by_today")]
    + [(name, "i8") for name in ("started", "eligible", "offered", "given")]  # of a vaccination campaign
)
# A day's mosquitoes wanted, its factors on biting and on the death rate, and the days of incubation so far.
WEATHER = np.dtype([(name, "f8") for name in ("wanted", "biting", "dying", "developed", "pace")])
# The columns of a day's record; each stage follows, and then each serotype's new cases.
DAY_COLUMNS = (
    "new_cases", "immune", "susceptible", "reported", "new_symptomatic", "symptomatic",
    "new_df", "new_dhf", "new_dss", "mosquitoes", "incubating_mosquitoes", "infectious_mosquitoes", "bites",
)  # fmt: skip
NEW_CASES, IMMUNE, SUSCEPTIBLE, REPORTED, NEW_SYMPTOMATIC, SYMPTOMATIC, NEW_DF = range(7)
MOSQUITOES, INCUBATING, INFECTIOUS, BITES, STAGES = range(9, 14)
TOTALS = np.dtype(
    [
        (name, "i8")
        for name in ("introduced", "unplaced", "doses", "events", "doses_by_today", "people", "variant")
    ]
)


class Humans(NamedTuple):
    """Arrays of chances are `hazards`."""

    groups: Array  # their sizes
    people: int
    immune_shares: Array  # by group, to each serotype
    transmission: float
    infectiousness: Array  # by stage
    lengths: Array  # by stage and days; all 0 for the one that lasts
    branches: Array
    order: Array  # the stages that end, each before those that follow it
    index_stage: int
    lasting_stage: int
    index_cases: int
    import_rate: float
    imports_on_day: Array
    serotypes: Array  # their shares at the start, and among imports
    cross_protection: int  # days; 0 with one serotype and no births
    forms: Array  # by rank
    reporting: Array  # by form; plain chances
    onsets: Array
    durations: Array
    report_delay: int


class Turnover(NamedTuple):
    """All are empty in a closed population."""

    births: Array  # by day
    born: Array  # by group, the mean day
    death_rates: Array  # a day, by year of age


class Vectors(NamedTuple):
    weather: Array  # by variant and day
    ages: Array  # at the start
    female_share: float
    death_chance: float
    decline_death_chance: float  # 0 if births stop instead
    turnover: float  # the share that dies in a usual day
    fewest_births: float
    most_births: float
    biting: Biting
    infection: float
    incubation: Array  # the chance that it is over after so many days at the reference temperature
    longest_incubation: int
    infected_share: float
    vertical: float


class Model(NamedTuple):
    humans: Humans
    vectors: Vectors
    measures: Array
    eligible: Array  # by measure and group: the days on which it reaches the measure's ages, and passes them
    susceptibility: Array  # by whether they have been infected, and doses
    primed: Array  # by doses: whether those count as an infection
    guards: int
    turnover: Turnover

    @property
    def days(self) -> int:
        return int(self.vectors.weather.shape[1])


class Evidence(NamedTuple):
    """What a forecast's run must agree with. Arrays are by day."""

    today: int
    future: int
    last_day: int
    factors: Array  # on the bites that infect people
    infections: Array  # which take the place of the run's own, as far as they go
    reports: Array  # which the measures react to, up to today
    expected: Array  # to fill in: the run's own infections, which those replaced


class State(NamedTuple):
    open: Array  # people not under cross-protection, by group, history, guard and doses
    resting: Array  # the same for those under cross-protection, by day of infection round a ring
    entering: Array  # by day, stage, serotype and guard
    leaving: Array
    in_stage: Array
    recovering: Array  # by day
    bitten: Array  # by day and guard: the share of bites that get through
    females: Array  # uninfected, by age
    males: Array
    incubating: Array  # by serotype, age and days since infection
    infectious: Array  # by serotype and age
    appetite: Array  # the same females' mean bites in this cycle
    wolbachia: Array  # by age, the share that carry it
    by_serotype: Array  # working space
    by_rank: Array
    incubation_ends: Array  # by days since infection, today's chance of turning infectious
    progress: Array
    protection: Array  # by measure and day: the shares of the eligible who gain it, never have, and have it
    cases: Array  # by group or, where there are births, by year of age
    turnover: Array  # by day: the people at its end, births and deaths
    days: Array
    totals: Array
    log: Array  # empty unless individuals are wanted


def make_state(model: Model, events: int) -> State:
    humans, vectors, measures = model.humans, model.vectors, len(model.measures)
    days, ages, serotypes, stages = (
        model.days,
        len(vectors.ages),
        humans.serotypes.shape[1],
        len(humans.lengths),
    )
    cells = (len(humans.groups), 2**serotypes, model.guards, len(model.primed))

    def counts(*shape: int) -> Array:
        return np.zeros(shape, np.int64)

    return State(
        open=counts(*cells),
        resting=counts(min(humans.cross_protection, days), *cells),
        entering=counts(days + 1, stages, serotypes, model.guards),
        leaving=counts(days + 1, stages, serotypes, model.guards),
        in_stage=counts(stages, serotypes, model.guards),
        recovering=counts(days + 1),
        bitten=np.ones((days, model.guards)),
        females=counts(ages),
        males=counts(ages),
        incubating=counts(serotypes, ages, vectors.longest_incubation + 1),
        infectious=counts(serotypes, ages),
        appetite=np.zeros((serotypes, ages)),
        wolbachia=np.zeros(ages),
        by_serotype=np.zeros(serotypes),
        by_rank=counts(RANKS),
        incubation_ends=np.zeros(vectors.longest_incubation),
        progress=np.zeros(measures, PROGRESS),
        protection=np.zeros((measures, days + 1, 3)),
        cases=counts(len(model.turnover.death_rates) or len(humans.groups)),
        turnover=counts(len(model.turnover.births), 3),
        days=counts(days, STAGES + stages - 2 + serotypes),
        totals=np.zeros(1, TOTALS),
        log=np.empty(events, EVENT),
    )


def reset(state: State) -> None:
    for array in state[:-1]:
        array.fill(0)


@inline
def note(state: State, event: Event, day: int, count: int, details: tuple[int, ...]) -> None:
    """Beyond the log's end events are only counted, so that the caller can make room."""
    if count == 0 or len(state.log) == 0:
        return
    totals = state.totals[0]
    if totals["events"] < len(state.log):
        row = state.log[totals["events"]]
        row["event"], row["day"], row["count"] = event.value, day, count
        for number in range(len(details)):
            row["details"][number] = details[number]
    totals["events"] += 1


@inline
def note_reach(state: State, number: int, people: int, day: int) -> None:
    progress = state.progress[number]
    if people and not progress["reached"]:
        progress["first_day"] = day
    progress["reached"] += people


@inline
def weather_on(vectors: Vectors, state: State, day: int) -> Any:
    return vectors.weather[state.totals[0]["variant"], day]
