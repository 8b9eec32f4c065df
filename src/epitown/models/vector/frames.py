"""An even sample of a city's people, day by day. The vector model has no map."""

import numpy as np
import polars as pl

from epitown.models.vector.settings import VectorSettings
from epitown.results.frames import Appearance, Frames, Scene
from epitown.results.results import Results

_SAMPLE = 2400


class CityFrames:
    """People who were immune from the start are not named, so they look susceptible."""

    def __init__(self, run: Results[VectorSettings]) -> None:
        assert run.cases is not None
        everybody = run.summary["world"]["fit"]["people"]
        people = np.arange(count := min(_SAMPLE, everybody)) * everybody // count
        self._cases = run.cases.filter(pl.col("person").is_in(people.tolist())).sort("day")
        self._marks = np.searchsorted(people, self._cases["person"].to_numpy())
        self.scene = Scene("city", run.scenario.days, 24 * 60, count, people=people)

    def frames(self, numbers: range) -> Frames:
        looks = np.full((len(numbers), self.scene.marks), Appearance.SUSCEPTIBLE, np.uint8)
        for row, day in zip(looks, numbers, strict=True):
            look = (
                pl.when(pl.lit(day).is_between("onset_day", "ill_until"))
                .then(Appearance.ILL.value)
                .when(pl.lit(day).is_between("infectious_from", "infectious_until"))
                .then(Appearance.SILENT.value)
                .when(day < pl.col("infectious_from"))
                .then(Appearance.LATENT.value)
                .otherwise(Appearance.RECOVERED.value)
            )
            begun = self._cases["day"].to_numpy() <= day
            row[self._marks[begun]] = self._cases.select(look).to_series().to_numpy()[begun]
        return Frames(looks)
