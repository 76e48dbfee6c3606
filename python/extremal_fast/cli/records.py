"""One column's answer: as the record that ``--json`` prints, and as a row of a table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._common.notes import Note, overheard
from .._common.wording import only_if
from .._data.sample import Sample, batch_of
from .._data.step_labels import SEASONS
from .._results.estimate import Estimate
from .._results.warning import in_words
from .._time.axis import DAY
from ..estimators.catalogue import ESTIMATORS
from ..estimators.information_matrix import information_matrix_test
from ..files.table import Table
from ..levels.results import ReturnLevel
from .analysis import Analysis, notes_from, of_first_window

Record: TypeAlias = dict[str, Any]  # This is JSON, whose keys docs/command-line.md lists.

_CLASSICAL = ("intervals", "kgaps", "northrop")
_REJECTS = 0.05


def plain(values: Mapping[str, object]) -> Record:
    """The values as JSON can hold them, with None for NaN and inf."""
    numbers = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in numbers.items()
    }


def _with_interval(estimate: Estimate, level: float) -> Record:
    low, high = estimate.conf_int(level)
    return plain({"theta": estimate.theta, "low": low, "high": high})


def _for_a_year(estimate: Estimate | None, level: float) -> Record | None:
    return None if estimate is None else {"horizon": estimate.horizon, **_with_interval(estimate, level)}


def _by_label(estimate: Estimate, level: float) -> list[Record]:
    """A record for each label of ``--by``. Seasons come in the order of the year."""
    labels = estimate.by.tolist()
    parts = {label: estimate[label] for label in [each for each in SEASONS if each in labels] or labels}
    return [
        {
            "label": label,
            "horizon": getattr(part, "horizon", None),
            **_with_interval(part, level),
            "n": part.n,
        }
        for label, part in parts.items()
    ]


def _test_pvalue(sample: Sample, estimate: Estimate) -> float | None:
    """The p-value of the information matrix test for a K-gaps estimate, and None for any other."""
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


def _levels(levels: ReturnLevel, level: float, analysis: Analysis) -> Record:
    """The return levels' record. Keys that start with "data_" have the data's sign, and others the tail's."""
    entries, sign = [], analysis.level_sign
    as_time = levels.level_as_time
    in_days = np.full(np.shape(levels.level), np.nan) if as_time is None else as_time / DAY
    asked = itertools.product(np.ravel(levels.window).tolist(), levels.period)
    columns = map(np.ravel, (levels.level, levels.predictive, *levels.conf_int(level), in_days))
    for (window, period), value, predictive, low, high, days in zip(asked, *columns, strict=True):
        near, far = (low, high) if sign > 0 else (-high, -low)
        of_tail = {"level": sign * value, "low": near, "high": far, "predictive": sign * predictive}
        of_data = {"data_level": value, "data_low": low, "data_high": high, "data_predictive": predictive}
        entries.append(plain({"period": period, "window": window} | of_tail | of_data | {"days": days}))
    names = ("run_length", "n_clusters", "shape", "scale", "theta", "per_period")
    threshold = of_first_window(levels, "threshold")
    tail = {"threshold": analysis.sign * threshold, "data_threshold": threshold}
    tail |= {name: of_first_window(levels, name) for name in names}
    of_trend = ("at", "slope", "slope_error")
    trend = levels.trend and {
        "model": levels.trend,
        **{name: of_first_window(levels, name) for name in of_trend},
    }
    return {
        "return_levels": entries,
        "trend": plain(trend) if trend else None,
        "tail": plain(tail | {name: getattr(levels, name) for name in ("recurrence", "of", "statistic")}),
    }


class Answer(NamedTuple):
    record: Record
    table: Table
    data: Sample
    sample: Sample  # θ comes from this series, which may be the standardised data.
    estimate: Estimate
    one_year: Estimate | None
    by_label: Estimate | None
    levels: ReturnLevel | None
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, name: str, table: Table, codes: list[Note], analysis: Analysis) -> Answer:
        options, data, times = analysis.options, analysis.sample(table, table.columns[name]), table.times
        with overheard() as calls:
            sample, levels = analysis.for_theta(data), analysis.levels(data)
            estimate, year = analysis.estimate(sample), analysis.one_year(sample)
            answer, by_label = _with_interval(estimate, options.level), analysis.by_label(sample)
            of_labels = {} if by_label is None else {"by": _by_label(by_label, options.level)}
            of_levels = {} if levels is None else _levels(levels, options.level, analysis)
        season_free = analysis.season_free(sample, year)
        notes = notes_from(calls, codes, (), year is not None, season_free is not None)
        if options.threshold is not None:
            notes += tuple(
                Note("wrong_side", text)
                for text in _doubts_of_threshold(sample, options.threshold, analysis.theta_sign)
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
            "data_threshold": None
            if estimate.threshold is None
            else analysis.theta_sign * estimate.threshold,
            "n_exceedances": estimate.n_exceedances,
            "fading": getattr(estimate, "fading", None),
        }
        record = {
            "column": name,
            "method": options.method,
            **answer,
            **plain(numbers),
            "tuning": plain(estimate.tuning),
            "standardized": options.standardize,
            "one_year": _for_a_year(year, options.level),
            "season_free": _for_a_year(season_free, options.level),
            **of_labels,
            **of_levels,
            "from": None if times is None else times.show(int(times.instants.argmin())),
            "to": None if times is None else times.show(int(times.instants.argmax())),
            "classical": [
                _classical(sample, method) for method in _CLASSICAL if options.method == "extremal_index"
            ],
            "warnings": [*table.notes, *(in_words([note], None) for note in notes)],
        }
        return cls(record, table, data, sample, estimate, year, by_label, levels, notes)


def _doubts_of_threshold(sample: Sample, threshold: float, sign: int) -> list[str]:
    exceedances = np.count_nonzero(sample.values > threshold)
    hint = f", which refers to -x; for values below {threshold:g}, give --threshold={-threshold:g}"
    if 2 * exceedances > np.count_nonzero(~np.isnan(sample.values)):
        return ["over half of the values exceed the threshold" + only_if(sign < 0, hint)]
    return [f"no value exceeds the threshold{hint}"] if sign < 0 and not exceedances else []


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
    row |= {f"theta_season_free{end}": (record["season_free"] or {}).get(key) for end, key in ends.items()}
    for entry in record.get("by", ()):
        row |= {f"theta_{entry['label']}{suffix}": entry[key] for suffix, key in ends.items()}
    if trend := record.get("trend"):
        row |= {key: trend[key] for key in ("at", "slope", "slope_error")}
    for entry in record.get("return_levels", ()):
        subject = "level" if record["tail"]["of"] == "peak" else record["tail"]["of"]
        name = f"{subject}_{entry['period']:g}" + only_if(
            entry["window"] is not None, f"_window_{entry['window']}"
        )
        row |= {name + suffix: entry["data" + (suffix or "_level")] for suffix in ends}
        row[f"{name}_predictive"] = entry["data_predictive"]
    return row | {"warnings": "; ".join(record["warnings"])}
