"""The spectral tail process, from the values around a series' extremes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Self, TypeVar, Unpack, cast

import numpy as np

from .. import _core
from .._adapter.adapter import with_time_labels
from .._common.arguments import POSITIVE, complaint, real, whole
from .._common.notes import Note
from .._common.types import (
    Arguments,
    Array,
    Bools,
    BySeries,
    CountsBySeries,
    DataOptions,
    Duration,
    Floats,
    HeavyTailed,
    Ints,
    RealGrid,
    WholeGrid,
)
from .._data.batch import Batch
from .._data.grids import Grid, by_series, real_grid, whole_grid
from .._data.sample import Data
from .._data.source import Source
from .._results.labels import as_objects, as_times
from .._results.outcome import Outcome
from .._results.result import Attribute, By, Contents, Result, ThresholdResult, UncertainResult, Variables
from .._results.uncertainty import KnownError, Stacked
from .._results.warning import announce
from .._runtime.machine import require_memory, resolve_threads
from .._time.durations import is_duration, length_in_steps
from ..extend import method
from .threshold_fit import ThresholdFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

R = TypeVar("R", bound=Result)

_LONGEST_HORIZON, _FEW_PATHS = 10**6, 20
# A change with the level counts if it is this many standard errors, and one of these shares.
_CLEAR, _LIGHTER, _LESS_CLUSTERED = 2.75, 0.11, 0.1
_DRAWS_TO_PLOT = 20_000


class TailProbability(UncertainResult):
    """The result of `SpectralTail.probability`. `std_error`, `conf_int` and `float()` refer to `value`."""

    value = Attribute[BySeries]()
    """The estimate of P(Θ_lag > above)."""
    lag = Attribute[CountsBySeries](By.TUNING)
    """The lags that were asked for."""
    above = Attribute[BySeries](By.TUNING)
    """The levels that were asked for."""

    _shown = ("value",)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Plot the probability against the lag or the level, with a band unless `level` is None."""
        ax = self._plot_paths(ax, level)
        ax.set_ylabel(r"P($\Theta_{lag}$ > above)")
        ax.legend(frameon=False, fontsize="small")
        return ax


def _paths(values: Floats, centres: Ints, horizon: int) -> Floats:
    require_memory(16 * len(centres) * (2 * horizon + 1), "the paths", "use a shorter horizon")
    return values[centres[:, None] + np.arange(-horizon, horizon + 1)] / np.abs(values[centres, None])


