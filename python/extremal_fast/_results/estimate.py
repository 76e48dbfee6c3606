"""The estimators' result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import numpy as np

from .._common.arguments import complaint
from .._common.types import BySeries, CountsBySeries, FlagsBySeries, Floats
from .._data.containers import as_floats
from .._data.source import Columns
from .outcome import Outcome
from .result import Attribute, By, ThresholdResult, UncertainResult
from .uncertainty import KnownError, OwnInterval, Uncertainty, clipped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

UNNAMED = "custom"


def _like(raw: Floats, name: str, given: object) -> Floats:
    values = as_floats(given, name).astype(float)
    try:
        return np.broadcast_to(values, raw.shape).copy()
    except ValueError:
        raise ValueError(complaint(name, f"of the shape of raw, {raw.shape}", values.shape)) from None


class Estimate(ThresholdResult, UncertainResult):
    """An estimate of the extremal index. It is immutable, and can be pickled.

    Arrays have the batch's axes, then one for each tuning argument that was a sequence: the
    threshold first, then the length. They carry the labels of a DataFrame, a DataArray or a Dataset.
    Of the tuning attributes, an estimate has those of its method.
    """

    theta = Attribute[BySeries]()
    """The estimate, clipped to [0, 1]. NaN where the data leave it undefined."""
    raw = Attribute[BySeries]()
    """The estimate before clipping."""
    fading = Attribute[FlagsBySeries](By.SERIES, dtype=bool)
    """Whether θ(m) is still clearly rising at the longest blocks. Only `extremal_index` gives it."""
    echo_lag = Attribute[CountsBySeries](By.SERIES, dtype=np.int64)
    """The lag at which extremes tend to recur after a long pause, or 0. Only `extremal_index` gives it."""
    season_share = Attribute[BySeries](By.SERIES)
    """The share of the values in the high season, or NaN if none was used. Only `extremal_index` gives it."""

    block_length = Attribute[CountsBySeries](By.TUNING)
    """The number of values in a block."""
    run_length = Attribute[CountsBySeries](By.TUNING)
    """The longest gap between two exceedances of one cluster.

    It is the K of `kgaps`, and the D of `dgaps`.
    """
    top_blocks = Attribute[CountsBySeries](By.TUNING)
    """The number of blocks that `spectral_cluster` chose."""
    alpha = Attribute[BySeries](By.TUNING)
    """The tail index that `spectral_cluster` used."""
    sliding = Attribute[bool](By.TUNING)
    """Whether the blocks were sliding rather than disjoint."""
    kind = Attribute[str](By.TUNING)
    """Which of its three moments `bucher_jennessen` used."""
    censored = Attribute[bool](By.TUNING)
    """Whether the incomplete gaps at the ends of each segment were counted."""
    bias_correction = Attribute[bool](By.TUNING)
    """Whether the bias was corrected."""
    horizon = Attribute[BySeries](By.TUNING)
    """The horizon m of θ(m), which is the number of values whose maximum the estimate describes.

    For a duration it counts the observed values. It counts the time steps instead if the data are lazy, or if
    the observed count differs among the series.
    """
    cluster_span = Attribute[BySeries](By.TUNING)
    """How long `extremal_index` judged the clusters to be, in steps. It discounts shorter blocks."""
    longest_block = Attribute[CountsBySeries](By.TUNING)
    """The length of the longest blocks that `extremal_index` used."""

    _shown = ("theta", "threshold", "n_exceedances")

    @classmethod
    def from_values(
        cls,
        raw: ArrayLike,
        *,
        std_error: ArrayLike | None = None,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        method: str | None = None,
        **tuning: object,
    ) -> Self:
        """Make an estimate of your own.

        Parameters
        ----------
        raw : array_like
            By series, then along each tuning sequence in the order given. `theta` clips it to [0, 1].
        std_error : array_like, optional
            It gives a normal interval, which a study scores. Without it, both are NaN.
        low, high : array_like, optional
            Your own interval, in place of the normal one. `conf_int` gives it as it is, whatever the level.
        method : str, optional
            Under `extend.estimator`, the default is the function's name.
        **tuning
            Each becomes an attribute, and each sequence names a trailing axis.

        Examples
        --------
        >>> estimate = ef.Estimate.from_values([0.5, 1.2], std_error=0.1, window=[16, 32])
        >>> estimate.theta, estimate.conf_int()[0].round(2)
        (array([0.5, 1. ]), array([0.3, 0.8]))
        """
        values = as_floats(raw, "raw").astype(float)
        axes = {name: np.array(value) for name, value in tuning.items() if np.ndim(value)}  # type: ignore[arg-type]
        for name in tuning:
            field = cls._attributes.get(name)
            is_tuning = name == "threshold" or (field.by is By.TUNING if field else not hasattr(cls, name))
            if not is_tuning or name.startswith("_"):
                raise ValueError(f"{name} is an attribute of every Estimate, so it cannot name a tuning")
        trailing = tuple(len(entries) for entries in axes.values())
        if (
            any(entries.ndim > 1 for entries in axes.values())
            or values.shape[values.ndim - len(axes) :] != trailing
        ):
            shapes = {name: entries.shape for name, entries in axes.items()}
            raise ValueError(
                f"raw has shape {values.shape}, which must end in an axis for each 1-D tuning sequence, "
                f"{shapes}"
            )
        errors = _like(values, "std_error", np.nan if std_error is None else std_error)
        if (errors < 0).any():
            raise ValueError(complaint("std_error", "at least 0", np.nanmin(errors)))
        uncertainty: Uncertainty = KnownError(values, errors)
        if low is not None or high is not None:
            if low is None or high is None:
                raise ValueError("low and high are the two ends of an interval; give both")
            uncertainty = own = OwnInterval(errors, _like(values, "low", low), _like(values, "high", high))
            if (own.low > own.high).any():
                raise ValueError("low must be at most high")
        arrays = {"theta": np.asarray(clipped(values)), "raw": values}
        outcome = Outcome(values.shape[: values.ndim - len(axes)], arrays, axes, None, uncertainty, {})
        return cls._of(UNNAMED if method is None else str(method), tuning | axes, (), outcome)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Plot θ against the tuning axis, with a confidence band unless `level` is None.

        For `extremal_index` it is θ(m) against m, with Northrop's points and the limit. With `by`, it is
        θ and its interval for each label, and for a table's columns the same for each column.
        """
        from ..plot.canvas import THETA
        from ..plot.estimates import as_theta_plot, by_series

        if isinstance(labels := self._outcome.labels, Columns) and not self._outcome.axes:
            band = [] if level is None else list(map(np.asarray, self.conf_int(level)))
            ax = by_series(ax, list(map(str, labels.labels)), np.asarray(self), band, level)
            ax.set_xlabel(THETA)
            return ax
        # The automatic estimator keeps a curve, which it draws itself.
        if (draw := getattr(self._outcome.uncertainty, "draw", None)) is None:
            return as_theta_plot(self._plot_paths(ax, level))
        outcome = self._one_series(1, 0)
        asked = np.ravel(getattr(self, "horizon", []))
        return as_theta_plot(draw(ax, int(self.n), asked, outcome.arrays["theta"].ravel(), level))
