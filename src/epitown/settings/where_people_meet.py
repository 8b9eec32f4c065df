"""The settings in which people meet, as a scenario names them."""

from typing import Literal

from pydantic import Field

from epitown.config import Chance, Settings

SettingName = Literal["home", "school", "work", "community", "travel", "gathering", "group", "clinic"]
AWAY_FROM_HOME: tuple[SettingName, ...] = ("school", "work", "community", "travel", "gathering")


class BySetting(Settings):
    """Factors on the chance that a contact transmits."""

    home: Chance = Field(1.0, description="as elsewhere")
    school: Chance = Field(1.0, description="as elsewhere")
    work: Chance = Field(1.0, description="as elsewhere")
    community: Chance = Field(1.0, description="as elsewhere")
    group: Chance = Field(1.0, description="as elsewhere")
    clinic: Chance = Field(1.0, description="as elsewhere")
