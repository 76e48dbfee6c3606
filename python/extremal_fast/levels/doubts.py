"""What leaves a fitted tail undefined, and what the record says against it."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Bools
from .._common.wording import either
from .model import Tail
from .peaks import GivenClusters
from .settings import Settings

_TIED_SHARE = 0.5
_ENOUGH_EVENTS, _FILLED_SHARE = 20, 0.75
# These limits are in standard errors. docs/return-levels.md has the false alarms that they give.
_PEAKS_MISFIT, _MAXIMA_MISFIT, _RATE_MISFIT = 2.4, 2.8, 3.5
_AGREEING_RATIO = 1.25
_AT_ODDS = "the fit is at odds with the record"


def doubt_events(notes: Notes, law: _core.TailFit, settings: Settings) -> None:
    fewest, remedy = _core.FEWEST_CLUSTERS, "give a threshold that more values pass"
    notes.undefined("few_clusters", law.events <= fewest, f"a fit needs over {fewest} events; {remedy}")
    notes.undefined(
        "tied",
        law.commonest_peak == law.clusters,
        f"the largest events are all alike; {remedy}, or a longer run length",
    )
    notes.doubt(
        "few_events",
        law.events <= _ENOUGH_EVENTS,
        f"there are at most {_ENOUGH_EVENTS} events, too few to rely on; {remedy}",
    )
    if settings.run_length is None and not isinstance(settings.threshold, GivenClusters):
        notes.doubt(
            "loose_events",
            law.filled < _FILLED_SHARE,
            "the run length that was chosen joins spells that lie far apart into one event; for unbroken "
            f"spells, give {either(python='run_length=1', command='--run-length 1')}",
        )


def doubt_fit(notes: Notes, law: _core.TailFit, tail: Tail) -> None:
    fewest = _core.FEWEST_CLUSTERS
    notes.undefined(
        "few_clusters", law.clusters < fewest, f"a tail cannot be fitted to under {fewest} clusters"
    )
    notes.undefined(
        "tied", law.commonest_peak == law.clusters, "the clusters' peaks are all tied at one value"
    )
    notes.undefined("overflow", np.isnan(law.shape), "the peaks' excesses overflow a float; rescale x")
    notes.undefined("no_theta", ~(tail.theta > 0), "θ is undefined or 0")
    notes.doubt(
        "heavy_ties",
        law.commonest_peak > _TIED_SHARE * law.clusters,
        "most peaks are tied, which the fit takes as exact",
    )
    notes.doubt(
        "sharp_end",
        law.shape <= -0.5,
        "the fitted tail ends too sharply (ξ ≤ −½) for an interval to be relied on",
    )
    notes.doubt("no_variance", np.isnan(tail.error_below), "θ has no standard error, so there is no interval")


def theta_misfits(law: _core.TailFit, tail: Tail) -> Bools:
    """Whether a given θ is at odds with the record. The law is fitted to K peaks, so θN should be near K."""
    log_ratio = np.abs(np.log(tail.theta * law.exceedances / law.clusters))
    error = np.sqrt(1 / law.clusters + np.nan_to_num(tail.error_below) ** 2)
    return (log_ratio > _RATE_MISFIT * error) & (log_ratio > np.log(_AGREEING_RATIO))


def doubt_record(notes: Notes, check: _core.RecordCheck, tail: Tail, of_theta: Bools) -> None:
    # A tail that ends sharply has been doubted already, and its last peak always seems impossible.
    is_regular = tail.shape > -0.5
    of_peaks = is_regular & (check.peaks_misfit > _PEAKS_MISFIT)
    notes.doubt(
        "peaks_misfit",
        of_peaks,
        f"{_AT_ODDS}: the peaks do not follow the fitted law, so try a threshold farther out",
    )
    notes.doubt(
        "theta_misfit",
        of_theta,
        f"{_AT_ODDS}: theta implies far more or fewer clusters than there are, so leave it out to count them",
    )
    notes.doubt(
        "maxima_misfit",
        is_regular & ~of_peaks & ~of_theta & (check.maxima_misfit > _MAXIMA_MISFIT),
        f"{_AT_ODDS}: too many or too few periods pass its levels, as when run_length is too short",
    )
