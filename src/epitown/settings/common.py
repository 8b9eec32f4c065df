"""The part of a scenario that every model has."""

import datetime
import re
from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from epitown.config import Chance, Settings
from epitown.dotted_keys import flatten, value_at
from epitown.settings.calendar import Calendar
from epitown.settings.disease import SUSCEPTIBLE, Disease
from epitown.settings.immunity import Immunity
from epitown.settings.interventions import Intervention, Measure
from epitown.settings.outcomes import Costs, Detection, Qalys, Severity
from epitown.settings.uncertainty import Uncertainty
from epitown.settings.values import ANY, Age, Date, Name, OneOrMore, StatusName, column_map_key, file_keys
from epitown.world.settings import Rules

ELSEWHERE = "other"  # among `countries`


class Index(Settings):
    """The people who start infectious."""

    cases: int = Field(1, ge=0)
    share: Chance | None = None
    status: StatusName = ANY
    min_age_years: Age | None = None
    max_age_years: Age | None = None
    area: Name | None = None
    school: Name | None = None
    person: Name | None = None


class Imports(Settings):
    """Residents who are infected outside the world."""

    cases_per_day: float = Field(0.0, ge=0, le=10_000, description="none")
    dates: tuple[Date, ...] = Field((), description="none")
    areas: Annotated[tuple[Name, ...], OneOrMore] = Field((), description="anywhere")

    @property
    def are_due(self) -> bool:
        return bool(self.cases_per_day or self.dates)

    @field_validator("dates", mode="before")
    @classmethod
    def _one_date(cls, dates: Any) -> Any:
        return [dates] if isinstance(dates, str | datetime.date) else dates


