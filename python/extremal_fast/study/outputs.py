"""Calls one estimator on a batch of paths, in whatever form it takes them and gives its values."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import point
from .._adapter.adapter import DATA_OPTIONS
from .._common.notes import Call, overheard
from .._common.types import Array, Floats
from .._compiled import calls as compiled
from .._data.batch import longest_in_study
from .._data.containers import as_floats
from .._data.sample import Sample, batch_of
from .._results.labels import Axes
from .._results.result import Result, UncertainResult
from ..extend import takes_sample

Estimator: TypeAlias = Callable[..., object]


class WrongShape(ValueError):
    """An estimator's result does not fit its batch, which is no fault of any one replicate."""


class Output(NamedTuple):
    """What one estimator gave for one batch."""

    # The first axis has the estimates, then any intervals' lows and highs. The second has the replicates.
    values: Floats
    axes: Axes
    returned: object
    calls: list[Call]  # These are our methods that it ran.


def unwrapped(function: object) -> object:
    return unwrapped(function.func) if isinstance(function, functools.partial) else function


def is_ours(estimator: object) -> bool:
    function = unwrapped(estimator)
    return takes_sample(function) and getattr(function, "_is_ours", False)


def _by_point(estimator: Estimator, sample: Sample) -> list[object]:
    keywords = getattr(estimator, "keywords", {})
    lengths = [
        keywords[name] + (name == "top")
        for name in ("block_length", "run_length", "top")
        if isinstance(keywords.get(name), int)
    ]
    if sample.length < max(lengths, default=0) <= longest_in_study.get():
        return [np.nan] * len(sample.values)
    return list(map(estimator, sample.values))


def _call(estimator: Estimator, sample: Sample) -> object:
    function = unwrapped(estimator)
    if compiled.is_compiled(function) and not getattr(estimator, "args", ()):
        return compiled.estimates(function, sample.values.copy(), getattr(estimator, "keywords", {}))
    if getattr(function, "__module__", None) == point.__name__:
        return _by_point(estimator, sample)
    with contextlib.nullcontext() if is_ours(estimator) else compiled.in_turn():
        if not takes_sample(function):
            return estimator(sample.values.copy())  # The estimator may sort its input in place.
        reads_its_own_way = not DATA_OPTIONS.keys().isdisjoint(getattr(estimator, "keywords", ()))
        return estimator(sample.values if reads_its_own_way else sample)


def columns_of(returned: object, series: int) -> list[Array] | None:
    """The outputs of an estimator that returned a tuple with an array by series for each, and else None."""
    if isinstance(returned, tuple) and returned and all(np.shape(each) == (series,) for each in returned):
        return [np.asarray(each) for each in returned]
    return None


def estimate(estimator: Estimator, sample: Sample, level: float | None) -> Output:
    batch_of(sample).is_for_scoring, axes = is_ours(estimator), dict[str, Array]()
    with overheard() as calls:
        result = _call(estimator, sample)
    if isinstance(result, Result):
        estimates = result._outcome.arrays[result._shown[0]]
        axes |= getattr(estimator, "axes", result._outcome.axes)
    elif columns := columns_of(result, len(sample.values)):
        estimates = np.stack([as_floats(each, "the estimator's result") for each in columns], axis=1)
        axes |= {"output": np.array(names)} if (names := getattr(result, "_fields", None)) else {}
    else:
        estimates = as_floats(result, "the estimator's result")
    if estimates.shape[:1] != sample.batch_shape or not estimates.size:
        raise WrongShape(
            f"expected a result for each of {sample.batch_shape[0]} series along the first axis; got "
            f"shape {estimates.shape}"
        )
    fields = [estimates]
    if level is not None:
        is_uncertain = isinstance(result, UncertainResult)
        fields += result.conf_int(level) if is_uncertain else [np.full(estimates.shape, np.nan)] * 2  # type: ignore[attr-defined]
    return Output(np.array(fields, dtype=float), axes, result, calls)
