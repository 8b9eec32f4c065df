"""Chains of person, mosquito, person in one run."""

import polars as pl

from epitown.models.vector.settings import VectorSettings
from epitown.results.results import Results


def trace_through_mosquitoes(
    results: Results[VectorSettings], run: int, person: int | None, mosquito: int | None
) -> pl.DataFrame:
    """Rows of the cases and of the mosquitoes, in order of infection. `agent` says which each is."""
    assert results.cases is not None
    cases, infectious = results.cases.filter(run=run), results.extra["mosquitoes"].filter(run=run)
    agents = _linked(cases.drop("infector"), infectious)
    own = (
        agents.filter(agent="person", person=person)
        if mosquito is None
        else agents.filter(agent="mosquito", mosquito=mosquito)
    )
    found = [own.with_columns(relation=pl.lit("self"))]
    for relation, (ours, theirs) in {"ancestor": ("source", "id"), "descendant": ("id", "source")}.items():
        step = own
        while (step := agents.join(step.select(pl.col(ours).alias(theirs)), theirs, how="semi")).height:
            found.append(step.with_columns(relation=pl.lit(relation)))
    chain = (
        pl.concat(found).unique("id", keep="first", maintain_order=True).sort("day", "id", nulls_last=False)
    )
    date = pl.lit(results.scenario.start) + pl.duration(days="day")
    return chain.drop("id", "source").with_columns(date=date).select("agent", pl.exclude("agent"))


def _linked(cases: pl.DataFrame, infectious: pl.DataFrame) -> pl.DataFrame:
    """With an `id` for each, and that of its `source`. A person and a serotype name one case."""
    people = cases.with_columns(
        agent=pl.lit("person"),
        id=pl.int_range(pl.len()) + infectious.height,
        source=pl.col("mosquito").cast(pl.Int64),
    )
    sources = people.select("serotype", infector="person", source="id")
    mosquitoes = infectious.join(sources, ["infector", "serotype"], how="left").with_columns(
        agent=pl.lit("mosquito"),
        id=pl.col("mosquito").cast(pl.Int64),
        day=pl.coalesce("infected_day", "infectious_day"),
    )
    return pl.concat([people, mosquitoes.drop("infected_day")], how="diagonal")
