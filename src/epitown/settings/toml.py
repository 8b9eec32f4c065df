"""A scenario as TOML text."""

import re
import textwrap
from pathlib import Path
from typing import Any

import tomli_w

from epitown.dotted_keys import assign, flatten, whole_tables, within
from epitown.settings.common import CommonSettings
from epitown.settings.values import file_keys


def to_toml(scenario: CommonSettings, folder: Path | None) -> str:
    """Every setting that has an effect, so that the file does not depend on presets or defaults.

    Paths are written as seen from `folder`, or as bare names if there is none.
    """
    values = in_use(scenario)
    for key, value in list(flatten(values, whole_tables(type(scenario)))):
        if key in path_keys(type(scenario)) and Path(value).is_absolute():
            assign(values, key, _seen_from(Path(value), folder), "scenario")
    return re.sub(r"(?ms)^values = \[\n(.*?)^\]", _packed, tomli_w.dumps(values))


def _packed(sample: re.Match[str]) -> str:
    lines = textwrap.fill(
        " ".join(sample[1].split()),
        110,
        initial_indent="    ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
    return f"values = [\n{lines}\n]"


def _seen_from(path: Path, folder: Path | None) -> str:
    if folder is None:
        return path.name
    # Neighbours tend to be moved together; anything further off is likelier to stay where it is.
    for steps, shared in enumerate(folder.resolve().parents[:2], 1):
        if path.is_relative_to(shared) and len(shared.parts) > 1:
            return "../" * steps + path.relative_to(shared).as_posix()
    return path.as_posix()


def in_use(scenario: CommonSettings) -> dict[str, Any]:
    values: dict[str, Any] = {}
    unused = scenario.unused_keys()
    for key, value in flatten(scenario.model_dump(exclude_none=True), whole_tables(type(scenario))):
        if not any(within(key, other) for other in unused):
            assign(values, key, value, "scenario")
    return values


def path_keys(model: type[CommonSettings]) -> tuple[str, ...]:
    return "world", *file_keys(model)
