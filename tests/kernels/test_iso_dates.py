"""The fast reader of plain ISO dates, against Python's own."""

import datetime
import re

import numpy as np
import pytest

from extremal_fast import _core

PLAIN = re.compile(rb"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\dZ?)?)?")


def read(cells, width):
    matrix = np.array(cells, f"S{width}").view(np.uint8).reshape(len(cells), width)
    out = np.empty(len(cells), np.int64)
    return out.view("datetime64[us]") if _core.iso_dates(matrix, out, 2) else None


def twin(cell):
    try:
        return datetime.datetime.fromisoformat(cell.decode().rstrip("Z")) if PLAIN.fullmatch(cell) else None
    except ValueError:
        return None


@pytest.mark.parametrize(
    ("unit", "width"), [("D", 10), ("m", 16), ("s", 19), ("D", 21), ("m", 21), ("s", 21)]
)
def test_dates_of_every_century(unit, width, rng):
    seconds = np.sort(rng.integers(-6e10, 25e10, 5000))[:, None] + np.arange(0, 10**5, 3331)
    times = seconds.ravel().astype("datetime64[s]").astype(f"datetime64[{unit}]")
    assert np.array_equal(read(np.datetime_as_string(times), width), times)
    assert np.isnat(read([b""], width)).all()


@pytest.mark.parametrize("good", [b"2024-02-29", b"1900-02-28 23:59", b"1999-12-31T19:50:59Z"])
def test_a_changed_or_cut_cell_is_read_rightly_or_declined(good):
    changed = [
        good[:i] + bytes([byte]) + good[i + 1 :] for i in range(len(good) + 1) for byte in range(1, 256)
    ]
    for cell in changed + [good[:i] for i in range(1, len(good))]:
        for dates in (read([cell], len(cell)), read([good, cell], 24)):
            assert (None if dates is None else dates[-1].item()) == twin(cell), cell
