"""Polygon files in any format and CRS, checked and brought into metres."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyproj
import shapely
from numpy.typing import NDArray

from epitown.errors import InputError, listed
from epitown.files.column_map import Where, matching
from epitown.files.limits import check_archive, check_size
from epitown.files.paths import Source
from epitown.files.text import decode, name_key, read_bytes
from epitown.files.writing import replace_file

Shapes = NDArray[Any]
LON_LAT = "EPSG:4326"
_SHAPEFILE_NAME_LENGTH = 10
_FIX_CRS = "Set the CRS that the coordinates are really in, with a GIS program, and save the file again."


@dataclass(frozen=True)
class Map:
    path: Source
    crs: pyproj.CRS
    shapes: Shapes
    fields: dict[str, NDArray[Any]]

    def field(self, names: Sequence[str]) -> str | None:
        """The first of these fields that the file has, also where a shapefile cut its name short."""
        have = {name_key(field): field for field in self.fields}
        keys = [name_key(name) for name in names]
        keys += [name_key(name[:_SHAPEFILE_NAME_LENGTH]) for name in names]
        return next((have[key] for key in keys if key in have), None)

    def labels(self, names: Sequence[str]) -> list[str | None]:
        field = self.field(names)
        if field is None:
            return [None] * len(self.shapes)
        return [None if v is None or v != v else " ".join(str(v).split()) or None for v in self.fields[field]]

    def take(self, rows: NDArray[Any]) -> "Map":
        return replace(self, shapes=self.shapes[rows], fields={k: v[rows] for k, v in self.fields.items()})

    def centre(self) -> tuple[float, float]:
        """The longitude and latitude of the middle of its bounds, which may span the date line."""
        if self.crs.is_geographic:
            x, y = shapely.bounds(self.shapes).reshape(-1, 2).T
            x = unwrapped(x)
        else:
            x, y = shapely.total_bounds(self.shapes).reshape(2, 2).T
        lon, lat = transform(self.crs, LON_LAT, np.array([x.min(), x.max()]), np.array([y.min(), y.max()]))
        if not np.isfinite(lon + lat).all():
            return np.nan, np.nan
        lon = lon if self.crs.is_geographic else unwrapped(lon)
        lon[1] += 360 * (self.crs.is_geographic and lon[1] < lon[0])
        return (lon.mean() + 180) % 360 - 180, lat.mean()

    def where(self, where: Where, origin: str) -> "Map":
        chosen = self
        for name, values in where.items():
            if self.field([name]) is None:
                raise InputError(
                    f"{origin}: {self.path} has no field '{name}'. It has {listed(self.fields, 20)}."
                )
            labels = chosen.labels([name])
            kept = set(
                matching(list(dict.fromkeys(filter(None, labels))), values, f"{origin} {name}", self.path)
            )
            chosen = chosen.take(np.array([label in kept for label in labels]))
        return chosen

    def projected(self, crs: pyproj.CRS) -> "Map":
        shapes = self.shapes
        if crs != self.crs:
            shapes = shapely.transform(shapes, lambda x, y: transform(self.crs, crs, x, y), interleaved=False)
        return replace(self, crs=crs, shapes=repaired(shapes))

    def metric_crs(self) -> pyproj.CRS:
        """The file's own CRS if its metres are true here, else the local UTM zone."""
        lon, lat = self.centre()
        if self.crs.is_projected and self.crs.axis_info[0].unit_conversion_factor == 1:
            factors = pyproj.Proj(self.crs).get_factors(lon, lat)
            if max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1)) < 0.01:
                return self.crs
        return utm_zone(lon, lat)


