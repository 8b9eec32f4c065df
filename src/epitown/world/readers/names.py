"""The town, division and county of each polygon, and choosing polygons by those names."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from epitown.errors import InputError, listed, nearest
from epitown.files.maps import Map
from epitown.files.text import id_key, name_key, short_forms
from epitown.world.readers.layout import BoundaryFields

_SAME_TOWN_METRES = 5000


def place_names(polygons: Map, fields: BoundaryFields) -> pl.DataFrame:
    """Names for each polygon of a map in metres.

    `town_label` and `division_label` tell namesakes apart: there are three Milltowns.
    """
    kinds = ("town", "division", "division_id", "county")
    names = {kind: polygons.labels(getattr(fields, kind)) for kind in kinds}
    for kind in ("town", "division", "county"):
        names[kind] = [name.title() if name and name[:3].isupper() else name for name in names[kind]]
    towns = _clusters(polygons, names["town"])
    divisions = [code or county for code, county in zip(names["division_id"], names["county"], strict=True)]
    names["town_label"] = _labels(names["town"], towns, names["county"])
    names["division_label"] = _labels(names["division"], divisions, names["county"])
    return pl.DataFrame(names, schema=dict.fromkeys(names, pl.String))


def _clusters(polygons: Map, towns: Sequence[str | None]) -> list[int]:
    """Towns cross county lines, so only distance tells two of one name apart."""
    rows = defaultdict(list)
    for row, town in enumerate(towns):
        if town:
            rows[town].append(row)
    cluster = np.zeros(len(towns), np.int64)
    bounds = shapely.bounds(polygons.shapes)
    for members in rows.values():
        cells = np.unique(np.floor(bounds[members] / 1000), axis=0, return_inverse=True)
        low, high = cells[0][:, :2] * 1000, cells[0][:, 2:] * 1000
        near = (low[:, None] - high[None] <= _SAME_TOWN_METRES).all(axis=2)
        if not near.all():
            cluster[members] = connected_components(near & near.T, directed=False)[1][cells[1].ravel()]
    return [int(number) + 1 for number in cluster]


def _labels(
    names: Sequence[str | None], identities: Sequence[object], counties: Sequence[str | None]
) -> list[str | None]:
    places = list(zip(names, identities, strict=True))
    county = dict(zip(places, counties, strict=True))
    namesakes = Counter(name for name, _ in county)
    in_county = Counter((name, where) for (name, _), where in county.items())

    def label(name: str | None, identity: object) -> str | None:
        where = county[name, identity]
        if name is None or namesakes[name] == 1:
            return name
        return f"{name} ({where})" if where and in_county[name, where] == 1 else f"{name} ({identity})"

    labels = {place: label(*place) for place in county}
    return [labels[place] for place in places]


def choose(
    names: pl.DataFrame, source: object, town: str | None, division: str | None, county: str | None
) -> tuple[NDArray[np.bool_], str | None]:
    """The polygons asked for, and what to call them. With a town or division, `county` says which one."""
    if town is not None and division is not None:
        raise InputError("Both a town and a division were named. Give --town or --division, not both.")
    chosen = np.ones(names.height, bool) if county is None else _matching(names, source, "county", county)
    if town is None and division is None:
        return chosen, None if county is None else listed(names["county"].filter(chosen).unique().sort())
    kind, asked = ("town", town) if town is not None else ("division", division or "")
    labels = names[f"{kind}_label"]
    matching = _matching(names, source, kind, asked)
    found = labels.filter(matching & chosen).unique().sort().to_list()
    if len(found) == 1:
        return labels.eq_missing(found[0]).to_numpy(), found[0]
    if not found:
        counties = listed(names["county"].filter(matching).unique().sort())
        raise InputError(f"{source}: {kind} '{asked}' is in {counties}, not {county}. Change --county.")
    raise InputError(
        f"{source}: there are {len(found)} {kind}s called '{asked}': {listed(found, 20)}. "
        f'Add --county, or name one in full, as in --{kind} "{found[0]}".'
    )


def _matching(names: pl.DataFrame, source: object, kind: str, asked: str) -> NDArray[np.bool_]:
    known = names[kind].drop_nulls().unique().sort().to_list()
    if not known:
        raise InputError(
            f"{source} has no field of {kind} names, so --{kind} cannot be used. "
            f"Leave it out, or use a map with a field called '{kind}'."
        )
    key = name_key(asked)
    exact = [name for name in known if name_key(name) == key]
    if kind == "county":  # "Cork" and "Co. Cork" mean "Cork County", where that is the map's word
        exact = exact or [name for name in known if _county_key(name) == _county_key(asked)]
    matching = names[kind].is_in(exact or [name for name in known if key in short_forms(name)])
    if kind != "county":
        full = [name for name in names[f"{kind}_label"].drop_nulls().unique() if name_key(name) == key]
        matching |= names[f"{kind}_label"].is_in(full)
    if kind == "division":
        matching |= pl.Series(
            [code is not None and id_key(code) == id_key(asked) for code in names["division_id"]]
        )
    if not matching.any():
        spellings = [*known, *(part.strip() for name in known for part in re.split(r"[()]", name) if part)]
        fix = nearest(asked, spellings) or f" It has {listed(known)}."
        raise InputError(f"{source} has no {kind} called '{asked}'.{fix}")
    return matching.fill_null(False).to_numpy()


def _county_key(name: str) -> str:
    return name_key(re.sub(r"(?i)\b(county|co)\b", "", name))
