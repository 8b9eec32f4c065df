"""Wolbachia, as the share of each age of mosquito that carry it."""

from epitown.kernels.pieces import inline
from epitown.models.vector.records import Action, Model, State


@inline
def competence(model: Model, state: State, age: int) -> float:
    """The factor on the chance that a female of this age takes up the virus and will pass it on."""
    for measure in model.measures:
        if measure["action"] == Action.WOLBACHIA:
            return float(1 - measure["uptake"] * state.wolbachia[age] * (1 - measure["factor"]))
    return 1.0


@inline
def pass_on_wolbachia(model: Model, state: State, day: int, births: int) -> None:
    """After the day's ageing. Released adults take the place of some of its births."""
    for number, measure in enumerate(model.measures):
        if measure["action"] != Action.WOLBACHIA:
            continue
        carriers = adults = 0.0
        for age in range(len(state.wolbachia) - 1, 0, -1):
            state.wolbachia[age] = state.wolbachia[age - 1]
            # Males give the ages, since the count of females leaves out those with dengue.
            weight = state.males[age] + 1e-6 * state.females[age]
            carriers, adults = carriers + state.wolbachia[age] * weight, adults + weight
        # A carrier's young all carry it. Other females' eggs fail if their mate is a carrier.
        share = carriers / adults if adults else state.wolbachia[0]
        carrying = share * (1 - measure["fitness_cost"])
        bred = carrying / (carrying + (1 - share) ** 2)
        released = measure["released"] * state.totals[0]["people"] * (day < state.progress[number]["ends"])
        state.wolbachia[0] = bred + (1 - bred) * min(released / max(births, 1), 1)
