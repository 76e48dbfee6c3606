"""What an estimator estimates, and the true value of that for a process."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._common.notes import Call, PointAnswer, overheard
from .._common.types import Array, Floats, HeavyTailed, Observations
from .._compiled.calls import is_compiled
from .._data.containers import as_floats
from .._results.estimate import Estimate
from .._results.result import Result
from ..estimators.hill import TailIndex
from ..estimators.tail_paths import TailProbability
from .formats import ESTIMATES
from .outputs import Estimator, Output, columns_of, unwrapped

# Each estimator has its truth, or a function of the process that gives it.
Targets: TypeAlias = Mapping[str, Callable[[Any], object] | float | None]
Truth: TypeAlias = float | list[float] | None

_TAIL_DRAWS, _TAIL_ROUNDS = 50_000, 20  # A probability's truth then has an error of at most 0.0005.


class Subject(NamedTuple):
    """What one of an estimator's values estimates."""

    attribute: Literal["extremal_index", "tail_index"] | None = "extremal_index"
    horizon: float | None = None
    is_reciprocal: bool = False
    tail_event: tuple[int, float] | None = None  # This is the lag and the level of P(Θ_lag > level).


def own_truth(process: object, attribute: str) -> float | None:
    try:
        value = getattr(process, attribute, None)
    except ValueError:  # The process's index is not known.
        return None
    return float(value) if isinstance(value, numbers.Real) and math.isfinite(value) else None