class CommonSettings(Settings):
    """Each model's settings class adds its own tables to these."""

    description: str = ""
    caution: str = ""
    model: str
    world: str | None = None
    world_digest: str | None = None
    rules: Rules = Field(
        "published", description="the papers' society, where epitown builds the world itself"
    )
    runs: int = Field(1000, ge=1, le=10_000_000, description="ours: a chance to within 3 points")
    seed: int = Field(1, ge=0, lt=2**63, description="arbitrary")
    start: Date = Field(
        datetime.date(2022, 9, 12), description="ours: a Monday in term, in the latest census year"
    )
    days: int = Field(365, ge=1, le=36_500, description="ours")
    disease: Disease
    immunity: Immunity = Immunity()
    index: Index = Index()
    imports: Imports = Imports()
    calendar: Calendar = Calendar()
    detection: Detection = Detection()
    interventions: tuple[Intervention, ...] = Field((), max_length=100)
    outcomes: bool = False
    severity: Severity = Severity()
    costs: Costs = Costs()
    qalys: Qalys = Qalys()
    uncertainty: Uncertainty = Uncertainty()
    outbreak_sizes: Annotated[tuple[Annotated[int, Field(ge=2, le=10**9)], ...], OneOrMore] = Field(
        (3, 10, 100),
        min_length=1,
        max_length=8,
        description="ours: an outbreak, a sizeable one and a large one",
    )
    countries: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @field_validator("outbreak_sizes")
    @classmethod
    def _in_order(cls, sizes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(sizes)))

    @field_validator("countries")
    @classmethod
    def _of_the_place(cls, countries: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for code, own in countries.items():
            if not re.fullmatch(rf"[A-Z]{{2}}(-[A-Z\d]+)?|{ELSEWHERE}", code):
                raise ValueError(
                    f"'{code}' is no country; write a code such as US or GB-ENG, or '{ELSEWHERE}'"
                )
            for key, _ in flatten(own, ()):
                if not key.startswith(("immunity.", "calendar.")) or key in file_keys(cls):
                    raise ValueError(
                        f"{code} sets {key}; keep only values of [immunity] and [calendar], and no file"
                    )
        return countries

    @property
    def counts_outcomes(self) -> bool:
        """Whether to count doses, days lost, admissions and costs, which takes a slower engine."""
        return (
            self.outcomes
            or bool(self.interventions)
            or (self.severity, self.costs, self.qalys) != (Severity(), Costs(), Qalys())
        )

    @property
    def has_costs(self) -> bool:
        return self.costs != Costs() or any(
            each.fixed_cost or each.cost_per_person for each in self.interventions
        )

    def key_of(self, *parts: str) -> str:
        """Equal for two scenarios if these parts of them are."""
        return self.model_dump_json(include=set(parts))

    def named_interventions(self) -> dict[str, Measure]:
        return {
            each.name or f"intervention {n} ({each.kind})": each
            for n, each in enumerate(self.interventions, 1)
        }

    @model_validator(mode="after")
    def _measures_can_act(self) -> Self:
        if len(self.named_interventions()) < len(self.interventions):
            raise ValueError("two interventions have the same name; rename one")
        last = self.start + datetime.timedelta(self.days - 1)
        for name, measure in self.named_interventions().items():
            if not self.start <= (date := measure.when.date or self.start) <= last:
                raise ValueError(
                    f"{name}: when.date, {date}, is outside the run, {self.start} to {last}; change it, "
                    "start or days"
                )
            if measure.when.until and measure.when.until < self.start:
                raise ValueError(
                    f"{name}: when.until, {measure.when.until}, is before the start, {self.start}; change it"
                )
        return self

    @model_validator(mode="after")
    def _values_have_a_basis(self) -> Self:
        needs = {
            "hospital_chance": self.costs.per_hospital_admission or self.qalys.lost_per_hospital_admission,
            "death_chance": self.costs.per_death or self.qalys.lost_per_death,
        }
        for chance, valued in needs.items():
            if valued and getattr(self.severity, chance) is None:
                raise ValueError(
                    f"a cost or QALY loss depends on severity.{chance}, which is not set; add it"
                )
        if self.costs.worth_per_qaly and self.qalys == Qalys():
            raise ValueError("costs.worth_per_qaly needs QALY losses; set qalys.lost_per_case")
        return self

    @model_validator(mode="after")
    def _imports_fall_within(self) -> Self:
        for date in self.imports.dates:
            if not 0 <= (date - self.start).days < self.days:
                raise ValueError(f"imports.dates holds {date}, outside the run; change it, start or days")
        return self

    def unused_keys(self) -> dict[str, str]:
        """Keys that other settings leave with no effect, and why. `Scenario` adds those of its model."""
        unused = {} if self.uncertainty.settings else {"uncertainty": "no setting is uncertain"}
        if self.world:
            unused["rules"] = "a world is given, and has its own"
        if self.index.person is not None:
            unused |= {
                f"index.{key}": "index.person is given"
                for key in Index.model_fields.keys() - {"person", "share"}
            }
        elif not self.index.cases:
            choices = (key for key in Index.model_fields if key not in ("cases", "share"))
            unused |= {f"index.{key}": "index.cases is 0" for key in choices}
        if not self.imports.are_due:
            unused["imports.areas"] = "nothing is imported"
        for key in file_keys(type(self)):
            if not value_at(self, key)[0]:
                unused[column_map_key(self, key)] = f"there is no {key}"
        return unused

    def files_in_use(self) -> dict[str, str]:
        """By key."""
        given = {key: path for key in file_keys(type(self)) if (path := value_at(self, key)[0])}
        unused = self.unused_keys() if given else {}
        return {key: path for key, path in given.items() if not {key, key.partition(".")[0]} & unused.keys()}


def require_one_lasting_stage(scenario: CommonSettings, taken: Collection[str]) -> None:
    """`taken` are the other columns of the model's series."""
    disease = scenario.disease
    ends = sum(stage.distribution is None for stage in disease.stages)
    if ends != 1 or any(SUSCEPTIBLE in after for after in disease.branches().values()):
        raise ValueError(
            f"in the {scenario.model} model every infection ends in one lasting stage; change the stages"
        )
    for stage in disease.stages:
        if stage.name in taken:
            raise ValueError(f"the stage name '{stage.name}' is taken; choose another")
