"""A world from uploaded files: the places in them, and building the one that is chosen."""

from typing import Any, Literal

from pydantic import Field

from epitown.app.requests import Body, Text
from epitown.app.words import for_the_app
from epitown.app.workspace import Workspace
from epitown.progress import note_progress
from epitown.reporting.worlds import world_line
from epitown.world.api import build
from epitown.world.readers.names import Choice
from epitown.world.sources import SourceFiles


class Place(Body):
    kind: Literal["town", "division", "county"]
    name: Text


class Files(Body):
    """The ids of uploads. With no `place`, the world is all that they cover."""

    census: list[Text] = Field(min_length=1, max_length=30)
    boundaries: Text
    schools: list[Text] = Field([], max_length=10)
    lookup: Text | None = None
    commuting: Text | None = None
    place: Place | None = None

    def paths(self, workspace: Workspace) -> dict[str, Any]:
        return {
            role: list(map(workspace.upload, given)) if isinstance(given, list) else workspace.upload(given)
            for role, given in self.model_dump(exclude={"place"}, exclude_none=True).items()
        }


def find_places(files: Files, workspace: Workspace) -> tuple[dict[str, Any], None]:
    """Those that can be built whole."""
    notices: list[str] = []
    paths = files.paths(workspace)
    sources = SourceFiles(tuple(paths["census"]), paths["boundaries"], lookup=paths.get("lookup"))
    atlas, _ = sources.read_atlas(Choice(), notices)
    columns = {"town": "town_label", "county": "county", "division": "division_label"}
    if atlas.holds_towns_only:  # a county would lack its countryside
        del columns["county"]
    places = [
        {"kind": kind, "name": name}
        for kind, column in columns.items()
        for name in atlas.whole_places(column)
    ]
    return {"places": places, "notices": [for_the_app(workspace.plain(each)) for each in notices]}, None


def build_world(files: Files, workspace: Workspace) -> tuple[dict[str, Any], None]:
    chosen: dict[str, Any] = {files.place.kind: files.place.name} if files.place else {}
    world = build(**files.paths(workspace), **chosen)
    world.about["assumptions"] = list(map(workspace.plain, world.about["assumptions"]))
    note_progress(0, 0)  # a cancelled build leaves nothing behind
    world.save(workspace.path(name := workspace.new_world(world.name)))
    return {
        "id": name,
        "line": world_line(world.about),
        "worlds": workspace.worlds(),
    }, None
