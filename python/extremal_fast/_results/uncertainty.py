"""Standard errors and intervals, computed on request from what a result keeps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar, cast

import numpy as np

from .._common.notes import Notes, spread
from .._common.types import Array, Floats, Ints
from .storage import storable

T = TypeVar("T")

MOST_RESAMPLES = 10**6


class Request(NamedTuple):
    level: float = 0.95
    resamples: int | None = None  # This or a seed asks for a bootstrap.
    seed: int | None = None
    method: str | None = None  # This chooses the interval, where a result has several.

    @property
    def z(self) -> float:
        """The number z for which ±z holds `level` of the standard normal law."""
        from statistics import NormalDist

        return -NormalDist().inv_cdf((1 - self.level) / 2)


class Bounds(NamedTuple):
    low: Floats
    high: Floats


class Uncertainty(Protocol):
    """What a result keeps to compute its errors and intervals.

    It is a `storable` named tuple, which later changes to the data cannot reach.
    """

    def std_error(self, notes: Notes) -> Floats: ...

    def interval(self, request: Request, notes: Notes) -> Bounds: ...


def of_row(state: T, row: int, rows: int) -> T:
    """An uncertainty, or a part of it, for one series of its batch.

    Its arrays with three or more axes run by series first, or have size 1 there if all series share them.
    """
    if hasattr(state, "of_row"):
        return cast(T, state.of_row(row, rows))
    if isinstance(state, tuple) and hasattr(state, "_make"):
        return cast(T, state._make(of_row(field, row, rows) for field in state))
    is_by_series = isinstance(state, np.ndarray) and state.ndim >= 3 and len(state) > 1
    return cast(T, cast(Array, state)[row : row + 1]) if is_by_series else state


def clipped(raw: Floats) -> Floats:
    return np.minimum(np.maximum(raw, 0.0), 1.0)


def normal_interval(raw: Floats, std_error: Floats, request: Request) -> Bounds:
    theta, half_width = clipped(raw), request.z * std_error
    return Bounds(clipped(theta - half_width), clipped(theta + half_width))


@storable("known error")
class KnownError(NamedTuple):
    """The uncertainty of an asymptotically normal estimate of θ, whose standard error is at hand."""

    raw: Floats
    error: Floats

    def std_error(self, notes: Notes) -> Floats:
        return self.error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return normal_interval(self.raw, self.error, request)

    def of_row(self, row: int, rows: int) -> KnownError:
        return KnownError(self.raw.reshape(rows, -1)[row], self.error.reshape(rows, -1)[row])


@storable("own interval")
class OwnInterval(NamedTuple):
    """The interval that a user's estimator has brought, which serves at any level."""

    error: Floats
    low: Floats
    high: Floats

    def std_error(self, notes: Notes) -> Floats:
        return self.error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return Bounds(self.low, self.high)

    def of_row(self, row: int, rows: int) -> OwnInterval:
        return OwnInterval(*(each.reshape(rows, -1)[row] for each in self))


def interleaved(parts: list[Array], rows: list[Ints]) -> Array:
    """One array, with each part's first axis spread over its rows."""
    return np.concatenate(parts)[np.argsort(np.concatenate(rows))]


@storable("joined")
class Joined(NamedTuple):
    """The uncertainties of a batch whose series were estimated in several parts."""

    parts: list[Uncertainty]
    rows: list[Ints]  # Each part holds these rows of the batch.

    def _gather(self, compute: Callable[[Uncertainty, Notes], Array], notes: Notes) -> Array:
        arrays = []
        for part, rows in zip(self.parts, self.rows, strict=True):
            arrays.append(compute(part, own := Notes(rows.shape)).reshape(len(rows), -1))
            notes.taken += spread(own.taken, rows, notes.shape)
        return interleaved(arrays, self.rows)

    def std_error(self, notes: Notes) -> Floats:
        return self._gather(lambda part, own: part.std_error(own), notes)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        both = self._gather(lambda part, own: np.stack(part.interval(request, own), axis=-1), notes)
        return Bounds(both[:, 0::2], both[:, 1::2])

    def of_row(self, row: int, rows: int) -> Uncertainty:
        part, own = next(pair for pair in zip(self.parts, self.rows, strict=True) if row in pair[1])
        return of_row(part, int(np.argmax(own == row)), len(own))


@storable("stacked")
class Stacked(NamedTuple):
    """The uncertainties of the same series under each label of `by`."""

    parts: list[Uncertainty]

    def std_error(self, notes: Notes) -> Floats:
        return _side_by_side([part.std_error(notes.branch()) for part in self.parts], notes.shape)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        ends = zip(*(part.interval(request, notes.branch()) for part in self.parts), strict=True)
        return Bounds(*(_side_by_side(end, notes.shape) for end in ends))

    def of_row(self, row: int, rows: int) -> Stacked:
        return Stacked([of_row(part, row, rows) for part in self.parts])


def _side_by_side(arrays: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    rows = math.prod(shape)
    return np.stack([each.reshape(rows, each.size // max(rows, 1)) for each in arrays], axis=1)
