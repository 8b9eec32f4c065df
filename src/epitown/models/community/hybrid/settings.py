"""When equations take over from agents."""

from typing import Literal

from pydantic import Field

from epitown.config import Chance, Settings
from epitown.settings.interventions import Measure, ScaleContacts

Level = Literal["area", "town", "region"]
Mode = Literal["published", "fitted"]


class Hybrid(Settings):
    threshold: Chance = Field(1.0, description="agents only")
    level: Level = Field("town", description="Hunter and others 2020")
    mode: Mode = Field("published", description="Hunter and others 2020")

    @property
    def is_on(self) -> bool:
        return self.threshold < 1

    def cannot_represent(self, measure: Measure) -> str | None:
        """Why not, if so."""
        if measure.whom.contacts:
            return (
                "it reaches a case's contacts, and under equations they are no likelier than others to be "
                "infected"
            )
        if measure.when.per in ("place", "class"):
            return f"it answers to a cluster in one {measure.when.per}, and equations scatter their cases"
        if isinstance(measure, ScaleContacts) and measure.factor > 1:
            return "it raises contacts, and the equations' rate can only be lowered"
        if measure.kind == "limit_travel" and self.level == "region":
            return "it limits travel between towns, and one equation for the region has no towns"
        return None
