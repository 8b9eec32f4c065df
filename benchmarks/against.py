"""`python -m benchmarks.against REVISION`: is the plain engine slower than it was at that commit?"""

import json
import sys

from benchmarks import measure
from validation.real_data import LEITRIM, ROOT, SKULL_2011

_ROUNDS = 5
_TRIALS = [("measles-schull-2012", "skull", 20_000, {}), ("measles", "leitrim", 10, measure.WORKLOADS["A"])]
_TIME = """
import json, sys, epitown
for preset, world, runs, settings in json.loads(sys.argv[1]):
    results = epitown.run(preset, world=world, runs=runs, settings=settings, workers=1)
    print(results.summary["simulation_seconds"])
"""


def main(revision: str) -> None:
    earlier = measure.checkout(revision)
    measure.build("skull", SKULL_2011)
    measure.build("leitrim", LEITRIM)
    times: dict[str, list[list[float]]] = {"then": [], "now": []}
    # In turns, and the best of each, because the machine's own speed drifts.
    for _ in range(_ROUNDS):
        for name, root in (("then", earlier), ("now", ROOT)):
            cost = measure.timed(
                sys.executable,
                "-c",
                _TIME,
                json.dumps(_TRIALS),
                environment={"PYTHONPATH": str(root / "src")},
            )
            times[name].append([float(line) for line in cost.printed.split()])
    for number, (preset, world, runs, _) in enumerate(_TRIALS):
        then, now = (min(row[number] for row in rows) for rows in times.values())
        print(
            f"{preset} in {world}, {runs:,} runs: {then:.3f} s then, {now:.3f} s now ({now / then - 1:+.1%})"
        )


if __name__ == "__main__":
    main(sys.argv[1])
