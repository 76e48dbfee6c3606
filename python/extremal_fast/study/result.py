"""A study's result."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._common.arguments import choice
from .._common.types import Floats
from .._results.storage import State, restored, stored
from . import archive
from .comparison import Comparison, SquaredErrors, compared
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
        The number of replicates that the result holds, and the seed that they came from.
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

    def table(self, measure: str = "rmse", *, digits: int = 3, scale: float = 1) -> pd.DataFrame:
        """A wide table of one measure with its Monte Carlo error, as `Summary.table` gives it."""
        return self.summary().table(measure, digits=digits, scale=scale)

    def compare(self, a: str, b: str) -> Comparison:
        """Compare the squared errors of two estimators, named `a` and `b`, replicate by replicate.

        Both saw the same paths, so their difference has far less Monte Carlo error than two separate
        studies would give it. A study that kept summaries only is compared on the estimates that it kept.
        """
        with np.errstate(all="ignore"):
            sides = [
                [
                    SquaredErrors.of(cell, values)
                    for _, cell, values in self._cells()
                    if cell["estimator"] == name
                ]
                for name in (
                    choice("a", a, self.design["estimators"]),
                    choice("b", b, self.design["estimators"]),
                )
            ]
            for name, side in zip((a, b), sides, strict=True):
                if all(each.cell["truth"] is None for each in side):
                    raise ValueError(
                        f"the estimator {name!r} has no truth to be scored against; give targets"
                    )
            return Comparison([row for pair in zip(*sides, strict=True) for row in compared(*pair)])

    def plot_rmse(self, against: Literal["tuning", "n"] = "tuning") -> Figure:
        """Plot every estimator's RMSE on one pair of axes, with bands of two Monte Carlo errors.

        Against the tuning, there is a panel for each process and n. An estimator without tuning is a dashed
        level, and one with several tuning axes is shown at the best values of all but the first. Against n,
        there is a panel for each process, and each estimator has its best tuning at each n.
        """
        from ..plot.performance import rmse_plot
        from . import pictures

        if choice("against", against, ("tuning", "n")) == "n":
            return rmse_plot(pictures.rmse_by_size(self.summary()), "length of the series, n")
        return rmse_plot(*pictures.rmse_by_tuning(self._header["cells"], self.summary()))

    def plot_intervals(self, *, process: str | None = None, n: int | None = None) -> Figure:
        """Draw a zip plot for each process and estimator: the intervals, ranked by how far they miss.

        The misses gather at the top. If they lie on one side of the truth, the estimator is biased. Each
        estimator is shown at its tuning of least RMSE, on every process or one, at `n` or the largest.
        """
        from ..plot.performance import zip_plot
        from . import pictures

        if (level := self.design["coverage"]) is None:
            raise ValueError("this study computed no intervals; run it with coverage=True")
        processes = self.design["processes"]
        names = list(processes) if process is None else [choice("process", process, processes)]
        size = max(cell["n"] for cell in self._header["cells"]) if n is None else n
        cells = [(c, values) for _, c, values in self._cells() if c["process"] in names and c["n"] == size]
        rows = Summary([row for row in self.summary() if row["process"] in names and row["n"] == size])
        if not (zips := list(pictures.zips(cells, rows))):
            raise ValueError(f"at n={size}, this study has no estimator with intervals and a truth")
        return zip_plot(zips, level)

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
