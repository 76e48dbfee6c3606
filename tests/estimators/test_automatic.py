import warnings

import numpy as np
import pytest
from scipy import signal, special

import extremal_fast as ef
from extremal_fast.processes import AR1, ARMAX, IID, SRE, Frechet, MovingMax, Normal, SquaredARCH, StudentT
from series import clustered

PANEL = [
    IID(Frechet(1)),
    abs(AR1(0.2, StudentT(1))),
    abs(AR1(0.8, StudentT(1))),
    SRE(),
    ARMAX(0.5),
    MovingMax([1, 1, 1], Frechet(1)),
    SquaredARCH(0.5),
    SquaredARCH(0.99),
]


def summary(processes, n, replicates):
    estimators = {"automatic": ef.extremal_index}
    return ef.study.run(
        dict(zip(map(repr, processes), processes, strict=True)),
        estimators,
        n=n,
        replicates=replicates,
        seed=11,
        coverage=True,
    ).summary()


def test_the_panel():
    rows = summary(PANEL, 5000, 200)
    assert np.mean([row["rmse"] for row in rows]) <= 0.033
    assert np.mean([row["coverage"] for row in rows]) >= 0.9
    assert min(row["coverage"] for row in rows) >= 0.8
    assert np.mean([row["width"] for row in rows]) <= 0.17


@pytest.mark.parametrize(
    "process", [ARMAX(0.98), SRE(), MovingMax([1, 0, 0, 0, 0, 0, 1], Frechet(1))], ids=repr
)
def test_the_error_falls_with_n(process):
    errors = [row["rmse"] for row in summary([process], [500, 5000, 50_000], 60)]
    assert errors[0] > 1.4 * errors[1] > 1.4**2 * errors[2]


def test_it_depends_on_ranks_only():
    x = clustered(5000)
    first, second = ef.extremal_index(x), ef.extremal_index(-1 / x)
    assert (first.raw, first.conf_int(), first.tuning) == (second.raw, second.conf_int(), second.tuning)


@pytest.mark.filterwarnings("ignore:.*fixed lag")
def test_the_span_follows_a_hole_in_the_clusters():
    spans = [
        ef.extremal_index(MovingMax([1, *[0] * hole, 1], Frechet(1)).simulate(50_000, seed=1)).cluster_span
        for hole in (0, 30)
    ]
    assert spans[0] < 4
    assert spans[1] >= 15


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    "coarsen",
    [np.round, lambda z: np.maximum(z, 1.3), lambda z: np.minimum(z, 2)],
    ids=["rounded", "mostly zeros", "capped"],
)
def test_ties_add_no_bias(coarsen):
    theta = ef.extremal_index(coarsen(special.ndtri(np.exp(-1 / clustered(5000, 100))))).theta
    assert abs(theta.mean() - 0.5) < 4 * theta.std() / 10 < 0.025


TIME = np.arange(5000)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda z: z[:120], "too few clusters"),
        (np.cumsum, "too few clusters"),
        (lambda z: z[:30], "too short"),
        (np.round, "heavy ties"),
        (lambda z: z > 0, "ties"),
        (lambda z: z + TIME / 4000, "trend"),
        (lambda z: z + 0.5 * np.sin(TIME * 2 * np.pi / 365), "season"),
        (lambda z: z * (2 + np.sin(TIME * 2 * np.pi / 24)), "season"),
        (lambda z: AR1(0.6, Normal()).simulate(100_000, seed=1), "still rising"),
        (lambda z: np.tile(z.reshape(-1, 50), 4).ravel()[:5000], "no stable range"),
    ],
)
def test_warnings(change, reason, rng):
    with pytest.warns(ef.ExtremalWarning, match=reason):
        ef.extremal_index(change(rng.standard_normal(5000)))


def test_a_season_is_found_across_gaps_which_make_none_themselves(rng):
    time = np.arange(14_610)
    noise = ef.processes.AR1(0.8, ef.processes.Normal()).simulate(len(time), 40, seed=1)
    lost = (rng.random(60) < 0.2).repeat(250)[: len(time)]
    for gaps, amplitude in [(lost, 1), (lost, 0), (time % 365 < 200, 0)]:
        x = np.where(gaps, np.nan, np.round(noise + amplitude * np.sin(2 * np.pi * time / 365), 1))
        for data in (x, ef.Sample(x)):
            with warnings.catch_warnings(action="ignore"):
                notes = ef.extremal_index(data, horizon=90).notes
            share = sum(note.series.mean() for note in notes if note.cause == "trend_or_season")
            assert share > 0.7 if amplitude else share == 0


@pytest.mark.parametrize("period", [2, 24, 700_000, None])
def test_cycles_in_a_long_series(period, rng):
    time = np.arange(1_100_000)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ef.extremal_index(
            rng.standard_normal(len(time)) + (0.4 * np.cos(2 * np.pi * time / period) if period else 0)
        )
    assert any("season" in str(warning.message) for warning in caught) == bool(period)


@pytest.mark.parametrize("process", PANEL, ids=repr)
def test_ordinary_series_raise_no_warning(process):
    """But for a rare false alarm of fading, whose rate test_horizon.py holds to 3%."""
    x = process.simulate(5000, 20, seed=5)
    steady = x[~ef.extremal_index(x, horizon=100).fading]
    assert len(steady) >= 18
    assert not np.isnan(ef.extremal_index(steady).theta).any()


def echoing(lag, rows, n=14_610):
    """A max-autoregression on the value `lag` steps back, whose θ is 0.5."""
    strands = ARMAX(0.5).simulate(n // lag + 1, rows * lag, seed=lag)
    return strands.reshape(rows, lag, -1).swapaxes(1, 2).reshape(rows, -1)[:, :n]


@pytest.mark.parametrize("lag", [24, 168, 365])
def test_a_late_echo_is_found(lag):
    with pytest.warns(ef.ExtremalWarning, match="recur after a long, fixed lag"):
        estimate = ef.extremal_index(echoing(lag, 20))
    assert np.mean(estimate.echo_lag == lag) >= 0.9


def test_an_echo_beyond_the_horizon_is_no_concern():
    assert ef.extremal_index(echoing(168, 1)[0], horizon=30).theta > 0.9


def test_a_far_horizon_gives_the_limit():
    x = SRE().simulate(3000, 50, seed=2)
    near = ef.extremal_index(x, horizon=100)
    far, limit = ef.extremal_index(x[~near.fading], horizon=1e12), ef.extremal_index(x[~near.fading])
    np.testing.assert_allclose(far.theta, limit.theta, atol=1e-3)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
def test_smooth_hourly_data_are_covered(rng):
    a, m = np.exp(-1 / 100), 8766
    x = signal.lfilter([1], [1, -2 * a, a * a], rng.standard_normal((60, 10 * m + 3000)))[:, 3000:]
    ranks = np.searchsorted(np.sort(x, axis=None), x.reshape(-1, m).max(axis=1), "right")
    truth = 1 / np.mean(-m * np.log(ranks / (x.size + 1)))
    low, high = ef.extremal_index(x, horizon=m).conf_int()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.8
