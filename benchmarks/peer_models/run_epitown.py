import json
import sys
import time

import epitown
from epitown.models.community.r0 import transmission

world, settings, runs = epitown.load_world(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3])
epitown.run(runs=1)  # loads the compiled engine
tries = []
for _ in range(3):
    transmission._PROBES.clear()  # so that each try solves for R0, as a first call does
    began = time.perf_counter()
    summary = epitown.run(world=world, runs=runs, settings=settings, workers=1).summary
    parts = {part: summary[f"{part}_seconds"] for part in ("setup", "simulation", "r0")}
    between = time.perf_counter()
    epitown.run(world=world, runs=runs, settings=settings, workers=1)
    tries.append(parts | {"whole": between - began, "again": time.perf_counter() - between})
middle = {part: sorted(each[part] for each in tries)[1] for part in tries[0]}
people = world.people.height
print(json.dumps(middle | {"people": people, "attack_rate": summary["mean_cases"] / people}))
