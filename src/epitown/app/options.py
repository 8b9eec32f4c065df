"""The baseline and its named options, as scenarios."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from epitown.app.requests import CheckedRequest, FieldError, Option, RunRequest, locate, prepare
from epitown.app.workspace import Workspace
from epitown.errors import InputError, as_written


def with_option(order: RunRequest, option: Option) -> RunRequest:
    """Its own measures come first, so that an error counts them as the form does."""
    return order.model_copy(
        update={
            "settings": order.settings | option.settings,
            "interventions": [*option.interventions, *order.interventions],
            "response": bool(order.response or option.response),
        }
    )


@contextmanager
def located(order: RunRequest, options: Sequence[Option] = (), number: int | None = None) -> Iterator[None]:
    """An error goes beside its control: in the option with this `number` from 0, or in one that it names."""
    try:
        yield
    except InputError as error:
        naming = (
            at
            for at, each in enumerate(options)
            if as_written(error).startswith((f"{each.name}: ", f"{each.name} has "))
        )
        if (number := next(naming, None) if number is None else number) is None:
            raise locate(error, order) from error
        found = locate(error, with_option(order, options[number]))
        raise FieldError(as_written(found), f"options.{number + 1}.{found.key or ''}".rstrip(".")) from error


def prepare_arms(
    order: RunRequest, options: Sequence[Option], baseline: str, workspace: Workspace
) -> dict[str, CheckedRequest]:
    """By name, the baseline first."""
    with located(order):
        arms = {baseline: prepare(order, workspace)}
    for number, option in enumerate(options):
        if not (name := option.name.strip()) or name.casefold() in map(str.casefold, arms):
            raise FieldError("Give each option a name of its own.", f"options.{number + 1}")
        with located(order, options, number):
            arms[name] = prepare(with_option(order, option), workspace)
    return arms


def baseline_name(order: RunRequest, options: Sequence[Option]) -> str:
    name = "Baseline" if order.interventions else "Usual response" if order.response else "No response"
    return "Baseline" if name.casefold() in (each.name.strip().casefold() for each in options) else name


def file_names(arms: Sequence[str]) -> list[str]:
    """For their scenario files, safe on any system."""
    stems = (re.sub(r"[\W_]+", "-", name.lower()).strip("-")[:40] for name in arms)
    return [f"{number}-{stem}.toml" for number, stem in enumerate(stems)]
