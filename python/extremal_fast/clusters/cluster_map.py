"""The clusters of a DataArray's series. This is a module of its own because it needs xarray."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from .._common.notes import Note
from .._data.source import Map
from .batches import events_of, notes_of

if TYPE_CHECKING:
    import pandas as pd


class ClusterMap(xr.DataArray):  # type: ignore[misc]
    """A map whose cells each hold a `Clusters`."""

    __slots__ = ()

    def _labels(self) -> Map:
        return Map(self.dims, {name: coord.variable for name, coord in self.coords.items()})

    def to_pandas(self) -> pd.DataFrame:
        """A row for each event of each cell."""
        # A map that was derived from this one, such as one of counts, is converted as usual.
        return events_of(self.values, self._labels()) if self.dtype == object else super().to_pandas()

    @property
    def notes(self) -> tuple[Note, ...]:
        """The notes of the call's warning. Each mask runs by cell."""
        return notes_of(self.values, self._labels())
