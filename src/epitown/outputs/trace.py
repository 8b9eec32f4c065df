"""Who infected whom in one run."""

from pathlib import Path

import polars as pl

from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.outputs.loading import opened_output
from epitown.results.results import Results
from epitown.scenario.registry import model_of
from epitown.studies.compare.comparison import Comparison
from epitown.studies.study import Study


@public
def trace(
    results: File | Results | Comparison | Study,
    *,
    run: int,
    person: int | None = None,
    mosquito: int | None = None,
) -> pl.DataFrame:
    """The cases that led to this person's infection, their own, and all that followed from it.

    `relation` is ancestor, self or descendant. The table is empty if they were not infected. Where
    mosquitoes carry the disease it has those between them too, and may start from one.
    """
    opened = opened_output(results)
    if isinstance(opened, Comparison):
        raise InputError(
            f"A comparison has several arms. Trace one, such as {Path(opened.folder or '') / 'arm-0'}."
        )
    if isinstance(opened, Study):
        raise InputError(
            f"A {opened.kind} holds many scenarios. Repeat one with `epitown run`, and trace that."
        )
    _check(opened, run, person, mosquito)
    return model_of(opened.scenario).trace(opened, run, person, mosquito)


def _check(results: Results, run: int, person: int | None, mosquito: int | None) -> None:
    where = results.folder or "These results"
    if (person is None) == (mosquito is None):
        raise InputError("Name one to trace: --person N or, where there are mosquitoes, --mosquito N.")
    if results.cases is None:
        raise InputError(f"{where} kept no cases, so nobody can be traced. Run it again with --keep cases.")
    infectious = results.extra.get("mosquitoes")
    if mosquito is not None and infectious is None:
        raise InputError(f"{where} has no mosquitoes. Name somebody with --person.")
    for name, number, count in (
        ("run", run, results.runs.height),
        ("person", person, results.summary["world"]["fit"]["people"]),
        ("mosquito", mosquito, 0 if infectious is None else (infectious["run"] == run).sum()),
    ):
        if number is not None and not 0 <= number < count:
            raise InputError(f"{where} has no {name} {number}. Give --{name} from 0 to {count - 1}.")
