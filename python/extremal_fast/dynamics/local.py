"""The local dimension and the persistence of each state of a field."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, TypedDict, Unpack, cast

import numpy as np

from .. import _core
from .._common.arguments import OPEN_UNIT, real, whole
from .._common.notes import Note, Notes, merged
from .._common.types import Array, Bools, BySeries, CountsBySeries, Floats, Ints
from .._data.containers import is_data_array, is_pandas, library_of
from .._data.source import Columns, Map, Source
from .._data.time_notes import time_notes
from .._results.labels import Labels
from .._results.outcome import Outcome
from .._results.result import Attribute, By, Result
from .._results.warning import announce
from .._runtime.executors import Executor
from .._runtime.machine import require_memory, resolve_threads
from . import blocks, fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class LocalIndices(Result):
    """The result of `local_indices` and `joint_local_indices`: a value for each state, labelled by time.

    `n` and `n_missing` count the reference states that are complete, and those that are not.
    """

    theta = Attribute[BySeries]()
    """The extremal index of the returns to each state's neighbourhood."""
    persistence = Attribute[BySeries]()
    """The mean number of time steps that the field stays near the state, which is 1/θ."""
    dimension = Attribute[BySeries]()
    """The local dimension."""
    co_recurrence = Attribute[BySeries]()
    """The share of the first field's neighbours that are the second's too, from `joint_local_indices`."""
    n_exceedances = Attribute[CountsBySeries]()
    """The number of each state's neighbours."""
    n_repeats = Attribute[CountsBySeries]()
    """The number of other reference states at distance 0 from each state. They do not count as neighbours."""
    analogues = Attribute[Array]()
    """The times of each state's nearest other states, nearest first, if they were asked for.

    Where there is none, a position is −1 and a label is missing.
    """
    quantile = Attribute[float](By.TUNING)
    """The quantile that set the neighbourhoods. At 0.98, a state's neighbours are its nearest 2%."""
    exclude = Attribute[int](By.TUNING)
    """The number of states on each side of a state that were left out of its neighbours, if any were."""

    _shown = ("theta", "dimension", "co_recurrence")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot θ against the dimension, a point for each state."""
        from ..plot.diagnostics import local_scatter

        return local_scatter(ax, np.asarray(self.dimension), np.asarray(self.theta))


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


def _indices(sums: _core.LocalSums, p: float, notes: Notes) -> dict[str, Floats]:
    notes.undefined(
        "no_neighbour",
        sums.exceedances == 0,
        "too few reference states differ for this quantile to leave a neighbour",
    )
    notes.undefined("no_gap", sums.gaps == 0, "fewer than two neighbours lie in any segment, so θ has no gap")
    short, total = sums.gaps - sums.long_gaps, (1 - p) * sums.gap_excess
    # With every gap long, the published formula still takes the quadratic's smaller root.
    all_long = np.minimum(2 * sums.long_gaps / total, 1)
    theta = notes.blank(np.where(short == 0, all_long, _core.kgaps_estimate(short, sums.long_gaps, total)))
    return {"theta": theta, "persistence": 1 / theta, "dimension": sums.exceedances / sums.excess}


def _read(given: list[object], name: str | None, dim: str | None, groups: object) -> list[Source]:
    """Read one field, or two with the same times. The first source holds the groups."""
    sources = [fields.read_field(name or "xy"[i], x, dim, None if i else groups) for i, x in enumerate(given)]
    ours, theirs = (None if each.times is None else each.time_labels for each in (sources[0], sources[-1]))
    differ = ours is not None and theirs is not None and not ours.equals(theirs)
    if differ or sources[0].values.shape[-1] != sources[-1].values.shape[-1]:
        raise ValueError("the two fields must have the same times")
    return sources


def _plan(
    field_list: list[fields.Field], p: float, joined: Bools | None, is_own: bool, options: FieldOptions
) -> blocks.Task:
    complete = _all_complete(field_list, of_reference=False)
    known = np.flatnonzero(complete if is_own else _all_complete(field_list, of_reference=True))
    if len(known) < 2 or not complete.any():
        raise ValueError(
            "too few states have a value in every cell; fill the gaps, or give those cells a weight of 0"
        )
    exclude = whole("exclude", options.get("exclude", 0), 0, max((len(known) - 2) // 2, 0))
    if exclude and not is_own:
        raise ValueError(
            "exclude applies only where x is its own reference; leave those times out of reference"
        )
    analogues = options.get("analogues")
    count = 0 if analogues is None else whole("analogues", analogues, 1, len(known) - is_own)
    require_memory(32 * count * len(complete), "the analogues", "ask for fewer")
    segment_of = np.arange(0) if joined is None else np.cumsum(np.append(False, ~joined))[known]
    references = [fields.Reference.of(field, known) for field in field_list]
    return blocks.Task(references, np.flatnonzero(complete), p, segment_of, count, is_own, exclude)


def _by_state(task: blocks.Task, computed: blocks.Sums) -> tuple[dict[str, Array], Notes]:
    """The result's arrays, in which the analogues are positions, and the notes on them."""
    field, known, is_own = task.references[0].field, task.references[0].rows, task.is_own_reference

    def spread(values: Array, absent: float) -> Array:
        every = np.full((len(field.states), *values.shape[1:]), absent, values.dtype)
        every[task.state_rows] = values
        return every

    nearest = spread(np.append(known, -1)[computed.pop("analogues")], -1)
    sums = cast(
        "_core.LocalSums", SimpleNamespace(**{name: spread(v, math.nan) for name, v in computed.items()})
    )
    notes, repeats = Notes((len(field.states),)), np.nan_to_num(sums.repeats - is_own)
    notes.undefined("missing_cell", np.isnan(sums.exceedances), "a cell is missing that other states have")
    with np.errstate(all="ignore"):
        arrays: dict[str, Array] = dict(_indices(sums, task.quantile, notes))
        if len(task.references) > 1:
            arrays["co_recurrence"] = sums.near_both / sums.near_first
    notes.doubt(
        "repeated", repeats > 0, "the state is repeated exactly; its repeats do not count as neighbours"
    )
    if is_own and 2 * np.nansum(sums.near_in_time) > np.nansum(sums.exceedances):
        notes.doubt(
            "near_in_time",
            2 * sums.near_in_time > sums.exceedances,
            "most neighbours are merely neighbours in time, which lowers the dimension; give "
            f"{'a larger ' * (task.exclude > 0)}exclude, the steps to leave out on each side of a state",
        )
    if (lost := len(field.reference) - len(known)) and not is_own:
        notes.taken.append(
            Note("missing_reference", f"{lost} reference states with a missing cell were left out")
        )
    arrays |= {
        "n_exceedances": np.nan_to_num(sums.exceedances).astype(np.int64),
        "n_repeats": repeats.astype(np.int64),
    }
    return arrays | ({"analogues": nearest} if task.analogues else {}), notes


