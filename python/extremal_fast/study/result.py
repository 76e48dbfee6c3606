"""A study's result, and the gathering of batches into it."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import Array
from .._config import container_limit
from . import archive
from .design import Batch, StudyError
from .record import Cell, cell_key
from .summary import Summary, centre_of, power_sums, summary_rows

# What a study that keeps summaries only may still keep, for its quantiles and plots.
_QUANTILE_SAMPLE_BYTES = 2**25


class StudyResult:
    """The result of a study.

    Attributes
    ----------
    estimates : dict
        ``estimates[process][estimator]`` has shape (replicates, *tuning). If `n` was a list, it has
        one more axis in front.
    intervals : dict
        Likewise, the pairs (low, high), if `coverage` was asked for.
    design : dict
        The processes, estimators, n, seed and coverage level, as plain data.
    replicates, seed : int
    package_version : str
        Of the release that ran the study.
    """

    def __init__(self, header: dict[str, Any], arrays: dict[str, Array]) -> None:
        self._header, self._arrays = header, arrays
        self.design: dict[str, Any] = copy.deepcopy(header["design"])
        self.replicates: int = header["replicates"]
        self.seed: int = self.design["seed"]
        self.package_version: str = header["package_version"]

    def _cells(self) -> Iterator[tuple[int, dict[str, Any], Array]]:
        """Each cell's number, its record, and the values kept of it."""
        for i, cell in enumerate(self._header["cells"]):
            yield i, cell, self._arrays[cell["values"]][:, cell["n_index"]]

    def _by_name(self, field: int) -> dict[str, dict[str, Array]]:
        if not self._header["keep_estimates"]:
            raise AttributeError("this study kept summaries only; run it with keep_estimates=True")
        found: dict[str, dict[str, Array]] = {}
        for cell in self._header["cells"]:
            values = self._arrays[cell["values"]][field]
            found.setdefault(cell["process"], {})[cell["estimator"]] = (
                values if isinstance(self.design["n"], list) else values[0]
            )
        return found

    @property
    def estimates(self) -> dict[str, dict[str, Array]]:
        return self._by_name(0)

    @property
    def intervals(self) -> dict[str, dict[str, tuple[Array, Array]]]:
        if self.design["coverage"] is None:
            raise AttributeError("this study computed no intervals; run it with coverage=True")
        lows, highs = self._by_name(1), self._by_name(2)
        return {
            process: {name: (low, highs[process][name]) for name, low in by.items()}
            for process, by in lows.items()
        }

    def summary(self) -> Summary:
        """Bias, standard deviation, RMSE, quantiles and more, for each cell of the design."""
        rows: list[dict[str, Any]] = []
        for i, cell, values in self._cells():
            if self._header["keep_estimates"]:
                centre = centre_of(values[:, :100])
                sums = power_sums(values, centre, cell["truth"])
            else:
                centre, sums = self._arrays[f"centre_{i}"], self._arrays[f"sums_{i}"]
            rows += summary_rows(cell, values, sums, centre)
        return Summary(rows)

    def to_pandas(self) -> Any:
        """The summary as a tidy DataFrame."""
        return self.summary().to_pandas()

    def plot(self, *, together: bool = False) -> list[Any]:
        """Boxplots: a Matplotlib figure for each process and n, with a panel for each estimator.

        With `together`, the list holds one figure, with all of them stacked.
        """
        from ..plot.study import boxplots

        return boxplots([(cell, values[0]) for _, cell, values in self._cells()], together)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one file, atomically. `load` reads it back."""
        archive.write(Path(path), "result", self._header, self._arrays)

    def __repr__(self) -> str:
        design = self.design
        return (
            f"StudyResult(processes={list(design['processes'])}, estimators={list(design['estimators'])}, "
            f"n={design['n']}, replicates={self.replicates}, seed={self.seed})"
        )


class TooLarge(MemoryError, ValueError):
    """Refused before anything is allocated."""


def require_memory(needed: float, what: str, way_out: str) -> None:
    available = min(
        [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *container_limit("memory.max")]
    )
    if needed > 0.8 * available:
        raise TooLarge(
            f"{what} would need {needed / 1e9:,.1f} GB of memory, and there are "
            f"{available / 1e9:.1f} GB; {way_out}"
        )


class Collector:
    """Takes batches in any order."""

    def __init__(
        self, header: dict[str, Any], pilot: dict[Cell, Array], replicates: int, keep_estimates: bool
    ) -> None:
        self._replicates, self._keep = replicates, keep_estimates
        bytes_each = sum(values[:, 0].nbytes for values in pilot.values())
        self._kept = (
            replicates if keep_estimates else min(replicates, max(_QUANTILE_SAMPLE_BYTES // bytes_each, 100))
        )
        require_memory(
            self._kept * bytes_each,
            "the estimates",
            "keep summaries only with keep_estimates=False, or use fewer replicates",
        )
        sizes = list(dict.fromkeys(cell["n"] for cell in header["cells"]))
        pairs = list(dict.fromkeys((cell["process"], cell["estimator"]) for cell in header["cells"]))
        cells = [
            cell
            | {
                "values": f"values_{pairs.index((cell['process'], cell['estimator']))}",
                "n_index": sizes.index(cell["n"]),
            }
            for cell in header["cells"]
        ]
        self._header = {key: header[key] for key in ("package_version", "instruction_set", "design")} | {
            "cells": cells
        }
        self._numbers = {cell_key(cell): i for i, cell in enumerate(cells)}
        self._done: dict[tuple[str, int], list[tuple[int, int]]] = {key[:2]: [] for key in self._numbers}
        self._arrays: dict[str, Array] = {}
        for key, i in self._numbers.items():
            fields, _, *shape = pilot[key].shape
            if cells[i]["n_index"] == 0:
                self._arrays[cells[i]["values"]] = np.empty((fields, len(sizes), self._kept, *shape))
            if not keep_estimates:
                centre = self._arrays[f"centre_{i}"] = centre_of(pilot[key])
                self._arrays[f"sums_{i}"] = power_sums(pilot[key][:, :0], centre, None)

    @property
    def total(self) -> int:
        return self._replicates * len(self._done)

    @property
    def finished(self) -> int:
        return sum(stop - start for ranges in self._done.values() for start, stop in ranges)

    def add(self, batch: Batch, results: dict[str, Array]) -> None:
        for estimator, values in results.items():
            i = self._numbers[batch.process, batch.n, estimator]
            cell = self._header["cells"][i]
            if list(values.shape[2:]) != cell["shape"]:
                raise StudyError(
                    f"the estimator {estimator!r} must give the same number of values for every series"
                )
            kept = self._arrays[cell["values"]][:, cell["n_index"], batch.start : batch.stop]
            kept[...] = values[:, : kept.shape[1]]
            if not self._keep:
                self._arrays[f"sums_{i}"] += power_sums(values, self._arrays[f"centre_{i}"], cell["truth"])
        merged: list[tuple[int, int]] = []
        for start, stop in sorted([*self._done[batch[:2]], (batch.start, batch.stop)]):
            merged.append((merged.pop()[0] if merged and merged[-1][1] == start else start, stop))
        self._done[batch[:2]] = merged

    def missing(self) -> list[Batch]:
        """The ranges of replicates that are still to do."""
        return [
            Batch(*key, stop, start)
            for key, ranges in self._done.items()
            for (_, stop), (start, _) in zip([(0, 0), *ranges], [*ranges, (self._replicates, 0)], strict=True)
            if stop < start
        ]

    def result(self) -> StudyResult | None:
        """Of the leading replicates that every process has finished; None if there are none."""
        complete = min((batch.start for batch in self.missing()), default=self._replicates)
        if not complete:
            return None
        arrays = {
            name: v[:, :, :complete] if name.startswith("values") else v for name, v in self._arrays.items()
        }
        return StudyResult(self._header | {"replicates": complete, "keep_estimates": self._keep}, arrays)
