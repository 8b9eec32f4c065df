"""In a small world a superspreader soon runs out of people to infect, which can put an R0 out of reach."""

from epitown.models.community.r0.transmission import Transmission
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.spread import make_spread
from epitown.models.community.state import Model
from epitown.notices import doubtful
from epitown.settings.where_people_meet import BySetting
from epitown.world.world import World

_SMALL = 3000  # people


def with_r0_in_reach(
    scenario: CommunitySettings, model: Model, world: World, probability: float | None, notices: list[str]
) -> tuple[CommunitySettings, Model, Transmission]:
    """Leave out superspreading, and then the factors by setting, if only that brings it within reach."""
    transmission, disease = Transmission(model, scenario, world, probability), scenario.disease
    if disease.r0 and world.people.height < _SMALL:
        for key, plain in (("dispersion", None), ("transmission_by_setting", BySetting())):
            if getattr(scenario.disease, key) == plain or transmission.reaches_r0():
                continue
            notices.append(
                doubtful(
                    f"{world.name} is too small for an R0 of {disease.r0:g} with disease.{key}, even if "
                    "every contact transmits, so that was left out. A world that takes in the neighbours "
                    "would be truer."
                )
            )
            scenario = scenario.model_copy(
                update={"disease": scenario.disease.model_copy(update={key: plain})}
            )
            model = model._replace(spread=make_spread(scenario.disease, world.people["age"].to_numpy()))
            transmission = Transmission(model, scenario, world, probability)
    return scenario, model, transmission
