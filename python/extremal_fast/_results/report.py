"""The record that makes one warning of all that a call has to say."""

from __future__ import annotations

import numpy as np

from .._data.batch import Batch
from .._data.codes import codes_by_series, is_plainly_data, show_code
from .._data.types import Array, Bools, Floats
from .._data.warning import warn


class Report:
    """Causes of NaN and of doubt. A mask has the series along its first axis."""

    _remarks: tuple[str, ...] = ()
    _undefined: Bools | None = None

    def __init__(self, method: str, rows: int, unit: str = "series") -> None:
        self.method, self._rows, self._unit = method, rows, unit

    def _add(self, mask: Bools, text: str) -> None:
        if self._undefined is not None:
            mask = mask & ~self._undefined  # a cell gets its first cause alone
        hit = mask.reshape(len(mask), -1).any(axis=1)
        if count := np.count_nonzero(np.broadcast_to(hit, self._rows)):
            self.remark(text.replace("{}", f"{count} of {self._rows} {self._unit}", 1))

    def undefined(self, mask: Bools, cause: str) -> None:
        if mask.item() if mask.size == 1 else mask.any():
            self._add(mask, f"NaN for {{}}: {cause}")
            self._undefined = mask if self._undefined is None else self._undefined | mask

    def doubt(self, mask: Bools, reason: str) -> None:
        if mask.item() if mask.size == 1 else mask.any():
            self._add(mask, f"for {{}}, {reason}")

    def remark(self, *remarks: str) -> None:
        self._remarks += remarks

    def blank(self, values: Array) -> Floats:
        """The values, with NaN wherever a cause was recorded."""
        return values if self._undefined is None else np.where(self._undefined, np.nan, values)

    def emit(self) -> None:
        if self._remarks:
            warn(f"{self.method}: " + "; ".join(self._remarks))


class BatchReport(Report):
    """It starts with what is wrong with a series for any method."""

    def __init__(self, method: str, batch: Batch) -> None:
        super().__init__(method, batch.rows)
        self.batch, census = batch, batch.census
        if batch.rows == 1 and is_plainly_data(census.lowest.item(), census.highest.item()):
            return
        self.undefined(census.observed == 0, "all values are missing")
        self.undefined(census.lowest == census.highest, "the series is constant")
        if codes := codes_by_series(batch.values, census.lowest, census.highest):
            shown = " and ".join(map(show_code, codes))
            self.remark(
                f"x holds {shown}, which looks like a missing-value code but was used as data; make it NaN"
            )

    def doubt_short_segments(self, needed: Array) -> None:
        if not (segments := self.batch.segments).unbroken:
            self.doubt(
                (segments.counts > 1) & (segments.typical_size < needed),
                "the segments are too short for this method and tuning, which biases the estimate",
            )
