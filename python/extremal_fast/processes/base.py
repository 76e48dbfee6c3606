"""What every process offers."""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np

from .._common.arguments import generator, seed_sequence, whole
from .._common.types import Floats, Ints, Whole, WholeGrid
from .._data.containers import as_floats
from .._data.grids import whole_grid
from .._runtime.machine import require_memory, resolve_threads
from .adapters import replicates_of
from .horizons import LONGEST_SIMULATED_HORIZON, simulated_indices

if TYPE_CHECKING:
    _settable = property
else:

    class _settable:
        """A property that gives way to an attribute of its name, so that a subclass can set one."""

        def __init__(self, compute: Callable[[Process], float]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, process: Process | None, owner: type | None = None) -> object:
            return self if process is None else self._compute(process)


class PathRequest(NamedTuple):
    """The paths that a simulator is asked for."""

    key: list[int]
    first_replicate: int
    replicates: int
    n: int
    absolute: bool


class Process(abc.ABC):  # noqa: B024
    """A stationary process. It is immutable, and ``abs(process)`` is the process |X|.

    To make your own, subclass it and define `path`. Define `extremal_index`, `tail_index` and
    `spectral_tail` too, as far as you know them.

    Examples
    --------
    >>> class Doubled(ef.processes.Process):
    ...     extremal_index = 0.5
    ...
    ...     def path(self, n, rng):
    ...         return rng.standard_normal(n).repeat(2)[rng.integers(2) :][:n]
    >>> Doubled().simulate(100, replicates=3, seed=1).shape
    (3, 100)
    """

    # This is the longest lag at which the tail process can jump up from 0.
    _memory = 0

    def _unknown(self, what: str) -> ValueError:
        return ValueError(f"{self!r} does not know its {what}")

    @_settable
    def tail_index(self) -> float:
        """The tail index α, for which P(|X| > x) ≈ c x^−α. It is inf for a light tail."""
        raise self._unknown("tail index")

    @_settable
    def extremal_index(self) -> float:
        """The extremal index of the upper tail."""
        return self._extremal_index(absolute=False)

    @_settable
    def extremal_index_error(self) -> float:
        """The standard error of `extremal_index` where that comes from Monte Carlo, else 0."""
        return self._extremal_index_error(absolute=False)

    @overload
    def extremal_index_at(self, horizon: Whole) -> float: ...
    @overload
    def extremal_index_at(self, horizon: WholeGrid) -> float | Floats: ...
    def extremal_index_at(self, horizon: WholeGrid) -> float | Floats:
        """θ(m) = 1 / E[−m log F(M_m)], which ``extremal_index(x, horizon=m)`` estimates.

        It is exact for independent and max-stable processes. For others it comes from a seeded simulation,
        with a relative error of about 0.5% up to m = 1500 and √(m/6·10⁷) beyond, and m is at most 10⁵.
        """
        grid = whole_grid("horizon", horizon)
        if (coefficients := self._extremal_coefficients(grid.entries)) is not None:
            indices = coefficients / grid.entries
        else:
            horizons = whole_grid("horizon", horizon, 1, LONGEST_SIMULATED_HORIZON).entries
            indices = simulated_indices(self, horizons)
        return indices if grid.is_axis else float(indices[0])

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        """One stationary path of n values, drawn with `rng` alone."""
        if type(self).simulate is Process.simulate and type(self)._simulate is Process._simulate:
            raise TypeError(f"{type(self).__name__} must define path(self, n, rng)")
        return self.simulate(n, seed=int(rng.integers(2**63)))

    def simulate(
        self,
        n: int,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        *,
        first_replicate: int = 0,
    ) -> Floats:
        """Simulate paths that are stationary from their first value.

        Replicate i depends on the seed and i alone.

        Parameters
        ----------
        n : int
            The length of a path.
        replicates : int, optional
            The number of paths. Without it, the result is one path.
        seed : int, optional
            By default, a fresh one from the operating system.
        threads : int, optional
            By default, the cores that the process may use.
        first_replicate : int
            The number of the first replicate, to simulate a large set in parts.

        Returns
        -------
        ndarray
            Of shape (n,), or (replicates, n).
        """
        key = seed_sequence(seed).generate_state(2, np.uint64).tolist()
        rows = 1 if replicates is None else whole("replicates", replicates)
        request = PathRequest(
            key, whole("first_replicate", first_replicate, 0), rows, whole("n", n), absolute=False
        )
        require_memory(8 * rows * request.n, "the paths", "use a smaller n or fewer replicates")
        paths = self._simulate(request, resolve_threads(threads))
        return paths[0] if replicates is None else paths

    def spectral_tail(self, horizon: int, size: int, seed: int | None = None) -> Floats:
        """Draw the spectral tail process Θ: the limit of X_t/|X₀| given that |X₀| is large.

        Returns an array of shape (size, 2·horizon + 1), for t = −horizon … horizon.
        """
        lags, rows = whole("horizon", horizon, 0), whole("size", size)
        require_memory(64 * (lags + 1) * rows, "the tail process", "use a smaller horizon or size")
        return self._checked_tail(lags, rows, generator(seed), absolute=False)

    def __abs__(self) -> Process:
        return Absolute(self)

    # The methods below serve |X| as well as X. Our own processes define them in place of the public ones.

    def _checked_tail(self, horizon: int, size: int, rng: np.random.Generator, absolute: bool) -> Floats:
        if self.tail_index == math.inf:
            raise ValueError(f"{self!r} has no heavy tail, so it has no spectral tail process")
        return self._spectral_tail(horizon, size, rng)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        first, rows = request.first_replicate, request.replicates
        if type(self).path is Process.path and type(self).simulate is not Process.simulate:
            paths = replicates_of(self, request.n, first, first + rows, request.key[0])
        else:
            generators = (np.random.default_rng([*request.key, i]) for i in range(first, first + rows))
            paths = as_floats([self.path(request.n, rng) for rng in generators], "the simulated paths")
        if paths.shape != (rows, request.n):
            raise ValueError(f"path must give {request.n} values; got shape {paths.shape[1:]}")
        return (np.abs(paths) if request.absolute else paths).astype(float, copy=False)

    def _extremal_index(self, absolute: bool) -> float:
        raise self._unknown("absolute value's extremal index" if absolute else "extremal index")

    def _extremal_index_error(self, absolute: bool) -> float:
        return 0.0

    def _extremal_coefficients(self, horizons: Ints) -> Floats | None:
        """The extremal coefficients m θ(m), of X and of |X| alike, or None where there is no formula."""
        return None

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        if type(self).spectral_tail is Process.spectral_tail:
            raise self._unknown("spectral tail process")
        return self.spectral_tail(horizon, size, int(rng.integers(2**63)))


@dataclasses.dataclass(frozen=True, repr=False)
class Absolute(Process):
    """The process |X|."""

    process: Process

    def __post_init__(self) -> None:
        object.__setattr__(self, "_memory", self.process._memory)

    @property
    def tail_index(self) -> float:
        return self.process.tail_index

    def __abs__(self) -> Process:
        return self

    def __repr__(self) -> str:
        return f"abs({self.process!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return abs, (self.process,)

    def _extremal_coefficients(self, horizons: Ints) -> Floats | None:
        return self.process._extremal_coefficients(horizons)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return self.process._simulate(request._replace(absolute=True), threads)

    def _extremal_index(self, absolute: bool) -> float:
        return self.process._extremal_index(absolute=True)

    def _extremal_index_error(self, absolute: bool) -> float:
        return self.process._extremal_index_error(absolute=True)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        return np.abs(self.process._checked_tail(horizon, size, rng, absolute=True))
