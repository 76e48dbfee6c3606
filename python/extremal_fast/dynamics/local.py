"""The local dimension and the persistence of each state of a field."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, TypedDict, Unpack, cast

import numpy as np

from .. import _core
from .._data.arguments import OPEN_UNIT, real, whole
from .._data.containers import is_pandas, library_of
from .._data.executors import Executor
from .._data.machine import require_memory, resolve_threads
from .._data.sample import check_times
from .._data.source import Columns, Map, Source, is_data_array
from .._data.types import Array, Bools, BySeries, CountsBySeries, Floats, Ints
from .._data.warning import one_warning
from .._results.contents import Cells, Labels
from .._results.report import Report
from .._results.result import Field, Result
from .._results.shaping import By
from ..estimators.likelihood import Likelihood
from . import blocks, fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class LocalIndices(Result):
    """The result of `local_indices` and `joint_local_indices`: a value for each state, labelled by time.

    `n` and `n_missing` count the reference states that are complete, and those that are not.
    """

    theta = Field[BySeries]()
    """The extremal index of the returns to each state's neighbourhood."""
    persistence = Field[BySeries]()
    """1/θ: the mean number of time steps that the field stays near the state."""
    dimension = Field[BySeries]()
    """The local dimension."""
    co_recurrence = Field[BySeries]()
    """Of `joint_local_indices`: the share of the first field's neighbours that are the second's too."""
    n_exceedances = Field[CountsBySeries]()
    """The number of neighbours."""
    n_repeats = Field[CountsBySeries]()
    """The other reference states at distance 0. They are no neighbours."""
    analogues = Field[Array]()
    """If asked for: the times of each state's nearest others, nearest first. Where there is none, a
    position is −1 and a label is missing."""
    quantile = Field[float](By.TUNING)
    """The one that set the neighbourhoods."""
    exclude = Field[int](By.TUNING)
    """If any were left out: the number of states on each side of a state that are not its neighbours."""

    _shown = ("theta", "dimension", "co_recurrence")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot θ against the dimension, a point for each state."""
        from ..plot.diagnostics import local_scatter

        return local_scatter(self, ax)


class FieldOptions(TypedDict, total=False):
    groups: ArrayLike | None
    exclude: int
    analogues: int | None
    dim: str | None
    threads: int | None
    executor: Executor | None
    progress: bool | None


def _labels(x: object, source: Source) -> Labels:
    if is_data_array(x):
        time = x.dims[source.time_position]
        return Map((time,), {name: c.variable for name, c in x.coords.items() if set(c.dims) <= {time}})
    return Columns(x.index) if is_pandas(x) else None


def _all_complete(field_list: list[fields.Field], of_reference: bool) -> Bools:
    each = (field.complete(field.reference if of_reference else field.states) for field in field_list)
    return functools.reduce(np.logical_and, each)


def _times_of(positions: Ints, reference: Source) -> Array:
    if reference.time_labels is None:
        return positions
    import pandas as pd

    labels = pd.Series(reference.time_labels).reindex(positions.ravel())
    return labels.to_numpy().reshape(positions.shape)


def _indices(sums: _core.LocalSums, p: float, report: Report) -> dict[str, Floats]:
    report.undefined(
        sums.exceedances == 0, "too few reference states differ for this quantile to leave a neighbour"
    )
    report.undefined(sums.gaps == 0, "fewer than two neighbours lie in any segment, so θ has no gap")
    gaps = Likelihood(
        short=sums.gaps - sums.long_gaps, long=sums.long_gaps, total=(1 - p) * sums.gap_excess, d=0.0
    )
    # With every gap long, the published formula still takes the quadratic's smaller root.
    theta = report.blank(np.where(gaps.short == 0, np.minimum(2 * gaps.long / gaps.total, 1), gaps.maximum()))
    return {"theta": theta, "persistence": 1 / theta, "dimension": sums.exceedances / sums.excess}


def _local(
    method: str,
    given: list[object],
    references: list[object],
    weights: Sequence[object],
    quantile: object,
    options: FieldOptions,
) -> LocalIndices:
    if unknown := options.keys() - FieldOptions.__annotations__.keys():
        raise TypeError(f"{method}() has no argument {min(unknown)!r}")
    p, dim, own = real("quantile", quantile, OPEN_UNIT), options.get("dim"), references[0] is None
    groups = options.get("groups")
    sources = [
        fields.read_field(name, x, dim, groups if own and name == "x" else None)
        for name, x in zip("xy", given, strict=False)
    ]
    others = (
        sources
        if own
        else [fields.read_field("reference", x, dim, None if i else groups) for i, x in enumerate(references)]
    )
    for first, last in ((sources[0], sources[-1]), (others[0], others[-1])):
        ours, theirs = (None if each.times is None else each.time_labels for each in (first, last))
        differ = ours is not None and theirs is not None and not ours.equals(theirs)
        if differ or first.values.shape[-1] != last.values.shape[-1]:
            raise ValueError("the two fields must have the same times")
    check_times(others[0])
    field_list = [
        fields.Field.of(x, None if own else r, w) for x, r, w in zip(sources, others, weights, strict=True)
    ]
    complete = _all_complete(field_list, of_reference=False)
    known = np.flatnonzero(complete if own else _all_complete(field_list, of_reference=True))
    if len(known) < 2 or not complete.any():
        raise ValueError(
            "too few states have a value in every cell; fill the gaps, or give those cells a weight of 0"
        )

    exclude = whole("exclude", options.get("exclude", 0), 0, max((len(known) - 2) // 2, 0))
    if exclude and not own:
        raise ValueError(
            "exclude applies only where x is its own reference; leave those times out of reference"
        )
    count = (
        0
        if options.get("analogues") is None
        else whole("analogues", options["analogues"], 1, len(known) - own)
    )
    require_memory(32 * count * len(complete), "the analogues", "ask for fewer")
    joined = others[0].joined
    segment_of = np.arange(0) if joined is None else np.cumsum(np.append(False, ~joined))[known]
    rows = np.flatnonzero(complete)
    task = blocks.Task(
        [fields.Reference.of(field, known) for field in field_list], rows, p, segment_of, count, own, exclude
    )
    executor = options.get("executor")
    if executor is None and any(
        library_of(getattr(x, "data", x) if is_data_array(x) else x) == "dask" for x in given
    ):
        executor = blocks.dask_client()
    computed = blocks.compute(
        task, resolve_threads(options.get("threads")), executor, options.get("progress")
    )

    def by_state(values: Array, absent: float) -> Array:
        spread = np.full((len(complete), *values.shape[1:]), absent, values.dtype)
        spread[rows] = values
        return spread

    nearest = by_state(np.append(known, -1)[computed.pop("analogues")], -1)
    sums = cast(
        "_core.LocalSums", SimpleNamespace(**{name: by_state(v, math.nan) for name, v in computed.items()})
    )
    report, repeats = Report(method, len(complete), "states"), np.nan_to_num(sums.repeats - own)
    report.undefined(~complete, "a cell is missing that other states have")
    with np.errstate(all="ignore"):
        arrays: dict[str, Array] = dict(_indices(sums, p, report))
        if len(given) > 1:
            arrays["co_recurrence"] = sums.near_both / sums.near_first
    report.doubt(repeats > 0, "the state is repeated exactly; its repeats do not count as neighbours")
    if own and 2 * np.nansum(sums.near_in_time) > np.nansum(sums.exceedances):
        report.remark(
            "most neighbours are merely neighbours in time, which lowers the dimension; give "
            f"{'a larger exclude' if exclude else 'exclude'}, "
            "the number of steps to leave out on each side of a state"
        )
    if len(known) < others[0].values.shape[-1] and not own:
        report.remark(
            f"{others[0].values.shape[-1] - len(known)} reference states with a missing cell were left out"
        )
    report.emit()
    arrays["n_exceedances"], arrays["n_repeats"] = (
        np.nan_to_num(sums.exceedances).astype(np.int64),
        repeats.astype(np.int64),
    )
    if count:
        arrays["analogues"] = _times_of(nearest, others[0])
    settings: dict[str, object] = {
        "quantile": p,
        **({"exclude": exclude} if exclude else {}),
        "n": len(known),
        "n_missing": others[0].values.shape[-1] - len(known),
    }
    axes = {"analogue": np.arange(1, count + 1)} if count else {}
    return LocalIndices._of(
        method, settings, (), Cells(arrays, axes, _labels(given[0], sources[0]), None, {})
    )


def local_indices(
    x: ArrayLike,
    quantile: float = 0.98,
    reference: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    **options: Unpack[FieldOptions],
) -> LocalIndices:
    """The local dimension and the persistence of each state of a field.

    For each state, g is −log of its Euclidean distance to each reference state, and u is g's quantile. A
    state at distance 0 counts as g's lowest value. The dimension is 1/mean(g − u) over the exceedances,
    and θ is their K-gaps estimate at K = 1, uncensored, with q = 1 − quantile.

    Cells that are always NaN are dropped. A state with any other NaN gets NaN, and is left out of the
    reference, whose times close up.

    Parameters
    ----------
    x : array_like
        Time is the **first** axis, or a DataArray's time dimension; all other axes make up the state.
    quantile : float
    reference : array_like, optional
        The states to compare with, in time order. The default is `x`.
    weights : array_like, optional
        Each cell's weight in the squared distance, such as cos(latitude). It meets a state by label, or
        by broadcasting.
    **options
        `groups`: a label for each reference time; no gap crosses a change of label. `exclude`: leave
        out this many states before and after each state (a Theiler window). `analogues`: also
        give the times of each state's k nearest others. `executor`: a Dask client or any
        ``concurrent.futures.Executor``, to share the blocks of states; a Dask array uses the current
        client. `progress`: by default a bar shows on terminals and in notebooks. `dim` and `threads`.

    Returns
    -------
    LocalIndices

    References
    ----------
    Faranda, Messori and Yiou (2017).

    Examples
    --------
    >>> square = np.random.default_rng(1).random((2000, 2))
    >>> print(ef.local_indices(square).dimension.mean().round())
    2.0
    """
    with one_warning():
        return _local("local_indices", [x], [reference], [weights], quantile, options)


def _pair(name: str, value: object) -> list[object]:
    if value is not None and not (isinstance(value, tuple | list) and len(value) == 2):
        raise TypeError(f"{name} must be a pair: one for x, and one for y")
    return [None, None] if value is None else list(value)


def joint_local_indices(
    x: ArrayLike,
    y: ArrayLike,
    quantile: float = 0.98,
    reference: tuple[ArrayLike, ArrayLike] | None = None,
    *,
    weights: ArrayLike | tuple[ArrayLike | None, ArrayLike | None] | None = None,
    **options: Unpack[FieldOptions],
) -> LocalIndices:
    """The local indices of two fields together, and how often they recur together.

    Each state's distances in each field are divided by their Euclidean norm, and the indices are those of
    the hypotenuse of the two. The arguments are those of `local_indices`. `reference` is a pair, and so is
    `weights` if it is a tuple; otherwise both fields get the same weights.

    References
    ----------
    Faranda, Messori and Yiou (2020).

    Examples
    --------
    >>> square = np.random.default_rng(1).random((2000, 2))
    >>> print(ef.joint_local_indices(square, 3 * square).co_recurrence.mean().round(2))
    1.0
    """
    each = _pair("weights", weights) if isinstance(weights, tuple) else [weights, weights]
    with one_warning():
        return _local("joint_local_indices", [x, y], _pair("reference", reference), each, quantile, options)
