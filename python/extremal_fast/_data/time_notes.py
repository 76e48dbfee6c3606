"""What a source's times say against taking it as evenly sampled, with the library's remedies."""

from __future__ import annotations

from .._common.notes import Note
from .._time.checks import examine, is_in_order
from .source import Source

REMEDIES = {
    "duplicates": "every value was used; give each series a column of its own, or drop them",
    "step_change": "resample to one step",
    "uneven": "resample to one step",
    "long_breaks": "they were closed up; give groups to end a segment at each",
}


def time_notes(source: Source) -> list[Note]:
    """The notes on a source's times. Times that are out of order raise an error."""
    notes, labels, joined = [], source.time_labels, source.joined
    # Other numbers may be a frame's old row numbers, which sorting by date has shuffled.
    if labels is not None and labels.name == "time" and labels.dtype.kind in "iuf":
        falls = labels[1:] < labels[:-1]
        if (falls if joined is None else falls & joined).any():
            message = (
                "x is not in the order of its time labels, and was used as it stands; sort it by time first"
            )
            notes.append(Note("unsorted", message))
    if source.times is None:
        return notes
    if not is_in_order(source.times, joined):
        raise ValueError(
            "the timestamps of x are not in time order, or some are missing; sort x by time first, or give "
            "groups if it holds several series end to end"
        )
    findings = examine(source.times, joined)._asdict()
    return notes + [
        Note(cause, f"{findings[cause]} ({remedy})") for cause, remedy in REMEDIES.items() if findings[cause]
    ]
