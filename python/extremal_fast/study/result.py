"""A study's result."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._common.arguments import choice
from .._common.types import Floats
from .._results.storage import State, restored, stored
from . import archive
from .comparison import Comparison, SquaredErrors, compared
from .factors import Columns
from .formats import ESTIMATES, HIGHS, LOWS, Cell, CellRecord, DesignRecord, Header, truths
from .summary import KEYS, Row, Summary, centre_of, power_sums, summary_rows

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
        columns = self._columns()
        return Summary([row | own for row, own in zip(rows, columns.rows, strict=True)])

    def _columns(self) -> Columns:
        return Columns.of(self._header, taken=KEYS)

    @property
    def failures(self) -> list[Row]:
        """The errors that ``errors="record"`` has let pass: a dict for each cell and message.

        Its keys are ``process, n, estimator, message, count`` and ``replicates``, which lists their numbers.
        """
        return [
            {
                **Cell.of(cell)._asdict(),
                "message": message,
                "count": len(replicates),
                "replicates": list(replicates),
            }
            for cell in self._header["cells"]
            for message, replicates in cell.get("failures", {}).items()
        ]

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
            others = {(each.cell["process"], each.cell["n"]): each for each in sides[1]}
            pairs = [
                (own, others[run])
                for own in sides[0]
                if (run := (own.cell["process"], own.cell["n"])) in others
            ]
            if not pairs:
                raise ValueError(f"the estimators {a!r} and {b!r} share no process and n")
            return Comparison([row for pair in pairs for row in compared(*pair)])

    def plot_rmse(self, against: str = "tuning", *, x: str | None = None) -> Figure:
        """Plot every estimator's RMSE on one pair of axes, with bands of two Monte Carlo errors.

        `x`, or `against`, is "tuning", "n", a factor or a tuning argument. Each estimator is shown at the
        best values of its other tuning, and one that lacks `x` is a dashed level. There is a panel for each
        process and n, as far as `x` does not run through them. Against n, both axes are logarithmic.
        """
        from ..plot.performance import rmse_plot
        from . import pictures

        columns = self._columns()
        name = choice("x" if x else "against", x or against, ("tuning", "n", *columns.names))
        if name == "tuning":
            return rmse_plot(*pictures.rmse_by_tuning(self._header["cells"], self.summary()))
        panels, levels = pictures.rmse_by_column(self._header, self.summary(), name)
        label = "length of the series, n" if name == "n" else name.replace("_", " ").strip()
        return rmse_plot(panels, label, levels, is_logarithmic=name == "n")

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
        from ..plot.study import boxplots
        from .pictures import boxes

        return boxplots([boxes(self.design, cell, values) for _, cell, values in self._cells()], together)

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
