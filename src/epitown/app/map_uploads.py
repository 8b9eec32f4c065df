"""Whether an uploaded map is what its name says."""

import re
import zipfile
from pathlib import Path
from typing import IO

from epitown.errors import InputError
from epitown.files.limits import check_archive
from epitown.files.text import decode

_MAP_MARKS = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
GEOJSON = (".geojson", ".json")


def check_map(path: Path) -> None:
    """GDAL goes by a file's contents, and some formats only point to other files or addresses."""
    if path.suffix.lower() != ".zip":
        with path.open("rb") as file:
            return _check_contents(path, file)
    try:
        names = [name for name in check_archive(path) if not name.startswith("__MACOSX")]
        with zipfile.ZipFile(path) as archive:
            for name in names:
                with archive.open(name) as member:
                    _check_contents(Path(name), member)
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError) as error:
        raise InputError(f"{path.name} is not a plain zip archive. Zip the map's files again.") from error


def _check_contents(path: Path, file: IO[bytes]) -> None:
    mark = _MAP_MARKS.get(path.suffix.lower(), b"")
    is_sound = file.read(len(mark)) == mark
    if path.suffix.lower() in GEOJSON:
        text = decode(file.read(), path, [])
        is_sound = text.lstrip().startswith("{") and '"FeatureCollection"' in text
        is_sound &= not re.search(r'(?i)"type"\s*:\s*"(link|url|gdal_\w*|[^"]*\\[^"]*)"|<OGRVRT', text)
        is_sound |= text.lstrip().startswith("[") and not re.search("[<{]", text)  # rows from the Census API
    if not is_sound:
        raise InputError(f"{path.name} is not the kind of map that its name says. Save it again from a GIS.")
