"""Interventions, composed of *when*, *whom* and *what*. The class, or `kind`, is the what."""

import zlib
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epitown.config import Chance, NonNegative, Settings
from epitown.settings.values import ANY, Age, Date, Name, OneOrMore, PerStep, Share, StatusName, Window
from epitown.settings.where_people_meet import AWAY_FROM_HOME, SettingName

OF_PAST_INFECTION = ("seronegative_effectiveness", "acts_as_infection")  # keys that need serotypes
Days = Annotated[int, Field(ge=0, le=36_500)]
Duration = Annotated[int, Field(ge=1, le=36_500)]
Months = Annotated[int, Field(ge=0, le=1440)]


class When(Settings):
    """From `date`, or from the start. With `reported_cases`, it then waits for that many in one `per`."""

    date: Date | None = None
    until: Date | None = None
    reported_cases: Annotated[int, Field(ge=1, le=2**30)] | None = None
    per: Literal["world", "town", "place", "class", "case"] = "world"
    within_days: Duration | None = None
    delay_days: Days = 0
    repeat: bool = True

    @property
    def threshold(self) -> int:
        """Reported cases that set it off; 0 if it goes by date alone."""
        return self.reported_cases or int(self.per != "world")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.date and self.until and self.until < self.date:
            raise ValueError(f"until, {self.until}, comes before date, {self.date}; swap them")
        if not self.threshold and (self.within_days or self.delay_days or not self.repeat):
            raise ValueError("within_days, delay_days and repeat belong to a trigger; add reported_cases")
        if self.per == "case" and (self.threshold > 1 or self.within_days or not self.repeat):
            raise ValueError(
                "per = 'case' acts once on every report; remove reported_cases, within_days and repeat"
            )
        return self


class Whom(Settings):
    """Narrows the people of the world, town, place or class, or names a case's contacts."""

    contacts: Annotated[tuple[Literal["household", "class", "school", "work"], ...], OneOrMore] = ()
    status: StatusName = ANY
    min_age_years: Age | None = None
    max_age_years: Age | None = None
    min_age_months: Months | None = None
    max_age_months: Months | None = None
    area: Name | None = None
    school: Name | None = None
    unvaccinated: bool = False
    role: Annotated[tuple[Literal["child", "caregiver", "parent", "sibling", "staff"], ...], OneOrMore] = ()
    coughing: bool = False

    @property
    def months(self) -> tuple[int, int]:
        """The youngest and oldest age, in whole months."""
        years = 999 if self.max_age_years is None else self.max_age_years
        oldest = 12 * years + 11 if self.max_age_months is None else self.max_age_months
        return self.min_age_months or 12 * (self.min_age_years or 0), oldest

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        for end in ("min", "max"):
            if None not in (getattr(self, f"{end}_age_years"), getattr(self, f"{end}_age_months")):
                raise ValueError(f"give {end}_age_years or {end}_age_months, not both")
        if self.months[0] > self.months[1]:
            raise ValueError("the least age is above the greatest, so it fits nobody; swap them")
        return self


class Measure(Settings):
    kind: str
    name: str | None = None
    when: When = When()
    whom: Whom = Whom()
    coverage: Share = 1.0
    fixed_cost: NonNegative = 0.0
    cost_per_person: NonNegative = 0.0

    @property
    def label(self) -> int:
        """For its draws. Not its place in a list, so that adding a measure leaves the others alone."""
        later_keys = {"whom": {key for key in ("role", "coughing") if not getattr(self.whom, key)}}
        return zlib.crc32(self.model_dump_json(include={"kind", "when", "whom"}, exclude=later_keys).encode())

    @model_validator(mode="after")
    def _contacts_of_a_case(self) -> Self:
        if self.whom.contacts and self.when.per != "case":
            raise ValueError("whom.contacts are those of a reported case; add when.per = 'case'")
        return self


class Vaccinate(Measure):
    """A campaign, an early dose, a ring round each case, or prophylaxis after exposure."""

    kind: Literal["vaccinate"] = "vaccinate"
    doses_per_day: Annotated[int, Field(ge=0, le=2**30)] | None = None
    effectiveness: Chance | None = None
    effect: Literal["all_or_nothing", "leaky"] = "all_or_nothing"
    protection_delay_days: Days = 14
    waning_mean_days: Annotated[float, Field(gt=0)] | None = None
    post_exposure_window_days: NonNegative = 0.0
    post_exposure_effectiveness: Chance = 0.0
    seronegative_effectiveness: Chance | None = None
    acts_as_infection: bool = False

    @property
    def depends_on_past_infection(self) -> bool:
        return self.seronegative_effectiveness is not None or self.acts_as_infection

    @model_validator(mode="after")
    def _prophylaxis(self) -> Self:
        if self.post_exposure_effectiveness and not self.post_exposure_window_days:
            raise ValueError("post_exposure_effectiveness needs post_exposure_window_days; add it")
        if self.post_exposure_window_days and "post_exposure_effectiveness" not in self.model_fields_set:
            raise ValueError("post_exposure_window_days needs post_exposure_effectiveness; add it")
        return self


