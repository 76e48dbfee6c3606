"""The options of ``extremal-fast estimate``."""

from __future__ import annotations

import argparse
import codecs
import math
from pathlib import Path

from ..estimators.catalogue import ESTIMATORS
from ..estimators.moments import KINDS


def _periods(text: str) -> list[float]:
    try:
        periods = [float(part) for part in text.split(",")]
    except ValueError:
        periods = [0]
    if not all(0 < period < math.inf for period in periods):
        raise argparse.ArgumentTypeError(f"expected numbers of years, such as 10,50,100; got {text!r}")
    return periods


def _length(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text


def _windows(text: str) -> list[int | str] | int | str:
    windows = [_length(part.strip()) for part in dict.fromkeys(text.split(","))]
    return windows if len(windows) > 1 else windows[0]


def _delimiter(text: str) -> str:
    delimiter = {"tab": "\t", r"\t": "\t", "space": " ", "whitespace": " "}.get(text, text)
    if len(delimiter) != 1:
        raise argparse.ArgumentTypeError(f"expected one character, tab or space; got {text!r}")
    return delimiter


def _encoding(text: str) -> str:
    try:
        return codecs.lookup(text).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"{text!r} is not an encoding, such as utf-8 or cp1252") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="text, xlsx, Parquet, netCDF or npy, perhaps compressed; - for standard input; several files, "
        "or a folder, are one batch",
    )

    add = parser.add_argument_group("the series").add_argument
    add(
        "--column",
        dest="columns",
        action="append",
        default=[],
        metavar="NAME",
        help="a name, or a number from 1; may be repeated; by default every column of data",
    )
    add(
        "--tail",
        choices=("upper", "lower", "abs"),
        default="upper",
        help="estimate on x, -x or |x|; --threshold and --quantile refer to that series",
    )
    add("--log-returns", action="store_true", help="take the differences of the logarithms first")
    add("--from", dest="first", metavar="DATE", help="the first date to use")
    add("--to", dest="last", metavar="DATE", help="the last date to use")
    add("--months", action="append", metavar="LIST", help="such as 6,7,8 or 11-3; each season is a segment")
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help='such as station=X or "quality!=9"; may be repeated',
    )
    add("--groups", metavar="NAME", help="a column of labels; a change of label ends a segment")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a missing-value code; may be repeated",
    )
    add(
        "--nan-policy",
        choices=("omit", "split", "raise"),
        default="omit",
        help="at a missing value: close up, end a segment, or stop",
    )
    add("--split-at-breaks", action="store_true", help="a long break in the dates ends a segment")
    add(
        "--standardize",
        action="store_true",
        help="take theta and the events from the series without its season and trend; return levels stay "
        "those of the data",
    )

    add = parser.add_argument_group("the estimator").add_argument
    add(
        "--method",
        choices=list(ESTIMATORS),
        default="extremal_index",
        metavar="NAME",
        help=f"one of {', '.join(ESTIMATORS)}; by default the first",
    )
    add(
        "--horizon",
        type=_length,
        help="give theta for the maximum over this many steps, or a duration such as 365D",
    )
    add("--by", choices=("season", "month", "year", "decade"), help="also give theta for each of these")
    add("--threshold", type=float, help="values above it exceed")
    add("--quantile", type=float, help="the threshold as a quantile")
    add("--top", type=int, help="the threshold as a number of exceedances")
    add("--block-length", type=_length, help="steps, or a duration such as 30D")
    add("--run-length", type=_length, help="steps, or a duration such as 3D")
    add("--top-blocks", type=int, help="for spectral_cluster")
    add("--alpha", type=float, help="the tail index, for spectral_cluster")
    add("--kind", choices=list(KINDS), help="for bucher_jennessen")
    for name, methods in (
        ("sliding", "northrop, berghaus_bucher and bucher_jennessen"),
        ("censored", "kgaps and dgaps"),
        ("bias-correction", "berghaus_bucher"),
    ):
        add(f"--{name}", action=argparse.BooleanOptionalAction, help=f"for {methods}")
    add("--level", type=float, default=0.95, help="of the interval; by default 0.95")

    add = parser.add_argument_group(
        "events and return levels, which also take the threshold and --run-length"
    ).add_argument
    add("--return-periods", type=_periods, metavar="LIST", help="in years, such as 10,50,100")
    add(
        "--of",
        choices=("peak", "duration", "volume"),
        help="give the levels of the events' peaks (the default), their steps, or their summed excesses",
    )
    add(
        "--window",
        type=_windows,
        metavar="LIST",
        help="give the levels of a rolling statistic, as in 7 or 1D,3D,7D",
    )
    add(
        "--statistic",
        choices=("mean", "sum", "sustained"),
        help="of each window; by default its mean; sustained is its least extreme value",
    )
    add(
        "--recurrence",
        choices=("maximum", "mean"),
        help="a year's maximum passes the T-year level with probability 1/T (the default), or one cluster "
        "passes it in T years on average",
    )
    add(
        "--trend",
        choices=("shift", "scale"),
        help="give the last year's levels under a trend: shift for temperatures, scale for flows",
    )
    add("--at", type=float, metavar="YEAR", help="with --trend, give the levels of this year instead")
    add("--per-year", type=float, metavar="N", help="the values in a year, if the dates do not tell")
    add("--clusters", type=Path, metavar="FILE", help="save the events as CSV, one row each")

    add = parser.add_argument_group("the file, where it cannot tell").add_argument
    add("--delimiter", type=_delimiter, help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", type=_encoding, help="such as cp1251")
    add("--header-row", type=int, metavar="N", help="the row of names, from 1; 0 for none")
    add("--date-column", metavar="NAME", help="by default the first column of dates")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--sheet", metavar="NAME", help="of a workbook; by default its largest")
    add("--member", metavar="NAME", help="of a zip archive with several files")

    add = parser.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print a list of objects, one per column")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="save the series with its clusters and theta by horizon, or a grid's map",
    )
    add("--out", type=Path, metavar="FILE", help="save the table as CSV, or a grid's maps as netCDF")
