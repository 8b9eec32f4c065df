"""Where the real files are, and the worlds that tests, validation and benchmarks build from them."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IRELAND = Path(os.environ.get("EPITOWN_DATA") or ROOT.parent / "shared" / "data") / "ireland"
OBSERVED = IRELAND.parent / "observed"
MISSING = "The Irish data files were not found. Set EPITOWN_DATA to the folder that holds 'ireland'."

DECISION = [
    ROOT / f"examples/measles-response/{name}.toml"
    for name in ("do-nothing", "west-cork", "school-exclusion", "catch-up")
]
SCHOOLS = [IRELAND / "schools/primary2024.csv", IRELAND / "schools/post_primary2023.csv"]
SMALL_AREAS = IRELAND / "boundaries/small_areas2022.gpkg"

PAPERS_RULES = {"rules": "published"}

# Arguments of `epitown.build`.
SKULL_2011 = {
    "census": IRELAND / "census/saps2011_skull_division.csv",
    "boundaries": IRELAND / "boundaries/skull_division.geojson",
}
THREE_TOWNS = {
    "census": IRELAND / "census/saps2022_small_areas_three_towns.csv",
    "boundaries": SMALL_AREAS,
    "schools": SCHOOLS,
}
ALL_TOWNS = {
    "census": IRELAND / "census/saps2022_towns.csv",
    "boundaries": IRELAND / "boundaries/towns2022.geojson",
    "schools": SCHOOLS,
}
CAMDEN = {"census": IRELAND.parent / "camden", "boundaries": IRELAND.parent / "camden/Camden_oa11.shp"}
SAMPLE_2016 = {"census": IRELAND / "census/saps2016_small_areas_sample.csv"}
REGIONS = {
    "census": IRELAND / "census/saps2022_counties.csv",
    "boundaries": SMALL_AREAS,
    "lookup": IRELAND / "census/small_areas_in_counties2022.csv",
    "schools": SCHOOLS,
    "commuting": IRELAND / "commuting2016.csv",
}
LEITRIM = REGIONS | {"county": "Leitrim"}
DUBLIN = REGIONS | {"town": "Dublin city and suburbs"}
