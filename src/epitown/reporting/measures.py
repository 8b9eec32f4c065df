"""What an intervention does and assumes, in plain words."""

from epitown.reporting.numbers import amount, capitalised, counted, joined, long_date, percent
from epitown.settings import interventions as kinds
from epitown.settings.common import CommonSettings
from epitown.settings.immunity import Refusers
from epitown.settings.interventions import Measure, When
from epitown.settings.values import ANY

_UNITS = {"world": "", "town": " in a town", "place": " at a school or workplace", "class": " in a class"}
_PEOPLE = {"student": "pupils", "work": "workers", "child_at_home": "children at home", ANY: "people"}
_ROLES = {"child": "children", "staff": "staff"}
_PLACES = {"primary": "primary schools", "secondary": "secondary schools"}


def describe_measure(measure: Measure) -> str:
    costs = [f"{amount(measure.fixed_cost)} to start"] * bool(measure.fixed_cost)
    costs += [f"{amount(measure.cost_per_person)} a person"] * bool(measure.cost_per_person)
    text = f"{_when(measure.when)}, {_what(measure)}." + f" It costs {joined(costs)}." * bool(costs)
    return f"{capitalised(measure.name)}: {text}" if measure.name else capitalised(text)


def describe_response(scenario: CommonSettings) -> list[str]:
    measures = list(map(describe_measure, scenario.interventions))
    return measures or ["There is no intervention: nobody is isolated, quarantined or given an extra dose."]


def describe_reporting(scenario: CommonSettings, has_its_own: bool) -> str:
    """With `has_its_own`, the model decides which cases could be reported, and detection acts on those."""
    share, days = percent(scenario.detection.share), counted(scenario.detection.delay_days, "day")
    if has_its_own:
        return (
            f"Of the cases that the model counts as reportable, {share} are reported, after a further {days}."
        )
    delay = f"{days} after they start" if scenario.detection.delay_days else "on the day that they start"
    text, refusers = f"{share} of cases with symptoms are reported, {delay}.", scenario.immunity.refusers
    if refusers == Refusers() or "immunity.refusers" in scenario.unused_keys():
        return text
    return (
        f"{text} Families who refuse vaccines report at {percent(refusers.reporting)} of that rate, and take "
        f"part in voluntary measures at {percent(refusers.adherence)} of the usual rate."
    )


def _when(when: When) -> str:
    parts = [f"from {long_date(when.date)}"] if when.date else []
    if when.threshold:
        cases = "a case is" if when.threshold == 1 else f"{when.threshold:,} cases are"
        parts.append(
            (f"{counted(when.delay_days, 'day')} after" if when.delay_days else "when")
            + f" {cases} {'first ' * (not when.repeat)}reported{_UNITS.get(when.per, '')}"
            + (f" within {counted(when.within_days, 'day')}" if when.within_days else "")
        )
    until = f" until {long_date(when.until)}" if when.until else ""
    return (", ".join(parts) or "from the start") + until


def _whom(measure: Measure) -> str:
    whom, per = measure.whom, measure.when.per
    people = _PEOPLE.get(whom.status, f"{whom.status.replace('_', '-')} people")
    if whom.role:
        people = joined([_ROLES.get(role, f"{role}s") for role in whom.role])
    if whom.contacts:
        people = f"{joined(whom.contacts)} contacts" + f" who are {people}" * (people != "people")
    elif per == "case":
        people = "cases" + f" among {people}" * (people != "people")
    words = ["unvaccinated" * whom.unvaccinated, people, _ages(whom), "with a cough" * whom.coughing]
    words += [_where(whom), "there" * (per in ("town", "place", "class"))]
    text = " ".join(filter(None, [_share_of(measure.coverage), *words]))
    return "they" if text == "all cases" else text


def _share_of(share: float) -> str:
    return "all" if share == 1 else f"{percent(share)} of"


def _where(whom: kinds.Whom) -> str:
    return " ".join([f"at {whom.school}"] * bool(whom.school) + [f"in {whom.area}"] * bool(whom.area))


