"""How the model's cases become the counts that were observed. Only a calibration has one."""

from pydantic import Field

from epitown.config import Settings

TABLE = "observation"
SHARE, OVERDISPERSION, BACKGROUND = (f"{TABLE}.{name}" for name in ("share", "overdispersion", "background"))
DELAY, DELAY_SD = f"{TABLE}.delay_days", f"{TABLE}.delay_sd_days"


class Observation(Settings):
    counts: str | None = None
    share: float = Field(1.0, gt=0, le=1)
    delay_days: float = Field(0.0, ge=0, le=365)
    delay_sd_days: float = Field(0.0, ge=0, le=365)
    overdispersion: float | None = Field(None, ge=0, le=10)
    background: float = Field(0.0, ge=0)


class Observing(Settings):
    """So that an error names a key as users write it."""

    observation: Observation = Observation()
