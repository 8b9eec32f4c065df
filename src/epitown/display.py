"""What worlds, results, comparisons and studies offer in a notebook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from epitown.errors import public

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _outputs(module: str) -> Any:
    """By name, since those modules know every class that inherits from the one below."""
    return import_module(f"epitown.outputs.{module}")


class Displayed:
    def _repr_html_(self) -> str:
        return str(_outputs("notebook").summary_html(self))

    @public
    def plot(self, name: str | None = None) -> "Figure":
        """The main figure, or the one with this `name`, as a Matplotlib figure."""
        return cast("Figure", _outputs("notebook").plot(self, name))

    @public
    def to_pandas(self, table: str | None = None) -> Any:
        """The main table, or the one named, as a pandas data frame. It needs the `pandas` extra."""
        return _outputs("data_frames").to_pandas(self, table)

    @public
    def to_geopandas(self, table: str | None = None) -> Any:
        """The areas, or another table with a place on the map, as a GeoDataFrame. It needs the same extra."""
        return _outputs("data_frames").to_geopandas(self, table)
