"""A scenario's interventions, checked against the world and turned into records."""

from collections import Counter

import numpy as np

from epitown.engine.calendar import DayKind, day_kinds
from epitown.engine.log import Setting
from epitown.engine.rosters import make_rosters
from epitown.engine.stages import Course
from epitown.errors import InputError, listed
from epitown.kernels import Array
from epitown.models.community.response.records import MEASURE, Action, Contact, Per, Plan
from epitown.models.community.selection import choose_people, named_areas, named_school
from epitown.models.community.settings import CommunitySettings
from epitown.notices import doubtful, misleading
from epitown.settings import interventions as kinds
from epitown.settings.outcomes import Detection
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import SCHOOL_KINDS
from epitown.world.world import World

_FOR_EVER = 100_000  # days


def make_plan(world: World, scenario: CommunitySettings, course: Course, notices: list[str]) -> Plan:
    count, towns = len(scenario.interventions), len(world.town_names)
    place_area = world.area_index(world.places["area"])
    town_of_person, town_of_place = (world.town_of_area[areas] for areas in (world.home_area(), place_area))
    measures, eligible = np.zeros(count, MEASURE), np.zeros((count, world.people.height), bool)
    audience = np.full((world.people.height, count), -1, np.int32)
    alike: Counter[int] = Counter()
    for number, (name, measure) in enumerate(scenario.named_interventions().items()):
        eligible[number] = _eligible(world, place_area, measure, name)
        record = _record(measure, scenario, int(eligible[number].sum()), name)
        record["label"] = measure.label + alike[measure.label]
        alike[measure.label] += record["coverage"] * record["adherence"] > 0
        for key, value in record.items():
            measures[number][key] = value
        if measure.when.per in ("world", "town"):
            town = (
                town_of_place[world.people["place"].fill_null(0).to_numpy()]
                if measure.kind == "close"
                else town_of_person
            )
            audience[:, number] = np.where(
                eligible[number], number * towns + town * (measure.when.per == "town"), -1
            )
        notices += _cautions(world, scenario, course, measure, name)
    if scenario.detection == Detection() and any(
        measure.when.threshold for measure in scenario.interventions
    ):
        notices.append(
            doubtful(
                "Triggers see every case on the day that symptoms start, which flatters them. Set "
                "[detection]."
            )
        )
    return Plan(
        measures,
        eligible,
        make_rosters(audience, count * towns),
        towns,
        town_of_person,
        town_of_place,
        world.people["age"].to_numpy().astype(np.int16),
        _month_edges(scenario.immunity.maternal_chances()),
        scenario.detection.delay_days,
    )


def raised_contacts(plan: Plan | None) -> float:
    """The most that measures can add, as a multiple of the usual contacts."""
    measures = np.zeros(0, MEASURE) if plan is None else plan.measures
    return float(np.maximum(measures["factor"][measures["action"] == Action.SCALE_CONTACTS], 1).prod() - 1)


def _month_edges(maternal: list[float]) -> Array:
    """Where an infant's draw for immunity passes from month to month: for the immune, then for the rest."""
    return np.asarray(np.cumsum([*maternal, *(1 - each for each in maternal)]) / 12)


def _settings_of(measure: kinds.Measure) -> set[str]:
    named = set(getattr(measure, "settings", ()))
    return named | ({"group", "clinic"} if "community" in named else set())


