"""A run's state on disk, to be continued later."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.files.folders import FolderFormat
from epitown.files.swap import edited_scenarios
from epitown.kernels import Array
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import CHALLENGE
from epitown.models.rooms.settings import RoomsSettings
from epitown.models.rooms.simulation import prepare
from epitown.results.results import write_scenario

REPLAY_FOLDER = FolderFormat("replay", "replay.json", version=1, made_by="Replay.save")


def _arrays(outbreak: Outbreak) -> dict[str, Array]:
    """All that playing changes, but for the challenges. Walks can be worked out again."""
    state = outbreak.state
    arrays = {
        "people": state.people,
        "health": state.health,
        "kept_home": state.kept_home,
        "days": outbreak.days,
    }
    return arrays | outbreak.response._asdict()


def save_outbreak(outbreak: Outbreak, folder: Path) -> None:
    with REPLAY_FOLDER.writing(folder, {"run": outbreak.run, "minute": outbreak.minute}) as draft:
        for name, array in (_arrays(outbreak) | {"challenges": outbreak.challenges}).items():
            columns = {field: np.array(array[field]) for field in array.dtype.names or ()} or {
                "value": array.ravel()
            }
            pl.DataFrame(columns).write_parquet(draft / f"{name}.parquet")
        write_scenario(outbreak.simulation.scenario, draft, folder)


def load_outbreak(folder: Path, read_scenario: Callable[[Path], RoomsSettings]) -> Outbreak:
    index = REPLAY_FOLDER.read_index(folder)
    if edited_scenarios(folder, REPLAY_FOLDER.index):
        raise InputError(
            f"{folder / 'scenario.toml'} was edited, so the saved run is no longer its own. Undo that."
        )
    outbreak = Outbreak(prepare(read_scenario(folder)), index["run"])
    tables = {
        name: REPLAY_FOLDER.read_table(folder / f"{name}.parquet")
        for name in (*_arrays(outbreak), "challenges")
    }
    challenges = np.zeros(tables["challenges"].height, CHALLENGE)
    for name, array in (_arrays(outbreak) | {"challenges": challenges}).items():
        for column in tables[name]:
            target = array[column.name] if array.dtype.names else array
            target[...] = column.to_numpy().reshape(target.shape)
    outbreak.set_challenges(challenges)
    outbreak.minute = index["minute"]
    return outbreak
