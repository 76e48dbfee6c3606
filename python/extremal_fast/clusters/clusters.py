"""The result of declustering."""

from __future__ import annotations

import dataclasses
import datetime
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from .._data.types import Array, Data, Floats, Ints
from .._results.storage import State, restored, stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    """That of its last."""
    peak_times: Array
    """That of the first of its peaks."""
    sizes: Ints
    """Each cluster's number of exceedances."""
    times: Array
    """Each exceedance's time."""
    labels: Ints
    """The number of its cluster, from 0."""
    threshold: Floats
    """A number, or one for each time."""
    run_length: int | datetime.timedelta | str
    """The one that was used."""
    n: int
    """The number of observed values."""
    n_missing: int
    """The number of missing ones."""

    def __repr__(self) -> str:
        threshold = "varying" if np.ndim(self.threshold) else f"{self.threshold:.4g}"
        return (
            f"Clusters(n_clusters={self.n_clusters}, n_exceedances={self.n_exceedances}, "
            f"threshold={threshold}, run_length={self.run_length})"
        )

    def plot(self, x: Data, ax: Axes | None = None) -> Axes:
        """Plot the series `x` that was declustered, with its clusters marked."""
        from ..plot.diagnostics import marked_series

        return marked_series(self, x, ax)

    def __getstate__(self) -> State:
        return stored(**vars(self))

    def __setstate__(self, state: State) -> None:
        vars(self).update(restored(state))


class _OnePerSeries:
    """Says what to do, where a user takes a batch's clusters for one series'."""

    def _refuse(self) -> NoReturn:
        raise AttributeError(
            "decluster gave a batch, with one Clusters for each series; take one first, as in result[i].peaks"
        )

    n_clusters = n_exceedances = peaks = starts = ends = peak_times = sizes = property(_refuse)
    times = labels = threshold = run_length = plot = property(_refuse)


class ClustersByName(_OnePerSeries, dict[object, object]):
    def __reduce__(self) -> tuple[object, ...]:
        return dict, (list(self.items()),)


class ClusterArray(_OnePerSeries, np.ndarray[tuple[int, ...], np.dtype[np.object_]]):
    def __reduce__(self) -> str | tuple[object, ...]:
        return np.asarray(self).__reduce__()
