"""The public face of a checked batch."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._common.notes import warn
from .._common.types import Ints, NanPolicy, Observations, read_only
from .batch import Batch, Kept
from .containers import as_floats
from .source import Source, read_source
from .time_notes import time_notes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Data: TypeAlias = "ArrayLike | Sequence[float | None] | Sample"
"""The data that an estimator takes: one series, a batch of them, or a `Sample`."""


class Sample:
    """Data read once for several estimators, which then share its sorting.

    Pass it in place of `x`; results then come as plain arrays. It refers to `x` without copying it, so
    `x` must not change while the sample is in use. It is also what your own estimator is given: see
    `extend.estimator`.

    Parameters
    ----------
    x : array_like
        One series, or many along the other axes.
    axis : int, optional
        The time axis; by default the last. In a table, time runs down the rows.
    dim : str, optional
        A DataArray's time dimension; by default the one called "time", or labelled by times.
    nan_policy : {"omit", "split", "raise"}
        At a missing value: close the series up, end a segment, or raise an error.
    groups : array_like or str, optional
        One label per time step, or a DataArray's coordinate. A change of label ends a segment.
    threads : int, optional
        By default, the cores that the process may use. Results do not depend on it.

    Examples
    --------
    >>> sample = ef.Sample([3.0, 1.0, None, 4.0, 1.0], nan_policy="split")
    >>> int(sample.n), sample.segment_labels
    (4, array([ 0,  0, -1,  1,  1]))
    """

    __slots__ = ("_batch", "_source")

    def __init__(
        self,
        x: Data,
        *,
        axis: int | None = None,
        dim: str | None = None,
        nan_policy: NanPolicy = "omit",
        groups: ArrayLike | None = None,
        threads: int | None = None,
    ) -> None:
        source = read_source(x, axis, dim, groups)
        if notes := [*source.notes, *time_notes(source)]:
            warn("; ".join(note.message for note in notes))
        self._source = source._replace(values=as_floats(source.values), labels=None, stored=None, notes=())
        self._batch = Batch(
            self._source.values, source.times, source.joined, nan_policy, threads, Kept(), steps=source.steps
        )

    @property
    def values(self) -> Observations:
        """The data, read-only, with time last and NaN where a value is missing."""
        return read_only(self._batch.values)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of `values` without time: () for one series."""
        return self._batch.shape

    @property
    def length(self) -> int:
        """The number of time steps."""
        return self._batch.length

    @property
    def n(self) -> Ints:
        """The number of observed values in each series."""
        return read_only(self._batch.n.reshape(self.batch_shape))

    @property
    def threads(self) -> int:
        """How many threads the kernels may use."""
        return self._batch.threads

    @property
    def segment_labels(self) -> Ints:
        """The number of each value's segment within its series, from 0. It is −1 for a missing value."""
        segments, labels = self._batch.segments, np.full(self._batch.values.shape, -1)
        numbers = np.arange(len(segments.ends)) - segments.offsets[:-1].repeat(np.diff(segments.offsets))
        labels[~np.isnan(self._batch.values)] = numbers.repeat(segments.sizes)
        return labels

    def __repr__(self) -> str:
        return f"Sample(batch_shape={self.batch_shape}, length={self.length})"


def batch_of(sample: Sample) -> Batch:
    return sample._batch


def source_of(sample: Sample) -> Source:
    return sample._source


def sample_of(batch: Batch) -> Sample:
    sample = object.__new__(Sample)
    sample._batch, sample._source = (
        batch,
        Source(batch.values, len(batch.shape), times=batch.times, joined=batch.joined, steps=batch._steps),
    )
    return sample


def refuse_options(names: Collection[str]) -> None:
    if names:
        raise TypeError(f"x is a Sample, so give {', '.join(sorted(names))} to Sample() instead")
