"""A test of whether the clustering changes with the season or with time."""

from __future__ import annotations

from typing import Literal, Unpack

import numpy as np

from .._common.arguments import choice
from .._common.types import Bools, BySeries, CountsBySeries, DataOptions, Floats, Ints
from .._data.batch import Batch
from .._data.grids import by_series
from .._results.result import Attribute, By, Result
from .._time.axis import usual_step
from .._time.calendar import Calendar
from ..extend import method
from .departures import Terms, standardized

_HIGH = 0.9
_FEWEST_YEARS, _FEW_YEARS = 4, 10


class ConstancyTest(Result):
    """The result of `constancy_test`."""

    pvalue = Attribute[BySeries]()
    """The chance of so large a statistic if the clustering does not change."""
    statistic = Attribute[BySeries]()
    """The F statistic. Its degrees of freedom are p and `n_years` − p, with p = 2 for seasons, else 1."""
    n_years = Attribute[CountsBySeries](By.SERIES, dtype=np.int64)
    """The number of years that have a high value."""
    over = Attribute[str](By.TUNING)
    """What the clustering was tested against: "season" or "time"."""

    _shown = ("pvalue", "statistic")


def _has_next(batch: Batch) -> Bools:
    """Whether each step but the last is followed at once by another of its segment."""
    follows = np.ones(batch.length - 1, bool) if batch.joined is None else batch.joined
    if batch.times is None or (usual := usual_step(steps := np.diff(batch.times.instants))) is None:
        return follows
    return follows & (2 * steps <= 3 * usual)


def _yearly_scores(rows: Ints, years: Ints, covariate: Floats, ends: Bools, shape: tuple[int, int]) -> Floats:
    """The scores U = Σ(c − c̄)(I − Ī), by series, year and entry of c. The arguments run by high value."""

    def centred(values: Floats | Bools) -> Floats:
        return values - (np.bincount(rows, values, shape[0]) / np.bincount(rows, None, shape[0]))[rows]

    cells, outcome = rows * shape[1] + years, centred(ends)
    sums = [np.bincount(cells, centred(entry) * outcome, shape[0] * shape[1]) for entry in covariate]
    return np.stack(sums, axis=-1).reshape(*shape, len(covariate)).astype(float)


@method(pads=False)
def constancy_test(
    x: Batch,
    *,
    over: Literal["season", "time"] = "season",
    period: float | None = None,
    **options: Unpack[DataOptions],
) -> ConstancyTest:
    """Test whether the clustering of extremes changes with the season, or drifts over the years.

    It standardises `x`, so a change in the mean or the spread alone does not count. Each value above
    0.9 either ends a run of such values or does not. The test is of whether that depends on the time of
    year, or on the time. It takes the years as independent, and allows for any dependence within one.

    Parameters
    ----------
    x : array_like or Sample
        The data as they were observed, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    over : {"season", "time"}
        What the clustering may change with.
    period : float, optional
        The number of time steps in a year, such as 365.25. Only data without dates need it.

    Returns
    -------
    ConstancyTest
        A small `pvalue` means that the clustering changes. An estimator's `by` then shows how.

    Notes
    -----
    Let I say whether a high value ends its run, and let c hold the cosine and sine of its time of year
    (p = 2), or its time (p = 1). Each of the Y years has the score U = Σ(c − c̄)(I − Ī). With S = ΣU and
    Q = S′(ΣUU′)⁻¹S, the statistic (Y − p)Q / (p(Y − Q)) has the F distribution.

    Examples
    --------
    >>> early, late = (np.log(ef.processes.ARMAX(a).simulate(7305, seed=1)) for a in (0.3, 0.6))
    >>> print(ef.constancy_test(np.append(early, late), over="time", period=365.25).pvalue < 0.001)
    True
    """
    from scipy.special import fdtrc

    calendar = Calendar.of(x.steps, x.times, period)
    angles = 2 * np.pi * calendar.phases
    is_seasonal = choice("over", over, ("season", "time")) == "season"
    covariate = np.array([np.cos(angles), np.sin(angles)] if is_seasonal else [calendar.elapsed])
    values, notes = standardized(x, Terms.of(calendar, trend=True))
    is_high = values.reshape(x.rows, -1) > _HIGH
    is_counted = is_high[:, :-1] & _has_next(x) & ~np.isnan(x.values[..., 1:]).reshape(x.rows, -1)
    rows, times = np.nonzero(is_counted)

    edges = calendar.year_edges
    years, shape = np.searchsorted(edges, times, "right") - 1, (x.rows, len(edges) - 1)
    scores = _yearly_scores(rows, years, covariate[:, times], ~is_high[rows, times + 1], shape)
    has_high = np.zeros(shape, bool)
    has_high[rows, years] = True
    n_years, p = by_series(has_high.sum(axis=1)), len(covariate)
    total, spread = scores.sum(axis=1)[:, None], scores.transpose(0, 2, 1) @ scores
    q = total @ np.linalg.pinv(spread, hermitian=True) @ total.transpose(0, 2, 1)

    notes.undefined("too_short", n_years < _FEWEST_YEARS, f"the test needs {_FEWEST_YEARS} years or more")
    notes.undefined(
        "no_clusters",
        by_series(np.trace(spread, axis1=1, axis2=2)) == 0,
        "no high value is followed by another",
    )
    notes.doubt("few_years", n_years < _FEW_YEARS, "with so few years the test will miss most changes")
    statistic = notes.blank((n_years - p) / p * q / (n_years - q))
    return ConstancyTest._from_formulas(
        x, notes, [], pvalue=fdtrc(p, n_years - p, statistic), statistic=statistic, n_years=n_years, over=over
    )
