"""``extremal-fast estimate``."""

from __future__ import annotations

import argparse
import codecs
import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import OPEN_UNIT, real
from .._config import optional
from .._files import read_table
from .._files.table import ReadOptions, Table
from .._labels.durations import in_steps, is_duration
from .._report import collected_warnings
from .._sample import Sample
from .catalogue import ESTIMATORS, tuning_names
from .messages import prepare_plot, printable, say
from .prepare import prepare, show_date

_CLASSICAL = ("intervals", "kgaps", "northrop")
_TUNING = (
    "threshold",
    "quantile",
    "top",
    "block_length",
    "run_length",
    "top_blocks",
    "alpha",
    "sliding",
    "censored",
    "bias_correction",
)


def _length(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text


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


def register(commands: Any) -> None:
    about = "estimate the extremal index of the series in a file"
    parser = commands.add_parser("estimate", help=about, description=about, allow_abbrev=False)
    parser.set_defaults(run=_run)
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, whitespace-separated text, xlsx or npy; - for standard input"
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
        help="estimate on x, -x or |x|; the tuning refers to that series",
    )
    add("--log-returns", action="store_true", help="take the differences of the logarithms first")
    add("--from", dest="first", metavar="DATE", help="the first date to use")
    add("--to", dest="last", metavar="DATE", help="the last date to use")
    add("--months", action="append", metavar="LIST", help="such as 6,7,8 or 11-3; each season is a segment")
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

    add = parser.add_argument_group("the estimator").add_argument
    add(
        "--method",
        choices=list(ESTIMATORS),
        default="extremal_index",
        metavar="NAME",
        help=f"one of {', '.join(ESTIMATORS)}; by default the first",
    )
    add("--threshold", type=float, help="values above it exceed")
    add("--quantile", type=float, help="the threshold as a quantile")
    add("--top", type=int, help="the threshold as a number of exceedances")
    add("--block-length", type=_length, help="steps, or a duration such as 30D")
    add("--run-length", type=_length, help="steps, or a duration such as 3D")
    add("--top-blocks", type=int, help="for spectral_cluster")
    add("--alpha", type=float, help="the tail index, for spectral_cluster")
    for name, methods in (
        ("sliding", "northrop and berghaus_bucher"),
        ("censored", "kgaps and dgaps"),
        ("bias-correction", "berghaus_bucher"),
    ):
        add(f"--{name}", action=argparse.BooleanOptionalAction, help=f"for {methods}")
    add("--level", type=float, default=0.95, help="of the interval; by default 0.95")

    add = parser.add_argument_group("the file, where it cannot tell").add_argument
    add("--delimiter", type=_delimiter, help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", type=_encoding, help="such as cp1251")
    add("--header-row", type=int, metavar="N", help="the row of names, from 1; 0 for none")
    add("--date-column", metavar="NAME", help="by default the first column of dates")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--sheet", metavar="NAME", help="of a workbook; by default its largest")

    add = parser.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print a list of objects, one per column")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="save the series with its clusters, and the estimates by block length",
    )


def _tuning(options: argparse.Namespace) -> dict[str, Any]:
    tuning = {name: value for name in _TUNING if (value := getattr(options, name)) is not None}
    for name in tuning.keys() - tuning_names(ESTIMATORS[options.method]):
        takers = [method for method, function in ESTIMATORS.items() if name in tuning_names(function)]
        raise ValueError(
            f"--{name.replace('_', '-')} does not apply to {options.method}; give --method, "
            f"one of {', '.join(takers)}"
        )
    return tuning


