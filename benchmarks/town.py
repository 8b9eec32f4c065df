"""What somebody with one town waits for."""

import json

from benchmarks import measure
from validation.pages import publish
from validation.real_data import DECISION, SKULL_2011, THREE_TOWNS


def main() -> None:
    measure.run()
    measure.build("skull", SKULL_2011)
    schull = measure.simulation_seconds("measles-schull-2012", "--world", "skull", "--runs", 2000)
    rathnew = measure.build("rathnew", THREE_TOWNS | {"town": "Rathnew"})
    influenza = measure.run("influenza-towns-2016", "--world", "rathnew", "--runs", 100)[1]
    arms = ("compare", *DECISION, "--world", "skull", "--runs", 2000, "-o", "arms")
    measure.epitown(*arms)
    compared = measure.epitown(*arms)
    simulated = json.loads((measure.WORK / "arms" / "summary.json").read_text("utf-8"))["simulation_seconds"]
    rows = [
        ["`epitown build` for Rathnew, from the national map", f"{rathnew.seconds:.1f} s"],
        ["Simulating 2,000 runs of `measles-schull-2012` in Skull", f"{schull:.3f} s"],
        [
            "Simulating 100 runs of `influenza-towns-2016` in Rathnew",
            f"{influenza['simulation_seconds']:.1f} s",
        ],
        ["Simulating the worked decision in Skull: four arms of 2,000 runs", f"{simulated:.2f} s"],
        ["The same, as a whole `epitown compare`", f"{compared.seconds:.1f} s"],
    ]
    publish("performance.md", "town", ["Task", "Time"], rows)
