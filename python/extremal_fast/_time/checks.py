"""What a series' times say against taking it as evenly sampled. The library and the command share it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.types import Array, Bools
from .axis import DAY, TimeAxis, show_step, usual_step

_ZERO = np.timedelta64(0, "s")
_STRETCHES, _SHORTEST_STRETCH = 64, 12
LONG_BREAK = 10  # A break is long beyond this many usual steps.
_REGULAR_SHARE = 0.6  # This share of the steps must be the usual one, as four in five are on trading days.


class Findings(NamedTuple):
    """What is wrong with the times, in words. The remedies are left to the library and to the command."""

    duplicates: str | None = None
    step_change: str | None = None
    uneven: str | None = None
    long_breaks: str | None = None
    breaks: Bools | None = None  # This says whether each step is a long break.


def _are_regular(steps: Array, usual: Array | np.timedelta64) -> Bools:
    return (np.abs(steps - usual) * 4 <= usual).mean(axis=-1) >= _REGULAR_SHARE


def _stretch_steps(steps: Array) -> dict[int, np.timedelta64]:
    """The time step of each stretch that has a regular one, by the stretch's start.

    Months count as regular.
    """
    size = max(len(steps) // _STRETCHES, _SHORTEST_STRETCH)
    count = len(steps) // size
    stretches = np.sort(steps[: count * size].reshape(count, size)[:, :: size // 200 + 1], axis=1)
    middle = stretches[:, stretches.shape[1] // 2, None]
    regular = _are_regular(stretches, middle) & (middle[:, 0] > _ZERO)
    return {int(i) * size: middle[i, 0] for i in np.flatnonzero(regular)}


def _long_breaks(times: TimeAxis, steps: Array, usual: np.timedelta64) -> Bools:
    """Whether each step is a long break.

    Markets, known by having no Saturdays, also close for nights and holidays.
    """
    breaks, dates = steps > LONG_BREAK * usual, times.dates
    if breaks.any() and dates is not None and not np.is_busday(dates.astype("datetime64[D]"), "Sat").any():
        return breaks & (steps > 5 * DAY)
    return breaks


def is_in_order(times: TimeAxis, joined: Bools | None) -> bool:
    """Whether the times ascend within each group.

    `joined` says whether each shares its group with the next.
    """
    forward = times.instants[1:] >= times.instants[:-1]
    return bool((forward if joined is None else forward | ~joined).all()) and not np.isnat(times.instants[0])


def examine(times: TimeAxis, joined: Bools | None) -> Findings:
    """Look for duplicates, uneven steps and long breaks among times that are in order."""
    steps = np.diff(times.instants)
    if not len(steps) or (steps[0] > _ZERO and (steps == steps[0]).all()):
        return Findings()
    within = np.ones(len(steps), bool) if joined is None else joined
    findings = Findings()
    if (repeats := np.flatnonzero((steps == _ZERO) & within)).size:
        findings = Findings(f"{len(repeats)} duplicate timestamp(s), the first at {times.show(repeats[0])}")
    if (usual := usual_step(steps)) is None:
        return findings
    regular = _stretch_steps(steps)
    first = next(iter(regular.values()), usual)
    changed = (start for start, step in regular.items() if 2 * max(step, first) >= 3 * min(step, first))
    if (start := next(changed, None)) is not None:
        usual = max(regular.values())
        findings = findings._replace(
            step_change=f"the time step changes from {show_step(first)} to {show_step(regular[start])} near "
            f"{times.show(start)}, and θ depends on the step"
        )
    elif len(forward := steps[within & (steps > _ZERO)]) >= _SHORTEST_STRETCH and not _are_regular(
        forward, usual
    ):
        findings = findings._replace(
            uneven=f"the times are uneven, with steps from {show_step(forward.min())} to "
            f"{show_step(forward.max())}, but θ counts values as if they were evenly spaced"
        )
    if (breaks := _long_breaks(times, steps, usual) & within).any():
        longest = np.flatnonzero(breaks)[steps[breaks].argmax()]
        note = (
            f"{breaks.sum()} long break(s) in the dates, the longest gap from {times.show(longest)} to "
            f"{times.show(longest + 1)}"
        )
        findings = findings._replace(long_breaks=note, breaks=breaks)
    return findings


def joined_within_breaks(times: TimeAxis, joined: Bools | None) -> Bools | None:
    """Whether each time shares its group with the next, and no long break parts them."""
    breaks = examine(times, joined).breaks
    return joined if breaks is None else ~breaks if joined is None else joined & ~breaks


def breaks_at_blanks(times: TimeAxis, is_observed: Bools) -> Bools:
    """Whether each step is the last of a blank that would be a long break if its rows were dropped."""
    breaks, rows = np.zeros(times.size - 1, bool), np.flatnonzero(is_observed)
    if len(rows) > 1 and (usual := usual_step(np.diff(times.instants))) is not None:
        kept = times.take(rows)
        breaks[rows[1:] - 1] = _long_breaks(kept, np.diff(kept.instants), usual) & (np.diff(rows) > 1)
    return breaks
