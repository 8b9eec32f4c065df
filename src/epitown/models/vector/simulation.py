"""The vector model, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epitown.engine.stages import make_course, visits
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.kernels.entry import load
from epitown.memo import Memo
from epitown.models.vector.assembly import assemble, stage_lengths
from epitown.models.vector.epidemic import play
from epitown.models.vector.population import City, make_city
from epitown.models.vector.records import Model, State, make_state, reset
from epitown.models.vector.seasons import daily_ratios
from epitown.models.vector.settings import VectorSettings
from epitown.models.vector.weather import Weather, daily_weather
from epitown.notices import misleading
from epitown.settings.interventions import VectorControl
from epitown.world.world import World


@dataclass(frozen=True)
class Simulation:
    city: City
    scenario: VectorSettings
    model: Model
    people: Array  # expected, by day
    weather: Weather | None
    rainy: Array
    notices: list[str]

    def daily_r0(self) -> Array:
        """The people whom one case leads to where nobody is immune, if that week's conditions lasted."""
        weather, ratios = self.model.vectors.weather, self.reachable_ratios()
        if self.weather is None:
            return np.asarray(ratios[0] * self._r0_per_ratio(1, 1, 1))
        weeks = np.arange(0, weather.shape[1], 7)
        days = np.diff(weeks, append=weather.shape[1])
        ratio, *factors = (
            np.add.reduceat(each.mean(axis=0), weeks) / days
            for each in (ratios, weather["biting"], weather["dying"], weather["pace"])
        )
        return np.asarray(np.repeat(ratio * list(map(self._r0_per_ratio, *factors)), days))

    def reachable_ratios(self) -> Array:
        """By variant and day, the steady mosquitoes per person that the floor and cap on births allow."""
        vectors = self.model.vectors
        steady = np.clip(
            vectors.weather["wanted"],
            vectors.fewest_births / vectors.turnover,
            vectors.most_births / vectors.turnover,
        )
        return np.asarray(steady / self.people)

    @cached_property
    def _viraemic_days(self) -> float:
        course, lengths = make_course(self.scenario.disease, 1), stage_lengths(self.scenario.disease)
        return float(
            visits(course) @ (course.stages["infectiousness"] * (lengths @ np.arange(lengths.shape[1])))
        )

    def _r0_per_ratio(self, feeding: float, dying: float, pace: float) -> float:
        """With these factors for the temperature."""
        mosquitoes, disease, biting = (
            self.scenario.mosquitoes,
            self.scenario.disease,
            self.model.vectors.biting,
        )
        alive = (1 - mosquitoes.death_chance) ** (dying * np.arange(mosquitoes.max_age_days + 1))
        # A female is infected at any age, and bites on each day that she lives beyond her incubation.
        beyond = np.cumsum(np.cumsum(alive[::-1]))[::-1] / alive.sum()
        over = self.model.vectors.incubation
        chances = np.diff(np.interp(pace * np.arange(len(beyond)), np.arange(len(over)), over), prepend=0)
        chance = mosquitoes.infection_probability * (disease.transmission_probability or 0)
        bites = feeding * biting.mean / biting.cycle_days
        return float(mosquitoes.female_share * bites**2 * chance * self._viraemic_days * (chances @ beyond))


def prepare(
    world: World | None,
    scenario: VectorSettings,
    inputs: Mapping[str, Input],
    memo: Memo,
) -> Simulation:
    city = memo.get(
        "city",
        scenario.key_of("population"),
        lambda: make_city(world, scenario.population, inputs.get("population.file")),
    )
    notices = list(city.notices)
    file = inputs.get("mosquitoes.weather_file")
    weather = daily_weather(scenario, file, notices) if file else None
    ratios, rainy = daily_ratios(scenario, inputs.get("mosquitoes.ratio_file"), weather, notices)
    model, people = assemble(city, scenario, ratios, weather)
    simulation = Simulation(city, scenario, model, people, weather, rainy, notices)
    if scenario.index.share and not model.humans.index_cases:
        notices.append(
            misleading(
                f"index.share comes to nobody among {city.people:,} people. Set index.cases for a number."
            )
        )
    if not np.allclose(simulation.reachable_ratios(), ratios):
        notices.append("The floor or cap on births holds mosquitoes away from their ratio on some days.")
    notices += [
        misleading(f"{name} leaves the mosquitoes alone. Give it a factor below 1, or a death_chance.")
        for name, measure in scenario.named_interventions().items()
        if isinstance(measure, VectorControl) and measure.factor == 1 and not measure.death_chance
    ]
    return simulation


class Runner:
    """One thread's working memory."""

    def __init__(self, simulation: Simulation, logged: bool) -> None:
        self._simulation = simulation
        self._state = make_state(simulation.model, logged * 500 * simulation.scenario.days)

    def warm_up(self) -> None:
        load(play, self._simulation.model, self._state, 0, 0, None)

    def run(self, number: int) -> State:
        """The state that it leaves holds until the next."""
        while True:
            reset(self._state)
            play(self._simulation.model, self._state, self._simulation.scenario.seed, number, None)
            if (events := self._state.totals[0]["events"]) <= len(self._state.log):
                return self._state
            self._state = make_state(self._simulation.model, events + events // 4)
