"""Settings by their dotted keys, such as `disease.r0`, as files and `--set` give them."""

import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, cast, get_args, get_origin

from pydantic import BaseModel

from epitown.config import Settings, fields
from epitown.errors import InputError, nearest


def parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, text = split_assignment(assignment, "--set", "KEY=VALUE")
        values.pop(key, None)
        values[key] = parse_value(text)
    return values


def split_assignment(assignment: str, flag: str, form: str) -> tuple[str, str]:
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals and text):
        raise InputError(f"{flag} {assignment}: write it as {form}, with no spaces.")
    return key, text


def parse_value(text: str) -> Any:
    """TOML, or else bare text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (RecursionError, ValueError):
        return text


def assign(values: dict[str, Any], key: str, value: Any, origin: str) -> None:
    """Set a dotted key. An item of a list, such as a stage, goes by its name or its number from 1."""
    *parents, last = key.split(".")
    table = table_at(values, parents, origin)
    at = int(last) - 1 if last.isdecimal() and isinstance(table, list | tuple) else -1
    if isinstance(table, dict):
        table[last] = value
    elif at >= 0 and at < len(table) and not isinstance(table[at], dict):
        assign(values, ".".join(parents), [*table[:at], value, *table[at + 1 :]], origin)
    else:
        raise InputError(f"{origin}: '{key}' is not a key. Set {'.'.join(parents)} itself.")


def table_at(values: dict[str, Any], parts: Sequence[str], origin: str) -> Any:
    """It is made if it is missing."""
    table: Any = values
    for depth, part in enumerate(parts):
        if isinstance(table, list | tuple):
            items = {str(n): item for n, item in enumerate(table, 1) if isinstance(item, dict)}
            named = {str(item["name"]): item for item in items.values() if "name" in item}
            if part not in items | named:
                hint = nearest(part, named) or f" Use one of: {', '.join(named or items) or '(none)'}."
                raise InputError(f"{origin}: {'.'.join(parts[:depth])} has no '{part}'.{hint}")
            table = (items | named)[part]
        elif isinstance(table, dict):
            table = table.setdefault(part, [] if part == "interventions" else {})
    return table


def canonical(values: Any, key: str) -> str:
    """A dotted key with each list item by its name, if it has one, and not by its number."""
    parts = []
    for part in key.split("."):
        if isinstance(values, list | tuple):
            items = {str(n): item for n, item in enumerate(values, 1) if isinstance(item, dict)}
            values = items.get(part)
            parts.append(str((values or {}).get("name") or part))
        else:
            values = values.get(part) if isinstance(values, dict) else None
            parts.append(part)
    return ".".join(parts)


def value_at(settings: Settings, key: str) -> tuple[Any, Any]:
    """A dotted key's value and declared type. Raises `KeyError` if these settings have no such key."""
    value, annotation = cast(Any, settings), None
    for part in key.split("."):
        if isinstance(value, BaseModel):
            annotation, value = type(value).model_fields[part].annotation, getattr(value, part)
        elif isinstance(value, tuple):
            named = {getattr(item, "name", None): item for item in value}
            value = (named | {str(n): item for n, item in enumerate(value, 1)})[part]
        else:
            annotation, value = None, (value if isinstance(value, dict) else {})[part]
    return value, annotation


def is_whole_number(settings: Settings, key: str) -> bool:
    def holds_int(annotation: Any) -> bool:
        return annotation is int or any(map(holds_int, get_args(annotation)))

    try:
        return holds_int(value_at(settings, key)[1])
    except KeyError:
        return False


def flatten(values: Mapping[str, Any], whole: Collection[str], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys. A table whose name is in `whole` stays one value."""
    if not isinstance(values, Mapping):
        raise InputError('settings must be a dictionary, such as {"disease.r0": 3}.')
    for key, value in values.items():
        if isinstance(value, Mapping) and str(key).rpartition(".")[2] in whole:
            yield f"{prefix}{key}", {str(inner): each for inner, each in value.items()}
        elif isinstance(value, Mapping):
            yield from flatten(value, whole, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and any(isinstance(each, Settings) for each in value):
            yield f"{prefix}{key}", [_as_table(each) for each in value]
        else:
            yield f"{prefix}{key}", value


@cache
def whole_tables(model: type[BaseModel]) -> frozenset[str]:
    """The names of settings whose value is a dictionary, such as a series by year.

    A user's own replaces the inherited one; merged, they would mean something else.
    """

    def holds_dict(annotation: Any) -> bool:
        return get_origin(annotation) is dict or any(map(holds_dict, get_args(annotation)))

    return frozenset(key.rpartition(".")[2] for key, field in fields(model) if holds_dict(field.annotation))


def _as_table(piece: Any) -> Any:
    return piece.model_dump(exclude_none=True) if isinstance(piece, Settings) else piece


def within(key: str, table: str) -> bool:
    return key == table or key.startswith(f"{table}.")


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, and `false` takes one out; anything else is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return {key: value for key, value in result.items() if value is not False}
