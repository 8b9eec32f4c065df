"""A world and a scenario, turned into what the kernels take."""

import math

import numpy as np

from epitown.engine.calendar import day_kinds, last_day_off, working_days
from epitown.engine.log import Setting
from epitown.engine.stages import make_course
from epitown.errors import InputError
from epitown.memo import Memo
from epitown.models.community.outings import Outings, make_outings
from epitown.models.community.settings import CommunitySettings, Contacts, Movement
from epitown.models.community.society import SETTING_OF_KIND, Society, make_society
from epitown.models.community.spread import make_spread
from epitown.models.community.state import Mixing, Model, Streets
from epitown.models.community.timetable import Timetable, make_timetable
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import PlaceKind, Status, names
from epitown.world.world import World

_MOST_PEOPLE_ON_THE_STREETS = 50_000
_MOST_ALL_PRESENT = 10_000


def assemble(world: World, scenario: CommunitySettings, memo: Memo) -> Model:
    """The model with nobody immune and no transmission: both are worked out with its help."""
    if world.about["crs"] is None:
        raise InputError(
            f"{world.name} has people and households only. Build it again with --boundaries to run it."
        )
    streets = _streets(world, scenario.movement)
    key = (
        scenario.key_of("routine", "movement"),
        scenario.contacts.mixing,
        scenario.behaviour.clinic_chance > 0,
    )
    society, outings = memo.get("society", key, lambda: _people_and_outings(world, scenario))
    country = world.about["country"]
    days = day_kinds(scenario.start, scenario.days, scenario.calendar, country)
    meeting_day = (
        last_day_off(scenario.start, scenario.calendar, country) if len(society.weekly_group) else None
    )
    model = make_model(
        scenario, society, outings, streets, make_timetable(scenario.routine, days, meeting_day)
    )
    return model._replace(
        spread=make_spread(scenario.disease, world.people["age"].to_numpy()),
        working_days=working_days(scenario.start, scenario.calendar, country),
    )


def make_model(
    scenario: CommunitySettings,
    society: Society,
    outings: Outings,
    streets: Streets | None,
    timetable: Timetable,
) -> Model:
    course = make_course(scenario.disease, STEPS_PER_DAY)
    return Model(
        society=society,
        timetable=timetable,
        outings=outings,
        streets=streets,
        mixing=_mixing(scenario.contacts, outings),
        course=course,
        home_is_certain=not course.wanes,
        probing=False,
        stay_home=np.array(
            [getattr(scenario.behaviour.stay_home, name) for name in (*names(Status), "school_run")], float
        ),
        immune_chance=np.zeros(0, np.float32),
        reported_share=1.0,
        transmission=0.0,
        steps=scenario.days * STEPS_PER_DAY,
        spread=make_spread(scenario.disease),
        clinic_chance=scenario.behaviour.clinic_chance * (len(society.clinic) > 0),
        clinic_delay=scenario.behaviour.clinic_delay_days,
    )


def _people_and_outings(world: World, scenario: CommunitySettings) -> tuple[Society, Outings]:
    society = make_society(world, scenario)
    largest = max(
        society.people["home_size"].max(), np.diff(society.rosters.first[: society.served + 1]).max()
    )
    if scenario.contacts.mixing == "all_present" and largest > _MOST_ALL_PRESENT:
        raise InputError(
            f"With contacts.mixing = 'all_present' everybody in a home or place meets all the rest, which is "
            f"for up to {_MOST_ALL_PRESENT:,} people, and one in {world.name} has {largest:,}. Use "
            "'networks'."
        )
    return society, make_outings(world, society, scenario)


def _mixing(contacts: Contacts, outings: Outings) -> Mixing:
    crowds = np.diff(outings.crowds.first)
    if contacts.mixing == "all_present":
        return Mixing(
            home=math.inf,
            communal=math.inf,
            at_place=np.array([[math.inf, 0]] * len(PlaceKind)),
            community=math.inf,
            acquaintance_factor=0.0,
            family_meets_anywhere=False,
            most_strangers=int(crowds.max()),
            group=math.inf,
            care=math.inf,
            clinic=contacts.clinic_per_step,
        )
    strangers = crowds * np.minimum(1, contacts.community_per_step / np.maximum(crowds - 1, 1e-9))
    school = (contacts.school_per_step, contacts.class_per_step)
    at_place = np.where((SETTING_OF_KIND == Setting.SCHOOL)[:, None], school, (0, contacts.work_per_step))
    at_place[PlaceKind.PRESCHOOL] *= contacts.preschool_factor
    return Mixing(
        home=contacts.home_per_step,
        communal=contacts.communal_per_step,
        at_place=at_place,
        community=contacts.community_per_step,
        acquaintance_factor=contacts.acquaintance_factor,
        family_meets_anywhere=True,
        most_strangers=math.ceil(strangers.max()),
        group=contacts.group_per_step,
        care=contacts.care_per_step,
        clinic=contacts.clinic_per_step,
    )


def _streets(world: World, movement: Movement) -> Streets | None:
    if not movement.straight_line_trips:
        return None
    if world.people.height > _MOST_PEOPLE_ON_THE_STREETS:
        raise InputError(
            f"movement.straight_line_trips is for towns of up to {_MOST_PEOPLE_ON_THE_STREETS:,} people, and "
            f"{world.name} has {world.people.height:,}. Set it to false."
        )
    width = math.sqrt(movement.patch_area_m2)
    return Streets(
        *(
            np.ascontiguousarray(xy / width)
            for xy in (world.home_points(), world.places.select("x", "y").to_numpy())
        )
    )
