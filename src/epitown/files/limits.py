"""How large a file may be. Each limit is far above real use, and is checked before the work begins."""

import io
import zipfile
from pathlib import Path

from epitown.errors import InputError
from epitown.files.paths import Source

MOST_FILE_BYTES = 2 * 10**9
MOST_EXPANDED_BYTES = 4 * 10**9
_MOST_EXPANSION, _HARMLESS_BYTES = 200, 50 * 10**6


def check_size(path: Path) -> None:
    if path.is_file() and (size := path.stat().st_size) > MOST_FILE_BYTES:
        raise InputError(
            f"{path} has {size / 1e9:.1f} GB, and {MOST_FILE_BYTES / 1e9:g} GB is the most. Save only the "
            "rows, columns or areas that you need."
        )


def check_archive(path: Source, content: bytes | None = None) -> list[str]:
    """Returns its members' names. Raises `BadZipFile` if it is no archive."""
    with zipfile.ZipFile(str(path) if content is None else io.BytesIO(content)) as archive:
        members = archive.infolist()
    packed, whole = (sum(getattr(each, size) for each in members) for size in ("compress_size", "file_size"))
    if whole > MOST_EXPANDED_BYTES or whole > max(_MOST_EXPANSION * packed, _HARMLESS_BYTES):
        raise InputError(
            f"{path} would unpack to {whole / 1e6:,.0f} MB, from {packed / 1e6:,.1f}. The most is "
            f"{MOST_EXPANDED_BYTES / 1e9:g} GB, or {_MOST_EXPANSION} times its size. If it is sound, unzip "
            "it or save it as CSV."
        )
    return [each.filename for each in members]
