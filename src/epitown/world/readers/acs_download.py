"""One county's tables and tracts from the Census Bureau. The user's key is only ever sent."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from epitown.config import Settings
from epitown.defaults import US_SOURCE
from epitown.errors import InputError
from epitown.files.maps import Map, read_map
from epitown.files.paths import InMemory
from epitown.files.tables import TableFile
from epitown.files.web import download
from epitown.files.writing import replace_file
from epitown.progress import say
from epitown.world.readers import us_geography as geography
from epitown.world.readers.acs_files import AcsFile
from epitown.world.readers.downloads import listed_source, scratch_in

_KEY = "CENSUS_API_KEY"
_SIGN_UP = "https://api.census.gov/data/key_signup.html"
_TABLES = ("B01001", "B11016", "B23025", "B26001")


class AcsDownload(Settings):
    """The addresses may hold {year} and {state}."""

    census: str
    boundaries: str
    year: int


def fetch_county(
    county: str | None, state: str | None, year: int | None, refresh: bool, shown: bool
) -> dict[str, Path]:
    if county is None or state is None:
        raise InputError(
            f"The source {US_SOURCE} is downloaded a county at a time. Give --county and --state."
        )
    source, cache = listed_source(US_SOURCE, AcsDownload)
    code, year = geography.state_id(state), year or source.year
    census, boundaries = (
        each.replace("{year}", str(year)).replace("{state}", code)
        for each in (source.census, source.boundaries)
    )
    tracts = cache / f"tracts-{year}-{code}.zip"
    if refresh or not tracts.is_file():
        with scratch_in(cache) as scratch:
            (draft := Path(scratch, tracts.name)).write_bytes(download(boundaries, "Tracts", shown))
            _tracts(draft, boundaries)
            replace_file(tracts, draft.read_bytes())
    names = geography.county_names(_tracts(tracts, boundaries), {})
    (geoid,) = geography.choose_counties(names, str(county), state, geography.state_name(code))
    folder = cache / f"{year}-{geoid}"
    for table in _TABLES:
        name = f"acs5_{year}_{table}.csv"
        if refresh or not (folder / name).is_file():
            query = {
                "get": f"GEO_ID,group({table})",
                "for": "tract:*",
                "in": f"state:{code} county:{geoid[2:]}",
            }
            rows = ask_census(census, query, shown)
            if not AcsFile.read(TableFile(InMemory(table, rows), [])).estimates([geoid], {}).height:
                raise InputError(f"{census} sent no rows of table {table} for {names[geoid]}. Change --year.")
            with scratch_in(folder):
                replace_file(folder / name, rows.write_csv().encode())
    if shown:
        say(f"The tables of {names[geoid]}, from the US Census Bureau, are in {folder}.")
    return {"census": folder, "boundaries": tracts}


def _tracts(path: Path, address: str) -> Map:
    try:
        return geography.with_geoids(read_map(path, []))[0]
    except InputError as error:
        raise InputError(
            f"{address} is not a map of tracts. Change --year, or download it yourself."
        ) from error


def ask_census(address: str, query: Mapping[str, str], shown: bool) -> pl.DataFrame:
    """As text. Without a good key, the service sends a web page and says that all is well."""
    key = os.environ.get(_KEY, "").strip()
    answer = download(address, "Census", shown, {**query, **({"key": key} if key else {})})
    if answer.lstrip().startswith(b"<") and b"key" in answer.lower():
        problem = (
            f"refused the key in {_KEY}. Check it, and that it was activated"
            if key
            else f"needs a key. Put yours in {_KEY}"
        )
        raise InputError(f"The Census Bureau {problem}. A key is free from {_SIGN_UP}.")
    try:
        header, *rows = json.loads(answer)
        return pl.DataFrame(
            {name: [row[at] for row in rows] for at, name in enumerate(header)},
            dict.fromkeys(header, pl.String),
            strict=False,
        )
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{address} did not send a table. Try again later, or download the tables from data.census.gov."
        ) from None
