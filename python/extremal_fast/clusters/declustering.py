"""Groups a series' exceedances into clusters."""

from __future__ import annotations

import dataclasses
from typing import Any, Literal

import numpy as np

from .._arguments import ANY_NUMBER, Array, complaint, real, whole
from .._arrays import as_floats, as_series, is_table, library_of, time_last
from .._exceedances import Exceedances, Timeline, thresholds
from .._labels.durations import as_duration, check_time_order, is_duration
from .._results import unlabelled
from .._sample import DataOptions, Sample, as_sample
from ..estimators.gaps import automatic_run_length
from ..kernels import exceedance_times


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """The result of `decluster`.

    Times are 0-based positions in the series as given or, for a pandas Series, labels of its index.

    Attributes
    ----------
    n_clusters, n_exceedances : int
    peaks
        Each cluster's maximum; for a Series, a Series by peak time.
    starts, ends, peak_times
        The times of each cluster's first exceedance, its last, and the first of its peaks.
    sizes
        Each cluster's number of exceedances.
    times, labels
        Each exceedance's time, and the number of its cluster, from 0.
    threshold, run_length
        Those that were used.
    n, n_missing : int
    """

    n_clusters: int
    n_exceedances: int
    peaks: Any
    starts: Any
    ends: Any
    peak_times: Any
    sizes: Any
    times: Any
    labels: Any
    threshold: Any
    run_length: Any
    n: int
    n_missing: int

    def __repr__(self) -> str:
        threshold = "varying" if np.ndim(self.threshold) else f"{self.threshold:.4g}"
        return (
            f"Clusters(n_clusters={self.n_clusters}, n_exceedances={self.n_exceedances}, "
            f"threshold={threshold}, run_length={self.run_length})"
        )

    def plot(self, x: Any, ax: Any = None) -> Any:
        """Plot the series `x` that was declustered, with its clusters marked."""
        from ..plot.diagnostics import marked_series

        return marked_series(self, x, ax)


def _level(name: str, value: Any, values: Array) -> Any:
    """A number, or one per time step."""
    if np.ndim(value) == 0:
        return np.float64(real(name, value, ANY_NUMBER))
    levels = as_floats(value, name).astype(float)
    if levels.shape != values.shape:
        raise ValueError(
            complaint(name, f"one number, or one for each of the {len(values)} time steps", value)
        )
    if (np.isnan(levels) & ~np.isnan(values)).any():
        raise ValueError(f"{name} is missing at a time where x is not")
    return unlabelled(levels, ())


def _exceedances(
    sample: Sample, data: DataOptions, threshold: Any, quantile: Any, top: Any
) -> tuple[Any, Array, Timeline]:
    """The threshold, the exceedances' positions, and their timeline."""
    values = sample.values
    if np.ndim(threshold) and quantile is None and top is None:
        level = _level("threshold", threshold, values)
        above = values > level
        indicator = as_sample(np.where(np.isnan(values), np.nan, above), data)
        return level, np.flatnonzero(above), Exceedances.of(indicator, np.array([[0.5]])).timeline()
    grid, levels = thresholds(sample, threshold, quantile, top)
    if grid.is_axis:
        raise ValueError(complaint(grid.name, "a single number", grid.values[0].tolist()))
    level = levels[0, 0]
    positions = exceedance_times(values, np.inf if np.isnan(level) else level, threads=sample.threads)
    return level, positions, Exceedances.of(sample, levels).timeline()


def _dips(values: Array, level: Any, lower: Any, length: int, line: Timeline) -> Array:
    """Whether `length` values in a row are at or below the lower threshold between each two exceedances."""
    floor = _level("lower_threshold", lower, values)
    if np.any(floor > level):
        raise ValueError(complaint("lower_threshold", "at most the threshold", lower))
    lows = np.concatenate([[0], np.cumsum((values <= floor)[~np.isnan(values)])])
    return np.diff(np.searchsorted(np.flatnonzero(lows[length:] - lows[:-length] == length), line.times)) > 0


