"""From the data and the arguments to a fitted tail."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._data.alignment import LinedUp, line_up
from .._data.arguments import INDEX, LARGEST_WHOLE, POSITIVE, choice, complaint, real, whole
from .._data.batch import Batch
from .._data.durations import observed_per_year
from .._data.exceedances import Exceedances
from .._data.grids import by_series
from .._data.sample import Sample
from .._data.segments import Segments
from .._data.source import Source
from .._data.types import Array, Floats
from .._data.warning import collected_warnings, warn
from .._results.calls import Arguments, meet_data
from .._results.estimate import Estimate
from .._results.report import BatchReport
from .._results.uncertainty import Request, clipped
from ..clusters.clusters import Clusters
from ..estimators.automatic import AutomaticFit
from ..estimators.threshold_fit import ThresholdFit
from .model import Tail

_TIED_SHARE = 0.5


class _Index(NamedTuple):
    """θ, by series. Its errors are those of its logarithm."""

    theta: Floats
    error_below: Floats
    error_above: Floats

    @classmethod
    def of(cls, theta: Floats, std_error: Floats | float, fading: Array | bool = False) -> _Index:
        """Where clustering is still fading, θ's own interval reaches up to 1."""
        error = std_error / theta
        return cls(theta, error, np.maximum(error, fading * -np.log(theta) / Request().z))


def prepare(tuning: Arguments, source: Source) -> Arguments:
    """An estimate of θ meets the series by label, as three numbers for each."""
    tuning, estimate = meet_data(tuning, source), tuning.get("theta")
    if tuning.get("per_period") is None and source.times is not None:
        warn(
            "x has dates, but without per_period the period counts time steps; for years, "
            'give per_period="year"'
        )
    if not isinstance(estimate, Estimate):
        return tuning
    if any(np.ndim(value) for value in estimate._given.values()):  # type: ignore[arg-type]
        raise ValueError(complaint("theta", "one estimate, or one for each series", estimate))
    fading = getattr(estimate, "fading", False) if "horizon" not in estimate._given else False
    parts = [
        line_up("theta", part, source, by_time=False).values
        for part in (estimate.theta, estimate.std_error, fading)
    ]
    return tuning | {"theta": LinedUp(np.concatenate(np.broadcast_arrays(*parts), axis=-1))}


def _index(batch: Batch, theta: object) -> tuple[_Index, list[str]]:
    """With what its estimator had to say."""
    if theta is None:
        with collected_warnings() as remarks:
            automatic = AutomaticFit.of(batch)
            automatic.report.emit()
        limit = automatic.limit
        return _Index.of(clipped(limit.raw), limit.error, limit.fading), remarks
    if isinstance(theta, LinedUp):
        values, errors, fading = map(
            by_series, np.broadcast_to(theta.values, (*batch.shape, 3)).reshape(-1, 3).T
        )
        return _Index.of(values, errors, fading), []
    if isinstance(theta, str):
        raise ValueError(complaint("theta", 'a number, an Estimate or "clusters"', theta))
    return _Index.of(by_series(np.array(real("theta", theta, INDEX))), 0.0), []


def _values_per_period(batch: Batch, per_period: object) -> float | Floats:
    if not isinstance(per_period, str):
        return 1.0 if per_period is None else real("per_period", per_period, POSITIVE)
    choice("per_period", per_period, ("year",))
    if (times := batch.source.times) is None:
        raise ValueError(
            'per_period="year" needs x to have dates; give the number of values in a year instead'
        )
    if np.ptp(times.months) < 11:
        raise ValueError(
            'per_period="year" needs dates that span a year; give the number of values in one instead'
        )
    complete = bool(((batch.n == batch.length) | (batch.n == 0)).all())
    each = observed_per_year(batch.values, times, complete)
    return by_series(np.broadcast_to(each, batch.shape).astype(float))


