"""One column's answer: as the record that ``--json`` prints, and as text."""

from __future__ import annotations

import argparse
import math
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._data.sample import Sample, batch_of
from .._data.warning import collected_warnings
from .._results.estimate import Estimate
from ..estimators.catalogue import ESTIMATORS
from ..estimators.information_matrix import information_matrix_test
from ..levels.results import ReturnLevel
from .analysis import Analysis, in_options
from .files.table import Table
from .output import printable

Record: TypeAlias = dict[str, Any]  # JSON; docs/command-line.md lists the keys

_CLASSICAL = ("intervals", "kgaps", "northrop")
_REJECTS = 0.05

_CODE_REMARK = re.compile(r"x holds [^;]* missing-value code [^;]*; make it NaN(; )?")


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
    with collected_warnings():
        return float(information_matrix_test(sample, **estimate.tuning).pvalue)  # type: ignore[call-overload]


def _classical(sample: Sample, method: str) -> Record:
    with collected_warnings():
        estimate = ESTIMATORS[method](sample)
    pvalue = _test_pvalue(sample, estimate)
    verdict = {} if pvalue is None else {"pvalue": pvalue, "rejected": pvalue < _REJECTS}
    return plain({"method": method, "theta": estimate.theta, "tuning": plain(estimate.tuning), **verdict})


def _levels(levels: ReturnLevel, level: float) -> Record:
    names = ("threshold", "run_length", "n_clusters", "shape", "scale", "theta", "per_period")
    each = zip(levels.period, levels.level, *levels.conf_int(level), strict=True)
    return {
        "return_levels": [
            plain(dict(zip(("period", "level", "low", "high"), row, strict=True))) for row in each
        ],
        "tail": plain({name: getattr(levels, name) for name in names}),
    }


class Answer(NamedTuple):
    record: Record
    sample: Sample
    estimate: Estimate
    one_year: Estimate | None
    levels: ReturnLevel | None

    @classmethod
    def of(cls, name: str, table: Table, analysis: Analysis) -> Answer:
        options, sample, times = analysis.options, analysis.sample(table, table.columns[name]), table.times
        with collected_warnings() as remarks:
            estimate, year, levels = (
                analysis.estimate(sample),
                analysis.one_year(sample),
                analysis.levels(sample),
            )
            answer = _with_interval(estimate, options.level)
            of_levels = {} if levels is None else _levels(levels, options.level)
        if "threshold" in analysis.tuning and 2 * estimate.n_exceedances > estimate.n:
            remarks.append(
                "over half of the values exceed the threshold"
                + ", which refers to -x" * (options.tail == "lower")
            )
        if (pvalue := _test_pvalue(sample, estimate)) is not None and pvalue < _REJECTS:
            remarks.append(
                f"its own test rejects the K-gaps model (p = {pvalue:.1g}); raise --quantile or --run-length"
            )
        numbers: dict[str, object] = {
            "level": options.level,
            "mean_cluster_size": 1 / estimate.theta if estimate.theta else math.inf,
            "n": estimate.n,
            "n_missing": estimate.n_missing,
            "segments": len(batch_of(sample).segments.ends),
            "threshold": estimate.threshold,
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
            "warnings": [*table.notes, *map(in_options, _without_codes(remarks))],
        }
        return cls(record, sample, estimate, year, levels)


def _without_codes(remarks: list[str]) -> list[str]:
    """The table's notes have named any missing-value code, with the option that removes it."""
    rest = (_CODE_REMARK.sub("", remark) for remark in remarks)
    return [remark for remark in rest if not remark.endswith(": ")]


def _decimals(low: float | None, high: float | None, fewest: int) -> int:
    """The last digit shown is at most a fifth of the interval's width."""
    if low is None or high is None or not high > low:
        return max(fewest, 2)
    return max(math.ceil(-math.log10((high - low) / 5)), fewest)


def _number(value: float | None, decimals: int, absent: str = "undefined") -> str:
    return absent if value is None else f"{round(value, decimals):.{max(decimals, 0)}f}"


def _with_ends(entry: Record, key: str, level: float, fewest: int) -> str:
    value, low, high = entry[key], entry["low"], entry["high"]
    # Of a skewed interval, the shorter side decides.
    sides = [abs(end - value) for end in (low, high) if None not in (end, value) and end != value]
    decimals = _decimals(0, 2 * min(sides) if sides else None, fewest)
    ends = f"{_number(low, decimals)} to {_number(high, decimals, 'undefined' if low is None else 'inf')}"
    return _number(value, decimals) + f"  ({100 * level:g}% interval {ends})" * (value is not None)


def _method(entry: Record) -> str:
    settings = (
        f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in entry["tuning"].items()
    )
    return f"{entry['method']} ({', '.join(settings)})"


def as_text(record: Record, options: argparse.Namespace) -> str:
    level, low, high = record["level"], record["low"], record["high"]
    read = [f"{record['n'] + record['n_missing']} rows", f"{record['n_missing']} missing"]
    read += [f"{record['from']} to {record['to']}"] * (record["from"] is not None)
    read += [f"{record['segments']} segments"] * (record["segments"] > 1)
    read += ["log-returns"] * options.log_returns + [f"{options.tail} tail"]
    decimals = _decimals(low, high, 2)
    lines = [("read", ", ".join(read)), ("method", _method(record))]
    if record["threshold"] is not None:
        lines.append(("exceedances", f"{record['n_exceedances']} above {record['threshold']:.6g}"))
    # An interval that reaches 0 puts no bound on the size, so its near side sets the digits.
    smallest, largest = 1 / high if high else None, 1 / low if low else record["mean_cluster_size"]
    size = _number(record["mean_cluster_size"], _decimals(smallest, largest, 0))
    lines += [
        ("theta", _number(record["theta"], decimals)),
        (f"{100 * level:g}% interval", f"{_number(low, decimals)} to {_number(high, decimals)}"),
        ("mean cluster size", f"{size}  (1/theta)"),
    ]
    if year := record["one_year"]:
        lines.append(
            ("theta for one year", f"{_with_ends(year, 'theta', level, 2)}, over {year['horizon']} values")
        )
    for i, entry in enumerate(record["classical"]):
        verdict = f", rejected by its own test (p = {entry['pvalue']:.1g})" if entry.get("rejected") else ""
        lines.append(
            (
                "classical estimates" * (i == 0),
                f"{_number(entry['theta'], decimals)}  {_method(entry)}{verdict}",
            )
        )
    if (tail := record.get("tail")) and tail["shape"] is not None:
        sign = {"upper": "", "lower": " of -x", "abs": " of |x|"}[options.tail]
        lines.append(
            (
                "tail",
                f"{tail['n_clusters']} clusters{sign} above {tail['threshold']:.4g}, "
                f"shape {tail['shape']:.2f}",
            )
        )
    lines += [
        (f"{entry['period']:g}-year level", _with_ends(entry, "level", level, -15))
        for entry in record.get("return_levels", ())
    ]
    return "\n".join(
        [f"column {printable(record['column'])}", *(f"  {key:<21}{text}" for key, text in lines)]
    )
