"""The gathering of batches into a result."""

from __future__ import annotations

import numpy as np

from .._common.types import Floats
from .._runtime.machine import require_memory
from .design import Replicates, Values
from .formats import Cell, CellRecord, Header, sizes_of, truths
from .progress import Progress
from .result import StudyResult
from .summary import centre_of, power_sums

# A study that keeps summaries only still keeps this much of its estimates, for its quantiles and plots.
_QUANTILE_SAMPLE_BYTES = 2**25


class Tally:
    """Counts a shard's batches, whose values only its checkpoint keeps."""

    def __init__(self, header: Header, share: range) -> None:
        self.progress = Progress(map(Cell.of, header["cells"]), share)

    def add(self, batch: Replicates, results: Values) -> None:
        self.progress.add(batch)

    def result(self) -> None:
        return None


class Collector:
    """Gathers batches, which may come in any order, into a result."""

    def __init__(
        self, header: Header, pilot: dict[Cell, Floats], replicates: int, keep_estimates: bool
    ) -> None:
        self.progress, self._keep = Progress(map(Cell.of, header["cells"]), range(replicates)), keep_estimates
        bytes_each = sum(values[:, 0].nbytes for values in pilot.values())
        kept = (
            replicates if keep_estimates else min(replicates, max(_QUANTILE_SAMPLE_BYTES // bytes_each, 100))
        )
        require_memory(
            kept * bytes_each,
            "the estimates",
            "keep summaries only with keep_estimates=False, or use fewer replicates",
        )
        sizes = sizes_of(header["design"])
        pairs = {
            pair: i
            for i, pair in enumerate(
                dict.fromkeys((cell["process"], cell["estimator"]) for cell in header["cells"])
            )
        }
        cells: list[CellRecord] = [
            {
                **cell,
                "values": f"values_{pairs[cell['process'], cell['estimator']]}",
                "n_index": sizes.index(cell["n"]),
            }
            for cell in header["cells"]
        ]
        self._header: Header = {
            "package_version": header["package_version"],
            "instruction_set": header["instruction_set"],
            "design": header["design"],
            "methods": header.get("methods", {}),
            "factors": header.get("factors", {}),
            "cells": cells,
        }
        self._numbers = {Cell.of(cell): i for i, cell in enumerate(cells)}
        self._arrays: dict[str, Floats] = {}
        for i, cell in enumerate(cells):
            first = pilot[Cell.of(cell)]
            if cell["values"] not in self._arrays:  # A checkpoint may lack the cells of some sizes.
                self._arrays[cell["values"]] = np.full((len(first), len(sizes), kept, *cell["shape"]), np.nan)
            if not keep_estimates:
                centre = self._arrays[f"centre_{i}"] = centre_of(first)
                self._arrays[f"sums_{i}"] = power_sums(first[:, :0], centre, truths(cell))
        # Sums cannot be taken apart, so a batch's sums wait until every cell has a batch that ends where it
        # does.
        self._waiting: dict[int, list[dict[str, Floats]]] = {}
        self._summed = 0
        self._failures: dict[int, dict[int, str]] = {}

    def add(self, batch: Replicates, results: Values) -> None:
        sums = {}
        for estimator, (values, failures) in results.items():
            i = self._numbers[Cell(batch.process, batch.n, estimator)]
            cell = self._header["cells"][i]
            if failures:
                self._failures.setdefault(i, {}).update(failures)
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
            if stop <= complete and sum(map(len, sums)) == self.progress.cells
        )
        self._summed = max(shared, default=self._summed)
        for stop in sorted(stop for stop in self._waiting if stop <= self._summed):
            for sums in self._waiting.pop(stop):
                for name, part in sums.items():
                    self._arrays[name] += part

    def result(self) -> StudyResult | None:
        """The result of the leading replicates that every cell has finished, or None if there are none."""
        if not (complete := self.progress.complete if self._keep else self._summed):
            return None
        arrays = {
            name: v[:, :, :complete] if name.startswith("values") else v for name, v in self._arrays.items()
        }
        cells = list(self._header["cells"])
        for i, failures in self._failures.items():
            by_message: dict[str, list[int]] = {}
            for replicate in sorted(each for each in failures if each < complete):
                by_message.setdefault(failures[replicate], []).append(replicate)
            cells[i] = {**cells[i], "failures": by_message}
        return StudyResult(
            {**self._header, "cells": cells, "replicates": complete, "keep_estimates": self._keep}, arrays
        )
