"""Routine, staying home, movement and contacts."""

from typing import Literal

from pydantic import Field

from epitown.config import Chance, Settings
from epitown.models.community.hybrid.settings import Hybrid
from epitown.settings.common import CommonSettings
from epitown.settings.values import PerStep, Window
from epitown.world.settings import Gravity

# A change in one of these changes the transmission probability that an R0 needs.
CONTACT_TABLES = ("behaviour", "routine", "movement", "contacts")
_PAPER = "Hunter and others 2018"


class Routine(Settings):
    work_steps: Window = Field((4, 7), description=_PAPER)
    school_steps: Window = Field((4, 6), description=_PAPER)
    stay_at_home_steps: Window = Field((4, 6), description=_PAPER)
    other_steps: Window = Field((4, 9), description=_PAPER)
    weekend_steps: Window = Field((4, 9), description="ours")
    school_run: bool = Field(True, description=_PAPER)
    group_steps: Window = Field((5, 5), description="ours: on the last day of the weekend")


class StayHome(Settings):
    """The chance, at each step, that somebody with symptoms is at home instead."""

    student: Chance = Field(0.7, description=_PAPER)
    work: Chance = Field(0.3, description=_PAPER)
    first_job_seeker: Chance = Field(0.75, description=_PAPER)
    unemployed: Chance = Field(0.75, description=_PAPER)
    sick_or_disabled: Chance = Field(0.75, description=_PAPER)
    stay_at_home: Chance = Field(0.5, description=_PAPER)
    retired: Chance = Field(0.75, description=_PAPER)
    other: Chance = Field(0.75, description=_PAPER)
    child_at_home: Chance = Field(0.75, description="ours: as other")
    school_run: Chance = Field(0.1, description=_PAPER)


class Behaviour(Settings):
    stay_home: StayHome = StayHome()
    clinic_chance: Chance = Field(0.0, description="nobody goes")
    clinic_delay_days: int = Field(1, ge=1, le=60, description="ours: the day after symptoms start")


class Movement(Settings):
    move_chance: Chance = Field(0.5, description=_PAPER)
    outings: Gravity = Gravity()
    straight_line_trips: bool = Field(False, description="ours: a trip takes no time")
    patch_area_m2: float = Field(111.0, ge=1, description=_PAPER)


class Contacts(Settings):
    mixing: Literal["networks", "all_present"] = Field("networks", description="Hunter and others 2020")
    home_per_step: PerStep = Field(7.0, description="ours: the whole household")
    communal_per_step: PerStep = Field(1.0, description="ours: about eight fellow residents a day")
    class_per_step: PerStep = Field(4.0, description="ours: after POLYMOD")
    school_per_step: PerStep = Field(1.5, description="ours: after POLYMOD")
    preschool_factor: Chance = Field(0.35, description="ours: after POLYMOD")
    work_per_step: PerStep = Field(4.0, description="ours: after POLYMOD")
    community_per_step: PerStep = Field(3.2, description="ours: after POLYMOD")
    acquaintance_factor: Chance = Field(0.25, description="ours")
    group_per_step: PerStep = Field(10.0, description="ours")
    care_per_step: PerStep = Field(3.0, description="ours: residents whom a carer meets")
    clinic_per_step: PerStep = Field(10.0, description="ours: a waiting room")


class CommunitySettings(CommonSettings):
    behaviour: Behaviour = Behaviour()
    routine: Routine = Routine()
    movement: Movement = Movement()
    contacts: Contacts = Contacts()
    hybrid: Hybrid = Hybrid()
