"""Times our code against a peer, turn by turn, and writes the table and the plot.

    pytest bench

Every figure is a ratio within one run: the median of the ratios of neighbouring timings, so that a
machine's changing speed cancels. A row fails if its answer is wrong or its target is missed.
"""

from pathlib import Path

import pytest

import report
from measure import seconds

ROWS = []


def pytest_addoption(parser):
    parser.addoption(
        "--results", type=Path, default=Path("bench-results"), help="the folder for the table and the plot"
    )


@pytest.fixture
def record():
    def add(*fields, **targets):
        ROWS.append(row := report.Row(*fields, **targets))
        if row.missed:
            pytest.fail(str(row), pytrace=False)

    return add


@pytest.fixture
def race(benchmark, record):
    """race(work, ours, peer's name, peer). A target is `faster` (at least) or `cost` (at most)."""

    def run(work, ours, name, peer, *, faster=None, cost=None, rounds=11, calls=1, peer_times_itself=False):
        theirs = []

        def time_peer():
            theirs.append(peer() if peer_times_itself else seconds(peer, calls))

        benchmark.pedantic(
            seconds,
            setup=lambda: (time_peer(), ((ours, calls), {}))[1],
            rounds=rounds,
            warmup_rounds=rounds > 3,
        )
        own = [total / calls for total in benchmark.stats.stats.data]
        ratios = sorted(a / b for a, b in zip(own, theirs[-rounds:], strict=True))
        record(
            work,
            name,
            report.duration(sorted(own)[rounds // 2]),
            ratios[rounds // 2],
            faster=faster,
            cost=cost,
        )

    return run


def pytest_terminal_summary(terminalreporter, config):
    if ROWS:
        terminalreporter.write_line(report.write(ROWS, config.getoption("--results")))
