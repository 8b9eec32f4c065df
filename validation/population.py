"""How well made people match the census, and how plausible their families are."""

import polars as pl

import epitown
from epitown.reporting.worlds import fit_rows
from validation.pages import publish
from validation.real_data import SAMPLE_2016, SKULL_2011, THREE_TOWNS


def main() -> None:
    worlds = {
        "1,000 areas of 2016": epitown.build(**SAMPLE_2016),
        "Rathnew 2022": epitown.build(**THREE_TOWNS, town="Rathnew"),
        "Bagenalstown 2022": epitown.build(**THREE_TOWNS, town="Bagenalstown"),
        "Skull 2011": epitown.build(**SKULL_2011),
    }
    columns = [_measures(world) for world in worlds.values()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    publish("validation.md", "population", ["", *worlds], rows)


def _measures(world: epitown.World) -> dict[str, str]:
    fit, people = world.about["fit"], world.people
    head, partner, child = (
        people.filter(role=role).select("household", "age", "sex") for role in ("head", "partner", "child")
    )
    couples = head.join(partner, on="household")
    gaps = (
        pl.concat([head, partner])
        .join(child, on="household")
        .select(pl.col("age") - pl.col("age_right"))["age"]
    )
    at_home = (
        people.filter(status="stay_at_home", role="head")["household"]
        .is_in(partner["household"].implode())
        .sum()
    )
    at_home += people.filter(status="stay_at_home", role="partner").height
    carers = people.filter(status="stay_at_home").height
    return {
        "People": f"{fit['people']:,}",
        "Households": f"{fit['households']:,}",
        "In communal residences": f"{fit['in_communal_residences']:,}",
        "Children without an adult": f"{fit['children_without_an_adult']:,}",
        **{f"Misplaced: {name.lower()}": error for name, _, _, error in fit_rows(world.about)},
        "Parent's age at a birth, central 95%": f"{gaps.quantile(0.025):.0f} to {gaps.quantile(0.975):.0f}",
        "Couples of one sex": f"{(couples['sex'] == couples['sex_right']).mean():.1%}",
        "Stay-at-home people who are in a couple": f"{at_home / carers:.0%}",
    }
