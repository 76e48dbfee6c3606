"""Süveges' iterated weighted least squares. cpp/inference/classical/iwls.cpp iterates."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from .. import _core
from .._common.types import (
    DataOptions,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._results.estimate import Estimate
from ..extend import method
from .resampling import Resampling
from .threshold_fit import NO_GAP, ThresholdFit


@method()
def iwls(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """Iterated weighted least squares on the exponential QQ plot of the gaps.

    A line y = a + bx is fitted to the m largest of the N − 1 scaled gaps q(T − 1) against
    −log(i/N), with weights 1/Σ_{j=i..N} j⁻². Then θ = min(e^(a/b), 1) and m = ⌊θ(N − 1)⌋, until m
    stands. After 99 fits, the last is returned with a warning. With segments, N − 1 is the number
    of gaps within them.

    The arguments are those of `intervals`, and the interval comes from Ferro and Segers' bootstrap.

    References
    ----------
    Süveges (2007).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> print(ef.iwls(x, quantile=0.95).theta.round(2))
    0.43
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    line = _core.iwls(fit.found, x.threads)
    notes = fit.notes(line.exceedances)
    notes.undefined("no_gap", line.gaps == 0, NO_GAP)
    fit.doubt_cut_gaps(notes, line.raw, line.exceedances)
    notes.undefined("even_gaps", np.isnan(line.raw), "too few distinct gaps are left to fit a line")
    notes.doubt(
        "no_convergence",
        line.converged == 0,
        f"there was no convergence in {_core.MOST_IWLS_FITS} fits, so the last is returned",
    )
    raw = notes.blank(line.raw)
    return fit.result(
        Estimate,
        notes,
        line.exceedances,
        uncertainty=Resampling.of("iwls", fit.found, raw, x.threads),
        raw=raw,
    )
