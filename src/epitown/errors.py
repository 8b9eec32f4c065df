"""The one error that users are meant to see, and helpers to word it."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

from epitown.phrasing import in_python

Function = TypeVar("Function", bound=Callable[..., Any])


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause and the fix."""

    _has_reached_python = False

    def __str__(self) -> str:
        return in_python(super().__str__()) if self._has_reached_python else super().__str__()


class Interruption(InputError):
    """The disk or the cluster failed. Once that is mended, the same command can go on."""


def as_written(error: Exception) -> str:
    """Its message in the command line's terms, wherever it has been."""
    return Exception.__str__(error)


def public(function: Function) -> Function:
    """Mark a public function, whose errors name arguments and not flags."""

    @wraps(function)
    def calling(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except InputError as error:
            error._has_reached_python = True
            raise

    return cast(Function, calling)


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. In epitown's source folder, run: pip install "
            f'".[{extra}]"'
        ) from error


def nearest(word: str, options: Iterable[str]) -> str:
    """A sentence that suggests the closest option, or nothing if none is close."""
    spelling = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(word.casefold(), spelling, n=1)
    return f" Did you mean '{spelling[close[0]]}'?" if close else ""


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
