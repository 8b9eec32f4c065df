"""Settings by name, from `labels.toml` and the `app.toml` of each model."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from epitown.scenario.registry import MODELS


@cache
def common_labels() -> dict[str, Any]:
    return tomllib.loads((files("epitown.scenario") / "labels.toml").read_text("utf-8"))


@cache
def model_labels(model: str) -> dict[str, Any]:
    file = MODELS[model].resource("app.toml")
    return tomllib.loads(file.read_text("utf-8")) if file else {}


def label_of(key: str, model: str) -> str:
    """One that stands alone. A key with no label is its own."""
    common, own, (table, _, rest) = common_labels(), model_labels(model), key.partition(".")
    if table == "interventions" and (measure := rest.partition("."))[2] in common["measures"]:
        return f"{common['measures'][measure[2]][0]} of {'measure ' * measure[0].isdecimal()}{measure[0]}"
    if not (words := {**common["settings"], **own.get("settings", {})}.get(key)):
        return key
    group = {**own.get("groups", {}), **common["last_groups"]}.get(table)
    return f"{words[0]} ({group.lower()})" if group else str(words[0])
