"""The Monte Carlo study of Buriticá, Meyer, Mikosch and Wintenberger (2021)."""

from __future__ import annotations

import dataclasses
from typing import ClassVar, Self, Unpack, overload

import numpy as np

from .._common.arguments import whole
from .._data.grids import Paired
from .._data.sample import Sample
from .._results.estimate import Estimate
from .._results.labels import Axes
from ..estimators.blocks import blocks, sliding_blocks
from ..estimators.gaps import intervals, runs
from ..estimators.maxima import northrop
from ..estimators.spectral import spectral_cluster
from ..processes import AR1, SRE, StudentT
from .engine import StudyOptions, run
from .result import StudyResult

_GRID = (2, 4, 8, 16, 32, 64, 128, 250, 500)
_ESTIMATORS = (blocks, runs, sliding_blocks, intervals, northrop, spectral_cluster)


@dataclasses.dataclass(frozen=True)
class PaperTuning:
    """One of the paper's estimators along its grid g, with the tuning that follows from g and n."""

    method: str

    axes: ClassVar[Axes] = {"g": np.array(_GRID)}
    _is_ours: ClassVar[bool] = True

    @property
    def takes_sample(self) -> Self:
        return self

    def __call__(self, sample: Sample) -> Estimate:
        n = sample.length
        tops = [n // g for g in _GRID]
        match self.method:
            case "blocks":
                return blocks(sample, top=int(n**0.6), block_length=_GRID)
            case "runs":
                return runs(sample, top=int(n**0.6), run_length=_GRID)
            case "sliding_blocks":
                return sliding_blocks(sample, top=tops, block_length=Paired(_GRID))
            case "intervals":
                return intervals(sample, top=tops)
            case "northrop":
                return northrop(sample, block_length=_GRID)
        return spectral_cluster(sample, block_length=_GRID)


@overload
def paper(
    replicates: int = 1000,
    n: int = 5000,
    seed: int | None = 0,
    threads: int | None = None,
    *,
    shard: None = None,
    **options: Unpack[StudyOptions],
) -> StudyResult: ...
@overload
def paper(
    replicates: int = 1000,
    n: int = 5000,
    seed: int | None = 0,
    threads: int | None = None,
    *,
    shard: tuple[int, int],
    **options: Unpack[StudyOptions],
) -> None: ...
def paper(
    replicates: int = 1000,
    n: int = 5000,
    seed: int | None = 0,
    threads: int | None = None,
    *,
    shard: tuple[int, int] | None = None,
    **options: Unpack[StudyOptions],
) -> StudyResult | None:
    """Run the paper's study: six estimators along g = 2, 4, …, 128, 250, 500, on two processes.

    "ar1" is ``abs(AR1(0.2, StudentT(1)))`` and "sre" is ``SRE()``. The tuning at g is:

    - `blocks`, `runs`: the length g, with ``top=⌊n^0.6⌋``
    - `sliding_blocks`: ``block_length=g``, ``top=⌊n/g⌋``
    - `intervals`: ``top=⌊n/g⌋``
    - `northrop`: sliding, ``block_length=g``
    - `spectral_cluster`: ``block_length=g``, with its default `top_blocks` and `alpha`

    n is at least 500. `shard` and further `options`, such as `checkpoint` and `executor`, go to `run`.

    Examples
    --------
    >>> ef.study.paper(replicates=10).estimates["sre"]["northrop"].shape
    (10, 9)
    """
    return run(
        {"ar1": abs(AR1(0.2, StudentT(1))), "sre": SRE()},
        {estimator.__name__: PaperTuning(estimator.__name__) for estimator in _ESTIMATORS},
        n=whole("n", n, max(_GRID)),
        replicates=replicates,
        seed=seed,
        threads=threads,
        shard=shard,
        **options,
    )
