"""Values that look like a provider's code for a missing one. The library and the command share this."""

from __future__ import annotations

import numpy as np

from .._common.types import Bools, Floats, Ints, Observations

_NINES = [10.0**whole - 10.0**-decimals for whole in range(2, 10) for decimals in range(5)]
_REPEATED_DIGITS = [int(digit * length) for digit in "78" for length in (3, 4, 5)]
# Beside 999, the numbers just below it stand for other reasons why a value is missing.
_BELOW_NINES = [10**digits - less for digits in range(3, 7) for less in (2, 3, 4, 5)]
_RARER = {*_REPEATED_DIGITS, *_BELOW_NINES}
_LISTED = np.array([*np.round(_NINES, 4), *_RARER, 2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31])
_SIGNED = np.concatenate([_LISTED, -_LISTED, [-9, -9.9, -9.99, -9.999]])
# np.unique would import numpy.ma, which slows the package's import.
_SORTED = np.array(sorted({*_SIGNED.tolist(), *_SIGNED.astype(np.float32).tolist(), np.inf}))
_CODES = frozenset(_SORTED[:-1].tolist())
# Fill values from here up come in many roundings: 1e20, netCDF's 9.97e36, float32's largest.
HUGE = 1e15
_FILLS = (9.969209968386869e36, float(np.finfo(np.float32).max), float(np.finfo(np.float64).max), 2.0**63)
_WIDEST_STEP = 251  # A wider step between the probed values would understate the spread of a long series.
_MOST_SIDE_BY_SIDE, _LONG_RUN, _USUAL_RUN = 8, 10, 4
_PROBES, _MOST_SERIES_SEARCHED, _MOST_NEGATIVE_CODES, _FEWEST_LEVELS = 32, 16, 3, 5


def is_plainly_data(lowest: float, highest: float) -> bool:
    """Whether neither end of a series can be a code. It spares a single series the work with arrays."""
    is_whole_across_zero = lowest <= 0 <= highest and (lowest.is_integer() or highest.is_integer())
    return -HUGE < lowest < highest < HUGE and not (is_whole_across_zero or _CODES & {lowest, highest})


def _is_listed(ends: Floats) -> Bools:
    listed = _SORTED[np.searchsorted(_SORTED[:-1], ends)] == ends
    return np.isfinite(ends) & (listed | (np.abs(ends) >= HUGE))


def _spacing(levels: Floats) -> float:
    """The mean step between the lowest few of the distinct values."""
    return float(levels[_FEWEST_LEVELS - 1] - levels[0]) / (_FEWEST_LEVELS - 1)


def _listed_is_apart(end: float, count: int, rest: Floats) -> bool:
    """Whether a well-known code at one end is set apart from the data.

    A small code must lie farther from the rest than a large one.
    """
    distance = (rest[0] - end) / abs(end) if rest.size else 1.0
    if abs(end) < 100 and len(rest) >= _FEWEST_LEVELS and rest[0] - end <= 3 * _spacing(rest):
        return False
    if abs(end) >= HUGE:
        is_round = abs(np.log10(abs(end)) - np.round(np.log10(abs(end)))) < 1e-3
        return distance > 0.9 and (count > 1 or is_round or any(abs(abs(end) / f - 1) < 0.01 for f in _FILLS))
    is_usual = count > 1 or (abs(end) > 99 and abs(end) not in _RARER)
    return distance > (0.1 if is_usual else 0.5)


def _side_by_side(levels: Floats) -> int:
    """How many of the lowest values are whole neighbours of a well-known code, far from all the rest."""
    count = int(np.searchsorted(levels, levels[0] + max(3, 0.01 * abs(levels[0])), "right"))
    group, rest = levels[:count], levels[count:]
    is_apart = rest.size and rest[0] - group[-1] > max(0.5 * abs(group[-1]), 10 * np.ptp(group))
    are_codes = count <= _MOST_SIDE_BY_SIDE and _is_listed(group).any() and (group % 1 == 0).all()
    return count if is_apart and are_codes and abs(levels[0]) < HUGE else 0


