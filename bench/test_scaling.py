"""No input is slow, and time and memory grow in step with the data."""

import functools

import numpy as np
import pandas as pd
import pytest

import extremal_fast as ef
from extremal_fast.cli import main
from extremal_fast.files import ReadOptions, read_table
from measure import peak_memory, seconds, series, user_seconds
from report import duration

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

CALLS = {
    "sliding_max": "ef.kernels.sliding_max(x, 1000, threads=1)",
    "block_sum(power=1.3)": "ef.kernels.block_sum(x, 64, 1.3, threads=1)",
    "intervals": "ef.intervals(x, quantile=0.98, threads=1)",
    "northrop, r = 32": "ef.northrop(x, block_length=32, threads=1)",
    "northrop, r = 1000": "ef.northrop(x, block_length=1000, threads=1)",
    "spectral_cluster": "ef.spectral_cluster(x, threads=1)",
    "extremal_index": "ef.extremal_index(x, threads=1)",
}


def call(name, x):
    return functools.partial(eval, compile(CALLS[name], name, "eval"), {"ef": ef, "x": x})


@pytest.mark.parametrize("name", CALLS)
def test_no_input_is_slow(name, record):
    x = series(10**6)
    inputs = {
        "random": x,
        "sorted": np.sort(x),
        "reversed": -np.sort(-x),
        "constant": np.ones_like(x),
        "tied": np.round(np.log(x)),
    }
    times = np.array([[seconds(call(name, values)) for values in inputs.values()] for _ in range(15)])
    ratios = np.median(times[:, 1:] / times[:, :1], axis=0)
    worst = ratios.argmax() + 1
    record(
        f"`{name}`, n = 10⁶, slowest input ({list(inputs)[worst]})",
        "random data",
        duration(np.median(times[:, worst])),
        ratios.max(),
        cost=2,
    )


@pytest.mark.parametrize("name", ["sliding_max", "intervals", "northrop, r = 1000"])
def test_time_from_ten_to_a_hundred_million(name, race):
    x = series(10**8)
    race(f"`{name}`, n = 10⁸", call(name, x), "n = 10⁷", call(name, x[: 10**7]), cost=13, rounds=5)


def test_user_time_from_ten_to_a_hundred_million(record):
    """The rest of its time goes on the system's page faults, which vary far more."""
    x = series(10**8)
    times = np.array(
        [[user_seconds(call("extremal_index", x[:n])) for n in (10**8, 10**7)] for _ in range(5)]
    )
    large, small = times.T
    record(
        "`extremal_index`, user time at n = 10⁸",
        "n = 10⁷",
        duration(np.median(large)),
        np.median(large / small),
        cost=13,
    )


@pytest.mark.parametrize("name", ["intervals", "northrop, r = 1000", "extremal_index"])
def test_memory_from_ten_to_a_hundred_million(name, record):
    small, large = (
        peak_memory(f"x = ef.processes.SRE().simulate({n}, seed=0)", CALLS[name]) for n in (10**7, 10**8)
    )
    record(f"`{name}`, memory at n = 10⁸", "n = 10⁷", f"{large / 1e6:.0f} MB", large / small, cost=13)


def test_batches_are_not_copied(record):
    setup = "x = np.random.default_rng(0).random((10**5, 1000), np.float32)"
    used = peak_memory(
        setup,
        "ef.intervals(x, axis=0, quantile=0.98), ef.northrop(x, axis=0), ef.kernels.block_max(x, 50, axis=0)",
    )
    record(
        "memory for float32, 10⁵ times × 1000 stations",
        "the data",
        f"{used / 1e6:.0f} MB",
        used / 4e8,
        cost=1,
    )


def test_memory_stays_flat(record):
    work = (
        "for _ in range({}): ef.intervals(x), ef.northrop(x).std_error, "
        "ef.kernels.sliding_max(x, 9), process.simulate(9)"
    )
    setup = f"process = ef.processes.SRE(); x = process.simulate(1000, seed=0)\n{work.format(1000)}"
    grown = peak_memory(setup, work.format(10**5))
    record(
        "memory growth over 10⁵ rounds of calls",
        "1 MB",
        f"{grown / 1e6:.2f} MB",
        max(grown, 4096) / 1e6,
        cost=1,
    )


@pytest.fixture(scope="module")
def csv_files(tmp_path_factory):
    folder, n = tmp_path_factory.mktemp("csv"), 10**7
    frame = pd.DataFrame(
        {
            "time": np.datetime_as_string(np.datetime64("2000-01-01T00:00:00") + 60 * np.arange(n)),
            "x": series(n).round(6),
        }
    )
    frame.to_csv(folder / "dated", index=False)
    frame[["x"]].to_csv(folder / "undated", index=False)
    frame[: n // 10].assign(**{f"c{j}": frame.x for j in range(8)}).to_csv(folder / "wide", index=False)
    return folder


@pytest.mark.parametrize("kind", ["dated", "undated"])
def test_reading_a_csv(kind, csv_files, race):
    path = str(csv_files / kind)
    np.testing.assert_allclose(read_table(path, ReadOptions()).columns["x"], pd.read_csv(path).x, rtol=1e-15)
    race(
        f"reading a 10⁷-row CSV, {kind}",
        lambda: read_table(path, ReadOptions()),
        "`pandas.read_csv`",
        lambda: pd.read_csv(path),
        cost=1.5,
        rounds=11,
    )


@pytest.mark.parametrize("kind", ["dated", "undated"])
def test_the_whole_command(kind, csv_files, race):
    path = str(csv_files / kind)
    assert main(["estimate", path]) == 0
    race(
        f"`extremal-fast estimate` on it, {kind}",
        lambda: main(["estimate", path]),
        "`pandas.read_csv`",
        lambda: pd.read_csv(path),
        rounds=3,
    )


def test_memory_follows_the_columns_used(csv_files, record):
    setup = "import pandas; from extremal_fast.files import *"
    one, nine = (
        peak_memory(setup, f"read_table({str(csv_files / 'wide')!r}, ReadOptions(columns={columns}))")
        for columns in (["x"], [])
    )
    record("memory to read 1 of a CSV's 9 columns", "all 9", f"{one / 1e6:.0f} MB", one / nine, cost=1)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
def test_a_station_file(race, tmp_path):
    """It has ECA&D's form: a long header, then padded numbers with dates of eight digits."""
    days, values = (
        pd.date_range("1940", periods=30_000).strftime("%Y%m%d"),
        (10 * np.log(series(30_000))).astype(int),
    )
    header = (
        "A line that describes the file, and its station.\n" * 19 + "\nSTAID, SOUID,    DATE,   TX, Q_TX\n"
    )
    rows = "".join(f"    27,100081,{day},{value:5d},    0\n" for day, value in zip(days, values, strict=True))
    (path := tmp_path / "station.txt").write_text(header + rows)
    np.testing.assert_array_equal(ef.read(path).TX, values)
    race(
        "reading a station's 30,000 days",
        lambda: ef.read(path),
        "`pandas.read_csv`",
        lambda: pd.read_csv(path, skiprows=20, skipinitialspace=True),
        cost=3,
        rounds=21,
    )