def _ages(whom: kinds.Whom) -> str:
    least, most = (
        counted(years, "year") if years is not None else None if months is None else counted(months, "month")
        for years, months in (
            (whom.min_age_years, whom.min_age_months),
            (whom.max_age_years, whom.max_age_months),
        )
    )
    if least and most:
        return f"aged {least} to {most}"
    return f"aged {least} or more" if least else f"aged up to {most}" if most else ""


def _what(measure: Measure) -> str:
    who, text = _whom(measure), _action(measure)
    if isinstance(measure, kinds.Restriction) and measure.duration_days:
        text += f" for {counted(measure.duration_days, 'day')}"
    if (adherence := getattr(measure, "adherence", 1)) < 1:
        text += f", with {percent(adherence)} adherence"
    return text.replace("{who}", who, 1)


def _action(measure: Measure) -> str:
    """`{who}` stands for the people."""
    area = "the city" if measure.coverage == 1 else f"{percent(measure.coverage)} of the city"
    match measure:
        case kinds.Vaccinate():
            return _vaccination(measure)
        case kinds.KeepHome():
            return "{who} are told to stay home"
        case kinds.Exclude():
            return "{who} are kept from school or work"
        case kinds.Close():
            places = joined([_PLACES.get(each, f"{each}s") for each in measure.places])
            which = " ".join(filter(None, [_share_of(measure.coverage), places, _where(measure.whom)]))
            if measure.when.per in ("place", "class"):
                return f"that {measure.when.per} alone (this applies to {which}) closes"
            return f"{which}{' there' * (measure.when.per == 'town')} close"
        case kinds.ScaleContacts():
            return (
                f"{{who}} have {percent(measure.factor)} of their usual contacts ({joined(measure.settings)})"
            )
        case kinds.LimitOutings():
            return f"{{who}} go out on {percent(measure.factor)} of the days that they would"
        case kinds.LimitTravel():
            but = "even" if measure.commuting else "except"
            return f"{{who}} stay in their own town ({but} for work and school)"
        case kinds.VectorControl():
            parts = [f"breeding sites fall to {percent(measure.factor)}"] * (measure.factor < 1)
            parts += [f"spraying kills {percent(measure.death_chance)} of mosquitoes a day"] * bool(
                measure.death_chance
            )
            return f"{joined(parts) or 'nothing changes'} in {area}"
        case kinds.Repellent():
            return f"{{who}} use a repellent that leaves {percent(measure.factor)} of bites"
        case kinds.Wolbachia():
            return (
                f"mosquitoes with Wolbachia, which keep {percent(measure.factor)} of transmission and have "
                f"{percent(measure.fitness_cost)} fewer young, are released in {area} at "
                f"{measure.released_per_person:g} a person each week"
            )
        case kinds.Gathering():
            guests = "" if measure.people is None else f"about {measure.people:,} of "
            first, last = (f"{2 * step}:00" for step in (measure.steps[0], measure.steps[1] + 1))
            return (
                f"{guests}{{who}} gather once, from {first} to {last}, with {measure.contacts_per_step:g} "
                "contacts each in two hours"
            )
    return "{who} are given antibiotics"


def _vaccination(dose: kinds.Vaccinate) -> str:
    pace = "" if dose.doses_per_day is None else f", at {counted(dose.doses_per_day, 'dose')} a day"
    effect = "as well as a routine one" if dose.effectiveness is None else percent(dose.effectiveness)
    delay = f"after {counted(dose.protection_delay_days, 'day')}" if dose.protection_delay_days else "at once"
    parts = [f"protects {effect}{' against each exposure' * (dose.effect == 'leaky')} {delay}"]
    if dose.seronegative_effectiveness is not None:
        parts.append(f"protects {percent(dose.seronegative_effectiveness)} of those never infected")
    if dose.waning_mean_days:
        parts.append(f"lasts {dose.waning_mean_days:,g} days on average")
    if dose.post_exposure_window_days:
        parts.append(
            f"stops {percent(dose.post_exposure_effectiveness)} of infections if given within "
            f"{dose.post_exposure_window_days:g} days of exposure"
        )
    parts += ["counts as an infection"] * dose.acts_as_infection
    return f"{{who}} are vaccinated{pace}. A dose {joined(parts)}"
