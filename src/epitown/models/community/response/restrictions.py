"""Where people are once the measures in force have had their say."""

from epitown.engine.log import NOBODY, Setting
from epitown.kernels.pieces import inline
from epitown.models.community.locations import is_outing, setting, stays_home, usual_location
from epitown.models.community.response.records import Action, Response, Stream, measure_draw
from epitown.models.community.state import Model, State
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import Status

AT_GATHERING = -(2**31)  # like a home, it is below zero; unlike one, it is no place for a family to meet


@inline
def location(model: Model, state: State, person: int, step: int) -> int:
    return redirect(state.response, model, state, person, step, usual_location(model, state, person, step))


@inline
def redirect(response: Response, model: Model, state: State, person: int, step: int, usual: int) -> int:
    """Whoever is kept from their usual location is at home."""
    if not response.in_use:
        return usual
    who = model.society.people[person]
    home = int(-1 - who["home"])
    if _is_invited(response, person, step):
        kept = stays_home(model, state, person, step) or is_barred(
            response, model, (person, person), step, AT_GATHERING, True
        )
        return home if kept else AT_GATHERING
    if usual < 0:
        return usual
    # A toddler needs their carer to go, and a school run needs its pupil.
    follows = who["status"] == Status.CHILD_AT_HOME and who["companion"] != NOBODY
    leader = who["companion"] if follows and setting(model, usual) < Setting.GROUP else person
    pupil = model.society.people[leader]["companion"] if usual == who["place"] else NOBODY
    for needed in (person, leader, pupil):
        if needed != NOBODY and (
            is_barred(response, model, (needed, leader), step, usual, True)
            or _is_invited(response, needed, step)
        ):
            return home
    return usual


@inline
def _is_invited(response: Response, person: int, step: int) -> bool:
    if response.flags[person]:
        for number, measure in enumerate(response.plan.measures):
            if (
                measure["action"] == Action.GATHERING
                and measure["first_step"] <= step < response.marks[person, number]
            ):
                return True
    return False


@inline
def is_barred(
    response: Response, model: Model, party: tuple[int, int], step: int, destination: int, closures: bool
) -> bool:
    """`party` is a person, and the one who decides on their outings."""
    (person, leader), plan = party, response.plan
    if not response.flags[person]:
        return False
    goes_out = destination == AT_GATHERING or (
        is_outing(setting(model, destination)) and destination != model.society.people[person]["place"]
    )
    for number, measure in enumerate(plan.measures):
        action, barred = measure["action"], False
        if step >= response.marks[person, number]:
            continue
        if action == Action.KEEP_HOME:
            barred = True
        elif action == Action.EXCLUDE or (action == Action.CLOSE and closures):
            barred = not goes_out
        elif action == Action.LIMIT_OUTINGS:
            barred = (
                goes_out
                and measure_draw(response, number, Stream.TAKE, leader, step // STEPS_PER_DAY)
                >= measure["factor"]
            )
        elif action == Action.LIMIT_TRAVEL and destination != AT_GATHERING:
            barred = (goes_out or measure["commuting"]) and plan.town_of_place[
                destination
            ] != plan.town_of_person[person]
        if barred:
            return True
    return False
