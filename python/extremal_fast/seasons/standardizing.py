"""`standardize`: reads the container, and gives the standardised values back in its form."""

from __future__ import annotations

import sys
import uuid
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast, overload

import numpy as np

from .._adapter.chunks import whole_series
from .._adapter.mirror import is_lower
from .._adapter.pieces import naming
from .._common.arguments import flag
from .._common.notes import Note, merged, spread
from .._common.types import Array, Labelled, Observations, TailName
from .._data.batch import Batch
from .._data.cf import ValidRange
from .._data.containers import (
    as_floats,
    column_names,
    is_data_array,
    is_dataset,
    is_pandas,
    is_table,
    library_of,
)
from .._data.ragged import Ragged, read_ragged, rows_by_group
from .._data.sample import Data, Sample, batch_of, refuse_options, sample_of, source_of
from .._data.source import Source, read_source, series_variables
from .._data.time_notes import time_notes
from .._results.labels import Labels
from .._results.lazy import corner_of, warn_of_chunk
from .._results.warning import announce
from .._runtime.machine import default_threads
from .._time.calendar import Calendar
from .departures import Terms, standardized, standardized_type

if TYPE_CHECKING:
    import dask.array as da
    import pandas as pd

Container = TypeVar("Container", bound="Labelled | Sample")
_NAME = "standardize"


class _Job(NamedTuple):
    period: object
    trend: bool
    threads: int | None
    is_lower: bool

    def terms(self, source: Source) -> Terms:
        time_notes(source)  # This refuses times that are out of order. Gaps in them do no harm here.
        steps = np.arange(source.length) if source.steps is None else source.steps
        return Terms.of(Calendar.of(steps, source.times, self.period), self.trend)

    def apply(self, values: Observations, terms: Terms) -> tuple[Observations, list[Note]]:
        batch = Batch(values, None, None, threads=self.threads)
        if not self.is_lower:
            ranks, notes = standardized(batch, terms)
            return ranks, notes.taken
        ranks, notes = standardized(batch.with_values(-values, sign=-1), terms)
        return np.subtract(1, ranks, out=ranks), notes.taken

    def on_source(self, source: Source) -> Array:
        """The standardised values of one source, with time last."""
        if source.stored is not None:
            return self._by_chunks(source)
        values, notes = self.apply(source.values, self.terms(source))
        announce(_NAME, merged([*source.notes, *notes], values.shape[:-1]), source.labels)
        return values

    def _by_chunks(self, source: Source) -> da.Array:
        notes: list[Note] = []
        data = whole_series(source, notes)
        announce(_NAME, tuple(notes), None)
        task = _ChunkTask(self, self.terms(source), source.valid, source.labels, data.chunks[:-1])
        dtype = standardized_type(as_floats(np.empty(0, data.dtype)).dtype, data.shape[-1])
        return data.map_blocks(task, meta=np.empty((0,) * data.ndim, dtype), name=f"{_NAME}-{task.token}")

    def on_ragged(self, ragged: Ragged) -> list[Observations]:
        series, notes = list[Observations](), list[Note]()
        for row, size in enumerate(ragged.sizes):
            if not size:
                series.append(np.empty(0))
                continue
            with naming(row, ragged.labels):
                source = ragged.source(row)
                values, own = self.apply(source.values, self.terms(source))
            series.append(values)
            notes += spread([*source.notes, *own], np.array([row]), ragged.sizes.shape)
        announce(_NAME, merged(notes, ragged.sizes.shape), ragged.labels)
        return series


class _ChunkTask:
    """Standardises one chunk. Dask would take a tuple apart, and a process pool cannot take a closure."""

    def __init__(
        self,
        job: _Job,
        terms: Terms,
        valid: ValidRange | None,
        labels: Labels,
        sizes: tuple[tuple[int, ...], ...],
    ) -> None:
        self.job, self.terms, self.valid, self.labels, self.sizes = job, terms, valid, labels, sizes
        self.token = uuid.uuid4().hex

    def __call__(self, chunk: Array, block_id: tuple[int, ...] = ()) -> Array:
        values, invalid = as_floats(chunk), tuple[Note, ...]()
        if self.valid is not None:
            values, invalid = self.valid.masked_with_notes(values)
        with default_threads(1):
            values, notes = self.job.apply(values, self.terms)
        corner = corner_of(self.sizes, block_id)
        warn_of_chunk(_NAME, [*invalid, *notes], self.token, self.labels, corner, "counted in one chunk")
        return values