def truth_of(process: object, subject: Subject) -> float:
    """The true value, or NaN where it is not known."""
    if subject.tail_event is not None and isinstance(process, HeavyTailed):
        lag, level = subject.tail_event
        with contextlib.suppress(ValueError):  # The process has no heavy tail.
            chunks = (
                process.spectral_tail(max(abs(lag), 1), _TAIL_DRAWS, seed=seed)
                for seed in range(_TAIL_ROUNDS)
            )
            return float(np.mean([each[:, each.shape[1] // 2 + lag] > level for each in chunks]))
    if subject.horizon is not None and hasattr(process, "extremal_index_at"):
        with contextlib.suppress(ValueError):  # The horizon is too long to simulate.
            return float(process.extremal_index_at(round(subject.horizon)))
    value = own_truth(process, subject.attribute) if subject.attribute and subject.horizon is None else None
    return math.nan if value is None else 1 / value if subject.is_reciprocal else value


def _subjects_of(result: Result) -> list[Subject]:
    """The subject of each of a series' values, in their flat order."""
    outcome = result._outcome
    shape = outcome.arrays[result._shown[0]].shape[len(outcome.shape) :]
    if isinstance(result, TailProbability) and result.tail == "upper" and not outcome.by_label:
        events = itertools.product(np.ravel(result.lag).tolist(), np.ravel(result.above).tolist())
        return [Subject(None, tail_event=event) for event in events]
    if not isinstance(result, Estimate) or result._given.get("horizon") is None:
        index = (
            "tail_index"
            if isinstance(result, TailIndex)
            else "extremal_index"
            if isinstance(result, Estimate)
            else None
        )
        return [Subject(index)] * math.prod(shape)  # type: ignore[arg-type]
    along = [-1 if name == "horizon" else 1 for name in outcome.axes]
    horizons = np.broadcast_to(np.reshape(result.horizon, along), shape)
    return [Subject(horizon=float(each)) for each in horizons.flat]


def _heard(calls: list[Call]) -> Iterator[tuple[Subject, Array]]:
    """What our methods gave within a user's function, each with its subject."""
    for answer in (call.answer for call in calls):
        if isinstance(answer, PointAnswer):
            is_hill = answer.method == "hill"
            yield (
                Subject("tail_index") if is_hill else Subject(horizon=answer.horizon),
                np.array([answer.value]),
            )
        elif isinstance(answer, Result) and hasattr(answer._contents, "shape"):
            subjects, arrays = _subjects_of(answer), answer._outcome.arrays
            names = (
                ("theta", "raw")
                if isinstance(answer, Estimate)
                else (answer._shown[0], "predictive", "pvalue")
            )
            for name in filter(arrays.__contains__, names):
                yield from zip(subjects, arrays[name].reshape(-1, len(subjects)).T, strict=True)


def _traced(column: Floats, heard: list[tuple[Subject, Array]]) -> Subject:
    """The subject of a user's value: that of the method which gave it, or else θ at any one horizon used."""
    values = column[np.isfinite(column)]
    for subject in dict.fromkeys(subject for subject, _ in reversed(heard)):
        given = np.concatenate([each for own, each in heard if own == subject])
        for is_reciprocal in (False, True) if subject.attribute == "tail_index" else (False,):
            with np.errstate(divide="ignore"):
                candidates = 1 / given if is_reciprocal else given
            if values.size and np.isclose(values[:, None], candidates, rtol=1e-6, atol=0).any(axis=1).all():
                return subject._replace(is_reciprocal=is_reciprocal)
    of_theta = {subject for subject, _ in heard if subject.attribute == "extremal_index"}
    return of_theta.pop() if len(of_theta) == 1 else Subject()


def _calls_within_compiled(estimator: Estimator, paths: Observations) -> list[Call]:
    """Compiled code cannot be overheard, so one that names `hill` or `extremal_index` runs once as Python."""
    function = unwrapped(estimator)
    with overheard() as calls, contextlib.suppress(Exception):
        if is_compiled(function) and {"hill", "extremal_index"} & {*function.py_func.__code__.co_names}:
            for path in paths:
                function.py_func(path.copy(), **getattr(estimator, "keywords", {}))
    return calls


def subjects(estimator: Estimator, output: Output, paths: Observations) -> list[Subject]:
    """The subject of each of an estimator's values. Booleans and counts have none."""
    returned, table = output.returned, output.values[ESTIMATES].reshape(output.values.shape[1], -1)
    if isinstance(returned, Result):
        own = _subjects_of(returned)
        if own[0] != Subject() or len(output.calls) == 1:
            return own
    columns = columns_of(returned, len(table))
    kinds = [each.dtype.kind for each in columns] if columns else ["f"] * table.shape[1]
    if not columns and not isinstance(returned, Result) and np.asarray(returned).dtype.kind == "b":
        kinds = ["b"] * table.shape[1]
    calls = output.calls[:-1] if output.calls and output.calls[-1].answer is returned else output.calls
    heard = list(_heard(calls or _calls_within_compiled(estimator, paths)))
    if isinstance(returned, Result):  # It says that it is an estimate of θ, and at most the horizon is open.
        heard = [each for each in heard if each[0].attribute == "extremal_index"]
    return [
        _traced(column, heard) if kind == "f" else Subject(None)
        for column, kind in zip(table.T, kinds, strict=True)
    ]


def _plain(truths: Floats) -> Truth:
    return [value if math.isfinite(value) else None for value in truths.tolist()]  # type: ignore[misc]


class Truths:
    """One process's true values, each worked out once."""

    def __init__(self, process: object, targets: Targets) -> None:
        self._own = functools.cache(functools.partial(truth_of, process))
        self._given = {
            name: target(process) if callable(target) else target for name, target in targets.items()
        }

    def of(self, name: str, subjects: list[Subject], shape: tuple[int, ...]) -> Truth:
        if name not in self._given:
            truth = np.array(list(map(self._own, subjects)))
            truth = truth[0] if len(set(subjects)) == 1 or np.isnan(truth).all() else truth.reshape(shape)
        else:
            value = self._given[name]
            truth = as_floats(np.nan if value is None else value, f"targets[{name!r}]").astype(float)
        if not truth.ndim:
            return float(truth) if np.isfinite(truth) else None
        try:
            return _plain(np.broadcast_to(truth, shape).ravel())
        except ValueError:
            raise ValueError(
                f"targets[{name!r}] must give a number, or one for each tuning value, {shape}; "
                f"got shape {truth.shape}"
            ) from None
