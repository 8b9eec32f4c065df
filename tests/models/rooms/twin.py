"""The rooms model as its page reads: everybody moves at every minute. It shares no code with the engine."""
# ruff: noqa: NPY002  (Numba compiles only the legacy functions without a generator to pass)

import math

import numba
import numpy as np

CHILD, CAREGIVER, PARENT, SIBLING, STAFF = range(5)
HOME, CLASSROOM, WORKSPACE, SCHOOL, SHARED = range(5)
SIZES = np.array([(8, 10), (20, 24), (8, 15), (33, 20), (10, 12)])
TURNS = np.radians([360, 180, 180, 270, 180])
TO_DAYCARE = np.array([2, 2, 7, 12, 18, 23, 29, 34, 40, 45, 51, 56])
TO_WORK = np.array([2, 8, 16, 24, 30, 38, 8, 13, 19, 26, 34, 41])
SUSCEPTIBLE, INCUBATING, CATARRHAL, PAROXYSMAL, CONVALESCENT, RECOVERED = range(6)
NOWHERE = (-1, -1)


@numba.njit
def room(role, family, job, time, weekday, shared):
    """A kind of room, and which."""
    home, near, far = (HOME, family), TO_DAYCARE[family % 12], TO_WORK[family % 12]
    if role in (CHILD, STAFF) and weekday and 600 <= time < 600 + shared:
        return SHARED, 0
    if role == STAFF:
        return (CLASSROOM, family // 12) if weekday and 420 <= time < 1019 + 41 else NOWHERE
    if not weekday:
        return home
    if role == CHILD:
        return (
            home
            if not 420 <= time < 1019 + far + near
            else (CLASSROOM, family // 12)
            if 420 + near <= time < 1019 + far
            else NOWHERE
        )
    if role == CAREGIVER:
        return (
            home
            if not 420 <= time < 1019 + far + near
            else (WORKSPACE, family)
            if 420 + near + far <= time < 1019
            else NOWHERE
        )
    if role == PARENT:
        drive = TO_WORK[job % 12]
        return (
            home
            if not 539 - drive <= time < 899 + drive
            else (WORKSPACE, job)
            if 539 <= time < 899
            else NOWHERE
        )
    return home if not 480 <= time < 900 else (SCHOOL, family // 4) if 486 <= time < 894 else NOWHERE


@numba.njit
def protection(role, age, last_dose, day):
    """By the child's schedule, or from a last dose that many years before the start."""
    since = last_dose + day / 365.25
    if role == CHILD:
        months = 12 * age + 12 * day / 365.25
        since = min([months - due for due in (2, 4, 6, 15, 48) if months >= due - 1e-6] + [1e9]) / 12
    return 0.85 * 0.73**since


@numba.njit
def play(seed, children, age_gap, index_cases, weekdays, mean_temperature, stage_days, takes_hold, shared):
    """Infections by kind of room; silent ones, those by carriers and those of children; and reports."""
    np.random.seed(seed)
    random = np.random.random
    size, counts = 4 * children + children // 6, np.zeros(8)
    role, family = np.minimum(np.arange(size) // children, STAFF), np.arange(size) % children
    family[role == STAFF] *= 6
    job, childs_age = (random(size) * children).astype(np.int64), (family + 1) * age_gap / 12
    age = np.where(
        role == CHILD, childs_age, np.where(role == SIBLING, 5 + 13 * random(size), 23 + 17 * random(size))
    )
    vaccinated = random(size) < np.array([0.95, 0.07, 0.07, 0.81, 0.07])[role]
    last_dose = np.where(role == SIBLING, age - 4 - (np.minimum(age, 6) - 4) * random(size), childs_age)
    stage, ends, cured, onset = (
        np.zeros(size, np.int64),
        np.zeros(size),
        np.full(size, np.inf),
        np.zeros(size),
    )
    carrier, reported, kind, number = (
        np.zeros(size, np.bool_),
        np.zeros(size, np.bool_),
        np.full(size, -1),
        np.full(size, -1),
    )
    x, y, heading = np.zeros(size), np.zeros(size), np.zeros(size)
    rooms = np.empty((2, 1440, size, 2), np.int64)
    for workday, time, person in np.ndindex(2, 1440, size):
        rooms[workday, time, person] = room(
            role[person], family[person], job[person], time, workday == 1, shared
        )
    for person in np.argsort(random(children))[:index_cases]:
        stage[person] = INCUBATING
    for day, weekday in enumerate(weekdays):
        cold = 1.01 ** max(70 - (mean_temperature + 20 * random() - 10), 0)
        for person in range(size):
            chance = 1 / 7 if stage[person] == CATARRHAL else 1 / 5 if stage[person] == PAROXYSMAL else 0
            if not carrier[person] and cured[person] == np.inf and random() < chance:
                cured[person] = (day + 2) * 1440
        for time in range(1440):
            now = day * 1440 + time
            for person in range(size):
                if SUSCEPTIBLE < stage[person] < RECOVERED and now >= ends[person]:
                    stage[person] += 1
                    ends[person] = now + 1440 * stage_days * (1 + random())
                    onset[person] = now if stage[person] == CATARRHAL else onset[person]
                if (
                    PAROXYSMAL <= stage[person] < RECOVERED
                    and not carrier[person]
                    and now >= onset[person] + 5 * 1440
                ):
                    reported[person] = True
                if stage[person] != SUSCEPTIBLE and now >= cured[person]:
                    stage[person] = RECOVERED
                here = rooms[int(weekday), time, person, 0], rooms[int(weekday), time, person, 1]
                width, height = SIZES[here[0], 0], SIZES[here[0], 1]
                if here != (kind[person], number[person]):
                    kind[person], number[person] = here
                    x[person], y[person], heading[person] = (
                        width * random(),
                        height * random(),
                        2 * math.pi * random(),
                    )
                elif 360 <= time < (1200 if role[person] == CHILD else 1260):
                    heading[person] += TURNS[role[person]] * (random() - 0.5)
                    east, north = x[person] + math.cos(heading[person]), y[person] + math.sin(heading[person])
                    if 0 <= east < width and 0 <= north < height:
                        x[person], y[person] = east, north
            for source in range(size):
                if kind[source] < 0 or not CATARRHAL <= stage[source] <= PAROXYSMAL:
                    continue
                if random() > 3.2 / 1440 * cold * (
                    1 if carrier[source] else 2 if stage[source] == CATARRHAL else 4
                ):
                    continue
                for person in range(size):
                    if stage[person] != SUSCEPTIBLE or (kind[person], number[person]) != (
                        kind[source],
                        number[source],
                    ):
                        continue
                    avoids = random() < (age[person] + day / 365.25) / 100 * (0.75 if carrier[source] else 1)
                    if (
                        math.hypot(x[person] - x[source], y[person] - y[source]) > 2
                        or avoids
                        or random() > takes_hold
                    ):
                        continue
                    stage[person], ends[person] = INCUBATING, now + 1440 * stage_days * (1 + random())
                    carrier[person] = vaccinated[person] and random() < protection(
                        role[person], age[person], last_dose[person], day
                    )
                    counts[CLASSROOM if kind[person] == SHARED else kind[person]] += 1
                    counts[4] += carrier[person]
                    counts[5] += carrier[source]
                    counts[6] += role[person] == CHILD
    counts[7] = reported.sum()
    return counts
