"""The models. Each module or package in `epitown.models` is one, and has a `MODEL`."""

import pkgutil
from importlib import import_module
from typing import Any

from epitown import models
from epitown.models import ModelDefinition
from epitown.settings.common import CommonSettings

_FOUND = (import_module(f"{models.__name__}.{each.name}") for each in pkgutil.iter_modules(models.__path__))
MODELS: dict[str, ModelDefinition[Any]] = {module.MODEL.name: module.MODEL for module in _FOUND}


def model_of(scenario: CommonSettings) -> ModelDefinition[Any]:
    return MODELS[scenario.model]
