"""A daycare of two classes."""

import epitown

PRESET = "pertussis-leon-2013"
SMALL = {"daycare": {"children": 24, "age_gap_months": 2}}


def given(settings):
    return SMALL | {key.replace("__", "."): value for key, value in settings.items()}


def run(runs=10, keep="cases", **settings):
    return epitown.run(PRESET, runs=runs, keep=keep, settings=given(settings))


def replay(run=0, **settings):
    return epitown.replay(PRESET, run=run, settings=given(settings))
