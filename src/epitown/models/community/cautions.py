"""What a reader of some runs should be warned of."""

import datetime
import tomllib
from functools import cache
from pathlib import Path

import polars as pl

from epitown.engine.calendar import DayKind, country_code, day_kinds, has_calendar
from epitown.models.community.settings import Behaviour, CommunitySettings, Contacts
from epitown.notices import doubtful, misleading
from epitown.reporting.numbers import counted, long_date
from epitown.results.notices import about_unfinished_runs, runs_with
from epitown.settings.calendar import SCHOOL_BREAKS
from epitown.settings.interventions import Restriction

_LONGEST_HOLIDAY_DAYS = 120
EVEN_MIXING = doubtful(
    "Equations mix a unit's residents evenly and know no calendar, so cases by age, place and setting, and "
    "the effect of any measure, are rougher than with agents. `epitown hybrid` measures what a threshold "
    "costs."
)


def notices_about_place(
    scenario: CommunitySettings, country: str, census_year: int | None, has_series: bool = False
) -> list[str]:
    """With `has_series`, the nation's own coverage has taken the place of the scenario's."""
    cautions = []
    usual = (Behaviour().stay_home, Contacts(mixing=scenario.contacts.mixing))
    if scenario.disease.r0 and (scenario.behaviour.stay_home, scenario.contacts) != usual:
        cautions.append(
            "The transmission probability was fitted to R0 with your behaviour and contacts, which cancels "
            "much of their effect. To test a change in them, use `compare` or `sweep`."
        )
    if scenario.hybrid.is_on and (scenario.immunity.clustering.siblings or scenario.disease.dispersion):
        cautions.append(
            "Clustering and dispersion act only while a unit has agents. Its equations mix evenly."
        )
    if scenario.hybrid.mode == "fitted" and scenario.hybrid.threshold == 0:
        cautions.append(
            "At hybrid.threshold = 0 there is no agent phase to fit, so the rate is taken from R0."
        )
    if scenario.hybrid.mode == "published" and scenario.hybrid.threshold < 1:
        cautions += [
            doubtful(
                f"The published equations end stages at random, so some cases outlast {name}, which may then "
                "lose most of its effect. Use hybrid.mode = 'fitted', or agents."
            )
            for name, each in scenario.named_interventions().items()
            if each.when.per == "case" and isinstance(each, Restriction) and each.duration_days
        ]
    if not (day_kinds(scenario.start, 7, scenario.calendar, country) == DayKind.TERM).any():
        in_term = day_kinds(scenario.start, _LONGEST_HOLIDAY_DAYS, scenario.calendar, country) == DayKind.TERM
        back = scenario.start + datetime.timedelta(int(in_term.argmax()))
        until = f", which are taken to last until {long_date(back)}" * bool(in_term.any())
        cautions.append(
            misleading(
                f"The runs start on {long_date(scenario.start)}, in the school holidays{until}. A case in "
                "term can do far more, above all at a school with low coverage. Try a date in term too."
            )
        )
    if not has_calendar(own := scenario.calendar.country or country):
        cautions.append(f"No calendar is known for '{own}', so weekends are Saturday and Sunday.")
    if country_code(country) != "IE" or not census_year:
        cautions += _about_irish_defaults(scenario, has_series)
    if census_year and abs(scenario.start.year - census_year) > 1:
        cautions.append(
            f"People keep their ages of the {census_year} census, though the runs start in "
            f"{scenario.start.year}."
        )
    return cautions


def _about_irish_defaults(scenario: CommunitySettings, has_series: bool) -> list[str]:
    cautions, immunity = [], scenario.immunity
    is_irish = (
        immunity.mode in ("cohorts", "herd") and immunity.coverage == _irish_coverage() and not has_series
    )
    if is_irish and immunity.child_coverage is not None:
        cautions.append(
            doubtful("Adults' vaccine coverage is Ireland's. Give this place's with immunity.coverage.")
        )
    elif is_irish and immunity.coverage_file:
        cautions.append("For any ages, years or areas that the file leaves out, coverage is Ireland's.")
    elif is_irish:
        cautions.append(
            doubtful(
                "Vaccine coverage is Ireland's, which may be far from this place's. Give its own with "
                "immunity.coverage or immunity.coverage_file."
            )
        )
    if scenario.calendar.school_holidays == SCHOOL_BREAKS:
        cautions.append("The school holidays are Ireland's. Give others with calendar.school_holidays.")
    return cautions


@cache
def _irish_coverage() -> object:
    preset = Path(__file__).with_name("presets") / "measles.toml"
    return tomllib.loads(preset.read_text("utf-8"))["immunity"]["coverage"]


def notices_about_runs(scenario: CommunitySettings, runs: pl.DataFrame) -> list[str]:
    cautions = about_unfinished_runs(scenario, runs)
    if forced := runs_with(runs, "_forced"):
        cautions.append(
            doubtful(
                f"In {counted(forced, 'run')} too few people were susceptible, so an immune one was made an "
                "index case."
            )
        )
    return cautions + [EVEN_MIXING] * bool(runs_with(runs, "switched"))
