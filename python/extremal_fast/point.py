"""Estimators that return one float for one series, at the least cost. They also work inside `numba.njit`.

Each gives the `theta` of the estimator of its name, with the same defaults. NaN is left out of the series,
an undefined estimate is NaN, nothing warns, and a bad argument raises `ValueError`.

Examples
--------
>>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
>>> round(ef.point.intervals(x, 0.95), 2)
0.41
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _core
from ._common.arguments import HORIZON, PROBABILITY, Interval, real, whole
from ._common.notes import Call, PointAnswer, listener
from ._common.types import Observations
from ._data.containers import as_floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "berghaus_bucher",
    "blocks",
    "bucher_jennessen",
    "dgaps",
    "disjoint_blocks",
    "extremal_index",
    "hill",
    "intervals",
    "iwls",
    "kgaps",
    "northrop",
    "runs",
    "sliding_blocks",
    "spectral_cluster",
]


def _series(x: ArrayLike) -> Observations:
    try:
        values = as_floats(x)
    except TypeError as error:
        raise ValueError(str(error)) from None
    if values.ndim != 1 or not len(values):
        raise ValueError(f"x must be one series with at least one value; got shape {values.shape}")
    return values


def _real(name: str, value: float | None, allowed: Interval) -> float | None:
    try:
        return None if value is None else real(name, value, allowed)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _whole(name: str, value: int | None, highest: int) -> int | None:
    try:
        return None if value is None else whole(name, value, 1, highest)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _told(method: str, value: float, horizon: float | None = None) -> float:
    if (calls := listener.get()) is not None:
        calls.append(Call("", (), PointAnswer(method, value, horizon)))
    return value


def extremal_index(x: ArrayLike, horizon: float | None = None) -> float:
    """The estimator without tuning: the limit θ, or the θ that governs a maximum of `horizon` values."""
    theta = _core.point_extremal_index(_series(x), _real("horizon", horizon, HORIZON))
    return _told("extremal_index", theta, horizon)


def intervals(x: ArrayLike, quantile: float | None = None) -> float:
    """The intervals estimator. The default `quantile` is 0.95."""
    return _core.point_intervals(_series(x), _real("quantile", quantile, PROBABILITY))


def iwls(x: ArrayLike, quantile: float | None = None) -> float:
    """Iterated weighted least squares on the gaps. The default `quantile` is 0.95."""
    return _core.point_iwls(_series(x), _real("quantile", quantile, PROBABILITY))


def runs(x: ArrayLike, quantile: float | None = None, run_length: int | None = None) -> float:
    """The runs estimator. The defaults are ``quantile=0.98`` and ``run_length=3``."""
    values = _series(x)
    return _core.point_runs(
        values, _real("quantile", quantile, PROBABILITY), _whole("run_length", run_length, len(values))
    )


def kgaps(x: ArrayLike, quantile: float | None = None, run_length: int | None = None) -> float:
    """The K-gaps estimator. The defaults are ``quantile=0.95`` and ``run_length=1``."""
    values = _series(x)
    return _core.point_kgaps(
        values, _real("quantile", quantile, PROBABILITY), _whole("run_length", run_length, len(values))
    )


def dgaps(x: ArrayLike, quantile: float | None = None, run_length: int | None = None) -> float:
    """The D-gaps estimator. The defaults are ``quantile=0.95`` and ``run_length=1``."""
    values = _series(x)
    return _core.point_dgaps(
        values, _real("quantile", quantile, PROBABILITY), _whole("run_length", run_length, len(values))
    )


def blocks(x: ArrayLike, quantile: float | None = None, block_length: int | None = None) -> float:
    """The blocks estimator. The defaults are ``quantile=0.98`` and ``block_length=10``."""
    values = _series(x)
    return _core.point_blocks(
        values, _real("quantile", quantile, PROBABILITY), _whole("block_length", block_length, len(values))
    )


def disjoint_blocks(x: ArrayLike, quantile: float | None = None, block_length: int | None = None) -> float:
    """The logarithmic blocks estimator. The defaults are ``quantile=0.95`` and ``block_length=20``."""
    values = _series(x)
    return _core.point_disjoint_blocks(
        values, _real("quantile", quantile, PROBABILITY), _whole("block_length", block_length, len(values))
    )


def sliding_blocks(x: ArrayLike, quantile: float | None = None, block_length: int | None = None) -> float:
    """The sliding blocks estimator. The defaults are ``quantile=0.95`` and ``block_length=20``."""
    values = _series(x)
    return _core.point_sliding_blocks(
        values, _real("quantile", quantile, PROBABILITY), _whole("block_length", block_length, len(values))
    )


def northrop(x: ArrayLike, block_length: int | None = None) -> float:
    """Northrop's estimator on sliding blocks. The default `block_length` is ⌊√n⌋."""
    values = _series(x)
    return _core.point_northrop(values, _whole("block_length", block_length, len(values)))


def berghaus_bucher(x: ArrayLike, block_length: int | None = None) -> float:
    """Berghaus and Bücher's estimator on sliding blocks. The default `block_length` is ⌊√n⌋."""
    values = _series(x)
    return _core.point_berghaus_bucher(values, _whole("block_length", block_length, len(values)))


def bucher_jennessen(x: ArrayLike, block_length: int | None = None) -> float:
    """Bücher and Jennessen's "cfg" estimator on sliding blocks. The default `block_length` is ⌊√n⌋."""
    values = _series(x)
    return _core.point_bucher_jennessen(values, _whole("block_length", block_length, len(values)))


def spectral_cluster(x: ArrayLike, block_length: int | None = None) -> float:
    """The spectral cluster estimator, for finite x ≥ 0. The default `block_length` is ⌊n^(1/3)⌋."""
    values = _series(x)
    return _core.point_spectral_cluster(values, _whole("block_length", block_length, len(values)))


def hill(x: ArrayLike, top: int | None = None) -> float:
    """Hill's estimate of the tail index α, for finite x. The default `top` is ⌊n^0.6⌋."""
    values = _series(x)
    return _told("hill", _core.point_hill(values, _whole("top", top, len(values) - 1)))
