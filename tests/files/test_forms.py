"""Files as people save them give the clean file's values, or a message that names the cause."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from extremal_fast import files
from extremal_fast._common.wording import for_the_command
from extremal_fast.files import ReadOptions, read_table
from series import clustered

X = np.round(np.log(clustered(500)) * 900 - 200, 2)
DAYS = pd.date_range("1968-06-01", periods=500)


def plain(value):
    return f"{value:.2f}"


def comma(value):
    return plain(value).replace(".", ",")


def grouped(separator, mark):
    return lambda value: f"{value:,.2f}".translate({ord(","): separator, ord("."): mark})


def dated(delimiter=",", number=plain, date="%Y-%m-%d", header=("Date", "Débit")):
    rows = [header] * bool(header) + [
        (day.strftime(date), number(value)) for day, value in zip(DAYS, X, strict=True)
    ]
    return [delimiter.join(row) for row in rows]


def undated(number=plain):
    return ["Débit", *map(number, X)]


DATED = {
    "clean": dated(),
    "tabs": dated("\t"),
    "spaces": dated("   "),
    "bars": dated(" | "),
    "semicolons": dated(";"),
    "semicolons and decimal commas": dated(";", comma),
    "tabs and decimal commas": dated("\t", comma),
    "spaces and decimal commas": dated(" ", comma),
    "quoted decimal commas": dated(",", lambda value: f'"{comma(value)}"'),
    "quoted thousands": dated(",", lambda value: f'"{value:,.2f}"'),
    "points for thousands": dated(";", grouped(".", ",")),
    "spaces for thousands": dated(";", grouped("\u202f", ",")),
    "apostrophes for thousands": dated(";", grouped("'", ".")),
    "typographic minus": dated(number=lambda value: plain(value).replace("-", "−")),
    "declared delimiter": ["sep=;", *dated(";")],
    "titles": ["Flow at the bridge, 1968", "Latitude,50.1", "", *dated()],
    "padded title": ["Flow;", ";", *dated(";", comma)],
    "comments": ["# made by a logger", *dated()],
    "units": [dated()[0], "(day),(m3/s)", *dated()[1:]],
    "no header": dated(header=()),
    "title and no header": ["Flow at the bridge", *dated(header=())],
    "empty rows": ["", *dated()[:9], "", ",", "  ", *dated()[9:], ",", ""],
    "trailing delimiters": [line + "," for line in dated()],
    "R's row names": ['"Date" "Débit"', *(f'"{i + 1}" {line}' for i, line in enumerate(dated(" ")[1:]))],
    "pandas' index": ["," + dated()[0], *(f"{i},{line}" for i, line in enumerate(dated()[1:]))],
    "a column of text": [f'{line},"a, ""b""\nc"' for line in dated()],
    "date and clock": dated(date="%Y-%m-%d,%H:%M", header=("Date", "Time", "Débit")),
    "date and clock under one name": dated(" ", date="%Y-%m-%d %H:%M:%S"),
    "year, month and day": dated(date="%Y,%m,%d", header=("Year", "MONTH", "day", "Débit")),
    **{
        spelling: dated(date=spelling)
        for spelling in (
            "%Y%m%d",
            "%Y/%m/%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%d-%m-%Y",
            "%d %b %Y",
            "%d-%b-%y",
            '"%B %d, %Y"',
            "%m/%d/%y",
            "%Y-%m-%dT%H:%M:%SZ",
            "%Y-%m-%d %H:%M:%S+02:00",
            "%m/%d/%Y %I:%M %p",
            "%d/%m/%Y %H:%M",
            '"%a, %d %b %Y"',
        )
    },
}
UNDATED = {
    "clean": undated(),
    "no header": undated()[1:],
    "decimal commas": undated(comma),
    "decimal commas and no header": undated(comma)[1:],
    "thousands": undated(grouped(",", ".")),
    "points for thousands": undated(grouped(".", ",")),
    "spaces for thousands": undated(grouped(" ", ",")),
    "title": ["Flow at the bridge", *undated()],
    "title and blank": ["Flow, 1968", "", *undated(comma)],
    "name with a space": ["mean flow", *undated()[1:]],
    "empty rows": [*undated()[:9], "", *undated()[9:], ""],
    "scientific": undated(lambda value: f"{value:+.8E}"),
}


def check(path, is_dated, **options):
    table = read_table(str(path), ReadOptions(**options))
    assert_array_equal(*table.columns.values(), X)
    assert_array_equal(table.dates, DAYS.values if is_dated else None)
    return table


@pytest.fixture(params=["as installed", "without Arrow"])
def strings(request):
    """pandas holds text in another way where pyarrow is absent."""
    with (
        pd.option_context("mode.string_storage", "python")
        if request.param == "without Arrow"
        else contextlib.nullcontext()
    ):
        yield


@pytest.mark.parametrize("form", DATED)
def test_dated(form, save, strings):
    check(save(DATED[form]), is_dated=True)


@pytest.mark.parametrize("empty_rows", [0, 1, 600_000])
def test_dated_files_that_pandas_reads_in_pieces(empty_rows, save, strings):
    times = np.datetime64("1999-12-31T00:00") + 7 * np.arange(300_000)
    lines = [f"{time},{i}" for i, time in enumerate(np.datetime_as_string(times))]
    table = read_table(
        str(save(["time,x", *lines[:1000], *[","] * empty_rows, *lines[1000:]])), ReadOptions()
    )
    assert_array_equal(table.dates, times)
    assert_array_equal(table.columns["x"], np.arange(300_000))


@pytest.mark.parametrize("form", UNDATED)
def test_undated(form, save):
    check(save(UNDATED[form]), is_dated=False)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_letter_case(encoding, newline, save):
    assert list(check(save(newline.join(dated()), encoding), is_dated=True, columns=["DÉBIT"]).columns) == [
        "Débit"
    ]


def test_a_stray_byte_late_in_a_long_file(save):
    rows = [f"{line},{'a' * 3000}".encode() for line in dated()[1:]]
    start = b"\n".join([b"Date,x,remark", *rows[:-1], b""])
    check(save(start + rows[-1] + b"\xe9"), is_dated=True)
    with pytest.raises(ValueError, match=r"row 501.*not a date"):
        read_table(str(save(start + b"\xe9" + rows[-1])), ReadOptions())


def test_a_named_encoding(save):
    check(
        save(dated(header=("Дата", "Расход")), "cp1251"), is_dated=True, columns=["расход"], encoding="cp1251"
    )


def test_workbooks_and_arrays(tmp_path):
    with pd.ExcelWriter(tmp_path / "data.xlsx") as book:
        pd.DataFrame([["Notes"]]).to_excel(book, sheet_name="About")
        pd.DataFrame({"Date": DAYS, "flow": X}).to_excel(
            book, sheet_name="Flow", index=False, startrow=2, startcol=1
        )
    check(tmp_path / "data.xlsx", is_dated=True)
    check(tmp_path / "data.xlsx", is_dated=True, sheet="flow")
    np.save(tmp_path / "data.npy", np.column_stack([-X, X]).astype(">f8"))
    check(tmp_path / "data.npy", is_dated=False, columns=["2"])


@pytest.mark.parametrize("token", ["NA", "null", "NaN", '""', "#N/A", "n/a", " NULL ", "M"])
@pytest.mark.parametrize("row", [1, 450])
def test_missing_values(token, row, save):
    for lines, prefix in ((dated(), f"{DAYS[row - 1]:%F},"), (undated(), "")):
        lines[row] = prefix + token
        (values,) = read_table(str(save(lines)), ReadOptions(missing=["M"])).columns.values()
        assert_array_equal(values, np.where(np.arange(500) == row - 1, np.nan, X))


def test_thousands_that_appear_only_late(save):
    lines = ["day;count", *(f"d{i};{i}" for i in range(1000)), "e;1.234", "f;2.345,5"]
    assert read_table(str(save(lines)), ReadOptions()).columns["count"][-3:].tolist() == [999, 1234, 2345.5]


def replaced(lines, row, text):
    return [*lines[: row - 1], text, *lines[row:]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (replaced(dated(), 2, "1968-06-01,oops"), "row 2, column 'Débit': 'oops'"),
        (["", *replaced(replaced(dated(), 5, ""), 470, "1969-09-12,1.2.3")], "row 471"),
        (replaced(undated(), 2, "oops"), "row 2"),
        (replaced(undated(), 480, "12 kg"), "row 480"),
        (replaced(undated(), 480, "12\t5"), "row 480 has 2 cells"),
        (replaced(dated(), 470, "1969-09-12,1,234.5"), "row 470 has 3 cells"),
        (replaced(dated(), 470, "1969-09-12,1,2,3,4,5"), "row 470 has 6 cells"),
        (replaced(dated(" "), 470, "5.5"), "row 470 has 1 cells"),
        (replaced(dated(), 470, "1969-13-45,1"), "row 470.*not a date"),
        (replaced(dated() + dated()[1:], 900, "1969-02-30,1"), "row 900.*not a date"),
        (replaced(dated(), 470, ",1"), "row 470.*missing"),
        (replaced(dated(), 470, "NA,NA"), "row 470.*missing"),
        (replaced(dated(";", comma), 470, "1969-09-12;1.5"), "not a number like the others"),
        (["year,gust", *["2000,5"] * 9, "Total,45"], "row 11.*Total"),
        (["date,x", *(f"01/{month:02}/2020,{month}" for month in range(1, 13))], "--date-format"),
        (["a;b", *["x;987", "x;1.234"] * 5], "--decimal"),
        ([f"{i},{i + 10}" for i in range(1, 30)], "one number or two columns"),
        (dated(",", comma), "2 names, but the data have 3"),
        ("", "empty"),
        (["date,x"], "no rows"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"PK\x03\x04 broken", "xlsx"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(content, message, save, command, strings):
    with pytest.raises(ValueError, match=message), for_the_command():
        read_table(str(save(content)), ReadOptions())
    assert command("estimate", save(content)).error


def test_a_file_past_the_limit_is_refused_unread(tmp_path, command):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.LARGEST_FILE + 1)
    assert "limit of 8 GB" in command("estimate", tmp_path / "huge.csv").error
