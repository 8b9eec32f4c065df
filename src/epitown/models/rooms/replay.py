"""One run of the rooms model, minute by minute."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from epitown.errors import InputError
from epitown.files.paths import File
from epitown.models.rooms.settings import RoomsSettings
from epitown.settings.common import CommonSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from epitown.models.rooms.outbreak import Outbreak

_MINUTE = datetime.timedelta(minutes=1)


class Replay:
    """A run that stands at one minute. Make one with `epitown.replay` or `epitown.load_replay`."""

    def __init__(self, outbreak: "Outbreak") -> None:
        self._outbreak = outbreak
        self._start = datetime.datetime.combine(outbreak.simulation.scenario.start, datetime.time())

    def __repr__(self) -> str:
        return f"<Replay of run {self._outbreak.run} at {self.now:%Y-%m-%d %H:%M}>"

    @property
    def now(self) -> datetime.datetime:
        return self._start + self._outbreak.minute * _MINUTE

    def go_to(self, moment: datetime.date | str | None = None) -> "Replay":
        """Go on or back to the start of a minute, such as "2013-09-03 10:30". By default, to the end."""
        outbreak = self._outbreak
        minute = outbreak.end if moment is None else (_as_time(moment) - self._start) // _MINUTE
        if not 0 <= minute <= outbreak.end:
            last = self._start + outbreak.end * _MINUTE
            raise InputError(f"{moment} is outside the run. Give a time from {self._start} to {last}.")
        if minute < outbreak.minute:
            self._outbreak = type(outbreak)(outbreak.simulation, outbreak.run)
        self._outbreak.play_until(minute)
        return self

    @property
    def people(self) -> pl.DataFrame:
        """Everybody's room, position and state now."""
        from epitown.models.rooms.tables.runs import people_table

        return people_table(self._outbreak)

    @property
    def challenges(self) -> pl.DataFrame:
        """Those so far."""
        from epitown.models.rooms.tables.runs import challenges_table

        return challenges_table(self._outbreak)

    @property
    def cases(self) -> pl.DataFrame:
        """Those so far, with what is known of them by now."""
        from epitown.models.rooms.tables.runs import cases_table

        return cases_table(self._outbreak, self.challenges)

    def picture(self, output: File | None = None) -> "Figure":
        """The floor plan now. With `output`, it is also written as a PNG."""
        from epitown.models.rooms.report.floor_plan import snapshot
        from epitown.models.rooms.tables.runs import rooms_table
        from epitown.reporting.pictures import write_picture
        from epitown.reporting.style import styled

        simulation, temperatures = self._outbreak.simulation, self._outbreak.temperature
        temperature = temperatures[min((self.now - self._start).days, len(temperatures) - 1)]
        lasting = simulation.scenario.disease.stages[simulation.model.lasting_stage - 1].name
        with styled():
            figure = snapshot(rooms_table(simulation), self.people, self.now, temperature, lasting)
        if output is not None:
            write_picture(figure, Path(output))
        return figure

    def save(self, folder: File) -> None:
        """Write the run's state, for `epitown.load_replay` to continue."""
        from epitown.models.rooms.saved_state import save_outbreak

        save_outbreak(self._outbreak, Path(folder))


def _as_time(moment: datetime.date | str) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(str(moment).strip()).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"'{moment}' is not a time. Write it as in 2013-09-03 10:30.") from None


def start_replay(scenario: CommonSettings, run: int) -> Replay:
    from epitown.models.rooms.outbreak import Outbreak
    from epitown.models.rooms.simulation import prepare

    assert isinstance(scenario, RoomsSettings)
    return Replay(Outbreak(prepare(scenario), run))
