"""The one folder that the app reads and writes: its saved worlds, and the files that were uploaded."""

import hashlib
import re
import shutil
import uuid
from collections.abc import AsyncIterable
from pathlib import Path
from typing import Any

from epitown.app.map_uploads import GEOJSON, check_map
from epitown.errors import InputError
from epitown.files.text import name_key
from epitown.memo import Memo
from epitown.world.api import build
from epitown.world.built_in import made_up_world
from epitown.world.settings import Rules
from epitown.world.world import WORLD_FOLDER, World, load_world

MADE_UP = "made-up:"  # then its kind, size, ages and country, with colons between
UPLOADS, WORLDS = "epitown-uploads", "epitown-worlds"
MOST_UPLOAD_BYTES = 300 * 10**6
_MOST_STORED_BYTES = 3 * 10**9
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
_MOST_MADE_UP = 1_000_000
_WORTH_REMEMBERING = 200_000  # people


class TooLarge(InputError):
    pass


class Workspace:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"--workspace {folder} is not a folder. Make it first, or name another.")
        self.folder, self._opened = folder.resolve(), Memo()

    def _inside(self, name: str) -> Path:
        try:
            if (path := (self.folder / name).resolve()).is_relative_to(self.folder):
                return path
        except (OSError, ValueError):
            pass
        raise InputError(f"'{name}' is outside the workspace. Upload it, or copy it into that folder.")

    def worlds(self) -> list[dict[str, object]]:
        """Those that can be run, up to two folders down."""
        found = []
        for index in sorted([*self.folder.glob("*/world.json"), *self.folder.glob("*/*/world.json")]):
            name = index.parent.relative_to(self.folder).as_posix()
            try:
                about = WORLD_FOLDER.read_index(self._world_folder(name))
                if about["crs"] and not index.parent.name.startswith("."):
                    found.append({"id": name, "name": about["name"], "people": about["fit"]["people"]})
            except (InputError, KeyError):
                continue
        return found

    def _world_folder(self, name: str) -> Path:
        folder = self._inside(name)
        for file in folder.glob("*"):  # a link may lead out
            self._inside(str(file))
        return folder

    def world(self, name: str | None, rules: Rules = "realistic") -> tuple[World, Memo]:
        """None is the built-in town. The memo keeps what was solved in a small world, for the next job."""
        if not name:
            return self._opened.get("built in", rules, lambda: (made_up_world(rules), Memo()))
        if name.startswith(MADE_UP):
            world, memo = self._opened.get("made up", name, lambda: (build(**made_up_options(name)), Memo()))
        else:
            folder = self._world_folder(name)
            WORLD_FOLDER.read_index(folder)
            key = (folder, (folder / WORLD_FOLDER.index).stat().st_mtime_ns)
            world, memo = self._opened.get("saved", key, lambda: (load_world(folder), Memo()))
        return world, memo if world.people.height < _WORTH_REMEMBERING else Memo()

    def new_world(self, name: str) -> str:
        """An id that is not taken."""
        stem = name_key(name)[:40] or "world"
        numbered = (f"{WORLDS}/{stem}{f'-{number}' * (number > 1)}" for number in range(1, 10_000))
        return next(each for each in numbered if not self._inside(each).exists())

    def path(self, name: str) -> Path:
        return self._inside(name)

    def upload(self, name: str) -> Path:
        path = self._inside(name)
        if not (path.is_relative_to(self._inside(UPLOADS)) and path.is_file()):
            raise InputError(f"'{name}' is not an uploaded file. Upload it again.")
        return path

    def plain(self, message: str) -> str:
        """Users know their files by name."""
        uploads = rf"{re.escape(str(self.folder / UPLOADS))}[/\\]\w+[/\\]"
        return re.sub(uploads, "", message)

    async def store(self, name: str, chunks: AsyncIterable[bytes]) -> str:
        """Under a folder named for its contents, so that no upload replaces another. Returns its id."""
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ")[-100:]
        if (suffix := Path(name).suffix.lower()) not in (*_TABLES, *GEOJSON, ".gpkg", ".zip", ".toml"):
            raise InputError(
                f"{name} is not a kind of file that can be read. Give a table as CSV or Excel, and a map as "
                "GeoPackage, GeoJSON or a zipped shapefile."
            )
        uploads, digest = self._inside(UPLOADS), hashlib.sha256()
        room = _MOST_STORED_BYTES - sum(each.stat().st_size for each in uploads.glob("*/*"))
        draft = uploads / uuid.uuid4().hex / name
        try:
            draft.parent.mkdir(parents=True)
            with draft.open("wb") as file:
                async for chunk in chunks:
                    check_upload_size(name, file.tell() + len(chunk))
                    if file.tell() + len(chunk) > room:
                        raise TooLarge(f"The workspace is full of uploads. Delete some from {UPLOADS}.")
                    digest.update(chunk)
                    file.write(chunk)
            if suffix not in (*_TABLES, ".toml"):
                check_map(draft)
            (folder := uploads / digest.hexdigest()[:16]).mkdir(exist_ok=True)
            return draft.replace(folder / name).relative_to(self.folder).as_posix()
        except OSError as error:
            raise InputError(f"{name} could not be saved: {error.strerror}. Check the workspace.") from error
        finally:
            shutil.rmtree(draft.parent, ignore_errors=True)


def made_up_options(name: str) -> dict[str, Any]:
    """The arguments of `build`."""
    kind, size, ages, country, *_ = [*name.removeprefix(MADE_UP).split(":"), "", "", ""]
    if not (digits := re.fullmatch(r"\d{1,9}", re.sub(r"[,\s]", "", size))) or int(digits[0]) > _MOST_MADE_UP:
        raise InputError(f"Give the size as a whole number, up to {_MOST_MADE_UP:,}.")
    options = {"made_up": kind, "size": int(digits[0]), "ages": ages, "country": country}
    return {key: value for key, value in options.items() if value != ""}


def check_upload_size(name: str, size: int) -> None:
    if size > MOST_UPLOAD_BYTES:
        raise TooLarge(
            f"{name} is over {MOST_UPLOAD_BYTES / 1e6:g} MB, the most for an upload. Cut it down to the "
            "place that you need."
        )
