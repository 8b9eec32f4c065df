"""Making each given case one of the world's people, as their latent period ends."""

from typing import Any

from epitown.engine.keyed import Key, Purpose, below, derive, uniform
from epitown.engine.log import NEVER, NOBODY, Setting
from epitown.engine.stages import FIRST_STAGE, UNINFECTED
from epitown.kernels.pieces import called, inline
from epitown.models.community.exposures import is_susceptible
from epitown.models.community.forecast.records import ANYBODY, Evidence
from epitown.models.community.forecast.striking import LEEWAY, course_ahead
from epitown.models.community.infection import is_reported, take_hold
from epitown.models.community.response.protection import resists_import
from epitown.models.community.response.records import has_had_dose
from epitown.models.community.state import Model, State, is_uninfected, log_case
from epitown.models.community.vaccination_status import is_vaccinated
from epitown.settings.values import STEPS_PER_DAY

_MOST_COMPARED, _CONTACT_TRIES, _BLIND_TRIES, _COURSE_TRIES = 128, 40, 500, 200
# What is asked of a person beyond their profile, from most to least. The exposed are known to be susceptible.
_EVERYTHING, _VACCINATION, _NOTHING, _EXPOSED = range(4)


@inline
def place_cases(evidence: Evidence | None, model: Model, state: State, step: int) -> None:
    if evidence is None:
        return
    tally = evidence.tally[0]
    while tally["placed"] < len(evidence.cases) and evidence.cases[tally["placed"]]["step"] <= step:
        _place(evidence, model, state, tally["placed"], step)
        tally["placed"] += 1


@called
def _place(evidence: Evidence, model: Model, state: State, number: int, step: int) -> None:
    """The person named; or else one of the household, one who was exposed, a contact, or anybody alike."""
    case, counters = evidence.cases[number], state.counters[0]
    key = derive(derive(counters["run_key"], Purpose.OBSERVED_CASE.value), number)
    person, infector, setting, place = case["person"], NOBODY, Setting.IMPORT.value, -1
    if person == ANYBODY or not is_uninfected(state, person):
        person = _housemate(evidence, model, state, case)
    found = _exposed(evidence, model, state, case, key) if person == NOBODY else -1
    if found >= 0:
        struck = evidence.struck[found]
        person, infector = struck["person"], struck["infector"]
        setting, place = struck["setting"], struck["place"]
    if person == NOBODY:
        person = _contact(evidence, model, state, case, derive(key, 1))
    for asked in range(_NOTHING + 1 if case["observed"] else 1):
        if person == NOBODY:
            person = _stranger(evidence, model, state, case, derive(key, 2), asked)
            evidence.tally[0]["unplaced"] += case["observed"] and person == NOBODY and asked == _EVERYTHING
    case["person"] = person
    if person == NOBODY:
        return
    if case["household"] != ANYBODY and evidence.homes[case["household"]] == ANYBODY:
        evidence.homes[case["household"]] = model.society.people[person]["home"]
    latent, stage = _find_course(model, state, case, step)
    log_case(state, person, infector, max(step - latent, 0), (setting, place))
    if counters["log_full"]:
        return
    logged = counters["logged"] - 1
    if not is_uninfected(state, person):  # this infection takes the place of a later one
        counters["logged"], logged = logged, state.health[person]["case"]
        state.log[logged] = state.log[counters["logged"]]
    state.log[logged]["reported"] = case["observed"]
    take_hold(model, state, logged, stage, step)


@called
def _find_course(model: Model, state: State, case: Any, step: int) -> tuple[int, int]:
    """Try illnesses until one suits the case, and leave `take_hold` to begin it."""
    health, least = state.health[case["person"]], model.steps + 1
    best = (health["infections"] + 1, 0, FIRST_STAGE)
    for _ in range(_COURSE_TRIES):
        health["infections"] += 1
        latent, stage, lead = course_ahead(model, state, case["person"])
        if case["observed"]:
            late = (step + lead) // STEPS_PER_DAY - case["onset"] // STEPS_PER_DAY
            miss = model.steps if lead == NEVER else abs(late)
        else:
            miss = int(lead != NEVER and is_reported(model, state, case["person"]))
        if miss < least and stage != UNINFECTED:
            least, best = miss, (health["infections"] + 0, latent, stage)
        if least == 0:
            break
    health["infections"] = best[0] - 1
    return best[1], best[2]