def _like(x: object, values: Array) -> object:
    """The values in the container of x, whose axes they have. They have no units, so its attributes go."""
    library = library_of(x)
    if is_data_array(x):
        return type(x)(values, x.coords, x.dims, x.name, {"units": "1"})
    if is_pandas(x):
        return type(x)(values, x.index, name=x.name) if x.ndim == 1 else type(x)(values, x.index, x.columns)
    if library == "polars":
        polars = sys.modules[library]
        if is_table(x):
            return polars.DataFrame(values, column_names(x), orient="row").fill_nan(None)
        return polars.Series(getattr(x, "name", ""), values, nan_to_null=True)
    if library == "pyarrow":
        arrow = sys.modules[library]
        columns = [arrow.array(column, from_pandas=True) for column in np.atleast_2d(values.T)]
        return arrow.table(columns, column_names(x)) if is_table(x) else columns[0]
    return np.ma.masked_invalid(values) if isinstance(x, np.ma.MaskedArray) else values


def _like_ragged(x: object, series: list[Observations]) -> object:
    if hasattr(type(x), "ngroup"):
        return _in_rows_of(cast("pd.api.typing.SeriesGroupBy", x), series)
    if isinstance(x, list | tuple):
        return [_like(given, values) for given, values in zip(x, series, strict=True)]
    if is_pandas(x):
        return type(x)(series, x.index, name=x.name)
    if library_of(x) == "polars":
        return type(x)(series)  # type: ignore[call-arg]
    return sys.modules["pyarrow"].array(series) if library_of(x) == "pyarrow" else np.fromiter(series, object)


def _in_rows_of(groups: pd.api.typing.SeriesGroupBy, series: list[Observations]) -> pd.Series:
    """The series in the rows of the groupby's table, as `transform` gives them.

    A row without a group is NaN.
    """
    import pandas as pd

    values, joined = np.full(len(groups.obj), np.nan), np.concatenate(series)
    values[rows_by_group(groups, len(joined))] = joined
    return pd.Series(values, groups.obj.index, name=groups.obj.name if groups.obj.ndim == 1 else None)


def _of_array(x: object, axis: int | None, dim: Hashable | None, job: _Job) -> object:
    source = read_source(x, axis, dim)
    return _like(x, np.moveaxis(job.on_source(source), -1, source.time_position))


@overload
def standardize(  # type: ignore[overload-overlap]
    x: Container,
    *,
    period: float | None = None,
    trend: bool = True,
    axis: int | None = None,
    dim: str | None = None,
    threads: int | None = None,
    tail: TailName = "upper",
) -> Container: ...
@overload
def standardize(
    x: Data,
    *,
    period: float | None = None,
    trend: bool = True,
    axis: int | None = None,
    dim: str | None = None,
    threads: int | None = None,
    tail: TailName = "upper",
) -> Observations: ...
def standardize(
    x: object,
    *,
    period: float | None = None,
    trend: bool = True,
    axis: int | None = None,
    dim: str | None = None,
    threads: int | None = None,
    tail: TailName = "upper",
) -> object:
    """Take the season and the trend out of a series, which leaves values between 0 and 1.

    A value of 0.98 is higher than 98% of the values at its time of year. The extremal index of the
    result is that of the departures from the season, such as spells that are warm for the date.

    The mean and the spread are each fitted with a linear trend and three yearly harmonics, or six where
    three leave a season. Data with several values a day also get the day's cycle. Each scaled departure
    then becomes its rank among those within 30 days of the same date in any year, or among all of them
    with under 12 years. A dry season, when under 30% of the days rise above the series' floor, becomes
    NaN. Values that pile up at a floor or a cap stay tied.

    Parameters
    ----------
    x : array_like
        Finite data that cover at least a year. Values and dates may be missing.
    period : float, optional
        The number of time steps in a year, such as 365.25. Only data without dates need it.
    trend : bool
        Whether to take out a trend as well as the season.
    axis, dim, threads
        As in `Sample`.
    tail : {"upper", "lower"}
        The side on which the extremes lie. With "lower" they stay low, and the season that becomes NaN is
        one that is spent at the series' cap.

    Returns
    -------
    array_like
        The same kind of container as `x`, with its labels. A lazy DataArray stays lazy. A pandas
        groupby gives a Series with the rows of its table.

    Examples
    --------
    >>> core = np.log(ef.processes.ARMAX(0.5).simulate(14_610, seed=1))  # θ = 0.5
    >>> x = core + 5 * np.cos(2 * np.pi * np.arange(14_610) / 365.25)
    >>> print(ef.extremal_index(ef.standardize(x, period=365.25), horizon=365).theta.round(1))
    0.5
    """
    job = _Job(period, flag("trend", trend), threads, is_lower(tail))
    if isinstance(x, Sample):
        refuse_options([name for name, value in {"axis": axis, "dim": dim}.items() if value is not None])
        return sample_of(batch_of(x).with_values(job.on_source(source_of(x))))
    if is_dataset(x):
        time, names = series_variables(x, axis, dim)
        return x.assign({name: _of_array(x[name], None, time, job) for name in names})
    if (ragged := read_ragged(x, axis)) is not None:
        return _like_ragged(x, job.on_ragged(ragged))
    return _of_array(x, axis, dim, job)