def _eligible(world: World, place_area: Array, measure: kinds.Measure, name: str) -> Array:
    whom, per = measure.whom, measure.when.per
    of_places = isinstance(measure, kinds.Close)
    ages = (whom.months[0] // 12, whom.months[1] // 12)
    chosen = choose_people(world, ages, whom.status, None if of_places else whom.area, f"{name}: whom.area")
    places = np.ones(world.places.height, bool)
    if isinstance(measure, kinds.Close):
        places &= world.places["kind"].is_in(measure.places).to_numpy()
        if whom.area is not None:
            places &= np.isin(place_area, named_areas(world, whom.area, f"{name}: whom.area"))
    if whom.school is not None:
        places &= np.arange(len(places)) == named_school(world, whom.school, name)
    if per == "class" or (whom.contacts and set(whom.contacts) <= {"class", "school"}):
        places &= world.places["kind"].is_in(SCHOOL_KINDS).to_numpy()
    if whom.contacts == ("work",):
        places &= ~world.places["kind"].is_in(SCHOOL_KINDS).to_numpy()
    if not places.all() or per == "place" or measure.kind == "exclude":
        chosen &= np.append(places, False)[world.people["place"].fill_null(-1).to_numpy()]
    if not chosen.any():
        raise InputError(f"{name}: nobody in {world.name} fits its target group. Widen 'whom', or remove it.")
    return chosen


def _record(
    measure: kinds.Measure, scenario: CommunitySettings, eligible: int, name: str
) -> dict[str, float]:
    when, whom = measure.when, measure.whom
    record: dict[str, float] = {
        "action": Action[measure.kind.upper()],
        "per": Per[when.per.upper()],
        "first_day": (when.date - scenario.start).days if when.date else 0,
        "last_day": (when.until - scenario.start).days if when.until else _FOR_EVER,
        "threshold": when.threshold,
        "window": when.within_days or _FOR_EVER,
        "lag": when.delay_days,
        "repeat": when.repeat and measure.kind != "vaccinate",  # a second round would find nobody new
        "youngest": whom.months[0],
        "oldest": whom.months[1],
        "contacts": sum(1 << Contact[contact.upper()] for contact in set(whom.contacts)),
        "unvaccinated": whom.unvaccinated,
        "coverage": measure.coverage,
        "adherence": 1,
        "is_voluntary": measure.kind not in ("close", "exclude", "gathering")
        and getattr(measure, "factor", 0) <= 1,
        "causes_absence": isinstance(measure, kinds.Absence) or getattr(measure, "commuting", False),
        "commuting": getattr(measure, "commuting", False),
        "factor": getattr(measure, "factor", 1),
        "settings": sum(1 << Setting[setting.upper()] for setting in _settings_of(measure)),
    }
    record["last_start"] = record["last_day"]
    if isinstance(measure, kinds.Restriction):
        record |= {"duration": measure.duration_days or _FOR_EVER, "adherence": measure.adherence}
    if isinstance(measure, kinds.Vaccinate):
        record |= {
            "doses_per_day": 2**30 if measure.doses_per_day is None else measure.doses_per_day,
            "effectiveness": scenario.immunity.effectiveness
            if measure.effectiveness is None
            else measure.effectiveness,
            "leaky": measure.effect == "leaky",
            "protection_delay": measure.protection_delay_days,
            "waning": 1 / (measure.waning_mean_days * STEPS_PER_DAY) if measure.waning_mean_days else 0,
            "prophylaxis_steps": measure.post_exposure_window_days * STEPS_PER_DAY,
            "prophylaxis": measure.post_exposure_effectiveness,
        }
    if isinstance(measure, kinds.Gathering):
        first, last = (record["first_day"] * STEPS_PER_DAY + step for step in measure.steps)
        record |= {"first_step": first, "last_step": last, "contacts_per_step": measure.contacts_per_step}
        if measure.people is not None:
            if measure.people > eligible:
                raise InputError(
                    f"{name}: only {eligible:,} people could come, not {measure.people:,}. Lower 'people'."
                )
            record["coverage"] = measure.people / eligible
    return record


def _cautions(
    world: World, scenario: CommunitySettings, course: Course, measure: kinds.Measure, name: str
) -> list[str]:
    cautions = []
    if len(world.town_names) == 1 and measure.kind == "limit_travel":
        cautions.append(misleading(f"{name} can have no effect, because {world.name} is one town."))
    absent = {
        "travel": not scenario.movement.straight_line_trips,
        "gathering": all(each.kind != "gathering" for each in scenario.interventions),
        "group": not world.people["group"].count(),
        "clinic": not scenario.behaviour.clinic_chance,
    }
    if isinstance(measure, kinds.ScaleContacts) and measure.factor > 1:
        fixed = [
            each
            for each in ("travel", "gathering", "clinic")
            if each in _settings_of(measure) and not absent[each]
        ]
        cautions += [f"{name} does not raise contacts in these settings: {listed(fixed)}."] * bool(fixed)
    if isinstance(measure, kinds.ScaleContacts) and all(absent.get(setting) for setting in measure.settings):
        cautions.append(
            misleading(f"{name} can have no effect, because this scenario has no contacts in its settings.")
        )
    if isinstance(measure, kinds.Vaccinate):
        if measure.post_exposure_effectiveness and not course.stages["latent"].any():
            cautions.append(
                misleading(f"{name} cannot act after exposure, because the disease has no latent stage.")
            )
        elif measure.post_exposure_effectiveness and (course.wanes or measure.waning_mean_days):
            cautions.append(
                f"People whose infection {name} ends stay immune for the run, though other immunity wanes."
            )
        if measure.effectiveness is None:
            cautions.append(
                f"{name} sets no effectiveness, so it takes immunity's {scenario.immunity.effectiveness:.0%}."
            )
    if isinstance(measure, kinds.Close) and "workplace" not in measure.places and not measure.when.threshold:
        first_day = measure.when.date or scenario.start
        days = min(
            measure.duration_days or _FOR_EVER,
            (measure.when.until - first_day).days + 1 if measure.when.until else _FOR_EVER,
        )
        if DayKind.TERM not in day_kinds(
            first_day, min(days, scenario.days), scenario.calendar, world.about["country"]
        ):
            cautions.append(
                misleading(f"{name} can have no effect, because schools are shut on those days anyway.")
            )
    return cautions
