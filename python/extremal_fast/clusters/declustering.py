"""Groups a series' exceedances into clusters."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack, cast, overload

import numpy as np

from .. import _core
from .._adapter.adapter import DATA_OPTIONS
from .._common.arguments import ANY_NUMBER, LARGEST_WHOLE, complaint, real, whole
from .._common.notes import Note, Notes
from .._common.types import Arguments, Array, Bools, Duration, Labelled, NanPolicy, SampleOptions, TailName
from .._common.wording import either
from .._data.alignment import Aligned, LinedUp, PerSeries, PerStep
from .._data.batch import Batch
from .._data.containers import as_floats, column_names, in_memory, is_table
from .._data.grids import by_series
from .._data.reduced import Exceedances
from .._data.sample import Data
from .._data.source import Columns, Map, Source
from .._data.time_notes import REMEDIES
from .._results.labels import labelled
from .._results.outcome import Outcome
from .._results.result import Attribute, By, Result, Variables
from .._time.checks import LONG_BREAK, breaks_at_blanks
from .._time.durations import Span, is_duration
from ..estimators.threshold_fit import ThresholdFit
from ..extend import method
from .batches import ClusterArray, ClustersByName
from .clusters import Clusters, EventTable

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

__all__ = ["ClusterArray", "Clusters", "ClustersByName", "decluster"]


class _Events(Result):
    """The table that holds each series' events, and the series' row in it."""

    table = Attribute[Array](By.SERIES)
    row = Attribute[Array](By.SERIES)
    _shown = ("row",)


def _threshold(name: str, value: object) -> Aligned:
    """A bare sequence runs over time."""
    if isinstance(value, Aligned):
        return value
    return PerStep(value) if np.ndim(value) else PerSeries(real(name, value, ANY_NUMBER))  # type: ignore[arg-type]


def _parse(tuning: Arguments) -> Arguments:
    names = ("threshold", "lower_threshold")
    return tuning | {name: _threshold(name, tuning[name]) for name in names if tuning[name] is not None}


def _prepare(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    run_length = tuning["run_length"]
    if is_duration(run_length):
        run_length = Span.of("run_length", run_length, source.times)
        # A duration needs the times in order, but no even steps.
        notes[:] = [note for note in notes if note.cause not in REMEDIES]
    elif run_length is not None:
        run_length = whole("run_length", run_length, 0)
    return tuning | {"run_length": run_length, "time_labels": source.time_labels}


def _shown_span(span: Span) -> datetime.timedelta | str:
    import pandas as pd

    return pd.Timedelta(span.size[()]) if span.unit == "time" else f"{span.size}{span.unit[0].upper()}"


def _floor(x: Batch, lower_threshold: LinedUp, levels: Array) -> Array:
    floor = as_floats(lower_threshold.values, "lower_threshold")
    if floor.shape[-1] > 1 and (np.isnan(floor) & ~np.isnan(x.values)).any():
        raise ValueError("lower_threshold is missing at a time where x is not")
    if np.any(floor > levels):
        allowed = "at most the threshold" if x.sign > 0 else 'at least the threshold, with tail="lower"'
        raise ValueError(complaint("lower_threshold", allowed, (x.sign * floor).squeeze().tolist()))
    return np.broadcast_to(floor, x.values.shape)


def _cross_long_blanks(x: Batch, found: Exceedances, events: _core.Events) -> Bools:
    """Whether each series has an event across a blank that would be a long break without its rows."""
    crosses = np.zeros(x.rows, bool)
    if x.times is None or (x.n > x.length - LONG_BREAK).all():
        return crosses
    last = np.cumsum(events.sizes) - 1
    missing = (events.ends - events.starts) - (found.times[last] - found.times[last + 1 - events.sizes])
    for row in np.unique(np.searchsorted(events.offsets, np.flatnonzero(missing >= LONG_BREAK), "right") - 1):
        is_observed = ~np.isnan(x.values[np.unravel_index(row, x.shape)])
        passed = np.cumsum(np.append(0, breaks_at_blanks(x.times, is_observed)))
        own = slice(*events.offsets[row : row + 2])
        crosses[row] = (passed[events.ends[own]] > passed[events.starts[own]]).any()
    return crosses


@method(_prepare, parse=_parse, name="decluster", pads=False)
def _find_events(
    x: Batch,
    *,
    threshold: LinedUp | None,
    quantile: object,
    top: object,
    run_length: int | Span | None,
    lower_threshold: LinedUp | None,
    lower_run_length: int,
    time_labels: pd.Index | None = None,
) -> _Events:
    fit = ThresholdFit(x, threshold, quantile, top, with_values=True)
    if fit.grid is not None and fit.grid.is_axis:
        raise ValueError(complaint(fit.grid.name, "a single number", fit.grid.entries.tolist()))
    if threshold is None or not fit.varies_in_time:
        levels = fit.found.thresholds.reshape(*x.shape, 1)
    elif np.isnan(fit.found.thresholds).any():
        raise ValueError("threshold is missing at a time where x is not")
    else:
        levels = np.broadcast_to(np.array(threshold.values, float), x.values.shape)
    floor = None if lower_threshold is None else _floor(x, lower_threshold, levels)
    longest, clock, duration = run_length, np.arange(0), None
    if isinstance(run_length, Span):
        (longest, clock), duration = run_length.in_ticks(), _shown_span(run_length)
    assert not isinstance(longest, Span)
    events = _core.find_events(
        x.values,
        fit.found,
        fit.varies_in_time,
        longest and min(longest, LARGEST_WHOLE),
        clock,
        floor,
        lower_run_length,
        x.threads,
    )
    tables = np.empty(x.rows, object)
    tables.fill(
        EventTable(
            events,
            fit.found.offsets,
            levels.reshape(x.rows, -1),
            x.n.ravel(),
            x.length,
            x.values.dtype,
            duration,
            time_labels,
            x.sign,
        )
    )
    notes = Notes(x.shape)
    notes.taken += x.codes
    notes.doubt(
        "long_blanks",
        by_series(_cross_long_blanks(x, fit.found, events)) & (duration is None),
        "an event spans a long blank, which was closed up; give "
        + either(
            python='run_length as a duration, such as "3D", or nan_policy="split"',
            command="--split-at-breaks",
        ),
    )
    return _Events._from_formulas(x, notes, [], table=tables, row=np.arange(x.rows))


def _in_container(outcome: Outcome, x: object) -> object:
    """A `Clusters` for each series, held as the data's series are."""
    notes: list[tuple[Note, ...]] = [()] * outcome.arrays["row"].size
    for note in outcome.notes:
        for row in np.flatnonzero(note.series):
            notes[row] += (note._replace(series=np.array(True)),)
    each = map(Clusters._of_row, outcome.arrays["table"].flat, outcome.arrays["row"].ravel().tolist(), notes)
    members = np.fromiter(each, object).reshape(outcome.shape)
    if is_table(x):
        return ClustersByName(zip(column_names(x), members, strict=True))
    if isinstance(outcome.labels, Columns):
        return ClustersByName(zip(outcome.labels.labels, members, strict=True))
    if not members.ndim:
        return members[()]
    if isinstance(outcome.labels, Map):
        return sys.modules["extremal_fast"].ClusterMap(labelled(members, outcome.labels, {}))
    return ClusterArray(members)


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
    **options: Unpack[SampleOptions],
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
    **options: Unpack[SampleOptions],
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
    tail: TailName = "upper",
) -> object:
    """Group the exceedances into clusters: a gap T > `run_length` starts a new one.

    No cluster crosses a segment's end.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups`, `tail` and `threads`.
    threshold, quantile, top : number, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        The default is ``quantile=0.95``. A `threshold` with one value per time
        step varies in time, and an `aligned` one may vary by series too.
    run_length : int or duration, optional
        A duration, such as "3D" or "2B", is compared with the time between two exceedances, so the
        timestamps need not be evenly spaced. None chooses the C-th largest gap, with C = ⌊θN⌋ + 1 and
        θ the intervals estimate, as Ferro and Segers (2003) do.
    lower_threshold : number or array_like, optional
        A cluster also ends after `lower_run_length` values in a row at or below this, or at or above it
        with ``tail="lower"``.
    lower_run_length : int
        The number of values in a row at or below `lower_threshold` that end a cluster.

    Returns
    -------
    Clusters
        Each series of a batch has its own number of clusters, so it gets a `Clusters` of its own: in a
        dict for a table or a Dataset, and else in an array of objects. Take one, as in ``result[i].peaks``,
        or take all their events as one table, with ``result.to_pandas()``.

    Examples
    --------
    >>> clusters = ef.decluster([5, 7, 0, 0, 0, 6, 0, 9], threshold=1, run_length=2)
    >>> clusters.peaks, clusters.starts
    (array([7., 9.]), array([0, 5]))
    """
    # Here the last axis is the default, and it stands for whichever the data call time.
    given = {
        "axis": None if axis == -1 else axis,
        "dim": dim,
        "nan_policy": nan_policy,
        "groups": groups,
        "threads": threads,
        "tail": tail,
    }
    options = {name: value for name, value in given.items() if value is not None}
    if nan_policy == DATA_OPTIONS["nan_policy"]:
        del options["nan_policy"]
    x = in_memory(x)
    found = cast("Callable[..., _Events]", _find_events)(
        x,
        threshold=threshold,
        quantile=quantile,
        top=top,
        run_length=run_length,
        lower_threshold=lower_threshold,
        lower_run_length=whole("lower_run_length", lower_run_length),
        **options,
    )._contents
    if isinstance(found, Variables):
        return ClustersByName(
            {
                name: cast(Clusters, _in_container(part.in_memory(), None))
                for name, part in found.parts.items()
            }
        )
    return _in_container(found.in_memory(), x)
