"""How one arm differs from the base."""

import json
from pathlib import Path
from typing import Any

from epitown.reporting.measures import describe_measure
from epitown.reporting.numbers import joined
from epitown.scenario.files import flattened
from epitown.scenario.labels import label_of
from epitown.scenario.schema import Scenario
from epitown.settings.outcomes import Costs, Qalys, Severity

_LONGEST_VALUE = 60
UNIT_VALUES = {"severity": Severity(), "costs": Costs(), "qalys": Qalys()}


def other_differences(arm: Scenario, base: Scenario) -> dict[str, tuple[Any, Any]]:
    """Interventions aside, its value and the base's, by key."""
    apart = {
        "description",
        "caution",
        "world",
        "world_digest",
        "rules",
        "runs",
        "seed",
        "interventions",
        "outcomes",
        "uncertainty",
        *UNIT_VALUES,
    }
    ours, theirs = (dict(flattened(each.model_dump(exclude=apart))) for each in (arm, base))
    return {key: (ours[key], theirs.get(key)) for key in ours if ours[key] != theirs.get(key)}


def describe_arm(arm: Scenario, base: Scenario) -> list[str]:
    """What it adds to the base, leaves out of it, and changes."""
    kept = [each for each in arm.interventions if each in base.interventions]
    dropped = [name for name, each in base.named_interventions().items() if each not in kept]
    lines = [describe_measure(each) for each in arm.interventions if each not in kept]
    if kept:
        but = f", but for {joined(dropped)}" * bool(dropped)
        lines.insert(0, f"The baseline's measures{but}.")
    elif base.interventions:
        lines.insert(0, "None of the baseline's measures.")
    lines += [
        f"{label_of(key, arm.model)}: {_shown(key, ours)}, where the baseline has {_shown(key, theirs)}."
        for key, (ours, theirs) in other_differences(arm, base).items()
        if not key.startswith(("detection.", "immunity.refusers."))  # the brief has a sentence for that
    ]
    return lines or ["The same measures as the baseline."]


def _shown(key: str, value: Any) -> str:
    if isinstance(value, tuple | dict):
        return "other values" if len(str(value)) > _LONGEST_VALUE else json.dumps(value, default=str)
    if isinstance(value, float):
        return f"{100 * value:.4g}%" if key.endswith(("coverage", "share")) else f"{value:,g}"
    return "none set" if value is None else Path(value).name if key.endswith("file") else str(value)
