import numpy as np
import pytest
from scipy import special, stats

from extremal_fast import theory
from extremal_fast.processes import AR1, GARCH, SRE, Pareto, Recurrence, SquaredARCH


@pytest.mark.parametrize(
    ("delta", "expected"),
    [(0.01, 0.00920920185499), (0.5, 0.280185114210), (2, 0.640869283866), (30, 0.999892472996)],
)
def test_brown_resnick_values(delta, expected):
    assert theory.brown_resnick_index(delta) == pytest.approx(expected, rel=2e-12)


@pytest.mark.parametrize("delta", [0.003, 0.3, 1.999, 2.001, 8 * np.pi, 1e3, 1e300])
def test_brown_resnick_equals_spitzers_sum(delta):
    k = np.arange(1, 100_000)
    assert theory.brown_resnick_index(delta) == pytest.approx(
        np.exp(-2 * np.sum(special.ndtr(-np.sqrt(k * delta / 2)) / k)), rel=1e-13
    )


def test_the_first_order_approximation_and_the_pickands_limit():
    assert round(theory.brown_resnick_first_order(0.5), 4) == 0.2792
    assert theory.pickands_constant() == 1
    assert theory.brown_resnick_index(1e-14) / 1e-14 == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(("lam", "expected"), [(0.5, 0.72179977), (0.99, 0.41329987)])
def test_squared_arch(lam, expected):
    assert SquaredARCH(lam).extremal_index == pytest.approx(expected, abs=5e-9)
    assert Recurrence(stats.chi2(1, scale=lam)).extremal_index == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("mu", "sigma"), [(-0.5, 1), (-0.01, 0.2), (-3, 0.7)])
def test_the_integral_gives_brown_resnick_for_a_lognormal(mu, sigma):
    process = SRE(mu, sigma)
    for law, error in (
        (lambda s: np.exp(mu * s + (sigma * s) ** 2 / 2), 1e-9),
        (stats.lognorm(sigma, scale=np.exp(mu)), 1e-6),
    ):
        assert theory.kesten_index(law) == pytest.approx(process.tail_index, rel=error)
        assert theory.recurrence_index(law) == pytest.approx(process.extremal_index, rel=error)


def test_the_integral_for_a_uniform():
    routes = [theory.recurrence_index(law) for law in (stats.uniform(0, 2), lambda s: 2**s / (1 + s))]
    assert routes[0] == pytest.approx(routes[1], abs=1e-6)
    steps = np.log(np.random.default_rng(0).uniform(0, 2, (100_000, 60)))
    direct = np.maximum(1 - np.exp(steps.cumsum(axis=1).max(axis=1)), 0)
    assert routes[0] == pytest.approx(direct.mean(), abs=4 * direct.std() / np.sqrt(len(direct)))


def test_a_sampled_law_states_its_error():
    process = Recurrence(sampler=lambda rng, size: (rng.lognormal(-0.5, 1, size), 1.0))
    assert 0 < process.extremal_index_error < 0.003
    assert process.extremal_index == pytest.approx(SRE().extremal_index, abs=4 * process.extremal_index_error)


def test_garch_agrees_with_what_is_known():
    assert GARCH(1, 0.1, 0.9).tail_index == pytest.approx(2, rel=1e-10)
    arch = abs(GARCH(1, 0.5, 0))
    assert arch.tail_index == pytest.approx(2 * SquaredARCH(0.5).tail_index, rel=1e-10)
    assert arch.extremal_index == pytest.approx(0.72179977, abs=4 * arch.extremal_index_error)
    assert arch.extremal_index_error < 0.0008


@pytest.mark.parametrize("phi", [0.6, -0.6, 0])
@pytest.mark.parametrize("share", [0.5, 1, 0.2])
def test_ar1_is_the_linear_process_with_geometric_weights(phi, share):
    weights = phi ** np.arange(200.0)
    for tail in ("upper", "abs"):
        assert theory.ar1_index(phi, 1.5, tail=tail) == pytest.approx(
            theory.linear_index(weights, 1.5, upper_share=share, tail=tail)
        )
    upper = np.sum(np.where(weights > 0, share, 1 - share) * np.abs(weights) ** 1.5)
    assert theory.ar1_tail_constant(phi, 1.5, upper_share=share) == pytest.approx(upper)


def test_the_ar1_tail_constant_matches_simulation():
    x = AR1(-0.5, Pareto(1)).simulate(4_000_000, seed=1)
    for tail, values in (("upper", x), ("lower", -x), ("abs", np.abs(x))):
        expected = theory.ar1_tail_constant(-0.5, 1, upper_share=1, tail=tail) * len(x) / 1000
        assert np.sum(values > 1000) == pytest.approx(expected, abs=4 * np.sqrt(3 * expected))


def test_moving_maxima_and_linear_processes_by_hand():
    assert theory.moving_max_index([1, 2, 2], 2) == pytest.approx(4 / 9)
    assert theory.moving_max_index([1, 2, 2], np.inf) == 0.5
    assert theory.linear_index([1, -2, 1], 1) == pytest.approx(3 / 4)
    assert theory.linear_index([1, -2, 1], 1, upper_share=1) == pytest.approx(1 / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.brown_resnick_index(0), "delta"),
        (lambda: theory.kesten_index(stats.uniform(0, 1)), "no positive root"),
        (lambda: theory.kesten_index(stats.lognorm(1, scale=1.5)), "no stationary"),
        (lambda: theory.recurrence_index([-1, 2]), "A >= 0"),
        (lambda: theory.linear_index([-1, -1], 1, upper_share=1), "no heavy upper tail"),
    ],
)
def test_what_has_no_answer(call, message):
    with pytest.raises(ValueError, match=message):
        call()