class SpectralTail(ThresholdResult):
    """The result of `spectral_tail`. The functions of `ef.theory` take that of one series as a process."""

    n_paths = Attribute[CountsBySeries](By.SERIES, dtype=np.int64)
    """The number of extremes whose whole window was observed."""
    alpha = Attribute[BySeries](By.TUNING)
    """The tail index that was given, or Hill's estimate of it from the exceedances of |X|."""
    horizon = Attribute[int](By.TUNING)
    """The number of steps on each side of an extreme."""
    # Overlapping windows share their values, so each series has one array of those, and their middles.
    _values = Attribute[Array](By.SERIES)
    _centres = Attribute[Array](By.SERIES)
    _times = Attribute[Array](By.SERIES)

    _shown = ("n_paths", "threshold")

    def _derived(self, kind: type[R], given: dict[str, object], change: Callable[[Outcome], Outcome]) -> R:
        contents: Contents
        if isinstance(self._contents, Variables):
            contents = Variables(
                {name: change(part.in_memory()) for name, part in self._contents.parts.items()}
            )
        else:
            contents = change(self._contents.in_memory())
        return kind._of(self.method, given, self._chosen if isinstance(self, kind) else (), contents)

    def _with_values(self, change: Callable[[Floats, Ints, int], Floats]) -> Self:
        def changed(outcome: Outcome) -> Outcome:
            values, centres, horizons = self._by_series(outcome, "_values", "_centres", "horizon")
            each = as_objects(map(change, values, centres, horizons)).reshape(outcome.arrays["_values"].shape)
            return outcome._replace(arrays={**outcome.arrays, "_values": each})

        return self._derived(type(self), self._given, changed)

    def _by_series(self, outcome: Outcome, *names: str) -> list[Array]:
        shape = outcome.arrays["_values"].shape
        each = (np.asarray(outcome.arrays.get(name, self._given.get(name))) for name in names)
        return [np.broadcast_to(own, shape).ravel() for own in each]

    @property
    def paths(self) -> Floats:
        """X_{t+·}/|X_t|, with a row for each extreme and time 0 in the middle. A batch has an array each."""
        return self._with_values(_paths)._values

    @property
    def times(self) -> Array:
        """The time t of each path: a label of the series' index, or else a position from 0."""
        return cast(Array, as_times(self._times))

    def __abs__(self) -> Self:
        return self._with_values(lambda values, centres, horizon: np.abs(values))

    def probability(
        self, lag: WholeGrid = 1, above: RealGrid = 1.0, *, threads: int | None = None
    ) -> TailProbability:
        """Estimate P(Θ_lag > above), for a lag within the horizon and a positive level.

        Each sequence adds an axis. By the time-change formula, every value of a window may stand for time 0,
        with its share of the window's |X|^α as its weight. That is more accurate than counting the paths.
        The standard error allows for the paths' overlap, but not for bias or an estimated α.

        References
        ----------
        Drees, Janßen and Neblung (2021).
        """
        if not isinstance(horizon := self._given.get("horizon"), int):
            raise ValueError("the series have different horizons in steps; give horizon as a number")
        grids = whole_grid("lag", lag, -horizon, horizon), real_grid("above", above, POSITIVE)
        axes = {grid.name: grid.entries for grid in grids if grid.is_axis}

        def estimated(outcome: Outcome) -> Outcome:
            values, centres, alpha = self._by_series(outcome, "_values", "_centres", "alpha")
            lags, levels = (grid.entries for grid in grids)
            require_memory(48 * len(values) * len(lags) * len(levels), "the probabilities", "ask for fewer")
            found = _core.tail_chances(
                list(values), list(centres), horizon, alpha, lags, levels, resolve_threads(threads)
            )
            shape = (*outcome.arrays["_values"].shape, *map(len, axes.values()))
            value, error = np.minimum(found.value, 1).reshape(shape), found.error.reshape(shape)
            uncertainty = KnownError(value, error)
            if outcome.by_label:
                by_label = (np.moveaxis(each, len(outcome.shape), 0) for each in (value, error))
                uncertainty = Stacked(list(map(KnownError, *by_label)))  # type: ignore[assignment]
            arrays = {"value": value} | {name: outcome.arrays[name] for name in ("n", "n_missing")}
            return outcome._replace(
                arrays=arrays, axes={**outcome.axes, **axes}, uncertainty=uncertainty, errors={}
            )

        given = {grid.name: grid.entries if grid.is_axis else grid.values.item() for grid in grids}
        kept = {name: value for name, value in self._given.items() if name in ("by", "tail")}
        result = self._derived(TailProbability, kept | given, estimated)
        announce(self.method, (), None, answer=result)
        return result

    def plot(self, ax: Axes | None = None, *, process: HeavyTailed | None = None) -> Axes:
        """Plot how a large value is approached and left, as bands by lag, beside a `process`'s own lines.

        The paths of negative extremes are turned over.
        """
        from ..plot.diagnostics import tail_bands

        self._one_series(0, 0)
        if not self.n_paths:
            raise ValueError("there is no path to plot")
        own = None if process is None else process.spectral_tail(self.horizon, _DRAWS_TO_PLOT, seed=0)
        return tail_bands(ax, self.paths, own)


def _changes_with_level(found: _core.TailWindows, n: Ints) -> Bools:
    """Whether the tail clearly lightens, or the clustering clearly fades, as the level rises."""
    count, runs = found.exceedances, found.exceedances - found.followed
    # Above the threshold, a heavy tail's logarithm is exponential, for which this is 0.
    lightening = 1 - found.mean_square_log / (2 * found.mean_log_excess**2)
    is_lighter = lightening > np.maximum(_LIGHTER, _CLEAR / np.sqrt(runs))
    low, high = found.followed / count, found.high_followed / found.high
    fading = (low - count / n) - (high - found.high / n)
    error = np.sqrt(low * (1 - low) * (1 / found.high - 1 / count) * np.sqrt(count / runs))
    return is_lighter | (fading > np.maximum(_LESS_CLUSTERED * low, _CLEAR * error))


