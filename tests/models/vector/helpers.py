"""The dengue preset, scaled down."""

import epitown

PRESET = "dengue-cebu-2010"
TOWN = {"population.people": 20_000, "index.cases": 40}


def run(runs=3, keep="series", world=None, **settings):
    given = ({} if world else TOWN) | {key.replace("__", "."): value for key, value in settings.items()}
    return epitown.run(PRESET, runs=runs, keep=keep, world=world, settings=given)


def mean(results, column="cases"):
    return results.runs[column].mean()
