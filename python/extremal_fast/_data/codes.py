"""Values that look like a provider's code for a missing one. The library and the command share this."""

from __future__ import annotations

import numpy as np

from .types import Bools, Floats, Observations

_NINES = [10.0**whole - 10.0**-decimals for whole in range(2, 10) for decimals in range(5)]
_LISTED = np.array([*np.round(_NINES, 4), 8888, 2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31])
_SIGNED = np.concatenate([_LISTED, -_LISTED, [-9, -9.9, -9.99, -9.999]])
CODES = frozenset([*_SIGNED.tolist(), *_SIGNED.astype(np.float32).tolist()])
_SORTED = np.array([*sorted(CODES), np.inf])
# Fill values from here up come in many roundings: 1e20, netCDF's 9.97e36, float32's largest.
HUGE = 1e15
_FILLS = (9.969209968386869e36, float(np.finfo(np.float32).max), float(np.finfo(np.float64).max), 2.0**63)


def may_be_code(extremes: Floats) -> Bools:
    listed = _SORTED[np.searchsorted(_SORTED[:-1], extremes)] == extremes
    return np.isfinite(extremes) & (listed | (np.abs(extremes) >= HUGE))


def _is_code(end: float, count: int, nearest: float) -> bool:
    """A code lies at an end of the data, set apart from the rest. A small one must lie farther off."""
    distance = abs(end - nearest) / abs(end)
    if abs(end) >= HUGE:
        is_round = abs(np.log10(abs(end)) - np.round(np.log10(abs(end)))) < 1e-3
        return distance > 0.9 and (count > 1 or is_round or any(abs(abs(end) / f - 1) < 0.01 for f in _FILLS))
    return end in CODES and distance > (0.1 if count > 1 or abs(end) > 99 else 0.5)


def likely_codes(values: Observations) -> dict[float, int]:
    """Those in one series, with their counts."""
    found = {}
    for extreme in (np.fmax.reduce, np.fmin.reduce):
        rest = values
        while rest.size and may_be_code(np.array(end := float(extreme(rest)))):
            others = rest[(rest != end) & ~np.isnan(rest)]
            count = int(np.count_nonzero(rest == end))
            if not _is_code(end, count, float(extreme(others)) if others.size else 0.0):
                break
            found[end], rest = count, others
    return found


def show_code(code: float) -> str:
    """As it must be typed to match."""
    return f"{code:.6g}" if abs(code) >= HUGE else f"{code:.7g}" if abs(code) < 1e5 else f"{code:.14g}"


def matches(values: Observations, code: float) -> Bools:
    if abs(code) >= HUGE and np.isfinite(code):
        return np.abs(values / np.float64(code) - 1) < 1e-3
    return (values == code) | (values == np.float32(code))
