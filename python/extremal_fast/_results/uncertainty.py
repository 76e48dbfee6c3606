"""Standard errors and intervals, computed on request from what a result keeps."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from .._data.types import Floats
from .storage import storable

DEFAULT_RESAMPLES, MOST_RESAMPLES = 1000, 10**6
_ZERO, _ONE = np.array(0.0), np.array(1.0)  # NumPy would convert plain numbers on each call


class Request(NamedTuple):
    level: float = 0.95
    resamples: int = DEFAULT_RESAMPLES
    seed: int = 0
    method: str | None = None  # where a result has several

    @property
    def z(self) -> float:
        """±z holds `level` of the normal law."""
        from statistics import NormalDist

        return -NormalDist().inv_cdf((1 - self.level) / 2)


class Bounds(NamedTuple):
    low: Floats
    high: Floats


class Uncertainty(Protocol):
    """A `storable` named tuple, whose state later changes to the data cannot reach."""

    def std_error(self) -> Floats: ...

    def interval(self, request: Request) -> Bounds: ...


def clipped(raw: Floats) -> Floats:
    return np.minimum(np.maximum(raw, _ZERO), _ONE)


def normal_interval(raw: Floats, std_error: Floats, request: Request) -> Bounds:
    theta, half_width = clipped(raw), request.z * std_error
    return Bounds(clipped(theta - half_width), clipped(theta + half_width))


@storable("known error")
class KnownError(NamedTuple):
    """For an asymptotically normal estimate of θ whose standard error is at hand."""

    raw: Floats
    error: Floats

    def std_error(self) -> Floats:
        return self.error

    def interval(self, request: Request) -> Bounds:
        return normal_interval(self.raw, self.error, request)
