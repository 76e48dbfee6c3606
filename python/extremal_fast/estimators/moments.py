"""Bücher and Jennessen's estimators. cpp/inference/classical/moments.cpp has their formulas."""

from __future__ import annotations

from typing import Literal, NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import choice, flag
from .._common.notes import Notes
from .._common.types import DataOptions, Floats, Ints, LengthGrid
from .._data.batch import Batch
from .._data.reduced import Ranks
from .._results.estimate import Estimate
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, normal_interval
from ..extend import method
from .maxima import NO_VARIANCE, doubt_short_blocks, note_blocks

KINDS = {"cfg": _core.Moment.CFG, "root": _core.Moment.ROOT, "madogram": _core.Moment.MADOGRAM}


@storable("moment variance")
class MomentVariance(NamedTuple):
    """The uncertainty of a moment estimate, from each disjoint block's influence on it."""

    kind: str
    ranks: Ranks
    lengths: Ints
    sliding: bool
    threads: int
    raw: Floats

    def std_error(self, notes: Notes) -> Floats:
        moment = KINDS[self.kind]
        error = _core.moment_errors(self.ranks, self.lengths, self.raw, moment, self.sliding, self.threads)
        notes.undefined("no_variance", np.isnan(error) & ~np.isnan(self.raw), NO_VARIANCE)
        doubt_short_blocks(notes, self.lengths, self.raw)
        return error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return normal_interval(self.raw, self.std_error(notes), request)


@method()
def bucher_jennessen(
    x: Batch,
    *,
    block_length: LengthGrid | None = None,
    sliding: bool = True,
    kind: Literal["cfg", "root", "madogram"] = "cfg",
    **options: Unpack[DataOptions],
) -> Estimate:
    """Bücher and Jennessen's estimators, which match a moment of Y = −r log F(M) to an exponential law's.

    M is the maximum of a block of r values, and F is a value's rank divided by n + 1.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        The block length r. The default is ⌊√n⌋, or a quarter of a typical segment if that is less.
    sliding : bool
        Whether to take sliding blocks, which have the smaller variance, or disjoint ones.
    kind : {"cfg", "root", "madogram"}
        "cfg" is exp(−γ − mean log Y), with Euler's constant γ. "root" is
        Γ(1 + 1/p)^p (mean Y^(1/p))^(−p), with p = 1.25. "madogram" is m/(1 − m), with m = mean exp(−Y).

    Returns
    -------
    Estimate
        Its interval is normal. The standard error allows for the estimation of F, as Berghaus and
        Bücher's does.

    References
    ----------
    Bücher and Jennessen (2020).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> print(ef.bucher_jennessen(x, block_length=32, kind="root").theta.round(1))
    0.5
    """
    moment, sliding = KINDS[choice("kind", kind, KINDS)], flag("sliding", sliding)
    ranks, grid = x.ranks(), x.lengths("block_length", block_length, _core.default_maxima_length)
    raw = _core.moment_estimates(ranks, grid.values, moment, sliding, x.threads)
    notes = note_blocks(x, grid.values, hold_the_largest=np.isnan(raw))
    raw = notes.blank(raw)
    variance = MomentVariance(kind, ranks, grid.values, sliding, x.threads, raw)
    return Estimate._from_formulas(x, notes, [grid], variance, raw=raw, sliding=sliding, kind=kind)
