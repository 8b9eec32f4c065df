"""What a realistic society, clustering and superspreading cost for each case."""

import epitown
from benchmarks.measure import WORKLOADS
from validation.pages import publish
from validation.real_data import DUBLIN, PAPERS_RULES

RUNS = 1500
EVERYTHING = {
    "immunity.clustering": {"siblings": 0.3, "school": 0.05, "group": 0.05},
    "immunity.refusers.reporting": 0.5,
    "disease.dispersion": 0.3,
    "behaviour.clinic_chance": 0.5,
}


def main() -> None:
    published, realistic = epitown.build(**DUBLIN, settings=PAPERS_RULES), epitown.build(**DUBLIN)
    trials = {
        "`rules = published`": (published, {}),
        "`rules = realistic`": (realistic, {}),
        "The same, with clustering, refusers, superspreading and clinic visits": (realistic, EVERYTHING),
    }
    costs = {name: _cost(world, WORKLOADS["B"] | settings) for name, (world, settings) in trials.items()}
    least = next(iter(costs.values()))[1]
    rows = [
        [name, f"{cases:,.0f}", f"{1e6 * each:.1f} µs", f"{each / least:.2f}"]
        for name, (cases, each) in costs.items()
    ]
    publish("performance.md", "society", ["World and settings", "Cases a run", "Time a case", "Ratio"], rows)


def _cost(world: epitown.World, settings: dict[str, object]) -> tuple[float, float]:
    """Clustering makes far more cases, so a first few runs tell how many to time."""

    def summary(runs: int) -> dict:
        return epitown.run(world=world, runs=runs, settings=settings, keep="summary", workers=1).summary

    runs = min(RUNS, round(400_000 / summary(20)["mean_cases"]) + 1)
    best = min((summary(runs) for _ in range(3)), key=lambda each: each["simulation_seconds"])
    return best["mean_cases"], best["simulation_seconds"] / (runs * best["mean_cases"])