def unwrapped(longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """From 0 to 360, if that brings those on both sides of the date line together."""
    return longitudes % 360 if np.ptp(longitudes % 360) < np.ptp(longitudes) - 1 else longitudes


def utm_zone(lon: float, lat: float) -> pyproj.CRS:
    return pyproj.CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


def transform(
    source: pyproj.CRS | str, target: pyproj.CRS | str, x: NDArray[np.float64], y: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    # Lists, because pyproj takes an array of one number for a scalar.
    xs, ys = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)
    new_x, new_y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(xs, ys)
    return np.asarray(new_x), np.asarray(new_y)


def repaired(shapes: Shapes) -> Shapes:
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def to_degrees(
    crs: str, x: NDArray[np.float64], y: NDArray[np.float64], path: Source
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Longitudes and latitudes, once the points are known to belong to that CRS."""
    try:
        known = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"'{crs}' is not a known CRS. Write a code such as EPSG:27700.") from None
    if np.isfinite(x).any():
        _check_crs(Map(path, known, np.array([shapely.Point(np.nanmedian(x), np.nanmedian(y))]), {}))
    return transform(known, LON_LAT, x, y)


def write_map(
    path: Path, layers: Mapping[str, tuple[Shapes, Mapping[str, NDArray[Any]]]], crs: str | None
) -> None:
    """A GeoPackage, whole or not at all. A layer is its shapes and its fields, which may be masked."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        for name, (shapes, fields) in layers.items():
            are_points = (shapely.get_dimensions(shapes) < 1).all()
            pyogrio.raw.write(
                draft := Path(folder, "map.gpkg"),
                shapely.to_wkb(shapes),
                [np.ma.getdata(column) for column in fields.values()],
                list(fields),
                field_mask=[np.ma.getmaskarray(column) for column in fields.values()],
                layer=name,
                geometry_type="Point" if are_points else "MultiPolygon",
                promote_to_multi=not are_points,
                crs=crs,
            )
        replace_file(path, draft.read_bytes())


def read_map(path: Path, notices: list[str]) -> Map:
    """Read the polygons of a GeoPackage, GeoJSON file or shapefile, zipped or not."""
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as scratch:
            warnings.simplefilter("ignore")  # GDAL's remarks on repairs that we make anyway
            source = _source(path, Path(scratch), notices)
            layer = _layer(source, path, notices)
            meta, _, geometry, values = pyogrio.raw.read(source, layer=layer, force_2d=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a map. Use a GeoPackage, a GeoJSON file, "
            "or a shapefile with its .shx, .dbf and .prj files (zipped or not)."
        ) from error
    shapes = shapely.from_wkb([] if geometry is None else geometry, on_invalid="fix")
    usable = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    if not usable.any():
        raise InputError(f"{path} holds no polygons. Use a file of areas, not of points or lines.")
    if not usable.all():
        notices.append(f"{path.name}: {(~usable).sum():,} features are not polygons and were left out.")
    crs = pyproj.CRS(meta["crs"]) if meta["crs"] else None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{path} names no CRS (a shapefile keeps it in a .prj file). {_FIX_CRS}")
    polygons = Map(path, crs, shapes, dict(zip(meta["fields"], values, strict=True))).take(usable)
    _check_crs(polygons)
    return polygons


def _source(path: Path, scratch: Path, notices: list[str]) -> str | bytes:
    if path.suffix.lower() in (".geojson", ".json"):
        return decode(read_bytes(path), path, notices).strip().encode()
    check_size(path)
    if not path.exists():
        read_bytes(path)
    if path.suffix.lower() != ".zip":
        if re.search(r"[!?#;]", str(path.resolve())):  # pyogrio would take it for an address
            for part in path.parent.iterdir():
                if part.stem == path.stem:
                    (shutil.copytree if part.is_dir() else shutil.copyfile)(
                        part, scratch / f"map{part.suffix}"
                    )
            return str(scratch / f"map{path.suffix}")
        return str(path.resolve())
    names = [name for name in check_archive(path) if not name.startswith("__MACOSX")]
    maps = [name for name in names if name.lower().endswith((".shp", ".gpkg", ".geojson"))]
    if len(maps) != 1:
        found = f"several maps ({listed(maps)})" if maps else "no .shp, .gpkg or .geojson file"
        raise InputError(f"{path} holds {found}. Unzip it and name the map to use.")
    return f"/vsizip/{path.resolve().as_posix()}/{maps[0]}"


def _layer(source: str | bytes, path: Path, notices: list[str]) -> str | None:
    if isinstance(source, bytes):
        return None
    names = [name for name, kind in pyogrio.list_layers(source) if kind and "Polygon" in kind]
    if len(names) > 1:
        notices.append(f"{path.name} has several polygon layers ({listed(names)}); the first was used.")
    return names[0] if names else None


def _check_crs(polygons: Map) -> None:
    crs, bounds = polygons.crs, shapely.total_bounds(polygons.shapes)
    # Maps of the Pacific often go on past 180.
    like_degrees = bool((np.abs(bounds) <= [360, 90, 360, 90]).all())
    wrong = ""
    if crs.is_geographic and not like_degrees:
        wrong = "cannot be degrees"
    elif crs.is_projected and like_degrees:
        wrong = "look like degrees"
    elif crs.is_projected:
        lon, lat = polygons.centre()
        use = crs.area_of_use
        margin = 10 if crs.utm_zone else 1  # whole countries are often put in one UTM zone
        inside = use is None or use.west > use.east or use.west - margin <= lon <= use.east + margin
        inside &= use is None or use.south - margin <= lat <= use.north + margin
        if not (inside and np.isfinite(lon + lat)):
            wrong = "lie outside the region of that CRS"
    if wrong:
        raise InputError(
            f"{polygons.path} says that its CRS is {crs.name}, but its coordinates, such as "
            f"({bounds[0]:.6g}, {bounds[1]:.6g}), {wrong}. {_FIX_CRS}"
        )


def check_extent(polygons: Map, extent: Sequence[float], where: str) -> None:
    """Catch a map that lands nowhere near the census that it is for."""
    lon, lat = polygons.centre()
    west, south, east, north = extent

    def holds(x: float, y: float) -> bool:
        return (x - west) % 360 <= ((east - west) % 360 or 360) and south <= y <= north

    if holds(lon, lat):
        return
    swapped = holds(lat, lon)
    raise InputError(
        f"{polygons.path} lies at latitude {lat:.1f}, longitude {lon:.1f} by its CRS ({polygons.crs.name}), "
        f"outside {where}. " + ("Swap its x and y, which are the wrong way round." if swapped else _FIX_CRS)
    )
