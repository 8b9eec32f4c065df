"""Who infected whom in one run."""

import polars as pl

from epitown.results.results import Results


def linked_cases(cases: pl.DataFrame, run: int) -> pl.DataFrame:
    """A run's cases in order of time, with the row of each one's `source` case and its `generation`."""
    cases = cases.filter(pl.col("run") == run)
    latest: dict[int, int] = {}  # somebody may be infected more than once
    sources: list[int | None] = []
    generations: list[int] = []
    for row, (person, infector) in enumerate(cases.select("person", "infector").iter_rows()):
        source = latest.get(infector)
        sources.append(source)
        generations.append(0 if source is None else generations[source] + 1)
        latest[person] = row
    return cases.with_columns(
        source=pl.Series(sources, dtype=pl.Int32), generation=pl.Series(generations, dtype=pl.Int32)
    )


def trace_person(results: Results, run: int, person: int | None) -> pl.DataFrame:
    assert results.cases is not None
    cases = linked_cases(results.cases, run)
    sources = cases["source"].to_list()
    own = (cases["person"] == person).arg_true().to_list()
    relation = dict.fromkeys(own, "self")
    for row, source in enumerate(sources):
        if source in relation:
            relation.setdefault(row, "descendant")
    for row in own:
        while (row := sources[row]) is not None:
            relation.setdefault(row, "ancestor")
    rows = sorted(relation)
    date = pl.lit(results.scenario.start) + pl.duration(days="day")
    chain = cases[rows].drop("source") if rows else cases.clear().drop("source")
    return chain.with_columns(date=date, relation=pl.Series([relation[row] for row in rows], dtype=pl.String))
