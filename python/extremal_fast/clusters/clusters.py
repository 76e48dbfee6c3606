"""The result of declustering."""

from __future__ import annotations

import dataclasses
import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Note
from .._common.types import Array, Floats, Ints, TailName, read_only
from .._data.sample import Data
from .._data.source import read_source
from .._results.storage import State, restored, stored
from .._runtime.machine import optional

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# The columns of a table of events, with the attributes of `Clusters` that they come from.
COLUMNS = {
    "start": "starts",
    "end": "ends",
    "peak_time": "peak_times",
    "peak": "peaks",
    "size": "sizes",
    "duration": "durations",
    "volume": "volumes",
}
_TIMES = ("starts", "ends", "peak_times", "times")


class EventTable(NamedTuple):
    """The events of a batch, end to end. Its times are positions in their series."""

    events: _core.Events
    time_offsets: Ints  # Each series' exceedances start at its offset.
    thresholds: Floats  # They run by series, and then by time if they vary.
    n: Ints
    length: int
    dtype: np.dtype[np.floating]
    duration: datetime.timedelta | str | None  # This is the run length, if it was given as a duration.
    time_labels: pd.Index | None = None
    sign: int = 1  # The events and thresholds are those of the data times this.

    def column(self, name: str, rows: slice) -> Array:
        values = getattr(self.events, name)[rows]
        if name == "peaks":
            return read_only((self.sign * values).astype(self.dtype, copy=False))
        return (
            self.time_labels[values] if name in _TIMES and self.time_labels is not None else read_only(values)
        )

    def fields(self, row: int) -> dict[str, object]:
        """The fields of the `Clusters` of the series in one row."""
        own, times = slice(*self.events.offsets[row : row + 2]), slice(*self.time_offsets[row : row + 2])
        columns = {name: self.column(name, own) for name in COLUMNS.values()}
        if self.time_labels is not None:
            columns["peaks"] = optional("pandas", "files").Series(
                columns["peaks"], columns["peak_times"], name="peak", copy=True
            )
        sizes, threshold, n = columns["sizes"], self.thresholds[row], self.n[row].item()
        threshold = threshold if self.sign > 0 else read_only(-threshold)
        return columns | {
            "n_clusters": len(sizes),
            "n_exceedances": int(sizes.sum()),
            "times": self.column("times", times),
            "labels": read_only(np.arange(len(sizes)).repeat(sizes)),
            "threshold": threshold if len(threshold) > 1 else threshold[0],
            "run_length": self.events.run_lengths[row].item() if self.duration is None else self.duration,
            "n": n,
            "n_missing": self.length - n,
        }


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """The result of `decluster`.

    Times are 0-based positions in the series as given or, for a labelled series, labels of its index.
    """

    n_clusters: int
    """The number of clusters."""
    n_exceedances: int
    """The number of exceedances."""
    peaks: Floats
    """Each cluster's maximum; for a labelled series, a Series by peak time."""
    starts: Array
    """The time of each cluster's first exceedance."""
    ends: Array
    """The time of each cluster's last exceedance."""
    peak_times: Array
    """The time at which each cluster first reaches its maximum."""
    sizes: Ints
    """Each cluster's number of exceedances."""
    times: Array
    """Each exceedance's time."""
    labels: Ints
    """The number of the cluster that each exceedance belongs to, from 0."""
    threshold: Floats
    """The threshold, as a number or as one for each time."""
    run_length: int | datetime.timedelta | str
    """The run length that parted the clusters, given or chosen. A longer gap starts a new cluster."""
    n: int
    """The number of observed values."""
    n_missing: int
    """The number of missing values."""
    notes: tuple[Note, ...] = ()
    """The notes of the call's warning that concern this series."""
    tail: TailName = "upper"
    """With "lower", the exceedances lie below the threshold, and each peak is its cluster's minimum."""
    durations: Ints = dataclasses.field(default_factory=lambda: np.empty(0, np.int64))
    """The observed steps from each cluster's first exceedance to its last, both included."""
    volumes: Floats = dataclasses.field(default_factory=lambda: np.empty(0))
    """The sum of each cluster's excesses over the threshold, or of its deficits under it."""

    @property
    def _sign(self) -> int:
        return -1 if self.tail == "lower" else 1

    @classmethod
    def _of_row(cls, table: EventTable, row: int, notes: tuple[Note, ...]) -> Clusters:
        """The clusters of one row.

        The fields are cut from the table when first read, so a large batch is cheap.
        """
        clusters = object.__new__(cls)
        vars(clusters).update(
            _table=table, _row=row, notes=notes, tail="upper" if table.sign > 0 else "lower"
        )
        return clusters

    if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any misspelt name.

        def __getattr__(self, name: str) -> object:
            if name not in self.__dataclass_fields__:
                raise AttributeError(f"Clusters has no attribute {name!r}")
            if "_table" not in vars(self):
                raise AttributeError(f"these clusters were stored without {name}; decluster the data again")
            vars(self).update(self._table.fields(self._row))
            return vars(self)[name]

    def to_pandas(self) -> pd.DataFrame:
        """A row for each cluster: `start`, `end`, `peak_time`, `peak`, `size`, `duration` and `volume`."""
        columns = {
            column: np.asarray(self.peaks) if name == "peaks" else getattr(self, name)
            for column, name in COLUMNS.items()
            if len(getattr(self, name, ())) == self.n_clusters and hasattr(self, name)
        }
        return optional("pandas", "files").DataFrame(columns).rename_axis("cluster")

    def __repr__(self) -> str:
        threshold = "varying" if np.ndim(self.threshold) else f"{self.threshold:.4g}"
        return (
            f"Clusters(n_clusters={self.n_clusters}, n_exceedances={self.n_exceedances}, "
            f"threshold={threshold}, run_length={self.run_length})"
        )

    def plot(self, x: Data, ax: Axes | None = None) -> Axes:
        """Plot the series `x` that was declustered, with its clusters marked."""
        from ..plot.diagnostics import marked_series

        source = read_source(x)
        if (values := np.asarray(source.values)).shape != (self.n + self.n_missing,):
            raise ValueError(f"x must be the series that was declustered; got shape {values.shape}")
        labels = np.arange(len(values)) if source.time_labels is None else np.asarray(source.time_labels)
        times = labels if source.times is None else source.times.drawable()
        sign, name = self._sign, getattr(x, "name", None)
        return marked_series(ax, times, sign * values, sign * self.threshold, self.labels, name, sign)

    def __getstate__(self) -> State:
        return stored(
            **{name: getattr(self, name) for name in self.__dataclass_fields__ if hasattr(self, name)}
        )

    def __setstate__(self, state: State) -> None:
        vars(self).update(restored(state))
