"""Results of the vector model in words."""

import datetime

import polars as pl

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.models.vector.settings import VectorSettings
from epitown.reporting import sentences
from epitown.reporting.briefs import brief_of
from epitown.reporting.numbers import amount, counted, long_date, percent, rate
from epitown.reporting.summary import Rows, Section, Summary, with_interval
from epitown.results.results import Results

CAUTION = (
    "The level is very sensitive to biting and mosquito survival: a tenth fewer bites can cut it by two "
    "thirds or more. Trust totals only from settings that were fitted to local case counts."
)
FORMS = {"df": "dengue fever", "dhf": "haemorrhagic fever", "dss": "shock syndrome"}


def summarise(results: Results[VectorSettings]) -> Summary:
    kept = results.summary["keep"]
    return Summary(
        sentences.title(results),
        brief_of(results, ("incidence",), limits(results.scenario), has_own_reporting=True),
        sentences.set_up(results, start(results.scenario)),
        [
            *_findings(results),
            *sentences.response_findings(results),
            ("Spread", _spread(results)),
        ],
        [
            Section(
                "Through the seasons",
                aside="These runs kept only the summary, so there are no curves." * (kept == "summary"),
                charts=("incidence", "prevalence", "mosquitoes", "serotypes"),
            ),
            Section("Whom, and how badly", charts=("ages", "severity", "outbreak_sizes")),
            Section(
                "Infections by age and sex",
                _age_rows(results.extra["ages"], results.scenario),
                in_terminal=False,
            ),
        ],
        assumptions(results, bool(results.scenario.interventions)),
    )


def start(scenario: VectorSettings) -> str:
    mosquitoes, people = scenario.mosquitoes.infected_share, scenario.index.share
    first = [f"{rate(mosquitoes)} of mosquitoes infectious"] * bool(mosquitoes)
    if people is None:
        return sentences.start(scenario, first + sentences.index_cases(scenario))
    return sentences.start(scenario, first + [f"{rate(people)} of people infectious"] * bool(people))


def limits(scenario: VectorSettings) -> list[str]:
    return [CAUTION]


def assumptions(results: Results[VectorSettings], has_measures: bool) -> list[str]:
    scenario = results.scenario
    own = (
        "Any mosquito may bite anybody. Real ones stay near a few houses, which makes epidemics smaller.",
        CAUTION,
        "People are born, age and die. Those whom a measure spares stay susceptible, so judge it over ten "
        "years."
        if scenario.demography.is_open
        else "Nobody is born, ages, dies or leaves.",
        "Rain and temperature act through laboratory curves and one lag."
        if scenario.mosquitoes.weather_file
        else "Weather plays no part, so every year has the same seasons.",
    )
    return sentences.assumptions(results, own)


def _findings(results: Results[VectorSettings]) -> list[tuple[str, str]]:
    summary, runs = results.summary, results.runs
    size, people = summary["cases"], summary["world"]["fit"]["people"]
    found = [
        (
            "Size",
            f"A run averages {with_interval(summary, 'mean_cases')} infections, "
            f"{amount(100 * summary['mean_cases'] / people)} "
            f"for every 100 people; 95% of runs have {size['low']:,} to {size['high']:,}.",
        ),
        (
            "Seen",
            f"{amount(runs['symptomatic'].to_numpy().mean())} have symptoms, "
            f"{amount(runs['severe'].to_numpy().mean())} of them "
            f"severe, and {amount(summary['mean_reported'])} are reported.",
        ),
    ]
    if summary["outbreak_share"] < 1:
        found.insert(
            0,
            (
                "Chance",
                f"A mosquito infects somebody in {with_interval(summary, 'outbreak_share', percent)} of "
                "runs.",
            ),
        )
    if (outbreaks := runs.filter("outbreak")).height:
        week, reported = (
            int(outbreaks[name].quantile(0.5, "lower") or 0) for name in ("peak_week", "reported_peak_week")
        )
        date = results.scenario.start + datetime.timedelta(weeks=week - 1)
        later = f", and reported cases in week {reported}" * bool(reported)
        found.append(("Peak", f"Infections typically peak in week {week}, from {long_date(date)}{later}."))
    left = summary["unfinished_runs"] / summary["runs"]
    return [
        *found,
        (
            "End",
            f"After {counted(results.scenario.days, 'day')} the virus is still there in {percent(left)} of "
            "runs.",
        ),
    ]


def _spread(results: Results[VectorSettings]) -> str:
    summary = results.summary
    return (
        f"A female bites {summary['bites_per_day']:.2f} times a day. Where nobody is immune and nothing is "
        "done, a case "
        f"leads to {amount(summary['r0_lowest'])} more when mosquitoes are fewest, and "
        f"{amount(summary['r0_highest'])} "
        "when they are most."
    )


def _age_rows(ages: pl.DataFrame, scenario: VectorSettings) -> Rows:
    years, name = 1.0, "Attack rate"
    if scenario.demography.is_open:  # those of an age are not the same people all along
        years, name = scenario.days / DAYS_PER_YEAR, "Attack rate a year"
    rows = [["Age", "Males", name, "Females", name]]
    for (band,), own in ages.group_by("ages", maintain_order=True):
        pairs = (
            (amount(cases), rate(cases / years / people) if people else "-")
            for people, cases in own.select("people", "mean_cases").iter_rows()
        )
        rows.append([str(band), *(cell for pair in pairs for cell in pair)])
    return rows
