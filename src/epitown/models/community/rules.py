"""What the model refuses, which keys it leaves unused, and its main settings."""

from epitown.models.community.settings import CommunitySettings, Contacts
from epitown.settings.uncertainty import around


def check(scenario: CommunitySettings) -> None:
    hybrid, fix = scenario.hybrid, "set hybrid.threshold = 1 for agents only"
    if not (scenario.index.cases or scenario.imports.are_due or scenario.index.person is not None):
        raise ValueError("index.cases is 0 and nothing is imported; set it to 1 or more")
    for name, measure in scenario.named_interventions().items():
        if measure.when.threshold and not any(stage.symptomatic for stage in scenario.disease.stages):
            raise ValueError(
                f"{name} waits for reported cases, but no stage is symptomatic; mark one, or use a date"
            )
        if measure.whom.role or measure.whom.coughing:
            raise ValueError(
                f"{name}: whom.role and whom.coughing are the rooms model's; use whom.status or when.per"
            )
        if hybrid.is_on and (why := hybrid.cannot_represent(measure)):
            raise ValueError(f"the hybrid cannot represent {name}: {why}; remove it, or {fix}")
    if hybrid.is_on and scenario.movement.straight_line_trips:
        raise ValueError(
            f"the hybrid cannot represent movement.straight_line_trips; set it to false, or {fix}"
        )
    if hybrid.is_on and scenario.disease.susceptibility_by_age:
        raise ValueError(f"the hybrid cannot represent disease.susceptibility_by_age; remove it, or {fix}")


def main_ranges(scenario: CommunitySettings) -> dict[str, tuple[float, float]]:
    disease, immunity = scenario.disease, scenario.immunity
    ranges = {"disease.r0": around(disease.r0)} if disease.r0 else {}
    if probability := disease.transmission_probability:
        ranges["disease.transmission_probability"] = around(probability, most=1)
    ranges |= {
        f"disease.stages.{stage.name}.mean_days": around(stage.mean_days)
        for stage in disease.stages
        if stage.mean_days
    }
    if (home := scenario.behaviour.stay_home.student) and "behaviour" not in scenario.unused_keys():
        ranges["behaviour.stay_home.student"] = around(home, most=1)
    if immunity.mode == "cohorts" and immunity.coverage_factor:
        ranges["immunity.coverage_factor"] = around(immunity.coverage_factor, 0.05, most=2)
    if immunity.mode == "share" and 0 < (share := immunity.share or 0) < 1:
        ranges["immunity.share"] = around(share, 0.2 * min(1, (1 - share) / share))
    return ranges


def unused_keys(scenario: CommunitySettings) -> dict[str, str]:
    unused = scenario.immunity.unused_keys()
    if any(each.kind == "vaccinate" and each.effectiveness is None for each in scenario.interventions):
        unused.pop("immunity.effectiveness", None)
    if scenario.contacts.mixing == "all_present":
        unused |= {
            f"contacts.{key}": "contacts.mixing is 'all_present'"
            for key in Contacts.model_fields
            if key not in ("mixing", "clinic_per_step")
        }
    if scenario.disease.r0 is None:
        unused["disease.r0_method"] = "disease.transmission_probability is given"
    if not scenario.movement.straight_line_trips:
        unused["movement.patch_area_m2"] = "movement.straight_line_trips is false"
    if not scenario.behaviour.clinic_chance:
        idle = (
            "behaviour.clinic_delay_days",
            "contacts.clinic_per_step",
            "disease.transmission_by_setting.clinic",
        )
        unused |= dict.fromkeys(idle, "behaviour.clinic_chance is 0")
    if not scenario.routine.school_run:
        unused["behaviour.stay_home.school_run"] = "routine.school_run is false"
    if not any(stage.symptomatic for stage in scenario.disease.stages):
        unused |= dict.fromkeys(("behaviour", "detection"), "no stage is symptomatic")
    if not scenario.hybrid.is_on:
        unused |= dict.fromkeys(("hybrid.level", "hybrid.mode"), "hybrid.threshold is 1")
    return unused