class Restriction(Measure):
    duration_days: Duration | None = None
    adherence: Share = 1.0


class Absence(Restriction):
    """A restriction that costs days at school or work, and so must end."""

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.duration_days is None and self.when.until is None and not self.whom.coughing:
            raise ValueError("say when it ends, with duration_days or when.until")
        return self


class KeepHome(Absence):
    """Isolation or quarantine: no school, work or outings."""

    kind: Literal["keep_home"] = "keep_home"


class Exclude(Absence):
    """Barred from school or work, but free to go out."""

    kind: Literal["exclude"] = "exclude"


class Close(Absence):
    """Whole classes, schools or workplaces. Coverage and adherence are shares of them."""

    kind: Literal["close"] = "close"
    places: Annotated[
        tuple[Literal["preschool", "primary", "secondary", "college", "workplace"], ...],
        OneOrMore,
        Field(min_length=1),
    ] = ("preschool", "primary", "secondary")

    @model_validator(mode="after")
    def _whole_places(self) -> Self:
        if self.when.per == "case":
            raise ValueError("a closure is of whole places; use when.per = 'place' or 'class'")
        if self.whom != Whom(area=self.whom.area, school=self.whom.school):
            raise ValueError(
                "a closure is of whole places, chosen by whom.area or whom.school; for people, use 'exclude'"
            )
        return self


class ScaleContacts(Restriction):
    """Fewer, safer or more contacts in some settings."""

    kind: Literal["scale_contacts"] = "scale_contacts"
    factor: Annotated[float, Field(ge=0, le=10)]
    settings: Annotated[tuple[SettingName, ...], OneOrMore, Field(min_length=1)] = AWAY_FROM_HOME


class LimitOutings(Restriction):
    """People go out on only a share of the days that they would."""

    kind: Literal["limit_outings"] = "limit_outings"
    factor: Chance


class LimitTravel(Restriction):
    """People stay home rather than leave their town."""

    kind: Literal["limit_travel"] = "limit_travel"
    commuting: bool = False


class VectorControl(Restriction):
    """Fewer breeding sites, spraying for adults, or both. Coverage is the share of the city."""

    kind: Literal["vector_control"] = "vector_control"
    factor: Chance = 1.0
    death_chance: Chance = 0.0


class Repellent(Restriction):
    """Its users get only a share of their bites."""

    kind: Literal["repellent"] = "repellent"
    factor: Chance


class Wolbachia(Restriction):
    """Releases of carriers, after which it spreads or dies out. Coverage is the share of the city."""

    kind: Literal["wolbachia"] = "wolbachia"
    released_per_person: Annotated[float, Field(gt=0, le=100)] = 0.5
    factor: Chance = 0.3
    fitness_cost: Annotated[float, Field(ge=0, lt=1)] = 0.25


class Antibiotics(Measure):
    """One course, which ends any infection that they have when it starts."""

    kind: Literal["antibiotics"] = "antibiotics"
    adherence: Share = 1.0


class Gathering(Measure):
    """A one-off event."""

    kind: Literal["gathering"] = "gathering"
    people: Annotated[int, Field(ge=0)] | None = None
    steps: Window = (9, 10)
    contacts_per_step: PerStep = 10.0

    @model_validator(mode="after")
    def _one_off(self) -> Self:
        if self.when.date is None or self.when != When(date=self.when.date):
            raise ValueError("a gathering takes when.date, and no trigger or end")
        if self.people is not None and self.coverage != 1:
            raise ValueError("give people or coverage, not both")
        by_months = (self.whom.min_age_months, self.whom.max_age_months) != (None, None)
        if self.people is not None and (self.whom.unvaccinated or by_months):
            raise ValueError(
                "who is unvaccinated, or of an age in months, differs by run; give coverage, not people"
            )
        return self


Intervention = Annotated[
    Vaccinate
    | KeepHome
    | Exclude
    | Close
    | ScaleContacts
    | LimitOutings
    | LimitTravel
    | Gathering
    | VectorControl
    | Repellent
    | Wolbachia
    | Antibiotics,
    Field(discriminator="kind"),
]
