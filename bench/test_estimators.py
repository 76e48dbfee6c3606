import shutil
import subprocess
import sys

import bottleneck as bn
import numpy as np
import pytest

import baseline
import extremal_fast as ef
from measure import POWERS, series


def plain_intervals(x, u):
    return baseline.intervals(x[None] > u)[0]


def plain_maxima(x, r):
    """F at the sliding maxima."""
    return bn.move_max(bn.rankdata(x), r)[r - 1 :] / len(x)


def test_intervals_at_a_threshold(race):
    x = series(10**7)
    u = np.quantile(x, 0.98)
    assert ef.intervals(x, threshold=u).raw == pytest.approx(plain_intervals(x, u))
    race(
        "`intervals`, n = 10⁷, 2% exceed",
        lambda: ef.intervals(x, threshold=u, threads=1).theta,
        "`x.max()`",
        x.max,
        cost=1.5,
        rounds=41,
    )


def test_northrop_with_long_blocks(race):
    x = series(10**7)
    assert ef.northrop(x, block_length=1000).raw == pytest.approx(
        -1e-3 / np.log(plain_maxima(x, 1000)).mean()
    )
    race(
        "`northrop`, n = 10⁷, r = 1000",
        lambda: ef.northrop(x, block_length=1000, threads=1).theta,
        "`np.sort`",
        lambda: np.sort(x),
        cost=0.5,
    )


def test_every_block_length(race):
    x, lengths = series(10**6), np.arange(1, 1001)
    assert ef.northrop(x, block_length=lengths).raw[499] == pytest.approx(
        -1 / 500 / np.log(plain_maxima(x, 500)).mean()
    )
    race(
        "`northrop`, n = 10⁶, every r to 1000",
        lambda: ef.northrop(x, block_length=lengths, threads=1).theta,
        "`np.argsort`",
        x.argsort,
        cost=2,
    )


def test_every_top(race):
    x, tops = series(10**6), np.arange(10, 10**5 + 1)
    assert ef.intervals(x, top=tops).raw[990] == pytest.approx(plain_intervals(x, np.sort(x)[-1001]))
    race(
        "`intervals`, n = 10⁶, every `top` to 10⁵",
        lambda: ef.intervals(x, top=tops, threads=1).theta,
        "`np.argsort`",
        x.argsort,
        cost=2,
    )


@pytest.mark.parametrize("r", [20, 1000])
def test_berghaus_bucher_with_its_error(r, race):
    x = series(10**6)
    assert ef.berghaus_bucher(x, block_length=r).raw == pytest.approx(1 / r / (1 - plain_maxima(x, r)).mean())
    race(
        f"`berghaus_bucher` with its error, n = 10⁶, r = {r}",
        lambda: ef.berghaus_bucher(x, block_length=r, threads=1).std_error,
        "`np.argsort`",
        x.argsort,
        cost=2,
    )


def test_extremal_index(race):
    x = series(10**6)
    low, high = ef.extremal_index(x).conf_int()
    assert low < ef.processes.SRE().extremal_index < high
    race(
        "`extremal_index`, n = 10⁶",
        lambda: ef.extremal_index(x, threads=1).theta,
        "`np.argsort`",
        x.argsort,
        cost=4,
    )


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    ("name", "tuning", "target"), [("extremal_index", {}, 1.7), ("northrop", {"block_length": 32}, 2.8)]
)
def test_forty_years_of_days(name, tuning, target, race):
    process, estimator = ef.processes.SRE(), getattr(ef, name)
    x = process.simulate(14_610, 256, seed=0)
    assert estimator(x, **tuning).theta.mean() == pytest.approx(process.extremal_index, abs=0.08)
    race(
        f"`{name}`, 256 series of 14,610",
        lambda: estimator(x, threads=1, **tuning).theta,
        "`np.argsort`",
        x.argsort,
        faster=target,
    )


def test_import(race):
    def importing(module):
        return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)

    race(
        "`import extremal_fast`",
        importing("extremal_fast"),
        "`import numpy`",
        importing("numpy"),
        cost=1.5,
        rounds=21,
    )


def has_evd():
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(evd)"], capture_output=True).returncode
    )


@pytest.mark.skipif(not has_evd(), reason="R's evd is not installed")
@pytest.mark.parametrize(
    ("name", "n", "call", "ours"),
    [
        ("intervals", 10**6, "exi(x, 50, r = 0)", lambda x: ef.intervals(x, threshold=50, threads=1).theta),
        (
            "decluster",
            10**5,
            "length(clusters(x, 50, 3, cmax = TRUE, keep.names = FALSE))",
            lambda x: ef.decluster(x, threshold=50, run_length=3, threads=1).n_clusters,
        ),
    ],
)
def test_against_evd(name, n, call, ours, race, tmp_path):
    x = series(n)
    x.tofile(tmp_path / "x")
    script = f"""library(evd); x <- readBin("x", "double", {n}); answer <- {call}
        cat(format(answer, digits = 15), system.time(for (i in 1:5) {call})[["elapsed"]] / 5)"""

    def seconds_in_r():
        answer, seconds = map(
            float,
            subprocess.run(
                ["Rscript", "-e", script], cwd=tmp_path, capture_output=True, check=True
            ).stdout.split(),
        )
        assert ours(x) == pytest.approx(answer)
        return seconds

    race(
        f"`{name}`, n = {POWERS[n]}",
        lambda: ours(x),
        f"R evd `{'exi' if 'exi' in call else 'clusters'}`",
        seconds_in_r,
        rounds=3,
        calls=5,
        peer_times_itself=True,
    )


def test_a_batchs_events(race):
    x = ef.processes.SRE().simulate(14_610, 256, seed=0)
    tuning = {"quantile": 0.98, "run_length": 3, "threads": 1}
    assert len(ef.decluster(x, **tuning).to_pandas()) == sum(
        ef.decluster(row, **tuning).n_clusters for row in x
    )
    race(
        "`decluster` to one table, 256 × 14,610",
        lambda: ef.decluster(x, **tuning).to_pandas(),
        "`runs`",
        lambda: ef.runs(x, **tuning).theta,
        cost=3,
    )
