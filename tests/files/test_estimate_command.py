import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import extremal_fast as ef
from series import ESTIMATORS, clustered

X = pd.Series(
    np.round(np.log(clustered(3000)), 6), pd.date_range("2000-01-01", periods=3000, name="date"), name="level"
)
REAL_DATA = Path(__file__).parents[3] / "shared/data"
INTERVALS = "--method", "intervals", "--json"

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")


def test_the_default_answer(command, save):
    estimate = ef.extremal_index(X)
    (record,) = command("estimate", save(X.to_csv()), "--json").records
    assert [record[key] for key in ("column", "method", "theta", "low", "high", "n", "n_missing")] == [
        "level",
        "extremal_index",
        estimate.theta,
        *estimate.conf_int(),
        3000,
        0,
    ]
    ran = command("estimate", save(X.to_csv()))
    for text in (
        f"limit of theta       {estimate.theta:.2f} ",
        f" {1 / ef.extremal_index(X, horizon=365).theta:.2f}  (1/theta)",
        f"{ef.intervals(X).theta:.2f}  intervals",
        "3000 rows, 0 missing, 2000-01-01 to 2008-03-18",
    ):
        assert text in ran.out
    assert not ran.err


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_each_method(estimator, command, save):
    x = np.exp(X)
    assert (
        command("estimate", save(x.to_csv()), "--method", estimator.__name__, "--json").records[0]["theta"]
        == estimator(x).theta
    )


SUMMER, WINTER = X[X.index.month.isin([6, 7, 8])], X[X.index.month.isin([12, 1, 2])]


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--tail", "lower", "--top", "99"], lambda: ef.intervals(-X, top=99)),
        (["--tail", "abs", "--threshold", "3"], lambda: ef.intervals(X.abs(), threshold=3)),
        (["--from", "2001", "--to", "2005-06"], lambda: ef.intervals(X["2001":"2005-06"])),
        (["--months", "6,7,8"], lambda: ef.intervals(SUMMER, groups=SUMMER.index.year)),
        (
            ["--months", "dec-feb"],
            lambda: ef.intervals(WINTER, groups=WINTER.index.year + (WINTER.index.month == 12)),
        ),
        (["--missing", str(X.max())], lambda: ef.intervals(X.mask(X.max() == X))),
        (
            ["--method", "kgaps", "--run-length", "3D", "--no-censored"],
            lambda: ef.kgaps(X, run_length=3, censored=False),
        ),
    ],
)
def test_options(flags, expected, command, save):
    (record,) = command("estimate", save(X.to_csv()), *INTERVALS, *flags).records
    assert (record["theta"], record["n"], record["n_missing"]) == (
        expected().theta,
        expected().n,
        expected().n_missing,
    )


def test_log_returns_of_a_newest_first_file(command, save):
    prices = np.exp(X.cumsum() / 100)
    ran = command("estimate", save(prices[::-1].to_csv()), *INTERVALS, "--log-returns")
    assert ran.records[0]["theta"] == ef.intervals(np.diff(np.log(prices))).theta
    assert "newest first" in ran.err


def test_groups_and_several_columns(command, save):
    frame = pd.DataFrame({"Year": X.index.year, "a": X.values, "flat": 1.0})
    first, second = command(
        "estimate", save(frame.to_csv(index=False)), *INTERVALS, "--groups", "year"
    ).records
    assert first["theta"] == ef.intervals(X, groups=X.index.year).theta
    assert (second["column"], second["theta"], second["low"]) == ("flat", None, None)


@pytest.mark.parametrize(
    ("series", "report"),
    [
        (pd.concat([X[:50], X[49:]]), "duplicate timestamp(s), the first at 2000-02-19"),
        (X.mask(X.index.day == 31, -9999), "-9999"),
        (pd.concat([X[:50], X[150:]]), "from 2000-02-19 to 2000-05-30"),
        (X.sample(frac=1, random_state=0), "out of order"),
    ],
    ids=["duplicates", "code", "break", "shuffled"],
)
def test_oddities_are_reported(series, report, command, save):
    ran = command("estimate", save(series.to_csv()), *INTERVALS)
    assert report in ran.err
    assert report in ran.records[0]["warnings"][0]


def test_weekends_and_nights_are_no_break(command, save):
    hours = pd.date_range("2020-01-01", periods=20_000, freq="h")
    for index in (
        pd.bdate_range("2000", periods=3000),
        hours[(hours.day_of_week < 5) & (hours.hour > 8) & (hours.hour < 17)][:3000],
    ):
        assert not command("estimate", save(X.set_axis(index).to_csv()), *INTERVALS).err


def test_standard_input_and_a_plot_with_an_awkward_name(tmp_path):
    text = X.rename(r"$\oops{$").to_csv()
    arguments = [sys.executable, "-m", "extremal_fast", "estimate", "-", "--plot", tmp_path / "plot.png"]
    done = subprocess.run(arguments, input=text, capture_output=True, text=True)
    assert f"{ef.extremal_index(X).theta:.2f}"[:3] in done.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--column", "depth"], "no column 'depth'; the columns are 'date', 'level'"),
        (["--threshold", "1"], "--threshold does not apply to extremal_index"),
        (["--method", "magic"], "intervals"),
        (["--method", "runs", "--top", "5", "--quantile", "0.9"], "at most one"),
        (["--method", "spectral_cluster"], "--tail abs"),
        (["--log-returns"], "positive prices"),
        (["--from", "2050"], "no rows"),
        (["--to", "01/02/2003"], "--to must be a date"),
        (["--months", "13"], "--months must be"),
        (["--plot", "nowhere/plot.png"], "--plot"),
        (["--level", "95"], "--level"),
    ],
)
def test_errors_are_one_line(flags, message, command, save):
    assert message in command("estimate", save(X.to_csv()), *flags).error


def test_a_file_that_is_not_there(command, tmp_path):
    with pytest.raises(OSError) as in_this_systems_words:
        (path := tmp_path / "absent.csv").read_bytes()
    assert f"{path.name}: {in_this_systems_words.value.strerror}" in command("estimate", path).error
    assert "holds no file" in command("estimate", tmp_path).error


@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the real series are not part of this project")
@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    "name", ["newlyn.csv", "sp500.csv", "cheeseboro.csv", "uccle.csv", "rainfall_france.txt", "btc_usd.csv"]
)
def test_real_files_give_the_librarys_answer(name, command):
    frame = pd.read_csv(REAL_DATA / name, sep=" " if name.endswith("txt") else ",")
    if frame.shape[1] > 1:
        first = frame.pop(frame.columns[0])
        if "date" in first.name.lower():
            frame.index = pd.to_datetime(first.astype(str))
    expected = ef.extremal_index(frame).theta
    ran = command("estimate", REAL_DATA / name, "--json")
    assert {record["column"]: record["theta"] for record in ran.records} == expected.to_dict()
    assert "break" not in ran.err
