"""One column's answer: as the record that ``--json`` prints, and as text."""

from __future__ import annotations

import argparse
import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._data.notes import Note, overheard
from .._data.sample import Sample, batch_of
from .._results.estimate import Estimate
from .._results.warning import in_words
from ..estimators.catalogue import ESTIMATORS
from ..estimators.information_matrix import information_matrix_test
from ..files.table import Table
from ..levels.results import ReturnLevel
from .analysis import Analysis, notes_from
from .output import printable

Record: TypeAlias = dict[str, Any]  # JSON; docs/command-line.md lists the keys

_CLASSICAL = ("intervals", "kgaps", "northrop")
_REJECTS = 0.05


def plain(values: dict[str, object]) -> Record:
    """JSON has no NaN and no inf."""
    numbers = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in numbers.items()
    }


def _with_interval(estimate: Estimate, level: float) -> Record:
    low, high = estimate.conf_int(level)
    return plain({"theta": estimate.theta, "low": low, "high": high})


def _test_pvalue(sample: Sample, estimate: Estimate) -> float | None:
    """Only K-gaps has a test of its own model."""
    if estimate.method != "kgaps":
        return None
    with overheard():
        return float(information_matrix_test(sample, **estimate.tuning).pvalue)  # type: ignore[call-overload]


def _classical(sample: Sample, method: str) -> Record:
    with overheard():
        estimate = ESTIMATORS[method](sample)
    pvalue = _test_pvalue(sample, estimate)
    verdict = {} if pvalue is None else {"pvalue": pvalue, "rejected": pvalue < _REJECTS}
    return plain({"method": method, "theta": estimate.theta, "tuning": plain(estimate.tuning), **verdict})


def _levels(levels: ReturnLevel, level: float, sign: int) -> Record:
    """The keys that start with "data_" are in the data's own sign, and the others in the tail's."""
    names = ("run_length", "n_clusters", "shape", "scale", "theta", "per_period", "recurrence")
    entries = []
    for period, value, low, high in zip(levels.period, levels.level, *levels.conf_int(level), strict=True):
        near, far = (low, high) if sign > 0 else (-high, -low)
        of_tail = {"period": period, "level": sign * value, "low": near, "high": far}
        entries.append(plain(of_tail | {"data_level": value, "data_low": low, "data_high": high}))
    thresholds = {"threshold": sign * levels.threshold, "data_threshold": levels.threshold}
    return {
        "return_levels": entries,
        "tail": plain(thresholds | {name: getattr(levels, name) for name in names}),
    }


class Answer(NamedTuple):
    record: Record
    sample: Sample
    estimate: Estimate
    one_year: Estimate | None
    levels: ReturnLevel | None
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, name: str, table: Table, codes: list[Note], analysis: Analysis) -> Answer:
        options, sample, times = analysis.options, analysis.sample(table, table.columns[name]), table.times
        with overheard() as calls:
            estimate, year, levels = (
                analysis.estimate(sample),
                analysis.one_year(sample),
                analysis.levels(sample),
            )
            answer = _with_interval(estimate, options.level)
            of_levels = {} if levels is None else _levels(levels, options.level, analysis.sign)
        notes = notes_from(calls, codes, ())
        if options.threshold is not None:
            notes += tuple(
                Note("wrong_side", text)
                for text in _doubts_of_threshold(sample, options.threshold, analysis.sign)
            )
        if (pvalue := _test_pvalue(sample, estimate)) is not None and pvalue < _REJECTS:
            notes += (
                Note("rejected", "its own test rejects the K-gaps model; raise --quantile or --run-length"),
            )
        numbers: dict[str, object] = {
            "level": options.level,
            "mean_cluster_size": 1 / estimate.theta if estimate.theta else math.inf,
            "n": estimate.n,
            "n_missing": estimate.n_missing,
            "segments": len(batch_of(sample).segments.ends),
            "threshold": estimate.threshold,
            "data_threshold": None if estimate.threshold is None else analysis.sign * estimate.threshold,
            "n_exceedances": estimate.n_exceedances,
            "fading": getattr(estimate, "fading", None),
        }
        record = {
            "column": name,
            "method": options.method,
            **answer,
            **plain(numbers),
            "tuning": plain(estimate.tuning),
            "one_year": None
            if year is None
            else {"horizon": year.horizon, **_with_interval(year, options.level)},
            **of_levels,
            "from": None if times is None else times.show(int(times.instants.argmin())),
            "to": None if times is None else times.show(int(times.instants.argmax())),
            "classical": [
                _classical(sample, method) for method in _CLASSICAL if options.method == "extremal_index"
            ],
            "warnings": [*table.notes, *(in_words([note], None) for note in notes)],
        }
        return cls(record, sample, estimate, year, levels, notes)


def _doubts_of_threshold(sample: Sample, threshold: float, sign: int) -> list[str]:
    exceedances = np.count_nonzero(sample.values > threshold)
    hint = f", which refers to -x; for values below {threshold:g}, give --threshold={-threshold:g}"
    if 2 * exceedances > np.count_nonzero(~np.isnan(sample.values)):
        return ["over half of the values exceed the threshold" + hint * (sign < 0)]
    return [f"no value exceeds the threshold{hint}"] if sign < 0 and not exceedances else []


def _decimals(low: float | None, high: float | None, fewest: int) -> int:
    """The last digit shown is at most a fifth of the interval's width."""
    if low is None or high is None or not high > low:
        return max(fewest, 2)
    return max(math.ceil(-math.log10((high - low) / 5)), fewest)


def _number(value: float | None, decimals: int, absent: str = "undefined") -> str:
    return absent if value is None else f"{round(value, decimals):.{max(decimals, 0)}f}"


