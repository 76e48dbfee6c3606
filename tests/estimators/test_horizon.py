"""θ at a horizon, and the fit behind it."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import automatic_twin as twin
import extremal_fast as ef
from extremal_fast import _core
from extremal_fast._data.reduced import Splitting
from extremal_fast.processes import AR1, ARMAX, IID, SRE, BrownResnick, Frechet, MovingMax, Normal
from extremal_fast.study.panels import PANELS
from series import clustered

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

LIFELIKE, DAYS, REPLICATES = PANELS["horizon"].processes, 14_610, 100


@pytest.mark.parametrize("n", [200, 5000, 70_000])
@pytest.mark.parametrize("dry", [0, 0.7])
def test_the_fit_is_its_twins(n, dry, instruction_set):
    x = SRE().simulate(n, seed=2)
    x = np.maximum(x, np.quantile(x, dry))
    fit = _core.automatic(x, Splitting(np.arange(0), False), 24, 1)
    lengths = 2.0 ** np.arange(fit.resolved.item())
    unbiased = lengths * np.exp(fit.log_northrop.ravel()[: len(lengths)])
    coefficients = unbiased * np.where(lengths > 1, twin.inflation(fit.slope_theta.item(), lengths, n), 1)
    if not dry:  # without ties, the path is Northrop's but for terms in 1/n
        assert_allclose(
            coefficients[1:], lengths[1:] * ef.northrop(x, block_length=lengths[1:].astype(int)).raw, rtol=0.1
        )
    expected = twin.fit_slopes(coefficients, n, fit.informative.item())
    assert fit.informative.item() == pytest.approx((1 - dry) * n, abs=2)
    got = np.ravel([fit.slope_theta, fit.slope_error, fit.span])
    assert_allclose(got, [expected.theta, expected.error, expected.span], rtol=0.01 if dry else 1e-6)
    shift, log_error, fading = twin.network(_core.network().layers.values(), fit.inputs[0])[:3]
    seen = twin.path_inputs(unbiased, n, *got, fit.informative.item(), fit.late_spans.item())
    assert_allclose(fit.inputs[0, : len(seen)], seen, atol=1e-5)
    estimate = ef.extremal_index(x)
    assert estimate.raw == pytest.approx(got[0] + got[1] * shift, rel=1e-5)
    assert estimate.std_error == pytest.approx(got[1] * np.exp(log_error), rel=1e-4)
    assert estimate.fading == (fading > 0)


@pytest.mark.parametrize("n", [60, 777, 6000])
@pytest.mark.parametrize("segment", [None, 45])
@pytest.mark.parametrize(
    "coarsen",
    [
        lambda x: x,
        lambda x: np.round(2 * np.log(x)),
        lambda x: np.maximum(x, np.quantile(x, 0.85)),
        lambda x: np.minimum(x, np.quantile(x, 0.97)),
    ],
    ids=["plain", "rounded", "mostly dry", "capped"],
)
def test_the_levels_are_their_twins(n, segment, coarsen, instruction_set):
    x, breaks = coarsen(clustered(n)), np.arange(segment or n, n, segment or n)
    fit = _core.automatic(x, Splitting(breaks, False), 24, 1)
    theta = np.clip(fit.slope_theta.item(), 1 / n, 1.3)
    expected = twin.level_inputs(x, breaks, int(fit.resolved.item()) - 1, theta)
    assert expected.any()
    assert_allclose(fit.inputs[0, -len(expected) :], expected, atol=1e-5)


@functools.cache
def lifelike(name):
    return ef.extremal_index(LIFELIKE[name].simulate(DAYS, REPLICATES, seed=4), horizon=365)


def test_a_year_on_the_lifelike_panel():
    errors, covered, widths = [], [], []
    for name, process in LIFELIKE.items():
        estimate, truth = lifelike(name), process.yearly_index
        low, high = estimate.conf_int()
        errors.append(np.sqrt(np.mean((estimate.theta - truth) ** 2)))
        covered.append(np.mean((low <= truth) & (truth <= high)))
        widths.append(np.mean(high - low))
    assert np.mean(errors) <= 0.055
    assert np.mean(covered) >= 0.9
    assert min(covered) >= 0.75
    assert np.mean(widths) <= 0.25


@pytest.mark.parametrize("name", ["Gaussian AR1(0.5)", "Gaussian AR1(0.8)", "AR1(0.7, t4)", "rain", "river"])
def test_rising_processes_fade(name):
    assert lifelike(name).fading.mean() >= 0.9


def test_the_limit_panel_does_not():
    paths = [process.simulate(5000, 100, seed=4) for process in PANELS["limit"].processes.values()]
    assert ef.extremal_index(paths).fading.mean() <= 0.03


@pytest.mark.filterwarnings("error::extremal_fast.ExtremalWarning")
def test_fading_opens_the_limits_interval_and_no_other():
    x = AR1(0.8, Normal()).simulate(DAYS, seed=1)
    with pytest.warns(ef.ExtremalWarning, match="limit lies higher.*horizon"):
        assert ef.extremal_index(x).conf_int()[1] == 1
    assert ef.extremal_index(x, horizon=365).conf_int()[1] < 0.8


def test_the_interval_widens_towards_n_and_beyond():
    estimate = ef.extremal_index(SRE().simulate(2000, 50, seed=1), horizon=[1, 10, 100, 2000, 10**5, 10**9])
    assert_allclose(estimate.theta[:, 0], 1)
    assert (np.diff(np.mean(estimate.std_error / estimate.raw, axis=0)) > 0).all()


@pytest.mark.parametrize("flaw", ["none", "missing", "seasons", "rounded"])
def test_between_the_octaves_and_on_imperfect_data(flaw, rng):
    m, x = np.array([3, 12, 45]), np.log(clustered(10_000, 60))
    x = {"missing": np.where(np.arange(10_000) % 1000 < 30, np.nan, x), "rounded": (3 * x).round()}.get(
        flaw, x
    )
    theta = ef.extremal_index(
        x, horizon=m, groups=np.arange(10_000) // (250 if flaw == "seasons" else 10**5)
    ).theta
    assert (np.abs(theta.mean(axis=0) - (0.5 + 0.5 / m)) < 0.005 + 4 * theta.std(axis=0) / np.sqrt(60)).all()


@pytest.mark.parametrize("horizon", [0, -3, np.nan, np.inf, "soon", [[1, 2]]])
def test_bad_horizons(horizon):
    with pytest.raises((ValueError, TypeError), match="horizon"):
        ef.extremal_index(clustered(500), horizon=horizon)


@pytest.mark.parametrize(
    "process",
    [IID(Normal()), ARMAX(0.7), MovingMax([1, 0, 3, 2], Frechet(2)), BrownResnick(0.5), SRE()],
    ids=repr,
)
def test_the_truth_is_the_definition(process):
    x, m = process.simulate(20_000, 20, seed=9), np.array([2, 5, 20])
    plain = ef.northrop(x, block_length=m).raw
    tolerance = 4 * plain.std(axis=0) / np.sqrt(20) + 0.005 * plain.mean(axis=0)
    assert (np.abs(process.extremal_index_at(m) - plain.mean(axis=0)) < tolerance).all()


def test_the_plot(pyplot):
    x = clustered(5000)
    ax = ef.extremal_index(x).plot()
    horizons, curve = ax.lines[0].get_data()
    assert_allclose(curve, ef.extremal_index(x, horizon=horizons).theta)
    assert ax.lines[2].get_ydata()[0] == ef.extremal_index(x).theta
    assert len(ax.get_legend().texts) == len(ax.lines) + len(ax.collections) == 4


def test_the_error_at_a_horizon_is_the_true_spread():
    """At a short horizon, where there is little bias to allow for."""
    estimate = ef.extremal_index(SRE().simulate(5000, 300, seed=1), horizon=16)
    (low, high), spread = estimate.conf_int(), estimate.theta.std()
    assert 2**-0.5 < estimate.std_error.mean() / spread < 2**0.5
    assert 2**-0.5 < np.mean(high - low) / (2 * 1.96 * spread) < 2**0.5


def test_the_extremal_coefficient_is_a_straight_line_between_octaves():
    m = np.array([16, 20, 24, 28, 32])
    assert_allclose(np.diff(m * ef.extremal_index(clustered(5000), horizon=m).theta, 2), 0, atol=1e-12)