def _json_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _record(
    name: str, table: Table, sample: Sample, tuning: dict[str, Any], options: argparse.Namespace
) -> dict[str, Any]:
    with collected_warnings() as remarks:
        estimate = ESTIMATORS[options.method](sample, **tuning)
        low, high = estimate.conf_int(options.level)
    if options.threshold is not None and 2 * estimate.n_exceedances > estimate.n:
        remarks.append(
            "over half of the values exceed the threshold"
            + (", which refers to -x" if options.tail == "lower" else "")
        )
    with collected_warnings():
        classical = [
            ESTIMATORS[method](sample) for method in _CLASSICAL if options.method == "extremal_index"
        ]
    numbers = {
        "theta": estimate.theta,
        "low": low,
        "high": high,
        "level": options.level,
        "mean_cluster_size": 1 / estimate.theta if estimate.theta else math.inf,
        "n": estimate.n,
        "n_missing": estimate.n_missing,
        "segments": len(sample.segments.ends),
        "threshold": estimate.threshold,
        "n_exceedances": estimate.n_exceedances,
    }

    def plain(values: dict[str, Any]) -> dict[str, Any]:
        return {key: _json_value(value) for key, value in values.items()}

    return {
        "column": name,
        "method": options.method,
        **plain(numbers),
        "tuning": plain(estimate.tuning),
        "from": None if table.dates is None else show_date(table.dates.min()),
        "to": None if table.dates is None else show_date(table.dates.max()),
        "classical": [
            {"method": e.method, "theta": _json_value(e.theta), "tuning": plain(e.tuning)} for e in classical
        ],
        "warnings": [*table.notes, *remarks],
    }


def _as_text(record: dict[str, Any], options: argparse.Namespace) -> str:
    def number(value: float | None, digits: int = 3) -> str:
        return "undefined" if value is None else f"{value:.{digits}f}"

    def method(entry: dict[str, Any]) -> str:
        settings = (
            f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in entry["tuning"].items()
        )
        return f"{entry['method']} ({', '.join(settings)})"

    read = [f"{record['n'] + record['n_missing']} rows", f"{record['n_missing']} missing"]
    read += [f"{record['from']} to {record['to']}"] * (record["from"] is not None)
    read += [f"{record['segments']} segments"] * (record["segments"] > 1)
    read += ["log-returns"] * options.log_returns + [f"{options.tail} tail"]
    lines = {
        "read": ", ".join(read),
        "method": method(record),
        "exceedances": None
        if record["threshold"] is None
        else f"{record['n_exceedances']} above {record['threshold']:.6g}",
        "theta": number(record["theta"], 6),
        f"{100 * record['level']:g}% interval": f"{number(record['low'])} to {number(record['high'])}",
        "mean cluster size": number(record["mean_cluster_size"], 2),
        "classical estimates": ("\n" + " " * 23).join(
            f"{number(e['theta'])}  {method(e)}" for e in record["classical"]
        ),
    }
    return "\n".join(
        [
            f"column {printable(record['column'])}",
            *(f"  {key:<21}{text}" for key, text in lines.items() if text),
        ]
    )


def _run(options: argparse.Namespace) -> None:
    tuning = _tuning(options)
    real("--level", options.level, OPEN_UNIT)
    prepare_plot(options.plot)
    table = read_table(
        options.file,
        ReadOptions(
            **{field.name: getattr(options, field.name) for field in dataclasses.fields(ReadOptions)}
        ),
    )
    prepare(table, options)
    if any(map(is_duration, tuning.values())):
        tuning = in_steps(
            tuning | {"groups": table.groups},
            None if table.dates is None else optional("pandas", "files").Index(table.dates),
        )
        del tuning["groups"]
    for note in table.notes:
        say("warning", note)
    records = []
    for name, values in table.columns.items():
        try:
            records.append(
                _record(
                    name,
                    table,
                    Sample(values, nan_policy=options.nan_policy, groups=table.groups),
                    tuning,
                    options,
                )
            )
        except ValueError as error:
            raise ValueError(f"column {name!r}: {error}".replace("try abs(x)", "try --tail abs")) from None
        for remark in records[-1]["warnings"][len(table.notes) :]:
            say("warning", f"column {name!r}: {remark}")
    print(
        json.dumps(records, indent=2)
        if options.json
        else "\n\n".join(_as_text(record, options) for record in records)
    )
    if options.plot:
        from .overview import overview

        overview(table, records, options.nan_policy).savefig(options.plot)
