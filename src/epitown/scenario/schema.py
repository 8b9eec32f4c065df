"""A whole scenario: the settings of every model, joined."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import create_model, model_validator

from epitown.scenario.registry import MODELS, model_of
from epitown.settings.common import CommonSettings
from epitown.settings.interventions import OF_PAST_INFECTION, Vaccinate

if TYPE_CHECKING:  # a type checker cannot find the models for itself
    from epitown.models.community.settings import CommunitySettings
    from epitown.models.rooms.settings import RoomsSettings
    from epitown.models.vector.settings import VectorSettings

    class _EveryModel(VectorSettings, RoomsSettings, CommunitySettings): ...

    _ModelName = str
else:
    _classes = dict.fromkeys(model.settings for model in reversed(MODELS.values()))
    _classes.pop(CommonSettings, None)  # of a model with no settings of its own
    _EveryModel = create_model("_EveryModel", __base__=tuple(_classes))
    _ModelName = Literal[tuple(MODELS)]


class Scenario(_EveryModel):
    """Every setting of a simulation. Make one with `epitown.load_scenario`."""

    model: _ModelName = "community"

    @model_validator(mode="after")
    def _suits_the_model(self) -> Self:
        model = model_of(self)
        for name, measure in self.named_interventions().items():
            if measure.kind not in model.measures:
                fix = f"use one of {', '.join(model.measures)}" if model.measures else "remove it"
                raise ValueError(f"{name}: the {self.model} model has no '{measure.kind}'; {fix}")
            if (
                isinstance(measure, Vaccinate)
                and measure.depends_on_past_infection
                and not model.has_serotypes
            ):
                raise ValueError(f"{name}: {' and '.join(OF_PAST_INFECTION)} are for dengue; leave them out")
        model.check(self)
        return self

    def main_ranges(self) -> dict[str, tuple[float, float]]:
        """For a first screening: most settings by 20% either way."""
        return model_of(self).main_ranges(self)

    def unused_keys(self) -> dict[str, str]:
        """Keys that other settings leave with no effect, and why."""
        own = model_of(self)
        foreign = {key for model in MODELS.values() for key in model.own_keys} - own.own_keys
        return (
            own.unused_keys(self)
            | super().unused_keys()
            | dict.fromkeys(foreign, f"the model is '{self.model}'")
        )
