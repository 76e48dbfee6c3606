"""What a study computes, and the computation of one batch of it."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._common.arguments import complaint
from .._common.notes import overheard
from .._common.types import Floats, Ints, Observations
from .._data.batch import longest_in_study
from .._data.sample import Sample, batch_of
from .._runtime.machine import default_threads
from ..processes.adapters import AnyProcess, how_to_draw, replicates_of
from .outputs import Estimator, Output, WrongShape, estimate, is_ours

T = TypeVar("T")

# This many values are simulated at a time. Python's work for each estimator, which holds the GIL, is then a
# small share, and the arrays are still small enough for the allocator to use their memory again.
VALUES_AT_ONCE = 11 * 2**18
_LONGEST_MESSAGE = 200


class StudyError(RuntimeError):
    """A process, an estimator or a worker failed. The original error is its ``__cause__``."""

    _in_our_code = False


class Replicates(NamedTuple):
    """Replicates `start` to `stop` − 1 of one process at one length, for some of the estimators."""

    process: str
    n: int
    start: int
    stop: int
    estimators: tuple[str, ...]


class Reduced(NamedTuple):
    """One estimator's values for a batch, and the message of each replicate that failed."""

    values: Floats
    failures: dict[int, str]


Values: TypeAlias = dict[str, Reduced]  # A batch's values are keyed by estimator.


class Evaluated(NamedTuple):
    """One estimator's outputs, each with the places in the batch that it is for, and the failures."""

    parts: list[tuple[Ints, Output]]
    failures: dict[int, str]

    def reduced(self, name: str, count: int, shape: tuple[int, ...]) -> Reduced:
        """`shape` has the number of fields, and then the shape of one replicate's estimates."""
        if any(output.values.shape[2:] != shape[1:] for _, output in self.parts):
            raise StudyError(
                f"the estimator {name!r} must give the same number of values for every series and n"
            )
        if len(self.parts) == 1 and not self.failures:
            return Reduced(self.parts[0][1].values, {})
        values = np.full((shape[0], count, *shape[1:]), np.nan)
        for places, output in self.parts:
            values[:, places] = output.values
        return Reduced(values, self.failures)


@dataclasses.dataclass(frozen=True)
class Design:
    """All that fixes the estimates of a replicate. It is what a task carries to a worker."""

    processes: Mapping[str, AnyProcess]
    estimators: Mapping[str, Estimator]
    sizes: tuple[int, ...]
    seed: int
    level: float | None
    records_errors: bool = False
    prepare: Callable[[Observations], Observations] | None = None  # The paths go through this first.
    # The pilot finds the fields below. If an estimator will rank anyway, thresholds come cheaper from the
    # ranks.
    rankers: frozenset[str] = frozenset()
    shapes: Mapping[tuple[str, str], tuple[int, ...]] = dataclasses.field(default_factory=dict)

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

    def paths(self, batch: Replicates) -> Observations:
        paths = replicates_of(self.processes[batch.process], batch.n, batch.start, batch.stop, self.seed)
        return paths if self.prepare is None else self.prepare(paths)

    def _failure(
        self, estimator: str | None, batch: Replicates, places: Ints, error: Exception
    ) -> StudyError:
        first, last = (batch.start + places[[0, -1]]).tolist()
        doing = "the simulator" if estimator is None else f"the estimator {estimator!r}"
        which = f"replicate {first}" if first == last else f"replicates {first} to {last}"
        kind = "ValueError" if isinstance(error, WrongShape) else type(error).__name__
        text = f"{doing} failed on process {batch.process!r}, n={batch.n}, {which}: {kind}: {error}"
        in_our_code = estimator is not None and is_ours(self.estimators[estimator])
        if first == last and not in_our_code and not isinstance(error, WrongShape):
            draw = how_to_draw(self.processes[batch.process], batch.n, first, self.seed)
            text += f'. Its path is {draw}, and errors="record" would go on without it'
        failure = StudyError(text)
        failure._in_our_code = in_our_code
        return failure

    def _isolating(
        self,
        estimator: str | None,
        batch: Replicates,
        places: Ints,
        compute: Callable[[Ints], T],
        failures: dict[int, str],
    ) -> list[tuple[Ints, T]]:
        """Compute the places. Where that fails, halve them until the replicates at fault are found."""
        try:
            return [(places, compute(places))]
        except Exception as error:
            is_single = len(places) == 1
            if isinstance(error, WrongShape | ImportError) or (is_single and not self.records_errors):
                raise self._failure(estimator, batch, places, error) from error
            if is_single:
                failures[batch.start + int(places[0])] = f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]
                return []
            whole = error
        halves = np.array_split(places, 2)
        parts = [
            part for half in halves for part in self._isolating(estimator, batch, half, compute, failures)
        ]
        if not self.records_errors:  # No replicate fails alone.
            raise self._failure(estimator, batch, places, whole) from whole
        return parts

    def evaluate(self, batch: Replicates, threads: int) -> Iterator[tuple[str, Evaluated, Sample]]:
        """Simulate all of a batch at once, and run each of its estimators."""

        def simulate(places: Ints) -> Observations:
            start, last = (batch.start + places[[0, -1]]).tolist()
            return self.paths(batch._replace(start=start, stop=last + 1))

        lost: dict[int, str] = {}  # These are the replicates that could not be simulated.
        with self._running(threads):
            drawn = self._isolating(None, batch, np.arange(batch.stop - batch.start), simulate, lost)
            joined = (
                drawn[0] if len(drawn) == 1 else [np.concatenate(each) for each in zip(*drawn, strict=True)]
            )
            places, paths = joined or (np.arange(0), np.empty((0, batch.n)))
            sample = Sample(paths)
            if len(paths) and not self.rankers.isdisjoint(batch.estimators):
                batch_of(sample).ranks()
        for name in batch.estimators:

            def reduce(own: Ints, estimator: Estimator = self.estimators[name]) -> Output:
                part = sample if own is places else Sample(paths[np.searchsorted(places, own)])
                return estimate(estimator, part, self.level)

            failures = dict(lost)
            with self._running(threads):
                parts = self._isolating(name, batch, places, reduce, failures) if len(paths) else []
            yield name, Evaluated(parts, failures), sample

    @contextlib.contextmanager
    def _running(self, threads: int) -> Iterator[None]:
        token = longest_in_study.set(max(self.sizes))
        try:
            # The summary counts the undefined estimates, so they need no warning.
            with default_threads(threads), overheard():
                yield
        finally:
            longest_in_study.reset(token)


def run_batch(design: Design, batch: Replicates, threads: int, stop: threading.Event | None = None) -> Values:
    """A batch's values by estimator."""
    # Faulting freed memory in again, batch after batch, would take a third of the time.
    _core.keep_freed_memory()
    count = batch.stop - batch.start
    step = math.ceil(count / math.ceil(count / max(VALUES_AT_ONCE // batch.n, 1)))

    def reduced(part: Replicates) -> Values:
        if stop is not None and stop.is_set():
            raise StudyError("the study was stopped")
        return {
            name: found.reduced(name, part.stop - part.start, design.shapes[batch.process, name])
            for name, found, _ in design.evaluate(part, threads)
        }

    starts = range(batch.start, batch.stop, step)
    parts = [reduced(batch._replace(start=start, stop=min(start + step, batch.stop))) for start in starts]
    return {
        name: Reduced(
            np.concatenate([part[name].values for part in parts], axis=1),
            {replicate: text for part in parts for replicate, text in part[name].failures.items()},
        )
        for name in batch.estimators
    }
