"""The arms of a comparison, aligned and run on common random numbers."""

import re
from collections.abc import Mapping
from typing import Any

from epitown.config import validated
from epitown.dotted_keys import value_at
from epitown.errors import InputError, listed
from epitown.notices import doubtful, misleading, notices_of, reworded
from epitown.running.merge_batches import simulation_seconds
from epitown.running.runner import StudyRunner
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.outcomes import Costs
from epitown.settings.uncertainty import Uncertainty
from epitown.studies.compare.comparison import Comparison
from epitown.studies.compare.contrasts import contrast
from epitown.studies.compare.differences import UNIT_VALUES, other_differences
from epitown.studies.draws import joint_uncertainty
from epitown.studies.ensemble.study import run_ensembles
from epitown.world.world import World


def run_arms(
    world: World | None,
    arms: Mapping[str, Scenario],
    decided: Mapping[str, set[str]],
    runner: StudyRunner,
    notices: list[str],
) -> Comparison:
    """The first arm is the base. `decided` has, for each, the keys that its own files draw or have fixed."""
    scenarios = _with_shared_uncertainty(_aligned(arms, notices), decided, notices)
    base = next(iter(scenarios.values()))
    notices += filter(
        None, (model_of(base).pairing_notice(name, arm, base) for name, arm in scenarios.items())
    )
    if any(each.values for each in base.uncertainty.settings) and ", fitted to " in base.description:
        notices.append(
            misleading(
                "These runs have fitted settings, but start again from day 0, so their past is not the one "
                "that was observed. To choose a response from today, use `epitown forecast` with --option."
            )
        )
    ensembles, merged = run_ensembles(world, scenarios, runner, notices)
    results = dict(zip(scenarios, ensembles, strict=True))
    said = {name: notices_of(arm.summary) for name, arm in results.items()}
    for name, lines in said.items():
        notices += [
            line
            if line.startswith(f"{name} ") or all(line in each for each in said.values())
            else reworded(line, f"{name}: {line}")
            for line in lines
        ]
    return contrast(results, simulation_seconds(merged), notices)


def _aligned(arms: Mapping[str, Scenario], notices: list[str]) -> dict[str, Scenario]:
    """Arms share their runs, their seed and the unit values that any of them gives."""
    first, base = next(iter(arms.items()))
    shared: dict[str, Any] = {"runs": base.runs, "seed": base.seed, "world": base.world, "outcomes": True}
    shared["rules"] = base.rules
    for key, default in UNIT_VALUES.items():
        givers = [name for name, arm in arms.items() if getattr(arm, key) != default]
        if givers and len(givers) < len(arms):
            notices.append(f"Arms with no [{key}] of their own take that of {givers[0]}.")
        if any(getattr(arms[name], key) != getattr(arms[givers[0]], key) for name in givers):
            notices.append(doubtful(f"The arms differ in [{key}], so equal outcomes are not valued equally."))
        shared[key] = getattr(arms[givers[0]], key) if givers else default
    aligned = {}
    for name, arm in arms.items():
        if arm.model != base.model:
            raise InputError(
                f"{name} is of the {arm.model} model and {first} of the {base.model}. Compare arms of one."
            )
        if arm.world not in (None, base.world):
            raise InputError(
                f"{name} names another world than {first}. Compare arms on one world, with --world."
            )
        for key in ("runs", "seed", *["rules"] * (base.world is None)):
            if getattr(arm, key) != shared[key]:
                notices.append(
                    f"{name} has {key} = {getattr(arm, key)}, but takes {first}'s {shared[key]} to stay "
                    "paired."
                )
        if differing := other_differences(arm, base):
            notices.append(
                f"Interventions aside, {name} differs from {first} in {listed(differing, 8)}, which is part "
                "of any difference shown."
            )
        own_values = [key for key, default in UNIT_VALUES.items() if getattr(arm, key) != default]
        taken = {key: value for key, value in shared.items() if key not in own_values}
        aligned[name] = validated(Scenario, dict(arm) | taken, f"{name}, with the values that it shares")
    if shared["costs"] == Costs() and any(arm.has_costs for arm in arms.values()):
        raise InputError(
            "Some interventions have costs but no arm has [costs]. Add it, with at least a currency."
        )
    return aligned


def _with_shared_uncertainty(
    arms: dict[str, Scenario], decided: Mapping[str, set[str]], notices: list[str]
) -> dict[str, Scenario]:
    """What is uncertain in one arm is so in all that state the same value, or they would not be paired."""
    joint = joint_uncertainty(arms)
    if not joint.settings:
        return arms
    givers = {key: arm for arm in reversed(arms.values()) for key in arm.uncertainty.keys}
    shared = {}
    for name, arm in arms.items():
        if arm.uncertainty.settings and arm.uncertainty.draws != joint.draws:
            notices.append(
                f"{name} takes uncertainty.draws = {joint.draws} from an earlier arm, to stay paired."
            )
        settings = {each.key: each for each in arm.uncertainty.settings}
        for each in joint.settings:
            if each.key not in {*settings, *decided[name]} and _states_alike(arm, givers[each.key], each.key):
                settings[each.key] = each
                notices.append(f"Arms that state the same {each.key} share its distribution.")
        pairs = tuple(each for each in joint.correlations if set(each.keys) <= settings.keys())
        uncertainty = Uncertainty(draws=joint.draws, settings=tuple(settings.values()), correlations=pairs)
        shared[name] = arm.model_copy(update={"uncertainty": uncertainty})
    return shared


def _states_alike(arm: Scenario, giver: Scenario, key: str) -> bool:
    # Two arms' first interventions, or their two ways of giving transmission, may be different things.
    whole = re.match(r"interventions\.\d+|disease(?=\.(r0|transmission_probability)$)", key)
    part = whole.group() if whole else key
    try:
        return bool(value_at(arm, part)[0] == value_at(giver, part)[0])
    except KeyError:
        return False