def _prepare(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    horizon = tuning["horizon"]
    steps = (
        length_in_steps("horizon", horizon, source.times, source.joined) if is_duration(horizon) else horizon
    )
    return with_time_labels(tuning | {"horizon": whole("horizon", steps, 1, _LONGEST_HORIZON)}, source, notes)


@method(_prepare, name="spectral_tail")
def _estimate(
    x: Batch,
    *,
    horizon: int,
    threshold: object,
    quantile: object,
    top: object,
    alpha: object,
    time_labels: Array | None = None,
) -> SpectralTail:
    sizes = x.with_values(np.abs(x.values))
    fit = ThresholdFit(sizes, threshold, quantile, top, with_values=True)
    if fit.varies_in_time or (fit.grid is not None and fit.grid.is_axis):
        raise ValueError(
            complaint(
                fit.grid.name if fit.grid else "threshold", "a single number", quantile or top or threshold
            )
        )
    sizes.require_finite("spectral_tail")
    places = sizes.places(fit.found.offsets, fit.found.times)
    found = _core.tail_windows(x.values, fit.found, places, x.stretch_starts(), horizon, x.threads)
    notes, paths = fit.notes(found.exceedances), by_series(np.fromiter(map(len, found.centres), np.int64))
    notes.undefined("no_path", paths == 0, "no extreme has its whole window observed; shorten the horizon")
    notes.doubt("few_paths", paths < _FEW_PATHS, f"there are under {_FEW_PATHS} paths; lower the threshold")
    notes.doubt(
        "fading",
        _changes_with_level(found, sizes.n),
        "the paths change as the level rises, as they do in weather, so they overstate how long rarer "
        "extremes "
        "last; compare a higher threshold",
    )
    if alpha is None:
        notes.undefined(
            "no_alpha", ~(fit.found.thresholds > 0), "Hill's α needs a threshold above 0; give alpha"
        )
        power = Grid.for_each_series("alpha", notes.blank(1 / found.mean_log_excess))
    else:
        power = Grid("alpha", np.array(real("alpha", alpha, POSITIVE), ndmin=3), is_axis=False)
    if (fit.found.thresholds < 0).any():
        raise ValueError("threshold refers to |x|, so it must lie on the side of 0 that the tail does")
    times = found.places if time_labels is None else (time_labels[own] for own in found.places)
    return fit.result(
        SpectralTail,
        notes,
        found.exceedances,
        power,
        n_paths=paths,
        horizon=horizon,
        _values=as_objects(found.values),
        _centres=as_objects(found.centres),
        _times=as_objects(times),
    )


def spectral_tail(
    x: Data,
    *,
    horizon: int | Duration = 10,
    threshold: float | None = None,
    quantile: float | None = None,
    top: int | None = None,
    alpha: float | None = None,
    **options: Unpack[DataOptions],
) -> SpectralTail:
    """Estimate the spectral tail process Θ: the values around an extreme, in units of its size.

    It takes each time t at which |X| exceeds its threshold, and whose whole window t ± `horizon` is
    observed. It assumes a heavy tail, and a warning says if the paths change as the level rises.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups`, `by` and `threads`. With
        ``tail="lower"`` the paths are those of ``-x``, and `threshold` and `quantile` those of −|x|.
    horizon : int or duration
        The steps on each side. The values far from an extreme are small but not 0, so take the shortest
        horizon that holds a cluster.
    threshold, quantile, top : number, optional
        The threshold of |X|. Give at most one. The default is ``quantile=0.95``.
    alpha : float, optional
        The tail index. The default is Hill's estimate from the same exceedances.

    Examples
    --------
    >>> tail = ef.spectral_tail(ef.processes.SRE().simulate(50_000, seed=1), alpha=1)
    >>> tail.probability(lag=[1, 5], above=1).value.round(1)  # 0.31 and 0.13
    array([0.3, 0.1])
    """
    estimate = cast("Callable[..., SpectralTail]", _estimate)
    return estimate(
        x, horizon=horizon, threshold=threshold, quantile=quantile, top=top, alpha=alpha, **options
    )
