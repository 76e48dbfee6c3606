"""What a study computes, and the computation of one batch of it."""

from __future__ import annotations

import dataclasses
import functools
import math
import threading
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _core, point
from .._adapter.adapter import DATA_OPTIONS
from .._common.arguments import complaint
from .._common.notes import overheard
from .._common.types import Floats
from .._compiled import calls as compiled
from .._data.containers import as_floats
from .._data.sample import Sample, batch_of
from .._results.estimate import Estimate
from .._results.labels import Axes
from .._results.result import Result, UncertainResult
from .._results.versions import VERSIONS, Version
from .._runtime.machine import default_threads
from ..estimators.hill import TailIndex
from ..extend import takes_sample
from ..processes.adapters import AnyProcess, replicates_of

Estimator: TypeAlias = Callable[..., object]
Values: TypeAlias = dict[str, Floats]  # A batch's values are keyed by estimator.

# This many values are simulated at a time. Python's work for each estimator, which holds the GIL, is then a
# small share, and the arrays are still small enough for the allocator to use their memory again.
VALUES_AT_ONCE = 11 * 2**18


class StudyError(RuntimeError):
    """A process, an estimator or a worker failed. The original error is its ``__cause__``."""

    _in_our_code = False


class Replicates(NamedTuple):
    """Replicates `start` to `stop` − 1 of one process at one length."""

    process: str
    n: int
    start: int
    stop: int


class Output(NamedTuple):
    """What one estimator gave for one batch."""

    # The first axis has the estimates, then any intervals' lows and highs. The second has the replicates.
    values: Floats
    axes: Axes
    target: str | None  # This attribute of the process holds the truth, unless the study names another.
    methods: dict[str, Version]
    has_all_ranks: bool


def unwrapped(function: object) -> object:
    return unwrapped(function.func) if isinstance(function, functools.partial) else function


def is_ours(estimator: object) -> bool:
    function = unwrapped(estimator)
    return takes_sample(function) and getattr(function, "_is_ours", False)


def _target(result: object) -> str | None:
    if isinstance(result, TailIndex):
        return "tail_index"
    return "extremal_index" if isinstance(result, Estimate) or not isinstance(result, Result) else None


def _call(estimator: Estimator, sample: Sample) -> object:
    function = unwrapped(estimator)
    if compiled.is_compiled(function) and not getattr(estimator, "args", ()):
        return compiled.estimates(function, sample.values.copy(), getattr(estimator, "keywords", {}))
    if getattr(function, "__module__", None) == point.__name__:
        return list(map(estimator, sample.values))
    if not takes_sample(function):
        return estimator(sample.values.copy())  # The estimator may sort its input in place.
    reads_its_own_way = not DATA_OPTIONS.keys().isdisjoint(getattr(estimator, "keywords", ()))
    return estimator(sample.values if reads_its_own_way else sample)


def estimate(estimator: Estimator, sample: Sample, level: float | None) -> Output:
    batch_of(sample).is_for_scoring = is_ours(estimator)
    with overheard() as calls:
        result = _call(estimator, sample)
    if isinstance(result, Result):
        estimates, axes = (
            result._outcome.arrays[result._shown[0]],
            getattr(estimator, "axes", result._outcome.axes),
        )
    else:
        estimates, axes = as_floats(result, "the estimator's result"), {}
    if estimates.shape[:1] != sample.batch_shape or not estimates.size:
        raise ValueError(
            f"expected a result for each of {sample.batch_shape[0]} series along the first axis; got "
            f"shape {estimates.shape}"
        )
    fields = [estimates]
    if level is not None:
        fields += (
            result.conf_int(level)
            if isinstance(result, UncertainResult)
            else [np.full(estimates.shape, np.nan)] * 2
        )
    methods = {call.method: VERSIONS.get(call.method, Version()) for call in calls if call.method}
    kept = batch_of(sample).kept
    return Output(np.array(fields, dtype=float), axes, _target(result), methods, bool(kept and kept.ranking))


@dataclasses.dataclass(frozen=True)
class Design:
    """All that fixes the estimates of a replicate. It is what a task carries to a worker."""

    processes: Mapping[str, AnyProcess]
    estimators: Mapping[str, Estimator]
    sizes: tuple[int, ...]
    seed: int
    level: float | None
    ranks_first: bool = False  # If some estimator will rank anyway, thresholds come cheaper from the ranks.

    def __post_init__(self) -> None:
        for argument, named in (("processes", self.processes), ("estimators", self.estimators)):
            if not isinstance(named, Mapping) or not all(isinstance(name, str) for name in named):
                raise TypeError(complaint(argument, "a dict with names for keys", named))
            if not named:
                raise ValueError(f"{argument} is empty")
        for name, process in self.processes.items():
            if isinstance(process, type) or not (hasattr(process, "simulate") or callable(process)):
                raise TypeError(
                    complaint(
                        f"processes[{name!r}]",
                        "an object with simulate(), or a function of (n, rng)",
                        process,
                    )
                )
        for name, estimator in self.estimators.items():
            if not callable(estimator):
                raise TypeError(
                    complaint(f"estimators[{name!r}]", "a function of a batch of series", estimator)
                )

    def evaluate(self, batch: Replicates, threads: int) -> dict[str, Output]:
        """Simulate all of a batch at once, and reduce it."""
        outputs, doing, estimator = {}, "the simulator", None
        try:
            # The summary counts the undefined estimates, so they need no warning.
            with default_threads(threads), overheard():
                sample = Sample(
                    replicates_of(self.processes[batch.process], batch.n, batch.start, batch.stop, self.seed)
                )
                if self.ranks_first:
                    batch_of(sample).ranks()
                for name, estimator in self.estimators.items():
                    doing = f"the estimator {name!r}"
                    outputs[name] = estimate(estimator, sample, self.level)
        except Exception as error:
            failure = StudyError(
                f"{doing} failed on process {batch.process!r}, n={batch.n}, replicates {batch.start} to "
                f"{batch.stop - 1}: {type(error).__name__}: {error}"
            )
            failure._in_our_code = estimator is not None and is_ours(estimator)
            raise failure from error
        return outputs


def run_batch(design: Design, batch: Replicates, threads: int, stop: threading.Event | None = None) -> Values:
    """A batch's values by estimator."""
    # Faulting freed memory in again, batch after batch, would take a third of the time.
    _core.keep_freed_memory()
    count = batch.stop - batch.start
    step = math.ceil(count / math.ceil(count / max(VALUES_AT_ONCE // batch.n, 1)))
    parts = []
    for start in range(batch.start, batch.stop, step):
        if stop is not None and stop.is_set():
            raise StudyError("the study was stopped")
        parts.append(
            design.evaluate(batch._replace(start=start, stop=min(start + step, batch.stop)), threads)
        )
    for name, first in parts[0].items():
        if any(part[name].values.shape[2:] != first.values.shape[2:] for part in parts):
            raise StudyError(f"the estimator {name!r} must give the same number of values for every series")
    return {name: np.concatenate([part[name].values for part in parts], axis=1) for name in parts[0]}
