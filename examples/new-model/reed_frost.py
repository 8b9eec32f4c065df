"""The Reed-Frost chain binomial: a whole model in one file. `docs/extending.md` goes through it."""

import numpy as np
import polars as pl
from pydantic import Field

from epitown.config import Settings
from epitown.models import ModelDefinition, Resources
from epitown.results.prepared import Prepared, Tables, own_population
from epitown.results.results import Keep
from epitown.settings.common import CommonSettings


class Group(Settings):
    people: int = Field(100, ge=2, le=1_000_000)


class ReedFrostSettings(CommonSettings):
    group: Group = Group()


class Recorder:
    """Each thread gets its own."""

    def __init__(self, scenario: ReedFrostSettings) -> None:
        self.scenario, self.rows = scenario, []

    def play(self, runs: range) -> None:
        scenario, escape = self.scenario, 1 - self.scenario.disease.transmission_probability
        for run in runs:
            rng = np.random.default_rng([scenario.seed, run])  # so that no result depends on the workers
            cases = infectious = scenario.index.cases
            day = 0  # a generation lasts a day
            while infectious and day < scenario.days:
                infectious = int(rng.binomial(scenario.group.people - cases, 1 - escape**infectious))
                cases, day = cases + infectious, day + 1
            self.rows.append((run, cases, cases > scenario.index.cases, day, not infectious))

    def tables(self) -> Tables:
        return {"runs": pl.DataFrame(self.rows, ["run", "cases", "outbreak", "days", "ended"], orient="row")}


class PreparedGroup(Prepared[ReedFrostSettings]):
    def recorder(self, keep: Keep, summed: bool, peaks: bool) -> Recorder:
        return Recorder(self.scenario)


class ReedFrost(ModelDefinition[ReedFrostSettings]):
    name = "reed-frost"
    settings = ReedFrostSettings

    def check(self, scenario: ReedFrostSettings, /) -> None:
        if scenario.disease.r0:
            raise ValueError("this model has no R0; set disease.transmission_probability")
        if scenario.imports.are_due or scenario.counts_outcomes:
            raise ValueError("this model has no imports, outcomes or costs; leave them out")
        if not 1 <= scenario.index.cases <= scenario.group.people:
            raise ValueError("index.cases must be from 1 to group.people; change one")

    def unused_keys(self, scenario: ReedFrostSettings, /) -> dict[str, str]:
        choices = ("index.status", "index.min_age_years", "index.max_age_years", "index.area")
        return dict.fromkeys(("world", "immunity", "detection", *choices), "everybody is alike in this model")

    def prepare(self, scenario: ReedFrostSettings, resources: Resources) -> PreparedGroup:
        about = own_population("a closed group", scenario.group.people)
        return PreparedGroup(scenario, about, ["A case is infectious for one day, whatever its stages."])


MODEL = ReedFrost()
