import functools
import time

import numpy as np
import pytest
from scipy import stats

import baseline
import extremal_fast as ef
from extremal_fast import _core
from measure import peak_memory, seconds

PROCESSES = {"ar1": abs(ef.processes.AR1(0.2, ef.processes.StudentT(1))), "sre": ef.processes.SRE()}


@pytest.mark.parametrize(
    ("threads", "target"), [(1, 18 if _core.instruction_set() == "avx512" else 15), (2, 32)]
)
def test_the_papers_study(threads, target, race):
    ours = functools.partial(ef.study.paper, threads=threads)
    estimates = ours().estimates
    for name, process in PROCESSES.items():
        for estimator, values in baseline.estimate_all(process.simulate(5000, 100, seed=0)).items():
            np.testing.assert_allclose(estimates[name][estimator][:100], values, rtol=1e-6)
    race(
        f"the paper's study, {threads} thread{'s' * (threads > 1)}",
        ours,
        "`baseline.py`",
        baseline.paper_study,
        faster=target,
        rounds=7,
    )


def test_a_study_with_intervals(race):
    study = functools.partial(ef.study.paper, threads=1)
    race(
        "the paper's study with intervals",
        lambda: study(coverage=True),
        "no intervals",
        study,
        cost=4,
        rounds=7,
    )


def test_the_leaderboard(race):
    board, study = (functools.partial(each, threads=1) for each in (ef.study.leaderboard, ef.study.paper))
    race("the leaderboard", board, "the paper's study", study, cost=35, rounds=3)


def test_the_share_outside_the_kernels(record, monkeypatch):
    """That share holds the GIL, so threads can gain at most its reciprocal."""
    inside = []

    def timed(kernel, *arguments, **named):
        start = time.perf_counter()
        found = kernel(*arguments, **named)
        inside.append(time.perf_counter() - start)
        return found

    for name, kernel in list(vars(_core).items()):
        if callable(kernel) and not isinstance(kernel, type):
            monkeypatch.setattr(_core, name, functools.partial(timed, kernel))
    total = seconds(lambda: ef.study.paper(10_000, threads=1))
    share = 1 - sum(inside) / total
    record("a long study's time outside the kernels", "all of it", f"{share:.1%}", share, cost=0.03)


@pytest.mark.parametrize(
    "process",
    [
        ef.processes.LogisticMarkov(0.5),
        ef.processes.ClaytonMarkov(0.68),
        ef.processes.SmithWeissman(0.5, 0.5),
    ],
    ids=repr,
)
def test_a_chain(process, race):
    ours, theirs = (
        functools.partial(each.simulate, 5000, 200, seed=1, threads=1)
        for each in (process, ef.processes.ARMAX(0.5))
    )
    race(f"simulating `{process!r}`", ours, "`ARMAX`", theirs, cost=5)


@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(("replicates", "n", "target"), [(1000, 5000, 6), (1, 10**6, None)])
def test_simulation(name, replicates, n, target, race):
    rng = np.random.default_rng(0)
    ours, theirs = (
        lambda: PROCESSES[name].simulate(n, replicates, 0, threads=1),
        lambda: getattr(baseline, name)(rng, replicates, n),
    )
    assert stats.ks_2samp(ours()[:, ::100].ravel(), theirs()[:, ::100].ravel()).pvalue > 1e-3
    race(f"simulating {name}, {replicates} × {n:,}", ours, "`baseline.py`", theirs, faster=target, rounds=5)


def test_brown_resnick_is_linear(race):
    simulate = functools.partial(ef.processes.BrownResnick(0.5).simulate, seed=0, threads=1)
    race("`BrownResnick(0.5)`, n = 10⁶", lambda: simulate(10**6), "n = 10⁵", lambda: simulate(10**5), cost=15)


def test_a_large_study(race):
    small = functools.partial(ef.study.paper, 1000, threads=1)
    race(
        "the paper's study, 100,000 replicates",
        lambda: ef.study.paper(100_000, threads=1),
        "1,000 replicates",
        lambda: seconds(small, 20),
        cost=110,
        rounds=1,
        peer_times_itself=True,
    )


def test_a_large_studys_memory(record):
    extra = peak_memory("", "ef.study.paper(100_000).summary()") - 100_000 * 2 * 6 * 9 * 8
    record("the same, memory beyond its estimates", "300 MB", f"{extra / 1e6:.0f} MB", extra / 300e6, cost=1)


def test_dask(race):
    from distributed import Client, LocalCluster

    replicates = 1000 * round(60 / seconds(lambda: ef.study.paper(1000, threads=2), 5))
    results = []
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        race(
            "a one-minute study on two Dask workers",
            lambda: results.append(ef.study.paper(replicates, executor=client)),
            "two threads",
            lambda: results.append(ef.study.paper(replicates, threads=2)),
            faster=0.8,
            rounds=1,
        )
    np.testing.assert_array_equal(*(result.estimates["sre"]["northrop"] for result in results))
