"""Levels of a rolling statistic: the rolled series, and one table for several windows."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._common.arguments import choice
from .._common.notes import Notes, merged
from .._common.types import Array, Bools, Floats, Ints
from .._data.batch import Batch
from .._data.grids import whole_grid
from .._results.result import Result
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, Stacked
from .._time.axis import TimeAxis
from .._time.checks import joined_within_breaks
from .._time.durations import convert_durations, length_in_steps

Answer = TypeVar("Answer", bound=Result)

_KEPT_SHARE = 0.75


class Window(NamedTuple):
    length: int = 1
    statistic: str = "mean"
    is_first: bool = True  # In a table, the first window takes the notes that concern the series itself.

    def rolled(self, x: Batch) -> Batch:
        """Each window's statistic, at the time of its last step."""
        if self.length == 1:
            return x
        values = np.empty_like(x.values, order="K" if 0 not in x.values.strides else "C")
        whole = values[..., self.length - 1 :]
        if whole.size and self.statistic == "sustained":
            _core.sliding_max(-x.values, self.length, whole, x.threads)
            np.negative(whole, out=whole)
        elif whole.size:
            _core.sliding_sum(x.values, self.length, whole, x.threads)
            if self.statistic == "mean":
                whole /= self.length
        for start in x.stretch_starts():
            values[..., start : start + self.length - 1] = np.nan
        rolled = x.with_values(values)
        rolled.nan_policy = "omit" if x.nan_policy == "raise" else x.nan_policy
        return rolled

    def rounding(self, x: Batch) -> float:
        """The share by which rounding may part two windows that have the same statistic."""
        is_exact = self.length == 1 or self.statistic == "sustained"
        return 0.0 if is_exact else 4e-7 if x.values.dtype == np.float32 else 1e-12

    def doubt(self, notes: Notes, x: Batch, rolled: Batch) -> None:
        if self.length == 1:
            return
        notes.undefined("no_window", rolled.n == 0, "no window is free of missing values and breaks")
        notes.undefined(
            "overflow", np.isinf(rolled.census.highest), "the windows' sums overflow a float; rescale x"
        )
        notes.doubt(
            "lost_windows",
            rolled.n < _KEPT_SHARE * x.n,
            "over a quarter of the windows hold a missing value or a break, and were left out, which makes "
            "the levels too mild; fill short gaps, or shorten the window",
        )


def windows_in_steps(window: object, times: TimeAxis | None, joined: Bools | None) -> object:
    """The argument with its durations in steps. Those need only be even between the long breaks."""

    def in_steps(duration: object) -> int:
        return length_in_steps("window", duration, times, times and joined_within_breaks(times, joined))

    return convert_durations(window, in_steps)


@storable("in order")
class InOrder(NamedTuple):
    """The answers of several windows, which run by series and window first, sorted along the windows.

    Where the true answers are in order, sorting cannot raise the estimates' error.
    """

    each: Stacked
    ascending: Ints  # These are the windows' places, from the shortest up.
    direction: Floats  # It is 1 for a series whose answers rise with the window, −1 or else 0.

    def sort(self, answers: Array, rows: int) -> Floats:
        """The answers in order. An undefined one keeps its place."""
        table = answers.reshape(rows, len(self.ascending), -1)[:, self.ascending]
        rising = np.where(self.direction < 0, -table, table)
        ranks = np.maximum(np.cumsum(~np.isnan(table), axis=1) - 1, 0)
        in_order = self.direction * np.take_along_axis(np.sort(rising, axis=1), ranks, axis=1)
        table = np.where(np.isnan(table) | (self.direction == 0), table, in_order)
        return table[:, np.argsort(self.ascending)].reshape(answers.shape)

    def std_error(self, notes: Notes) -> Floats:
        return self.each.std_error(notes)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return Bounds(*(self.sort(end, len(end)) for end in self.each.interval(request, notes)))


def _direction(x: Batch, statistic: str, answer: Result) -> Floats:
    """Whether a longer window raises each series' answers, lowers them, or may do either."""
    if "of" in answer._given:
        return np.zeros(x.n.shape)
    # A longer window's mean or least value is less extreme, and its sum goes the way of the values' sign.
    outward = -np.ones(x.n.shape)
    if statistic == "sum":
        outward = (x.census.lowest >= 0) * 1.0 - (x.census.highest <= 0)
    return x.sign * outward if answer._shown[0] == "level" else -outward


def over_windows(x: Batch, window: object, statistic: object, answer: Callable[[Window], Answer]) -> Answer:
    """The answer for the series itself, for one window, or for a sequence as its first tuning axis."""
    if window is None:
        return answer(Window())
    grid = whole_grid("window", window, 1, x.longest)
    name = choice("statistic", "mean" if statistic is None else statistic, ("mean", "sum", "sustained"))
    parts = [answer(Window(length, name, i == 0)) for i, length in enumerate(grid.entries.tolist())]
    first, outcomes = parts[0], [part._outcome for part in parts]
    given = first._given | {"window": grid.entries if grid.is_axis else grid.values.item(), "statistic": name}
    if not grid.is_axis:
        return first._of(first.method, given, first._chosen, outcomes[0])
    errors = Stacked([outcome.uncertainty for outcome in outcomes if outcome.uncertainty is not None])
    in_order = InOrder(errors, np.argsort(grid.entries, kind="stable"), _direction(x, name, first))
    arrays = dict(outcomes[0].arrays)
    for key in arrays.keys() - {"n", "n_missing"}:
        arrays[key] = np.stack([outcome.arrays[key] for outcome in outcomes], len(x.shape))
        if key in (first._shown[0], "predictive", "independent"):
            arrays[key] = in_order.sort(arrays[key], x.rows)
    table = outcomes[0]._replace(
        arrays=arrays,
        axes={"window": grid.entries, **outcomes[0].axes},
        uncertainty=in_order,
        notes=merged((note for outcome in outcomes for note in outcome.notes), x.shape),
    )
    return first._of(first.method, given, first._chosen, table)
