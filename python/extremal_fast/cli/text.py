"""The answers of ``extremal-fast estimate``, in words."""

from __future__ import annotations

import argparse
import itertools
import math
from collections.abc import Iterator
from typing import TypeAlias

from .._common.wording import only_if
from .analysis import level_title
from .output import printable
from .records import Record

Line: TypeAlias = tuple[str, str]  # A line is a heading and the text beside it.


def _decimals(low: float | None, high: float | None, fewest: int) -> int:
    """The decimals to show, so that the last digit is at most a fifth of the interval's width."""
    if low is None or high is None or not high > low:
        return max(fewest, 2)
    return max(math.ceil(-math.log10((high - low) / 5)), fewest)


def _number(value: float | None, decimals: int, absent: str = "undefined") -> str:
    return absent if value is None else f"{round(value, decimals):.{max(decimals, 0)}f}"


def _decimals_within(value: float, low: float | None, high: float | None, fewest: int) -> int:
    # Of a skewed interval, the shorter side decides.
    sides = [abs(end - value) for end in (low, high) if end is not None and end != value]
    return _decimals(0, 2 * min(sides) if sides else None, fewest)


def _with_ends(
    value: float | None, low: float | None, high: float | None, level: float | None, fewest: int
) -> str:
    if value is None:
        return "undefined"
    decimals = _decimals_within(value, low, high, fewest)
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


def _is_rising_limit(entry: Record) -> bool:
    return bool(entry.get("fading")) and "horizon" not in entry["tuning"] and entry["low"] is not None


def _theta(entry: Record, level: float | None) -> str:
    """An estimate and its interval as text. A limit that is still rising is given as a lower bound."""
    if _is_rising_limit(entry):
        bound = f"above {entry['low']:.2f}"
        return bound if level is None else f"{bound}; it is still rising at the longest blocks"
    return _with_ends(entry["theta"], entry["low"], entry["high"], level, 2)


def _cluster_size(entry: Record) -> str:
    theta, low, high = entry["theta"], entry["low"], entry["high"]
    size = 1 / theta if theta else None
    # An interval that reaches 0 puts no bound on the size, so its near side sets the digits.
    return f"{_number(size, _decimals(1 / high if high else None, 1 / low if low else size, 0))}  (1/theta)"


def _theta_lines(record: Record) -> Iterator[Line]:
    """The lines on θ. The number that the data support best comes first."""
    level, low, high = record["level"], record["low"], record["high"]
    decimals = _decimals(low, high, 2)
    if year := record["one_year"]:
        yield "theta for one year", f"{_theta(year, level)}, over {year['horizon']} values"
        yield "mean cluster size", _cluster_size(year)
        if free := record["season_free"]:
            yield "without the season", f"{_theta(free, level)}, for one year"
        yield "limit of theta", _theta(record, level)
    elif _is_rising_limit(record):
        yield "theta", _theta(record, level)
    else:
        yield "theta", _number(record["theta"], decimals)
        yield f"{100 * level:g}% interval", f"{_number(low, decimals)} to {_number(high, decimals)}"
        yield "mean cluster size", _cluster_size(record)
    for entry in record.get("by", ()):
        over = f", over {entry['horizon']:g} values" if entry["horizon"] else ""
        yield f"theta in {entry['label']}", _theta(entry, level) + over
    for i, entry in enumerate(record["classical"]):
        verdict = f", rejected by its own test (p = {entry['pvalue']:.1g})" if entry.get("rejected") else ""
        yield (
            only_if(i == 0, "classical estimates"),
            f"{_number(entry['theta'], decimals)}  {_method(entry)}{verdict}",
        )


def _as_time(days: float) -> str:
    size, unit = (days, "days") if days >= 1 else (24 * days, "hours")
    return f"{size:.3g} {unit}"


def _level(entry: Record, level: float | None) -> str:
    """A return level with its interval, and then the predictive level."""
    fitted = entry["data_level"], entry["data_low"], entry["data_high"]
    if fitted[0] is None:
        return "undefined"
    predictive = _number(entry["data_predictive"], _decimals_within(*fitted, -15), "unbounded")
    text = f"{_with_ends(*fitted, level, -15)}, predictive {predictive}"
    return text if entry["days"] is None else f"{text}; that is {_as_time(entry['days'])}"


