"""The typed pieces that interventions are built from. `docs/interventions.md` describes them."""

from epitown.settings.interventions import (
    Antibiotics,
    Close,
    Exclude,
    Gathering,
    KeepHome,
    LimitOutings,
    LimitTravel,
    Repellent,
    ScaleContacts,
    Vaccinate,
    VectorControl,
    When,
    Whom,
    Wolbachia,
)

__all__ = [
    "Antibiotics",
    "Close",
    "Exclude",
    "Gathering",
    "KeepHome",
    "LimitOutings",
    "LimitTravel",
    "Repellent",
    "ScaleContacts",
    "Vaccinate",
    "VectorControl",
    "When",
    "Whom",
    "Wolbachia",
]
