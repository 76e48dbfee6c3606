"""A study's result."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._data.types import Floats
from .._results.storage import State, restored, stored
from . import archive
from .formats import ESTIMATES, HIGHS, LOWS, CellRecord, DesignRecord, Header, truths
from .summary import Row, Summary, centre_of, power_sums, summary_rows

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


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

    def __init__(self, header: Header, arrays: dict[str, Floats]) -> None:
        self._header, self._arrays = header, arrays
        self.design: DesignRecord = copy.deepcopy(header["design"])
        self.replicates: int = header["replicates"]
        self.seed: int = self.design["seed"]
        self.package_version: str = header["package_version"]

    def _cells(self) -> Iterator[tuple[int, CellRecord, Floats]]:
        """Each cell's number, its record, and the values kept of it."""
        for i, cell in enumerate(self._header["cells"]):
            yield i, cell, self._arrays[cell["values"]][:, cell["n_index"]]

    def _by_name(self, field: int) -> dict[str, dict[str, Floats]]:
        if not self._header["keep_estimates"]:
            raise AttributeError("this study kept summaries only; run it with keep_estimates=True")
        found: dict[str, dict[str, Floats]] = {}
        for cell in self._header["cells"]:
            values = self._arrays[cell["values"]][field]
            found.setdefault(cell["process"], {})[cell["estimator"]] = (
                values if isinstance(self.design["n"], list) else values[0]
            )
        return found

    @property
    def estimates(self) -> dict[str, dict[str, Floats]]:
        return self._by_name(ESTIMATES)

    @property
    def intervals(self) -> dict[str, dict[str, tuple[Floats, Floats]]]:
        if self.design["coverage"] is None:
            raise AttributeError("this study computed no intervals; run it with coverage=True")
        lows, highs = self._by_name(LOWS), self._by_name(HIGHS)
        return {
            process: {name: (low, highs[process][name]) for name, low in by.items()}
            for process, by in lows.items()
        }

    def summary(self) -> Summary:
        """Bias, standard deviation, RMSE, quantiles and more, for each cell of the design."""
        rows: list[Row] = []
        for i, cell, values in self._cells():
            if self._header["keep_estimates"]:
                centre = centre_of(values[:, :100])
                sums = power_sums(values, centre, truths(cell))
            else:
                centre, sums = self._arrays[f"centre_{i}"], self._arrays[f"sums_{i}"]
            rows += summary_rows(cell, values, sums, centre)
        return Summary(rows)

    def to_pandas(self) -> pd.DataFrame:
        """The summary as a tidy DataFrame."""
        return self.summary().to_pandas()

    def plot(self, *, together: bool = False) -> list[Figure]:
        """Boxplots: a Matplotlib figure for each process and n, with a panel for each estimator.

        With `together`, the list holds one figure, with all of them stacked.
        """
        from ..plot.study import Boxes, boxplots

        return boxplots(
            [
                Boxes(
                    cell["process"],
                    cell["n"],
                    cell["estimator"],
                    cell["axes"],
                    cell["truth"],
                    values[ESTIMATES],
                )
                for _, cell, values in self._cells()
            ],
            together,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one file, atomically. `load` reads it back."""
        archive.write(Path(path), "result", self._header, self._arrays)

    def __getstate__(self) -> State:
        return stored(header=self._header, arrays=self._arrays)

    def __setstate__(self, state: State) -> None:
        StudyResult.__init__(self, **restored(state))

    def __repr__(self) -> str:
        design = self.design
        return (
            f"StudyResult(processes={list(design['processes'])}, estimators={list(design['estimators'])}, "
            f"n={design['n']}, replicates={self.replicates}, seed={self.seed})"
        )