@called
def _fits(evidence: Evidence, model: Model, state: State, case: Any, person: int, asked: int) -> bool:
    if not (is_uninfected(state, person) or asked == _EXPOSED) or not _is_free(
        evidence, model, state, person
    ):
        return False
    if case["profile"] != ANYBODY and not _is_in_profile(evidence, case["profile"], person):
        return False
    if asked == _EVERYTHING and (
        not is_susceptible(model, state, person) or resists_import(state.response, person, case["step"])
    ):
        return False
    return bool(
        asked == _NOTHING
        or case["vaccinated"] == ANYBODY
        or case["vaccinated"] == (is_vaccinated(model, state, person) or has_had_dose(state.response, person))
    )


@inline
def _is_free(evidence: Evidence, model: Model, state: State, person: int) -> bool:
    """One who was struck out may be incubating again. To pass them over would count two cases for one."""
    return not evidence.reserved[person] and (
        is_uninfected(state, person) or bool(model.course.stages[state.stage[person]]["latent"])
    )


@inline
def _is_in_profile(evidence: Evidence, profile: int, person: int) -> bool:
    first, members = evidence.profiles.first, evidence.profiles.members
    low, high = int(first[profile]), int(first[profile + 1]) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if members[middle] < person else (low, middle)
    return bool(members[low] == person)


@inline
def _housemate(evidence: Evidence, model: Model, state: State, case: Any) -> int:
    """The home is a made-up one, so its ages give way to the household that the data show."""
    if case["household"] == ANYBODY or evidence.homes[case["household"]] == ANYBODY:
        return NOBODY
    home = evidence.homes[case["household"]]
    best, least = NOBODY, 4
    for person in range(home, home + model.society.people[home]["home_size"]):
        if _is_free(evidence, model, state, person):
            miss = 2 * (not _fits(evidence, model, state, case, person, _EXPOSED))
            miss += is_uninfected(state, person) and not is_susceptible(model, state, person)
            if miss < least:
                best, least = person, miss
    return best


@inline
def _exposed(evidence: Evidence, model: Model, state: State, case: Any, key: Key) -> int:
    """The struck infection whose onset would have been nearest, or -1."""
    tally, best, least = evidence.tally[0], -1, LEEWAY
    while tally["first_open"] < tally["struck"] and (
        evidence.struck[tally["first_open"]]["onset"] < case["step"] - LEEWAY
    ):
        tally["first_open"] += 1
    count = tally["struck"] - tally["first_open"]
    for attempt in range(min(count, _MOST_COMPARED)):
        at = tally["first_open"] + (attempt if count <= _MOST_COMPARED else below(key, -1 - attempt, count))
        struck = evidence.struck[at]
        miss = abs(struck["onset"] - case["onset"])
        if miss < least and _fits(evidence, model, state, case, struck["person"], _EXPOSED):
            best, least = at, miss
            if miss < STEPS_PER_DAY:
                break
    return best


@inline
def _contact(evidence: Evidence, model: Model, state: State, case: Any, key: Key) -> int:
    """Somebody in the home, class, school, workplace or group of an earlier case, mostly a recent one."""
    society, logged = model.society, state.counters[0]["logged"]
    for attempt in range(_CONTACT_TRIES * (logged > 0)):
        subkey = derive(key, attempt)
        source = state.log[logged - 1 - int(logged * uniform(subkey, 0) ** 3)]["person"]
        who, layer = society.people[source], below(subkey, 1, 4)
        roster = who["circle"] if layer == 1 else who["place"] if layer == 2 else -1
        if layer == 3 and len(society.weekly_group):
            roster = society.weekly_group[source]
        person = who["home"] + below(subkey, 2, who["home_size"])
        if roster >= 0:
            first = society.rosters.first[roster]
            person = society.rosters.members[
                first + below(subkey, 2, society.rosters.first[roster + 1] - first)
            ]
        if _fits(evidence, model, state, case, person, _EVERYTHING):
            return int(person)
    return NOBODY


@inline
def _stranger(evidence: Evidence, model: Model, state: State, case: Any, key: Key, asked: int) -> int:
    profile, first, count = case["profile"], 0, len(state.stage)
    if profile != ANYBODY:
        first = int(evidence.profiles.first[profile])
        count = int(evidence.profiles.first[profile + 1]) - first
    for attempt in range(min(_BLIND_TRIES, 8 * count)):
        at = first + below(key, attempt, count)
        person = at if profile == ANYBODY else int(evidence.profiles.members[at])
        if _fits(evidence, model, state, case, person, asked):
            return person
    return NOBODY
