"""What the model refuses, which keys it leaves unused, and its main settings."""

from epitown.models.vector.settings import VectorSettings
from epitown.settings.common import require_one_lasting_stage
from epitown.settings.interventions import Measure, Vaccinate, Whom
from epitown.settings.uncertainty import around

_MOST_ON_PEOPLE = 4
_LONGEST_STAGE_DAYS = 120
_SERIES = ("reported", "symptomatic", "mosquitoes", "bites", "rainy", "new_symptomatic")
_OPEN_SERIES = ("people", "born", "died")


def check(scenario: VectorSettings) -> None:
    index = scenario.index
    _check_disease(scenario)
    if not (index.cases if index.share is None else index.share) and not (
        scenario.imports.are_due or scenario.mosquitoes.infected_share
    ):
        raise ValueError("nobody and no mosquito is ever infected; set index.cases to 1 or more")
    if index != type(index)(cases=index.cases, share=index.share):
        raise ValueError("the vector model's index cases are anybody; keep only index.cases or index.share")
    if scenario.immunity.mode not in ("none", "share", "all"):
        raise ValueError("the vector model's immunity.mode is none, share or all; choose one of those")
    for name, measure in scenario.named_interventions().items():
        if why := _cannot_represent(measure, scenario.demography.is_open):
            raise ValueError(f"{name}: {why}")
    if scenario.immunity.mode != "none" and (
        scenario.serotypes.force_of_infection or scenario.serotypes.recent_forces
    ):
        raise ValueError(
            "immunity.mode and serotypes.force_of_infection both say who is immune; set that to 0, or the "
            "mode to none"
        )
    if sum(each.kind == "wolbachia" for each in scenario.interventions) > 1:
        raise ValueError("the vector model takes one release of Wolbachia; merge them")
    if sum(each.kind in ("repellent", "vaccinate") for each in scenario.interventions) > _MOST_ON_PEOPLE:
        raise ValueError(
            f"the vector model takes {_MOST_ON_PEOPLE} vaccinations and repellents at most; merge some"
        )


def _check_disease(scenario: VectorSettings) -> None:
    disease = scenario.disease
    if disease.r0:
        raise ValueError(
            "with mosquitoes R0 changes with the season; set disease.transmission_probability, for a bite"
        )
    if disease.stages[0].infectiousness:
        raise ValueError("in the vector model the first stage is not infectious; add one before it")
    if any(stage.symptomatic for stage in disease.stages):
        raise ValueError(
            "in the vector model symptoms run apart from the stages; use [symptoms], and mark no stage"
        )
    require_one_lasting_stage(scenario, _SERIES + _OPEN_SERIES * scenario.demography.is_open)
    if any(
        max(stage.mean_days or 0, stage.max_days or 0, stage.sd_days or 0) > _LONGEST_STAGE_DAYS
        for stage in disease.stages
    ):
        raise ValueError(f"in the vector model a stage lasts {_LONGEST_STAGE_DAYS} days at most; shorten it")


def _cannot_represent(measure: Measure, is_open: bool) -> str | None:
    whom = measure.whom
    if measure.when.per != "world":
        return "the vector model has no towns, places or contacts; leave out when.per"
    if measure.kind in ("vector_control", "wolbachia") and whom != Whom():
        return "mosquitoes bite everybody alike, so it has no whom; use coverage"
    if measure.kind == "repellent" and is_open and whom != Whom():
        return "its users are always the same people, who age where there are births; leave out whom"
    if whom != Whom(min_age_years=whom.min_age_years, max_age_years=whom.max_age_years):
        return (
            "the vector model tells people apart by age alone; keep only whom.min_age_years and max_age_years"
        )
    if isinstance(measure, Vaccinate) and measure.effectiveness is None:
        return "a dengue vaccine has no usual effectiveness; give one"
    if isinstance(measure, Vaccinate) and measure.post_exposure_window_days:
        return "the vector model has no prophylaxis; leave out post_exposure_window_days"
    return None


def main_ranges(scenario: VectorSettings) -> dict[str, tuple[float, float]]:
    mosquitoes, unused = scenario.mosquitoes, scenario.unused_keys()
    chances = {
        "disease.transmission_probability": scenario.disease.transmission_probability or 0,
        "mosquitoes.infection_probability": mosquitoes.infection_probability,
        "mosquitoes.death_chance": mosquitoes.death_chance,
    }
    ratios = {
        f"mosquitoes.{key}": getattr(mosquitoes, key) for key in ("dry_ratio", "rainy_ratio", "mean_ratio")
    }
    return {
        key: around(value, most=1 if key in chances else 100)
        for key, value in (chances | ratios).items()
        if value and key not in unused
    }


def unused_keys(scenario: VectorSettings) -> dict[str, str]:
    mosquitoes, unused = scenario.mosquitoes, scenario.immunity.unused_keys()
    unused |= dict.fromkeys(("costs.per_school_day_lost", "costs.per_work_day_lost"), "the model is 'vector'")
    if scenario.index.share is not None:
        unused["index.cases"] = "index.share is given"
    if scenario.world:
        unused["population"] = "the people are those of the world"
    elif scenario.population.file:
        unused["population.age_bands"] = "population.file is given"
    seasons, rain = (
        ("dry_ratio", "rainy_ratio", "rains_from", "rains_until"),
        ("rain_effect", "rain_lag_days"),
    )
    for applies, keys, why in (
        (mosquitoes.mean_ratio is not None, seasons, "mosquitoes.mean_ratio is given"),
        (
            mosquitoes.ratio_file,
            (*seasons, *rain, "mean_ratio", "monthly_factors"),
            "mosquitoes.ratio_file is given",
        ),
        (
            not mosquitoes.weather_file,
            (*rain, "weather_until", "reference_temperature_c"),
            "there is no mosquitoes.weather_file",
        ),
    ):
        unused |= {f"mosquitoes.{key}": why for key in keys if applies}
    if not scenario.demography.is_open:
        unused["demography.life_expectancy_years"] = "there is no demography.births_per_1000"
    if mosquitoes.decline == "stop_births":
        unused["mosquitoes.decline_death_chance"] = "mosquitoes.decline is 'stop_births'"
    if scenario.serotypes.count == 1:
        unused |= {
            f"serotypes.{key}": "there is one serotype"
            for key in type(scenario.serotypes).model_fields
            if key not in ("count", "force_of_infection", "recent_forces")
        }
    elif not scenario.imports.are_due:
        unused["serotypes.imported"] = "nothing is imported"
    return unused
