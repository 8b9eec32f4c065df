"""What the model refuses, which keys it leaves unused, and its main settings."""

from epitown.errors import nearest
from epitown.models.rooms.settings import RoomsSettings
from epitown.settings.common import require_one_lasting_stage
from epitown.settings.interventions import Measure, Vaccinate
from epitown.settings.uncertainty import around
from epitown.settings.values import ANY

_SERIES = ("carriers", "reported", "temperature_f")


def check(scenario: RoomsSettings) -> None:
    index, care, stages = scenario.index, scenario.care, [stage.name for stage in scenario.disease.stages]
    require_one_lasting_stage(scenario, _SERIES)
    if scenario.disease.r0:
        raise ValueError("the rooms model has no R0; set disease.transmission_probability, for a challenge")
    if not any(stage.symptomatic for stage in scenario.disease.stages):
        raise ValueError(
            "the rooms model tells the ill from carriers by their symptoms; mark a stage symptomatic"
        )
    if not 1 <= index.cases <= scenario.daycare.children or index != type(index)(
        cases=index.cases, share=index.share
    ):
        raise ValueError(
            f"the rooms model starts with 1 to {scenario.daycare.children} ill children; set index.cases "
            "alone"
        )
    if scenario.imports.are_due or scenario.immunity.mode != "none":
        raise ValueError(
            "the rooms model has no imports and no prior immunity; leave them out, and see [vaccine]"
        )
    named = {
        "coughing.stage_factors": scenario.coughing.stage_factors,
        "care.antibiotics_daily_chance": care.antibiotics_daily_chance,
        "care.reported_from_stage": filter(None, [care.reported_from_stage]),
    }
    for key, names in named.items():
        for name in sorted(set(names) - set(stages)):
            raise ValueError(
                f"{key} names '{name}', which is not a stage.{nearest(name, stages) or ' Name one'}"
            )
    for name, measure in scenario.named_interventions().items():
        if why := _cannot_represent(measure):
            raise ValueError(f"{name}: {why}")


def _cannot_represent(measure: Measure) -> str | None:
    whom = measure.whom
    if measure.when.per in ("town", "place"):
        return "the rooms model counts reports by world, class or case; change when.per"
    if (whom.status, whom.area, whom.school) != (ANY, None, None):
        return "the rooms model has no statuses, areas or named schools; use whom.role"
    if isinstance(measure, Vaccinate) and (
        measure.effect != "all_or_nothing" or measure.waning_mean_days or measure.post_exposure_window_days
    ):
        return (
            "a booster acts and wanes as [vaccine] says; leave out effect, waning_mean_days and prophylaxis"
        )
    if isinstance(measure, Vaccinate) and whom.coughing:
        return "nobody who has had symptoms gets a dose; leave out whom.coughing"
    return None


def main_ranges(scenario: RoomsSettings) -> dict[str, tuple[float, float]]:
    coughing, vaccine = scenario.coughing, scenario.vaccine
    chances = {
        "disease.transmission_probability": scenario.disease.transmission_probability or 0,
        "vaccine.effectiveness": vaccine.effectiveness,
        "vaccine.waning_per_year": vaccine.waning_per_year * scenario.switches.waning,
    }
    amounts = {
        f"coughing.{key}": getattr(coughing, key) for key in ("coughs_per_day", "reach_m", "awareness")
    }
    return {
        key: around(value, most=1 if key in chances else 1440)
        for key, value in (chances | amounts).items()
        if value
    }


def unused_keys(scenario: RoomsSettings) -> dict[str, str]:
    by_switch = {
        "waning": ("vaccine.waning", "vaccine.waning_per_year"),
        "antibiotics": ("care.antibiotics_daily_chance",),
        "temperature": ("coughing.cold_below_f", "coughing.factor_per_degree"),
    }
    unused = {
        key: f"switches.{switch} is false"
        for switch, keys in by_switch.items()
        for key in keys
        if not getattr(scenario.switches, switch)
    }
    if not scenario.daycare.shared_minutes:
        unused |= dict.fromkeys(
            ("daycare.shared_from", "daycare.shared_patches"), "daycare.shared_minutes is 0"
        )
    for stage in scenario.disease.stages:
        if not stage.infectiousness:
            unused[f"coughing.stage_factors.{stage.name}"] = "that stage is not infectious"
        if scenario.switches.antibiotics and not stage.symptomatic:
            unused[f"care.antibiotics_daily_chance.{stage.name}"] = "that stage has no symptoms"
    if not scenario.switches.antibiotics and all(
        each.kind != "antibiotics" for each in scenario.interventions
    ):
        unused["care.antibiotics_days"] = "switches.antibiotics is false, and no measure gives any"
    return unused | scenario.immunity.unused_keys() | {"world": "the rooms model makes its own people"}