def _title(entry: Record, options: argparse.Namespace) -> str:
    return level_title(entry["period"], options.of, entry["window"], options.statistic)


def _level_lines(record: Record, options: argparse.Namespace, beyond: str) -> Iterator[Line]:
    if (tail := record.get("tail")) and tail["shape"] is not None:
        clusters = f"{tail['n_clusters']} clusters" + only_if(options.tail == "abs", " of |x|")
        window = record["return_levels"][0]["window"]
        clusters += only_if(window is not None, f" of the {window}-step {tail['statistic']}")
        runs = only_if(tail["of"] != "peak", f", run length {tail['run_length']}")
        yield "tail", f"{clusters} {beyond} {tail['data_threshold']:.4g}{runs}, shape {tail['shape']:.2f}"
    if (trend := record.get("trend")) and trend["slope"] is not None:
        factor, unit = (1000, "%") if trend["model"] == "scale" else (10, "")
        slope, error = (factor * trend[key] for key in ("slope", "slope_error"))
        change = f"{slope:+.2g}{unit} a decade, standard error {error:.2g}{unit}"
        yield "trend", f"{change}; the levels are for {trend['at']:g}"
    for entry in record.get("return_levels", ()):
        yield _title(entry, options), _level(entry, record["level"])


def as_block(heading: str, lines: list[Line]) -> str:
    width = max(21, *(len(key) + 2 for key, _ in lines))
    return "\n".join([heading, *(f"  {key:<{width}}{text}" for key, text in lines)])


def as_text(record: Record, options: argparse.Namespace) -> str:
    read = [f"{record['n'] + record['n_missing']} rows", f"{record['n_missing']} missing"]
    if record["from"] is not None:
        read.append(f"{record['from']} to {record['to']}")
    if record["segments"] > 1:
        read.append(f"{record['segments']} segments")
    if options.log_returns:
        read.append("log-returns")
    if options.standardize:
        read.append("standardized")
    beyond = "below" if options.tail == "lower" else "above"
    lines = [
        ("read", ", ".join([*read, f"{options.tail} tail"])),
        ("method", _method(record, record["data_threshold"])),
    ]
    if record["threshold"] is not None:
        side = "above" if options.standardize else beyond
        lines.append(("exceedances", f"{record['n_exceedances']} {side} {record['data_threshold']:.6g}"))
    lines += [*_theta_lines(record), *_level_lines(record, options, beyond)]
    return as_block(f"column {printable(record['column'])}", lines)


def as_table(records: list[Record], options: argparse.Namespace) -> str:
    """The answers as a table, with a line for each column of the files."""
    spans = {(each["from"], each["to"]) for each in records}
    has_year, has_season = (any(each[key] for each in records) for key in ("one_year", "season_free"))

    def cells(record: Record) -> dict[str, str]:
        own = {
            "column": printable(record["column"]),
            "n": str(record["n"]),
            "missing": str(record["n_missing"]),
        }
        if len(spans) > 1:
            own |= {"from": record["from"] or "", "to": record["to"] or ""}
        if has_year:
            own["theta for one year"] = _theta(year, None) if (year := record["one_year"]) else ""
        if has_season:
            own["without the season"] = _theta(free, None) if (free := record["season_free"]) else ""
        own["limit of theta" if has_year else "theta"] = _theta(record, None)
        own |= {f"theta in {entry['label']}": _theta(entry, None) for entry in record.get("by", ())}
        for entry in record.get("return_levels", ()):
            own[_title(entry, options)] = _level(entry, None)
        return own

    rows, first = list(map(cells, records)), records[0]
    widths = {
        key: max(len(key), *(len(row.get(key, "")) for row in rows))
        for key in dict.fromkeys(itertools.chain(*rows))
    }
    lines = [
        "  ".join(row.get(key, "").ljust(width) for key, width in widths.items()).rstrip()
        for row in [{key: key for key in widths}, *rows]
    ]
    dates = only_if(len(spans) == 1 and first["from"] is not None, f", {first['from']} to {first['to']}")
    about = f"{options.method}{dates}{', log-returns' * options.log_returns}"
    about += f"{', standardized' * options.standardize}, {options.tail} tail"
    if options.trend:
        about += "; levels for " + ("the last year" if options.at is None else f"{options.at:g}")
    about += f"; {100 * options.level:g}% intervals in brackets"
    return "\n".join([*lines, "", about])
