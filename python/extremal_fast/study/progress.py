"""Which replicates of each cell are done, and which batches are still to compute."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from .design import Replicates
from .formats import Cell


class Progress:
    def __init__(self, cells: Iterable[Cell], wanted: range) -> None:
        self.wanted = wanted
        self._done: dict[Cell, list[range]] = {cell: [] for cell in cells}

    @property
    def cells(self) -> int:
        return len(self._done)

    def add(self, batch: Replicates) -> None:
        for name in batch.estimators:
            cell, merged = Cell(batch.process, batch.n, name), list[range]()
            for done in sorted(
                [*self._done[cell], range(batch.start, batch.stop)], key=lambda done: done.start
            ):
                merged.append(
                    range(merged.pop().start, done.stop) if merged and merged[-1].stop == done.start else done
                )
            self._done[cell] = merged

    def missing(self) -> list[Replicates]:
        """The ranges of replicates that are still to do, each with the estimators that lack it."""
        runs: dict[tuple[str, int], dict[str, list[range]]] = {}
        for cell, done in self._done.items():
            runs.setdefault((cell.process, cell.n), {})[cell.estimator] = done
        gaps = []
        for run, by_name in runs.items():
            ranges = [self.wanted, *itertools.chain(*by_name.values())]
            edges = sorted({edge for each in ranges for edge in (each.start, each.stop)})
            for start, stop in itertools.pairwise(edges):
                if lacking := [
                    name for name, done in by_name.items() if not any(start in each for each in done)
                ]:
                    gaps.append(Replicates(*run, start, stop, tuple(lacking)))
        return gaps

    def leading(self, cell: Cell) -> int:
        """The first wanted replicate that the cell lacks."""
        done = self._done[cell]
        return done[0].stop if done and done[0].start == self.wanted.start else self.wanted.start

    @property
    def complete(self) -> int:
        """How many leading replicates every cell has finished."""
        return min(map(self.leading, self._done))
