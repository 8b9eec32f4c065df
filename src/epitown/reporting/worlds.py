"""A world in plain words."""

from typing import Any

from epitown.reporting.numbers import counted

FIT_TABLES = {
    "age_by_sex": "People by age and sex",
    "households": "Number of households",
    "household_size": "Household size",
    "household_type": "Household type",
    "families": "Families by children",
    "status": "Economic status by sex",
    "living_alone": "People of 65 and over who live alone",
    "childcare": "Under-fives in childcare",
    "area_population": "Population of each area",
    "school_size": "Pupils by school",
    "commuting": "Commuting flows",
}


def world_line(about: dict[str, Any]) -> str:
    fit = about["fit"]
    housed = f"{fit['people']:,} people in {counted(fit['households'], 'household')}"
    communal = f", and {fit['in_communal_residences']:,} of them in communal residences" * bool(
        fit["in_communal_residences"]
    )
    return f"{about['name']}: {housed}{communal}."


def fit_rows(about: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """For each table: its name, the source's total, ours, and the share that is misplaced."""
    return [
        (
            FIT_TABLES.get(name, name),
            f"{sum(table['source']):,}",
            f"{sum(table['built']):,}",
            f"{table['error']:.1%}"
            if table["error"] >= 0.001
            else "under 0.1%"
            if table["error"]
            else "exact",
        )
        for name, table in about["fit"]["tables"].items()
    ]