def _fills_long_runs(values: Observations, code: float) -> bool:
    edges = np.flatnonzero(np.diff(values == code, prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    return bool(runs.max() >= _LONG_RUN and runs.mean() >= _USUAL_RUN)


def _low_codes(levels: Floats, counts: Ints) -> int:
    """How many of the lowest of a series' distinct values, which ascend, are codes."""
    found = 0
    while found < len(levels):
        end, rest = float(levels[found]), levels[found + 1 :]
        if _is_listed(np.array(end)) and _listed_is_apart(end, counts[found], rest):
            found += 1
            continue
        if (count := _side_by_side(levels[found:])) > 1:
            found += count
            continue
        if not (end < 0 and end.is_integer() and len(rest) >= _FEWEST_LEVELS):
            break
        # A low end is a code if a few whole numbers are the only negative values, with a hole above them.
        negatives = int(np.searchsorted(levels, 0))
        data, whole = levels[negatives:], levels[found:negatives]
        if len(whole) <= _MOST_NEGATIVE_CODES and len(data) >= _FEWEST_LEVELS and (whole % 1 == 0).all():
            hole = (data[0] - whole[-1]) / _spacing(data)
            if hole > (3 if counts[found:negatives].sum() > 2 else 20):
                return negatives
        # It is also one if it recurs, farther below the others than they are spread.
        if counts[found] < 2 or rest[0] - end < rest[-1] - rest[0]:
            break
        found += 1
    return found


def likely_codes(values: Observations) -> dict[float, int]:
    """The codes in one series, with their counts. A code lies at an end, set apart from the rest."""
    levels, counts = np.unique(values[np.isfinite(values)].astype(np.float64), return_counts=True)
    high = len(levels) - _low_codes(-levels[::-1], counts[::-1])
    low = _low_codes(levels[:high], counts[:high])
    # Among counts, −1 leaves no hole. But no count stays at its one negative value for long.
    data = levels[low:high]
    if len(data) > 2 and data[0] == -1 and data[1] >= 0 and _fills_long_runs(values, -1):
        low += 1
    return {float(levels[i]): int(counts[i]) for i in (*range(len(levels) - 1, high - 1, -1), *range(low))}


def _may_be_low_code(lowest: Floats, probes: Observations) -> Bools:
    """Whether each series' lowest value may be a code.

    A few probed values clear most whole, negative ones.
    """
    others = np.where((probes > lowest[:, None]) & (probes < np.inf), probes, np.nan)
    nearest, farthest = np.fmin.reduce(others, axis=1), np.fmax.reduce(others, axis=1)
    # Whole numbers that spread over several steps leave no hole within three steps of the lowest.
    are_steps = ~(others % 1 > 0).any(axis=1) & ((others == nearest[:, None] + 1).sum(axis=1) > 1)
    is_joined = are_steps & (nearest - lowest <= 3) & (lowest != -1)
    return ~is_joined & (
        ~((others < 0).sum(axis=1) > probes.shape[1] // 4) | (nearest - lowest >= farthest - nearest)
    )


def codes_by_series(
    values: Observations, lowest: Floats, highest: Floats, factor: int = 1
) -> dict[float, Bools]:
    """Each code in the batch `factor` × `values`, with the series whose lowest or highest value it is."""
    ends = np.stack([lowest.ravel(), highest.ravel()])
    suspected = _is_listed(ends)
    if not (suspected | ((ends == np.floor(ends)) & (ends * [[1], [-1]] < 0))).any():
        return {}
    for side, sign in enumerate((1, -1)):
        low = sign * ends[side]
        is_negative_whole = (low < 0) & np.isfinite(low) & (low == np.floor(low))
        if (rows := np.flatnonzero(is_negative_whole & (ends[0] < ends[1]))).size:
            probes = values[..., :: min(values.shape[-1] // _PROBES + 1, _WIDEST_STEP)].reshape(len(low), -1)[
                rows
            ]
            suspected[side, rows] |= _may_be_low_code(low[rows], sign * factor * probes)
    # A provider uses one code throughout, so the largest suspects are searched, each in a few series.
    suspects = np.unique(ends[suspected])
    found: dict[float, Bools] = {}
    for suspect in suspects[np.argsort(-np.abs(suspects))][:_MOST_SERIES_SEARCHED]:
        holders = (suspected & (ends == suspect)).any(axis=0)
        rows = np.flatnonzero(holders)
        for row in rows[:: len(rows) * len(suspects) // _MOST_SERIES_SEARCHED + 1]:
            if codes := likely_codes(factor * values[np.unravel_index(row, values.shape[:-1])]):
                found |= {code: found.get(code, False) | holders for code in codes}
                break
    return found


def show_code(code: float) -> str:
    """A code as text, with the digits that must be typed to match it."""
    return f"{code:.6g}" if abs(code) >= HUGE else f"{code:.7g}" if abs(code) < 1e5 else f"{code:.14g}"


def matches(values: Observations, code: float) -> Bools:
    if abs(code) >= HUGE and np.isfinite(code):
        return np.abs(values / np.float64(code) - 1) < 1e-3
    return (values == code) | (values == np.float32(code))
