"""What a study computes, and the computation of one batch of it."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import inspect
import math
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Array, complaint
from .._arrays import as_floats
from .._config import default_threads
from .._report import collected_warnings
from .._results import Axes, UncertainResult
from .._sample import Sample
from ..estimators.hill import TailIndex

# Values simulated at a time. They stay in the last-level cache until the last estimator is done.
_VALUES_AT_ONCE = 2**20


class StudyError(RuntimeError):
    """A process, an estimator or a worker failed. The original error is its ``__cause__``."""

    _in_our_code = False


class Batch(NamedTuple):
    """Replicates `start` to `stop` − 1 of one process at one length."""

    process: str
    n: int
    start: int
    stop: int


class Output(NamedTuple):
    """What one estimator gave for one batch."""

    values: Array  # the estimates, then the intervals' lows and highs if asked for; then by replicate
    axes: Axes
    target: str  # the process's attribute that holds the truth


def unwrapped(function: Any) -> Any:
    return unwrapped(function.func) if isinstance(function, functools.partial) else function


def is_ours(estimator: Any) -> bool:
    """Our estimators share one sample. A user's wrapper may have copied the mark, hence the second test."""
    function = unwrapped(estimator)
    if not getattr(function, "takes_sample", False):
        return False
    module = function.__globals__["__name__"] if inspect.isfunction(function) else type(function).__module__
    return module.startswith("extremal_fast.")


def _replicate_seed(seed: int, replicate: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed}:{replicate}".encode(), digest_size=8).digest(), "big") >> 1


def _simulate(process: Any, n: int, start: int, stop: int, seed: int) -> Array:
    accepted = inspect.signature(process.simulate).parameters if hasattr(process, "simulate") else None
    seeds = (_replicate_seed(seed, replicate) for replicate in range(start, stop))
    if accepted is None:
        paths = [process(n, np.random.default_rng(own)) for own in seeds]
    elif "first_replicate" in accepted:
        paths = process.simulate(n, replicates=stop - start, seed=seed, first_replicate=start)
    elif "replicates" in accepted:
        paths = [process.simulate(n, replicates=1, seed=own)[0] for own in seeds]
    else:
        paths = [process.simulate(n, seed=own) for own in seeds]
    values = as_floats(paths, "the simulated paths")
    if values.shape != (stop - start, n):
        raise ValueError(f"expected {stop - start} paths of {n} values; got shape {values.shape}")
    return values


def _estimate(estimator: Any, sample: Sample, level: float | None) -> Output:
    reads_its_own_way = not {"nan_policy", "groups", "threads", "axis"}.isdisjoint(
        getattr(estimator, "keywords", ())
    )
    if is_ours(estimator):
        result = estimator(sample.values if reads_its_own_way else sample)
    else:
        result = estimator(sample.values.copy())  # it may sort in place
    if isinstance(result, UncertainResult):
        target = "tail_index" if isinstance(result, TailIndex) else "extremal_index"
        fields, axes = [result._arrays[result._shown[0]]], getattr(estimator, "axes", result._axes)
        if level is not None:
            fields += result.conf_int(level)
    else:
        fields, axes, target = [as_floats(result, "the estimator's result")], (), "extremal_index"
        if level is not None:
            fields += [np.full(fields[0].shape, np.nan)] * 2
    if fields[0].shape[:1] != (sample.rows,) or not fields[0].size:
        raise ValueError(
            f"expected a result for each of {sample.rows} series along the first axis; got "
            f"shape {fields[0].shape}"
        )
    return Output(np.array(fields, dtype=float), axes, target)


@dataclasses.dataclass(frozen=True)
class Design:
    """All that fixes the estimates of a replicate. It is what a task carries to a worker."""

    processes: Mapping[str, Any]
    estimators: Mapping[str, Callable[..., Any]]
    sizes: tuple[int, ...]
    seed: int
    level: float | None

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

    def evaluate(self, batch: Batch, threads: int) -> dict[str, Output]:
        """Simulate all of a batch at once, and reduce it."""
        outputs, doing, estimator = {}, "the simulator", None
        try:
            with default_threads(threads), collected_warnings():  # the summary counts the undefined
                sample = Sample(
                    _simulate(self.processes[batch.process], batch.n, batch.start, batch.stop, self.seed)
                )
                for name, estimator in self.estimators.items():
                    doing = f"the estimator {name!r}"
                    outputs[name] = _estimate(estimator, sample, self.level)
        except Exception as error:
            failure = StudyError(
                f"{doing} failed on process {batch.process!r}, n={batch.n}, replicates {batch.start} to "
                f"{batch.stop - 1}: {type(error).__name__}: {error}"
            )
            failure._in_our_code = is_ours(estimator)
            raise failure from error
        return outputs


def run_batch(
    design: Design, batch: Batch, threads: int, stop: threading.Event | None = None
) -> dict[str, Array]:
    """A batch's values by estimator."""
    _core.keep_freed_memory()  # faulting it in again, batch after batch, would take a third of the time
    count = batch.stop - batch.start
    step = math.ceil(count / math.ceil(count / max(_VALUES_AT_ONCE // batch.n, 1)))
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
