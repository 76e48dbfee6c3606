"""No output replaces an input, and no column vanishes or poses as data."""

import decimal
import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

from extremal_fast.files import packing, read_table
from extremal_fast.files.table import ReadOptions
from series import clustered

DAYS = pd.date_range("2000", periods=900, name="date")
FLOW = pd.Series(np.round(10 + np.log(clustered(900)), 2), DAYS, name="flow")


@pytest.mark.parametrize("spelling", ["same", "dotted", "hard link", "symbolic link"])
def test_an_output_does_not_replace_the_input(spelling, command, save, tmp_path):
    path, other = save(FLOW.to_csv()), tmp_path / "other.csv"
    (tmp_path / "folder").mkdir()
    if spelling.endswith("link"):
        try:
            (os.link if spelling == "hard link" else os.symlink)(path, other)
        except OSError:
            pytest.skip("this user cannot make links")
    else:
        other = path if spelling == "same" else tmp_path / "folder" / ".." / path.name
    assert "would replace an input" in command("estimate", path, "--clusters", other).error
    assert path.read_bytes() == FLOW.to_csv().encode()


def test_outputs_do_not_replace_each_other_or_a_studys_files(command, save, tmp_path):
    both = ["--clusters", tmp_path / "a.svg", "--plot", tmp_path / "." / "a.svg"]
    assert "the file of --plot" in command("estimate", save(FLOW.to_csv()), *both).error
    design = save(["[processes.a]", 'type = "SRE"', "[estimators.runs]"], name="design.toml")
    assert "an input" in command("study", design, "--out", design).error
    assert "checkpoint" in command("study", "--checkpoint", tmp_path, "--out", tmp_path / "design.npz").error
    mine = save(["def mine(x): return 1"], name="mine.py")
    assert "an input" in command("leaderboard", f"{mine}:mine", "--out", mine).error


@pytest.mark.parametrize(
    "convert", [lambda x: [decimal.Decimal(f"{v:.2f}") for v in x], lambda x: x.astype(str), pd.Categorical]
)
def test_parquet_numbers_of_any_type(convert, tmp_path):
    FLOW.to_frame().assign(price=convert(FLOW)).to_parquet(tmp_path / "a")
    assert read_table(str(tmp_path / "a"), ReadOptions()).columns["price"].tolist() == FLOW.tolist()


@pytest.mark.parametrize("kind", ["parquet", "parquet text", "feather", "npy"])
def test_the_limit_is_of_the_unpacked_size(kind, command, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "LARGEST_FILE", 10**6)
    column = ["a" * 2000] * 1000 if kind == "parquet text" else np.zeros(200_000, np.int8)
    if kind == "npy":
        np.save(tmp_path / "a.npy", column)
    else:
        (feather.write_feather if kind == "feather" else parquet.write_table)(
            pa.table({"x": column}), tmp_path / "a.npy"
        )
    assert (tmp_path / "a.npy").stat().st_size < 10**6
    assert "beyond the limit" in command("estimate", tmp_path / "a.npy").error


@pytest.mark.parametrize("name", ["quality", "flow_flag", "Q_TG", "QN_4", "qcFlag", "00060_cd"])
def test_quality_flags_are_no_data(name, save):
    path = save(
        FLOW.to_frame().assign(**{name: np.arange(900) % 2 * 9, "Q_obs": np.arange(900) % 50}).to_csv()
    )
    table = read_table(str(path), ReadOptions())
    assert list(table.columns) == ["flow", "Q_obs"]
    assert f"{name!r} looks like a quality flag" in table.notes[0]
    assert list(read_table(str(path), ReadOptions(columns=[name])).columns) == [name]


def test_comments_of_one_word_above_values_in_the_hundreds(save):
    rows = [f"{day:%Y%m%d}1200 {100 + i % 800}.25" for i, day in enumerate(FLOW.index)]
    for lines in (rows, [row.split()[1] for row in rows]):
        table = read_table(str(save(["#ID1|*|", "#A1|*|B2|*|", "#INVALID-777.0|*|", *lines])), ReadOptions())
        assert next(iter(table.columns.values())).tolist() == [100.25 + i % 800 for i in range(len(rows))]


ROWS = [f"{day:%Y%m%d}1200 {value}" for day, value in FLOW.items()]


@pytest.mark.parametrize(
    "lines",
    [
        ["#ID1|*|NAMEx|*|", "#A1|*|B2|*|", "#INVALID-777.0|*|E5|*|", *ROWS],
        ["# station: 12; river: A; area: 5", "# 1990 2020", "# these are the daily means", *ROWS],
        [*(f"# line\t{i},\t5" for i in range(1000)), "# date flow", *ROWS],
        ["date flow", *ROWS[:300], "# a new gauge", *ROWS[300:]],
    ],
    ids=["bars", "keys", "long", "amid"],
)
def test_comment_lines(lines, save):
    table = read_table(str(save(lines)), ReadOptions())
    assert [values.tolist() for values in table.columns.values()] == [FLOW.tolist()]
    assert table.times.show(0) == "2000-01-01T12:00"


def test_a_date_format_finds_its_column(command, save):
    path = save(["when flow", *(row.replace("1200 ", "/1200 ") for row in ROWS)])
    assert (
        command("estimate", path, "--date-format", "%Y%m%d/%H%M", "--json").records[0]["to"]
        == "2002-06-18T12:00"
    )
    assert "give --date-column" in command("estimate", path, "--date-format", "%d.%m.%Y").error