def _one_series(
    x: Any,
    index: Any,
    data: DataOptions,
    threshold: Any,
    quantile: Any,
    top: Any,
    run_length: Any,
    lower: Any,
    lower_length: int,
) -> Clusters:
    sample = as_sample(x, data)
    level, positions, line = _exceedances(sample, data, threshold, quantile, top)
    if is_duration(run_length):
        run_length = as_duration("run_length", run_length, index)
        parted = np.asarray(index[positions[1:]] - index[positions[:-1]] > run_length)
    else:
        run_length = automatic_run_length(line) if run_length is None else whole("run_length", run_length, 0)
        parted = np.diff(line.times) > run_length
    if lower is not None:
        parted = parted | _dips(sample.values, level, lower, lower_length, line)
    opens = np.concatenate([[True], parted | ~line.linked])[: len(positions)]
    first, labels, heights = np.flatnonzero(opens), np.cumsum(opens) - 1, sample.values[positions]
    peaks, sizes = np.maximum.reduceat(heights, first), np.diff(first, append=len(positions))
    at_peak = np.flatnonzero(heights == peaks[labels])

    def times_of(exceedances: Any) -> Any:
        return unlabelled(positions[exceedances], ()) if index is None else index[positions[exceedances]]

    peak_times = times_of(at_peak[np.searchsorted(at_peak, first)])
    if index is None:
        peaks = unlabelled(peaks, ())
    else:
        import pandas as pd

        peaks = pd.Series(peaks, index=peak_times, name="peak")
    n = int(sample.observed[0])
    return Clusters(
        n_clusters=len(first),
        n_exceedances=len(positions),
        peaks=peaks,
        starts=times_of(first),
        ends=times_of(first + sizes - 1),
        peak_times=peak_times,
        sizes=unlabelled(sizes, ()),
        times=times_of(slice(None)),
        labels=unlabelled(labels, ()),
        threshold=level,
        run_length=run_length,
        n=n,
        n_missing=sample.length - n,
    )


def decluster(
    x: Any,
    *,
    threshold: Any = None,
    quantile: float | None = None,
    top: int | None = None,
    run_length: Any = None,
    lower_threshold: Any = None,
    lower_run_length: int = 1,
    axis: int = -1,
    dim: str | None = None,
    nan_policy: Literal["omit", "split", "raise"] = "omit",
    groups: Any = None,
    threads: int | None = None,
) -> Any:
    """Group the exceedances into clusters: a gap T > `run_length` starts a new one.

    No cluster crosses a segment's end.

    Parameters
    ----------
    x : array_like
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number, optional
        At most one of them; the default is ``quantile=0.95``. A `threshold` with one value per time
        step varies in time.
    run_length : int or duration, optional
        A duration, such as "3D", is compared with the time between two exceedances, so the
        timestamps need not be evenly spaced. None chooses the C-th largest gap, with C = ⌊θN⌋ + 1 and
        θ the intervals estimate, as Ferro and Segers (2003) do.
    lower_threshold : number or array_like, optional
        A cluster also ends after `lower_run_length` values in a row at or below this.
    lower_run_length : int

    Returns
    -------
    Clusters
        For a table, a dict of them by column; for other batches, an object array of them.
    """
    tuning = (
        threshold,
        quantile,
        top,
        run_length,
        lower_threshold,
        whole("lower_run_length", lower_run_length),
    )
    index = x.index if library_of(x) == "pandas" and hasattr(x, "iloc") else None
    if library_of(x) == "xarray":
        from .._labels.cubes import time_dimension

        time = time_dimension(x, dim, None if axis == -1 else axis)
        index, axis = x.indexes.get(time), x.get_axis_num(time)
        groups = x[groups].values if isinstance(groups, str) else groups
    elif dim is not None:
        raise TypeError("dim needs x to be an xarray.DataArray; use axis for other arrays")
    check_time_order(index)
    data: DataOptions = {"nan_policy": nan_policy, "groups": groups, "threads": threads}
    values = time_last(*as_series(x, axis))
    results = np.empty(values.shape[:-1], dtype=object)
    for where in np.ndindex(results.shape):
        results[where] = _one_series(values[where], index, data, *tuning)
    if is_table(x):
        return dict(zip(x.column_names if library_of(x) == "pyarrow" else x.columns, results, strict=True))
    if library_of(x) == "xarray" and results.ndim:
        return x.isel({time: 0}, drop=True).copy(data=results)
    return results[()]
