"""A city and a scenario, turned into what the kernel takes."""

from graphlib import TopologicalSorter

import numpy as np

from epitown.engine.counts import hazards
from epitown.engine.stages import make_course
from epitown.errors import InputError
from epitown.kernels import Array
from epitown.models.vector.biting import make_biting
from epitown.models.vector.groups import group_sizes, immune_shares
from epitown.models.vector.life_table import make_turnover
from epitown.models.vector.plan import effects_of_doses, plan_measures
from epitown.models.vector.population import City
from epitown.models.vector.records import RANKS, WEATHER, Humans, Model, Vectors
from epitown.models.vector.settings import VectorSettings
from epitown.models.vector.weather import Weather, thermal_factors
from epitown.settings.disease import Disease


def assemble(
    city: City, scenario: VectorSettings, ratios: Array, weather: Weather | None
) -> tuple[Model, Array]:
    """And the expected number of people on each day."""
    groups = group_sizes(city, scenario)
    turnover, people = make_turnover(groups, scenario)
    measures, eligible = plan_measures(city, scenario, groups, turnover)
    susceptibility, primed = effects_of_doses(scenario)
    model = Model(
        _humans(scenario, groups, immune_shares(city, scenario)),
        _vectors(scenario, ratios * people, weather, city.people),
        measures,
        eligible,
        susceptibility,
        primed,
        2 ** sum(each.kind == "repellent" for each in scenario.interventions),
        turnover,
    )
    return model, people


def whole_days(least: float, most: float) -> Array:
    """The chance of each number of days: all from the least to the most alike."""
    days = np.arange(np.ceil(most) + 1)
    return np.asarray(np.clip(np.minimum(days - least, most - days) + 1, 0, 1) / (most - least + 1))


def stage_lengths(disease: Disease) -> Array:
    """The chance of each length, by stage."""
    sampled = make_course(disease, 1).lengths
    rows = [np.zeros(1) if not row.any() else np.bincount(row) / len(row) for row in sampled]
    for code, stage in enumerate(disease.stages, 1):
        if stage.distribution == "uniform":
            rows[code] = whole_days(max(stage.min_days or 0, 1), max(stage.max_days or 0, 1))
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])


def _humans(scenario: VectorSettings, groups: Array, immune: Array) -> Humans:
    disease, symptoms, serotypes, index = (
        scenario.disease,
        scenario.symptoms,
        scenario.serotypes,
        scenario.index,
    )
    course, lengths, people = make_course(disease, 1), stage_lengths(disease), int(groups.sum())
    branches = np.diff(course.branches, axis=1, prepend=0)
    order = TopologicalSorter(
        {stage: np.flatnonzero(branches[:, stage]).tolist() for stage in range(len(branches))}
    )
    ending = [stage for stage in order.static_order() if course.stages["ends"][stage]]
    longest = sum(np.flatnonzero(lengths[stage])[-1] for stage in ending)
    if serotypes.count > 1 and serotypes.cross_protection_days <= longest:
        raise InputError(
            f"serotypes.cross_protection_days counts from infection, which can last {longest} days. Raise "
            "it above that."
        )
    if (cases := index.cases if index.share is None else round(index.share * people)) > people:
        raise InputError(f"index.cases = {cases:,} is more than the {people:,} people. Ask for fewer.")
    mix = np.array(list(symptoms.forms.model_dump().values()))
    second = mix * [1, *[serotypes.second_severe_factor] * 2]
    mixes = np.array([mix, second if second.any() else [1, 0, 0], mix])
    factors = [1, serotypes.second_symptom_factor, serotypes.later_symptom_factor]
    ill = np.minimum(symptoms.share * np.array(factors if serotypes.count > 1 else [1] * RANKS), 1)
    forms = np.column_stack([1 - ill, ill[:, None] * mixes / mixes.sum(axis=1, keepdims=True)])
    # Deaths spare those under cross-protection until it ends, and so everybody who is still infected.
    rest = (
        serotypes.cross_protection_days
        if serotypes.count > 1
        else (longest + 1) * scenario.demography.is_open
    )
    imports = np.array([(date - scenario.start).days for date in scenario.imports.dates], np.int64)
    even = [1] * serotypes.count
    return Humans(
        groups=groups,
        people=people,
        immune_shares=immune,
        transmission=float(disease.transmission_probability or 0),
        infectiousness=np.array(course.stages["infectiousness"]),
        lengths=hazards(lengths),
        branches=hazards(branches),
        order=np.array(ending),
        index_stage=next(stage for stage in ending if course.stages["infectiousness"][stage]),
        lasting_stage=next(code for code, stage in enumerate(disease.stages, 1) if not stage.distribution),
        index_cases=cases,
        import_rate=scenario.imports.cases_per_day,
        imports_on_day=np.bincount(imports, minlength=scenario.days),
        serotypes=hazards(np.array([serotypes.at_start or even, serotypes.imported or even])),
        cross_protection=int(rest),
        forms=hazards(forms),
        reporting=np.array([0, *symptoms.reported.model_dump().values()]) * scenario.detection.share,
        onsets=hazards(whole_days(*symptoms.onset_days)),
        durations=hazards(whole_days(*symptoms.duration_days)),
        report_delay=scenario.detection.delay_days,
    )


def _vectors(scenario: VectorSettings, wanted: Array, weather: Weather | None, people: int) -> Vectors:
    mosquitoes, factors = scenario.mosquitoes, np.ones((3, 1, 1))
    if weather:
        factors = np.array(thermal_factors(weather.temperature, mosquitoes.reference_temperature_c))
    days = np.zeros((max(len(wanted), factors.shape[1]), scenario.days), WEATHER)
    days["wanted"], (days["biting"], days["dying"], days["pace"]) = wanted, factors
    days["developed"] = days["pace"].cumsum(axis=1) - days["pace"]
    slowest = np.ceil(mosquitoes.incubation_days[1] / max(days["pace"].min(), 1e-3))
    alive = (1 - mosquitoes.death_chance) ** np.arange(mosquitoes.max_age_days + 1)
    cap = mosquitoes.max_births_per_person
    return Vectors(
        weather=days,
        ages=hazards(alive),
        female_share=mosquitoes.female_share,
        death_chance=mosquitoes.death_chance,
        decline_death_chance=mosquitoes.decline_death_chance * (mosquitoes.decline == "higher_death"),
        turnover=float(1 / alive.sum()),
        fewest_births=mosquitoes.min_births_per_person * people,
        most_births=np.inf if cap is None else cap * people,
        biting=make_biting(mosquitoes.cycle_days, mosquitoes.feeding_seconds, mosquitoes.bite_seconds),
        infection=mosquitoes.infection_probability,
        incubation=whole_days(*mosquitoes.incubation_days).cumsum(),
        longest_incubation=int(min(slowest, mosquitoes.max_age_days + 1)),
        infected_share=mosquitoes.infected_share,
        vertical=mosquitoes.vertical_probability,
    )