def _with_ends(
    value: float | None, low: float | None, high: float | None, level: float | None, fewest: int
) -> str:
    if value is None:
        return "undefined"
    # Of a skewed interval, the shorter side decides.
    sides = [abs(end - value) for end in (low, high) if end is not None and end != value]
    decimals = _decimals(0, 2 * min(sides) if sides else None, fewest)
    absent = ("undefined",) * 2 if low is None and high is None else ("-inf", "inf")
    ends = f"{_number(low, decimals, absent[0])} to {_number(high, decimals, absent[1])}"
    return f"{_number(value, decimals)} " + (
        f"({ends})" if level is None else f" ({100 * level:g}% interval {ends})"
    )


def _method(entry: Record, data_threshold: float | None = None) -> str:
    tuning = entry["tuning"]
    if "threshold" in tuning and data_threshold is not None:
        tuning = tuning | {"threshold": data_threshold}
    settings = (
        f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in tuning.items()
    )
    return f"{entry['method']} ({', '.join(settings)})"


def as_text(record: Record, options: argparse.Namespace) -> str:
    level, low, high = record["level"], record["low"], record["high"]
    read = [f"{record['n'] + record['n_missing']} rows", f"{record['n_missing']} missing"]
    read += [f"{record['from']} to {record['to']}"] * (record["from"] is not None)
    read += [f"{record['segments']} segments"] * (record["segments"] > 1)
    read += ["log-returns"] * options.log_returns + [f"{options.tail} tail"]
    decimals = _decimals(low, high, 2)
    beyond = "below" if options.tail == "lower" else "above"
    lines = [("read", ", ".join(read)), ("method", _method(record, record["data_threshold"]))]
    if record["threshold"] is not None:
        lines.append(("exceedances", f"{record['n_exceedances']} {beyond} {record['data_threshold']:.6g}"))
    # An interval that reaches 0 puts no bound on the size, so its near side sets the digits.
    smallest, largest = 1 / high if high else None, 1 / low if low else record["mean_cluster_size"]
    size = _number(record["mean_cluster_size"], _decimals(smallest, largest, 0))
    lines += [
        ("theta", _number(record["theta"], decimals)),
        (f"{100 * level:g}% interval", f"{_number(low, decimals)} to {_number(high, decimals)}"),
        ("mean cluster size", f"{size}  (1/theta)"),
    ]
    if year := record["one_year"]:
        theta = _with_ends(year["theta"], year["low"], year["high"], level, 2)
        lines.append(("theta for one year", f"{theta}, over {year['horizon']} values"))
    for i, entry in enumerate(record["classical"]):
        verdict = f", rejected by its own test (p = {entry['pvalue']:.1g})" if entry.get("rejected") else ""
        lines.append(
            (
                "classical estimates" * (i == 0),
                f"{_number(entry['theta'], decimals)}  {_method(entry)}{verdict}",
            )
        )
    if (tail := record.get("tail")) and tail["shape"] is not None:
        clusters = f"{tail['n_clusters']} clusters" + " of |x|" * (options.tail == "abs")
        lines.append(("tail", f"{clusters} {beyond} {tail['data_threshold']:.4g}, shape {tail['shape']:.2f}"))
    for entry in record.get("return_levels", ()):
        shown = _with_ends(entry["data_level"], entry["data_low"], entry["data_high"], level, -15)
        lines.append((f"{entry['period']:g}-year level", shown))
    return "\n".join(
        [f"column {printable(record['column'])}", *(f"  {key:<21}{text}" for key, text in lines)]
    )


def as_row(record: Record) -> Record:
    """The record's numbers side by side, as a row of a table. Levels are in the data's own sign."""
    row = {
        key: record[key]
        for key in ("column", "method", "theta", "low", "high", "n", "n_missing", "from", "to")
    }
    row |= {
        "threshold": record["data_threshold"],
        "n_exceedances": record["n_exceedances"],
        "fading": record["fading"],
    }
    ends = {"": "theta", "_low": "low", "_high": "high"}
    row |= {f"theta_one_year{suffix}": (record["one_year"] or {}).get(key) for suffix, key in ends.items()}
    for entry in record.get("return_levels", ()):
        row |= {f"level_{entry['period']:g}{suffix}": entry["data" + (suffix or "_level")] for suffix in ends}
    return row | {"warnings": "; ".join(record["warnings"])}


def as_table(records: list[Record], options: argparse.Namespace) -> str:
    """A line for each column of the file."""

    def with_ends(value: float | None, low: float | None, high: float | None, fewest: int = 2) -> str:
        return _with_ends(value, low, high, None, fewest)

    def cells(record: Record) -> dict[str, str]:
        own = {
            "column": printable(record["column"]),
            "n": str(record["n"]),
            "missing": str(record["n_missing"]),
        }
        own["theta"] = with_ends(record["theta"], record["low"], record["high"])
        if year := record["one_year"]:
            own["theta for one year"] = with_ends(year["theta"], year["low"], year["high"])
        for entry in record.get("return_levels", ()):
            own[f"{entry['period']:g}-year level"] = with_ends(
                entry["data_level"], entry["data_low"], entry["data_high"], -15
            )
        return own

    rows, first = list(map(cells, records)), records[0]
    widths = {key: max(len(key), *(len(row[key]) for row in rows)) for key in rows[0]}
    lines = [
        "  ".join(row[key].ljust(width) for key, width in widths.items()).rstrip()
        for row in [{key: key for key in widths}, *rows]
    ]
    dates = f", {first['from']} to {first['to']}" * (first["from"] is not None)
    about = f"{options.method}{dates}{', log-returns' * options.log_returns}, {options.tail} tail"
    about += f"; {100 * options.level:g}% intervals in brackets"
    return "\n".join([*lines, "", about])
