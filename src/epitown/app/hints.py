"""What the app shows for each model, from the `app.toml` in the model's folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from epitown.scenario.labels import model_labels


@dataclass(frozen=True)
class Hints:
    own_people: str = "The preset's own people"  # the choice of no world
    takes_world: bool = True
    starts_today: bool = False  # unless the preset is of a paper, or the scenario is a file
    most_run_days: int = 300_000  # runs times days
    hidden: Sequence[str] = ()  # common settings that the model refuses
    usual: Mapping[str, str] = field(default_factory=dict)  # what the form starts with
    third_chart: Sequence[str] = ("Cases each week", "new_cases")  # its title and column; no column is a map
    weekly_totals: Sequence[str] = ("new_cases",)  # this and the next two are columns of `series`
    weekly_means: Sequence[str] = ()
    daily: Sequence[str] = ("new_cases",)  # beside a replay
    groups: Mapping[str, str] = field(default_factory=dict)  # each table's heading
    main: Mapping[str, list[float]] = field(default_factory=dict)  # each slider's ends and step
    settings: Mapping[str, list[str]] = field(default_factory=dict)  # as in scenario/labels.toml
    recipes: Sequence[
        dict[str, Any]
    ] = ()  # interventions to start from; `when.date` is in days from the start


@cache
def hints_for(model: str) -> Hints:
    return Hints(**model_labels(model))
