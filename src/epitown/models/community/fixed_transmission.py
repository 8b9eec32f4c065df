"""Keeping the transmission probability when behaviour changes.

Solving for R0 again would cancel the very change under test.
"""

from collections.abc import Callable

from epitown.models.community.settings import CONTACT_TABLES, CommunitySettings
from epitown.notices import doubtful
from epitown.results.prepared import Prepared


def keeps_transmission(key: str) -> bool:
    return key.partition(".")[0] in CONTACT_TABLES and key != "contacts.mixing"


def mix_differently(arm: CommunitySettings, base: CommunitySettings) -> bool:
    return any(getattr(arm, key) != getattr(base, key) for key in CONTACT_TABLES)


def can_share_transmission(arm: CommunitySettings, base: CommunitySettings) -> bool:
    same_disease = arm.disease.model_copy(update={"name": base.disease.name}) == base.disease
    return same_disease and arm.contacts.mixing == base.contacts.mixing


def with_fixed_transmission(
    arm: CommunitySettings, base: CommunitySettings, prepare_base: Callable[[], Prepared[CommunitySettings]]
) -> CommunitySettings:
    """The arm with the base's transmission probability, where it would otherwise get another."""
    if not (mix_differently(arm, base) and can_share_transmission(arm, base)):
        return arm
    disease, immunity = arm.disease, arm.immunity
    if immunity.mode == "herd" and not immunity.herd_r0:
        immunity = immunity.model_copy(
            update={"herd_r0": max(disease.r0 or prepare_base().transmission()["measured_r0"], 1)}
        )
    if disease.r0:
        prepared = prepare_base()  # whose disease may have been simplified for a small world
        given = {"name": disease.name, "r0": None, "transmission_probability": prepared.probability}
        disease = prepared.scenario.disease.model_copy(update=given)
    return arm.model_copy(update={"disease": disease, "immunity": immunity})


def pairing_notice(name: str, arm: CommunitySettings, base: CommunitySettings) -> str | None:
    if not (arm.disease.r0 and mix_differently(arm, base)):
        return None
    if not can_share_transmission(arm, base):
        return doubtful(
            f"{name} has its own disease or kind of mixing, so its transmission probability is solved "
            "afresh, which cancels much of any change in behaviour or contacts."
        )
    return (
        f"{name} changes how people mix, so it keeps the base's transmission probability rather than its R0."
        + (
            " That differs by draw, so only the whole comparison reruns to the same tables."
            * base.uncertainty.is_drawn
        )
    )