def _as_declustered(found: Exceedances, clusters: Clusters, batch: Batch) -> Exceedances:
    """With each cluster a segment of its own, whatever rule had parted them."""
    if batch.shape or (clusters.n, clusters.n_exceedances) != (batch.n.item(), len(found.times)):
        if not batch.n.any():
            return found
        raise ValueError("threshold holds the clusters of another series than x")
    ends = np.append(found.times[np.cumsum(clusters.sizes)[:-1]], clusters.n)
    return found._replace(segments=Segments(np.array([0, len(ends)]), ends))


class FittedTail(NamedTuple):
    thresholds: ThresholdFit
    peaks: _core.TailFit
    tail: Tail
    counts_clusters: bool  # whether θ is K/N
    per_period: float | Floats
    run_length: Floats
    report: BatchReport

    @classmethod
    def of(
        cls,
        method: str,
        x: Sample,
        *,
        threshold: object,
        quantile: object,
        top: object,
        run_length: object,
        theta: object,
        per_period: object,
        recurrence: object,
    ) -> FittedTail:
        by_maximum = choice("recurrence", recurrence, ("maximum", "mean")) == "maximum"
        clusters = threshold if isinstance(threshold, Clusters) else None
        if clusters is not None:
            if run_length is not None:
                raise ValueError(
                    "threshold holds clusters, which have their run length; leave run_length out"
                )
            threshold, run_length = LinedUp(np.atleast_1d(clusters.threshold)), LARGEST_WHOLE
        fit = ThresholdFit.of(x, threshold, quantile, top, with_values=True)
        if fit.thresholds.vary_in_time:
            raise ValueError(
                f"{method} needs a threshold that is constant in time; take one season, or use anomalies"
            )
        batch, found = (
            fit.batch,
            fit.found if clusters is None else _as_declustered(fit.found, clusters, fit.batch),
        )
        peaks = _core.fit_tails(
            found, None if run_length is None else whole("run_length", run_length, 0), batch.threads
        )
        counts_clusters = isinstance(theta, str) and theta == "clusters"
        index, remarks = (
            (_Index.of(peaks.clusters / peaks.exceedances, 0.0), [])
            if counts_clusters
            else _index(batch, theta)
        )
        batch.require_finite(method)

        report = fit.report(method, peaks.exceedances)
        fewest = _core.FEWEST_CLUSTERS
        report.undefined(peaks.clusters < fewest, f"a tail cannot be fitted to under {fewest} clusters")
        report.undefined(
            peaks.commonest_peak == peaks.clusters, "the clusters' peaks are all tied at one value"
        )
        report.undefined(~(index.theta > 0), "θ is undefined or 0")
        report.doubt(
            peaks.commonest_peak > _TIED_SHARE * peaks.clusters,
            "most peaks are tied, which the fit takes as exact",
        )
        report.doubt(
            peaks.shape <= -0.5, "the fitted tail ends too sharply (ξ ≤ −½) for an interval to be relied on"
        )
        report.doubt(np.isnan(index.error_below), "θ has no standard error, so there is no interval")
        report.remark(*remarks)

        def by_threshold(values: Floats | float) -> Floats:
            return np.broadcast_to(values, peaks.shape.shape).copy()

        m = _values_per_period(batch, per_period)
        tail = Tail(
            threshold=fit.found.thresholds,
            shape=report.blank(peaks.shape),
            scale=report.blank(peaks.scale),
            share=peaks.exceedances / batch.n,
            theta=by_threshold(index.theta),
            error_below=by_threshold(index.error_below),
            error_above=by_threshold(index.error_above),
            per_period=by_threshold(m),
            by_maximum=by_maximum,
            peak_offsets=peaks.peak_offsets,
            peak_excesses=peaks.peak_excesses,
        )
        used = (
            peaks.run_length if clusters is None else by_threshold(_longest_gap_within(fit.found, clusters))
        )
        return cls(fit, peaks, tail, counts_clusters, m, used, report)


def _longest_gap_within(found: Exceedances, clusters: Clusters) -> int:
    """Their run length in steps, which a duration only implies."""
    if isinstance(clusters.run_length, int) or not len(found.times):
        return clusters.run_length if isinstance(clusters.run_length, int) else 0
    return int(np.diff(found.times)[np.diff(clusters.labels) == 0].max(initial=0))
