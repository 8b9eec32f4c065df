"""What the page's template is given."""

from pathlib import Path
from typing import Any

import polars as pl

from epitown.models.community.report.summary import ages_in_words
from epitown.models.community.settings import CommunitySettings
from epitown.reporting.worlds import fit_rows, world_line
from epitown.results.results import Results

TEMPLATE = Path(__file__).with_name("report.html")
_MOST_TOWNS = 25
_MOST_SCHOOLS = 8


def page_context(results: Results[CommunitySettings]) -> dict[str, Any]:
    towns = results.towns.sort("mean_cases", "town", descending=[True, False])
    schools = results.sites.filter(pl.col("kind") != "home", pl.col("mean_cases") > 0)
    return {
        "results": results,
        "towns": towns.head(_MOST_TOWNS).to_dicts(),
        "schools": schools.sort("mean_cases", "place", descending=[True, False])
        .head(_MOST_SCHOOLS)
        .to_dicts(),
        **{each.__name__: each for each in (ages_in_words, world_line, fit_rows)},
    }
