"""Groups a series' exceedances into clusters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Unpack, overload

import numpy as np

from .. import _core
from .._data.alignment import Aligned, LinedUp, line_up
from .._data.arguments import ANY_NUMBER, complaint, real, whole
from .._data.batch import Batch
from .._data.containers import as_floats, column_names, in_memory, is_table
from .._data.durations import Span, is_duration
from .._data.exceedances import Exceedances, Thresholds, Timeline
from .._data.sample import Sample, batch_of, check_times, read_only, refuse_options
from .._data.source import Map, Source, is_dataset, read_source, time_dimension
from .._data.time_checks import library_notes
from .._data.types import (
    Array,
    Bools,
    Data,
    DataOptions,
    Duration,
    Floats,
    Ints,
    Labelled,
    NanPolicy,
    Observations,
)
from .._results.contents import shown
from .clusters import ClusterArray, Clusters, ClustersByName

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class _Tuning(NamedTuple):
    """For one series. A threshold is a number, or one for each time."""

    threshold: Floats | None
    quantile: object
    top: object
    run_length: int | Span | None
    lower_threshold: Floats | None
    lower_run_length: int


def _levels(name: str, value: object, source: Source) -> Floats | None:
    """By series and time, with one time if they do not vary. A bare sequence runs over time."""
    if value is None:
        return None
    if isinstance(value, Aligned):
        levels = line_up(name, value.values, source).values
    elif np.ndim(value) == 0:  # type: ignore[arg-type]
        levels = np.array([real(name, value, ANY_NUMBER)])
    elif (levels := as_floats(value, name)).shape != source.values.shape[-1:]:
        allowed = f"one number, one for each of the {source.values.shape[-1]} time steps, or aligned(...)"
        raise ValueError(complaint(name, allowed, value))
    return np.broadcast_to(np.array(levels, float), (*source.values.shape[:-1], levels.shape[-1]))


def _require_known(name: str, levels: Floats, values: Observations) -> None:
    if len(levels) > 1 and (np.isnan(levels) & ~np.isnan(values)).any():
        raise ValueError(f"{name} is missing at a time where x is not")


def _dips(values: Observations, level: Floats, tuning: _Tuning, line: Timeline) -> Bools:
    """Whether enough values in a row are at or below the lower threshold between each two exceedances."""
    floor, length = tuning.lower_threshold, tuning.lower_run_length
    assert floor is not None
    _require_known("lower_threshold", floor, values)
    if np.any(floor > level):
        raise ValueError(complaint("lower_threshold", "at most the threshold", floor.squeeze().tolist()))
    lows = np.concatenate([[0], np.cumsum((values <= floor)[~np.isnan(values)])])
    return np.diff(np.searchsorted(np.flatnonzero(lows[length:] - lows[:-length] == length), line.times)) > 0


def _shown_span(span: Span) -> object:
    import pandas as pd

    return (
        pd.Timedelta(span.size[()])
        if span.unit == "time"
        else f"{span.size}{'M' if span.unit == 'months' else 'B'}"
    )


def _one_series(batch: Batch, tuning: _Tuning) -> Clusters:
    values, index, given = batch.values, batch.source.time_labels, tuning.threshold
    if given is not None:
        _require_known("threshold", given, values)
    thresholds = Thresholds.of(batch, None if given is None else LinedUp(given), tuning.quantile, tuning.top)
    if thresholds.grid is not None and thresholds.grid.is_axis:
        raise ValueError(complaint(thresholds.grid.name, "a single number", thresholds.grid.entries.tolist()))
    found = Exceedances.of(batch, thresholds.scan)
    line, n, level = found.timeline(), batch.n.item(), found.thresholds.ravel() if given is None else given
    positions = line.times if n == batch.length else np.flatnonzero(~np.isnan(values))[line.times]

    run_length = tuning.run_length
    if isinstance(run_length, Span):
        parted = np.diff(run_length.clock[positions]) > run_length.size
    else:
        run_length = _core.run_lengths(found, 1).item() if run_length is None else run_length
        parted = np.diff(line.times) > run_length
    if tuning.lower_threshold is not None:
        parted |= _dips(values, level, tuning, line)
    opens = np.concatenate([[True], parted | ~line.linked])[: len(positions)]
    first, labels, heights = np.flatnonzero(opens), np.cumsum(opens) - 1, values[positions]
    peaks, sizes = np.maximum.reduceat(heights, first), np.diff(first, append=len(positions))
    at_peak = np.flatnonzero(heights == peaks[labels])

    def times_of(exceedances: Ints | slice) -> Array:
        return read_only(positions[exceedances]) if index is None else index[positions[exceedances]]

    peak_times = times_of(at_peak[np.searchsorted(at_peak, first)])
    if index is not None:
        import pandas as pd
    return Clusters(
        n_clusters=len(first),
        n_exceedances=len(positions),
        peaks=read_only(peaks) if index is None else pd.Series(peaks, index=peak_times, name="peak"),
        starts=times_of(first),
        ends=times_of(first + sizes - 1),
        peak_times=peak_times,
        sizes=read_only(sizes),
        times=times_of(slice(None)),
        labels=read_only(labels),
        threshold=level if thresholds.vary_in_time else level[0],
        run_length=_shown_span(run_length) if isinstance(run_length, Span) else run_length,  # type: ignore[arg-type]
        n=n,
        n_missing=batch.length - n,
    )


def _read(x: object, options: DataOptions, by_duration: bool) -> Batch:
    if isinstance(x, Sample):
        refuse_options(
            [name for name, value in options.items() if value is not None and value not in (-1, "omit")]
            if options["groups"] is None
            else ["groups"]
        )
        return batch_of(x)
    axis = options.get("axis")
    source = read_source(x, None if axis == -1 else axis, options.get("dim"), options.get("groups"))
    if not by_duration:
        check_times(source)
    elif source.times is not None:
        library_notes(source.times, source.joined)  # a duration needs their order, but no even steps
    source = source._replace(values=as_floats(source.values))
    return Batch(source, options.get("nan_policy", "omit"), options.get("threads"), shared=False)


@overload
def decluster(
    x: Labelled,
    *,
    threshold: ArrayLike | Aligned | None = None,
    quantile: float | None = None,
    top: int | None = None,
    run_length: int | Duration | None = None,
    lower_threshold: ArrayLike | Aligned | None = None,
    lower_run_length: int = 1,
    **options: Unpack[DataOptions],
) -> Any: ...
@overload
def decluster(
    x: Data,
    *,
    threshold: ArrayLike | Aligned | None = None,
    quantile: float | None = None,
    top: int | None = None,
    run_length: int | Duration | None = None,
    lower_threshold: ArrayLike | Aligned | None = None,
    lower_run_length: int = 1,
    **options: Unpack[DataOptions],
) -> Clusters: ...
def decluster(
    x: object,
    *,
    threshold: ArrayLike | Aligned | None = None,
    quantile: float | None = None,
    top: int | None = None,
    run_length: int | Duration | None = None,
    lower_threshold: ArrayLike | Aligned | None = None,
    lower_run_length: int = 1,
    axis: int | None = -1,
    dim: str | None = None,
    nan_policy: NanPolicy = "omit",
    groups: ArrayLike | None = None,
    threads: int | None = None,
) -> object:
    """Group the exceedances into clusters: a gap T > `run_length` starts a new one.

    No cluster crosses a segment's end.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number, optional
        At most one of them; the default is ``quantile=0.95``. A `threshold` with one value per time
        step varies in time, and an `aligned` one may vary by series too.
    run_length : int or duration, optional
        A duration, such as "3D" or "2B", is compared with the time between two exceedances, so the
        timestamps need not be evenly spaced. None chooses the C-th largest gap, with C = ⌊θN⌋ + 1 and
        θ the intervals estimate, as Ferro and Segers (2003) do.
    lower_threshold : number or array_like, optional
        A cluster also ends after `lower_run_length` values in a row at or below this.
    lower_run_length : int

    Returns
    -------
    Clusters
        Each series of a batch has its own number of clusters, so it gets a `Clusters` of its own: in a
        dict for a table or a Dataset, and else in an array of objects. Take one, as in ``result[i].peaks``.

    Examples
    --------
    >>> clusters = ef.decluster([5, 7, 0, 0, 0, 6, 0, 9], threshold=1, run_length=2)
    >>> clusters.peaks, clusters.starts
    (array([7., 9.]), array([0, 5]))
    """
    given: DataOptions = {
        "axis": axis,
        "dim": dim,
        "nan_policy": nan_policy,
        "groups": groups,
        "threads": threads,
    }
    dip_length, x = whole("lower_run_length", lower_run_length), in_memory(x)

    def of_batch(data: object) -> object:
        batch = _read(data, given, is_duration(run_length))
        source, run = batch.source, None
        if run_length is not None:
            by_duration = is_duration(run_length)
            run = (
                Span.of("run_length", run_length, source.times)
                if by_duration
                else whole("run_length", run_length, 0)
            )
        upper, lower = (
            _levels("threshold", threshold, source),
            _levels("lower_threshold", lower_threshold, source),
        )
        results = np.empty(batch.shape, dtype=object)
        for where in np.ndindex(batch.shape):
            one = Batch(
                source._replace(values=source.values[where]), batch.nan_policy, batch.threads, shared=False
            )
            own = [None if levels is None else levels[where] for levels in (upper, lower)]
            results[where] = _one_series(one, _Tuning(own[0], quantile, top, run, own[1], dip_length))
        if is_table(data):
            return ClustersByName(zip(column_names(data), results, strict=True))
        if not results.ndim:
            return results[()]
        is_map = isinstance(source.labels, Map) and not isinstance(data, Sample)
        return shown(results, source.labels, {}) if is_map else results.view(ClusterArray)

    if not is_dataset(x):
        return of_batch(x)
    time = time_dimension(x, dim)
    return ClustersByName(
        {name: of_batch(v) for name, v in x.data_vars.items() if time in v.dims and v.dtype.kind in "biuf"}
    )
