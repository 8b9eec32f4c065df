"""Each unit's residents, kept in order of stage, so that any can be counted or picked at once."""

from epitown.engine.keyed import Key, below
from epitown.engine.log import NEVER, NOBODY, Setting
from epitown.engine.stages import FIRST_STAGE, UNINFECTED
from epitown.kernels.pieces import inline
from epitown.models.community.hybrid.records import FAR, NEAR, Hybrid
from epitown.models.community.state import Model, State
from epitown.models.community.vaccination_status import is_immune


@inline
def count(hybrid: Hybrid, unit: int, stage: int) -> int:
    return int(hybrid.edges[unit, stage] - hybrid.edges[unit, stage + 1])


@inline
def population(hybrid: Hybrid, unit: int) -> int:
    return int(hybrid.plan.residents.first[unit + 1] - hybrid.plan.residents.first[unit])


@inline
def anybody(hybrid: Hybrid, unit: int, stage: int, skipped: int, key: Key) -> int:
    """A random resident in this stage, other than its first `skipped`."""
    first = hybrid.edges[unit, stage + 1] + skipped
    return int(hybrid.order[first + below(key, 0, hybrid.edges[unit, stage] - first)])


@inline
def anybody_elsewhere(hybrid: Hybrid, unit: int, key: Key) -> int:
    """Somebody in another unit whom its residents might meet, or NOBODY if that one has been infected."""
    neighbours, residents = hybrid.plan.neighbours, hybrid.plan.residents
    first = neighbours.first[unit]
    other = neighbours.members[first + below(key, 3, neighbours.first[unit + 1] - first)]
    position = residents.first[other] + below(key, 4, population(hybrid, other))
    if not hybrid.units[other]["reached"]:
        return int(residents.members[position])
    return int(hybrid.order[position]) if position >= hybrid.edges[other, FIRST_STAGE] else NOBODY


@inline
def put_at(hybrid: Hybrid, person: int, position: int) -> None:
    """Change places with whoever is there."""
    was, other = hybrid.people[person]["position"], hybrid.order[position]
    hybrid.order[was], hybrid.people[other]["position"] = other, was
    hybrid.order[position], hybrid.people[person]["position"] = person, position


@inline
def note_case(hybrid: Hybrid | None, model: Model, state: State, case: int) -> None:
    """Before an infection takes hold."""
    if hybrid is None:
        return
    logged, of_person = state.log[case], hybrid.plan.of_person
    person = logged["person"]
    unit = hybrid.units[of_person[person]]
    if not unit["reached"]:
        _open(hybrid, model, state, of_person[person])
    # An index case may have been immune.
    unit["susceptible"] -= logged["setting"] != Setting.INDEX or not is_immune(model, state, person)
    if logged["infector"] != NOBODY and logged["setting"] != Setting.GATHERING:
        source = hybrid.people[logged["infector"]]["unit"]
        hybrid.rates[source, NEAR if source == of_person[person] else FAR]["seen"] += 1


@inline
def _open(hybrid: Hybrid, model: Model, state: State, number: int) -> None:
    """A unit costs nothing until its first case."""
    unit, residents, clock = hybrid.units[number], hybrid.plan.residents, hybrid.clock[0]
    first, end = residents.first[number], residents.first[number + 1]
    unit["reached"], unit["on_equations"] = True, hybrid.plan.threshold == 0
    for reach, rate in enumerate(hybrid.rates[number]):
        rate["beta"], rate["seen"], rate["pressure"] = hybrid.plan.beta[number, reach], 0, 0
    unit["far_owed"] = 0
    unit["active"] = unit["passing"] = unit["susceptible"] = 0
    for position in range(first, end):
        person = hybrid.order[position] = residents.members[position]
        who = hybrid.people[person]
        who["unit"], who["position"], who["due"] = number, position, NEVER
        who["drawn_until"] = 0
        unit["susceptible"] += not is_immune(model, state, person)
    hybrid.edges[number, UNINFECTED] = end
    for stage in range(len(hybrid.plan.leaving)):
        hybrid.edges[number, stage + 1], hybrid.owed[number, stage] = first, 0
    hybrid.reached[clock["reached"]] = number
    clock["reached"] += 1


@inline
def move(hybrid: Hybrid | None, model: Model, person: int, old: int, new: int) -> None:
    if hybrid is None:
        return
    if old == new:
        return
    number, stages = hybrid.people[person]["unit"], model.course.stages
    unit, edges = hybrid.units[number], hybrid.edges
    for stage in range(old, new):
        put_at(hybrid, person, edges[number, stage + 1])
        edges[number, stage + 1] += 1
    for stage in range(old, new, -1):
        edges[number, stage] -= 1
        put_at(hybrid, person, edges[number, stage])
    unit["active"] += int(stages[new]["active"]) - int(stages[old]["active"])
    unit["passing"] += int(stages[new]["ends"]) - int(stages[old]["ends"])
    unit["susceptible"] += new == UNINFECTED
