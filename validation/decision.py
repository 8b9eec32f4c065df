"""The worked decision, on the made-up town and on Skull."""

import epitown
from epitown.studies.compare import summary as verdict
from validation.pages import publish
from validation.real_data import DECISION, SKULL_2011


def main() -> None:
    rows = []
    for name, world in (("Made up", None), ("Skull 2011", epitown.build(**SKULL_2011))):
        comparison = epitown.compare(*DECISION, world=world, keep="summary")
        tables = (
            verdict.case_rows(comparison)[1:],
            verdict.cost_rows(comparison)[1:],
            comparison.table.to_dicts(),
        )
        for cases, costs, arm in zip(*tables, strict=True):
            saved = "-" if arm["variance_saved"] is None else f"{arm['variance_saved']:.0%}"
            rows.append([name, *cases[:4], f"{arm['school_days_lost']:.0f}", costs[1], costs[-1], saved])
    header = [
        "Town",
        "Arm",
        "Outbreaks",
        "Mean cases",
        "Averted",
        "School days lost",
        "Cost, EUR",
        "Dominated",
        "Variance saved",
    ]
    publish("interventions.md", "decision", header, rows)