def _local(
    name: str,
    given: list[object],
    references: list[object],
    weights: Sequence[object],
    quantile: object,
    options: FieldOptions,
) -> LocalIndices:
    if unknown := options.keys() - FieldOptions.__annotations__.keys():
        raise TypeError(f"{name}() has no argument {min(unknown)!r}")
    p, dim, groups, is_own = (
        real("quantile", quantile, OPEN_UNIT),
        options.get("dim"),
        options.get("groups"),
        references[0] is None,
    )
    sources = _read(given, None, dim, groups if is_own else None)
    others = sources if is_own else _read(references, "reference", dim, groups)
    invalid = (note for x in (sources if is_own else [*sources, *others]) for note in x.notes)
    of_data = [*(note._replace(series=np.array(True)) for note in invalid), *time_notes(others[0])]
    field_list = [
        fields.Field.of(x, None if is_own else r, w) for x, r, w in zip(sources, others, weights, strict=True)
    ]
    task, executor = _plan(field_list, p, others[0].joined, is_own, options), options.get("executor")
    if executor is None and any(library_of(x.data if is_data_array(x) else x) == "dask" for x in given):
        executor = blocks.dask_client()
    arrays, notes = _by_state(
        task, blocks.compute(task, resolve_threads(options.get("threads")), executor, options.get("progress"))
    )

    axes, n = {}, len(task.references[0].rows)
    if task.analogues:
        arrays["analogues"], axes = (
            _times_of(arrays["analogues"], others[0]),
            {"analogue": np.arange(1, task.analogues + 1)},
        )
    outcome = Outcome(
        notes.shape,
        arrays,
        axes,
        _labels(given[0], sources[0]),
        None,
        {},
        merged([*of_data, *notes.taken], notes.shape),
    )
    announce(name, outcome.notes, outcome.labels, unit="states")
    settings: dict[str, object] = {"quantile": p, "n": n, "n_missing": others[0].values.shape[-1] - n}
    return LocalIndices._of(name, settings | ({"exclude": task.exclude} if task.exclude else {}), (), outcome)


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
        The quantile of g that sets u. At 0.98, a state's neighbours are its nearest 2%.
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
    return _local("joint_local_indices", [x, y], _pair("reference", reference), each, quantile, options)
