"""The gathering of batches into a result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.types import Floats
from .._runtime.machine import require_memory
from .design import Replicates, StudyError, Values
from .formats import Cell, CellRecord, Header, truths
from .result import StudyResult
from .summary import centre_of, power_sums

# A study that keeps summaries only still keeps this much of its estimates, for its quantiles and plots.
_QUANTILE_SAMPLE_BYTES = 2**25


class _Run(NamedTuple):
    process: str
    n: int


class Progress:
    """Which replicates are done, of each process at each n. Those before `first` are not its concern."""

    def __init__(self, header: Header, replicates: int, first: int = 0) -> None:
        self.replicates, self.wanted = replicates, range(first, replicates)
        self._done: dict[_Run, list[range]] = {
            _Run(cell["process"], cell["n"]): [] for cell in header["cells"]
        }

    @property
    def runs(self) -> int:
        return len(self._done)

    @property
    def finished(self) -> int:
        return sum(len(done) for ranges in self._done.values() for done in ranges)

    def add(self, batch: Replicates) -> None:
        run, merged = _Run(batch.process, batch.n), list[range]()
        for done in sorted([*self._done[run], range(batch.start, batch.stop)], key=lambda done: done.start):
            merged.append(
                range(merged.pop().start, done.stop) if merged and merged[-1].stop == done.start else done
            )
        self._done[run] = merged

    def lacks(self, batch: Replicates) -> bool:
        """Whether none of the batch's replicates is done."""
        return all(
            done.stop <= batch.start or batch.stop <= done.start
            for done in self._done[_Run(batch.process, batch.n)]
        )

    def missing(self) -> list[Replicates]:
        """The ranges of replicates that are still to do."""
        return [
            Replicates(*run, before.stop, after.start)
            for run, ranges in self._done.items()
            for before, after in zip(
                [range(self.wanted.start), *ranges], [*ranges, range(self.replicates, 0)], strict=True
            )
            if before.stop < after.start
        ]

    @property
    def complete(self) -> int:
        """How many leading replicates every run has finished."""
        return min((batch.start for batch in self.missing()), default=self.replicates)


class Tally:
    """Counts a shard's batches, whose values only its checkpoint keeps."""

    def __init__(self, header: Header, share: range) -> None:
        self.progress = Progress(header, share.stop, share.start)

    def add(self, batch: Replicates, results: Values) -> None:
        self.progress.add(batch)

    def result(self) -> None:
        return None


class Collector:
    """Gathers batches, which may come in any order, into a result."""

    def __init__(
        self, header: Header, pilot: dict[Cell, Floats], replicates: int, keep_estimates: bool
    ) -> None:
        self.progress, self._keep = Progress(header, replicates), keep_estimates
        bytes_each = sum(values[:, 0].nbytes for values in pilot.values())
        kept = (
            replicates if keep_estimates else min(replicates, max(_QUANTILE_SAMPLE_BYTES // bytes_each, 100))
        )
        require_memory(
            kept * bytes_each,
            "the estimates",
            "keep summaries only with keep_estimates=False, or use fewer replicates",
        )
        sizes = list(dict.fromkeys(cell["n"] for cell in header["cells"]))
        pairs = list(dict.fromkeys((cell["process"], cell["estimator"]) for cell in header["cells"]))
        cells: list[CellRecord] = [
            {
                **cell,
                "values": f"values_{pairs.index((cell['process'], cell['estimator']))}",
                "n_index": sizes.index(cell["n"]),
            }
            for cell in header["cells"]
        ]
        self._header: Header = {
            "package_version": header["package_version"],
            "instruction_set": header["instruction_set"],
            "design": header["design"],
            "methods": header.get("methods", {}),
            "cells": cells,
        }
        self._numbers = {Cell.of(cell): i for i, cell in enumerate(cells)}
        self._arrays: dict[str, Floats] = {}
        for i, cell in enumerate(cells):
            first = pilot[Cell.of(cell)]
            if cell["n_index"] == 0:
                self._arrays[cell["values"]] = np.empty((len(first), len(sizes), kept, *cell["shape"]))
            if not keep_estimates:
                centre = self._arrays[f"centre_{i}"] = centre_of(first)
                self._arrays[f"sums_{i}"] = power_sums(first[:, :0], centre, truths(cell))
        # Sums cannot be taken apart, so a batch's sums wait until every run has a batch that ends where it
        # does.
        self._waiting: dict[int, list[dict[str, Floats]]] = {}
        self._summed = 0

    def add(self, batch: Replicates, results: Values) -> None:
        sums = {}
        for estimator, values in results.items():
            i = self._numbers[Cell(batch.process, batch.n, estimator)]
            cell = self._header["cells"][i]
            if list(values.shape[2:]) != cell["shape"]:
                raise StudyError(
                    f"the estimator {estimator!r} must give the same number of values for every series"
                )
            kept = self._arrays[cell["values"]][:, cell["n_index"], batch.start : batch.stop]
            kept[...] = values[:, : kept.shape[1]]
            if not self._keep:
                sums[f"sums_{i}"] = power_sums(values, self._arrays[f"centre_{i}"], truths(cell))
        self.progress.add(batch)
        if not self._keep:
            self._waiting.setdefault(batch.stop, []).append(sums)
            self._add_up()

    def _add_up(self) -> None:
        complete = self.progress.complete
        shared = (
            stop
            for stop, sums in self._waiting.items()
            if stop <= complete and len(sums) == self.progress.runs
        )
        self._summed = max(shared, default=self._summed)
        for stop in sorted(stop for stop in self._waiting if stop <= self._summed):
            for sums in self._waiting.pop(stop):
                for name, part in sums.items():
                    self._arrays[name] += part

    def result(self) -> StudyResult | None:
        """The result of the leading replicates that every process has finished, or None if there are none."""
        if not (complete := self.progress.complete if self._keep else self._summed):
            return None
        arrays = {
            name: v[:, :, :complete] if name.startswith("values") else v for name, v in self._arrays.items()
        }
        return StudyResult({**self._header, "replicates": complete, "keep_estimates": self._keep}, arrays)
