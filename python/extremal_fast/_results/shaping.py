"""From the axes of the formulas to those that a result's field declares."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator, Mapping
from typing import Protocol

from .._data.types import Array

_THRESHOLDS = ("threshold", "quantile", "top")


class By(enum.Enum):
    """How far an attribute's axes go."""

    SERIES = enum.auto()
    THRESHOLD = enum.auto()
    CELL = enum.auto()  # the series, and every tuning axis
    TUNING = enum.auto()  # as it was given, or by series if the package chose it


class Declared(Protocol):
    by: By
    dtype: type | None


class Shaped(Mapping[str, Array]):
    """Each array is shaped when it is read, since most callers read one of them."""

    def __init__(
        self,
        values: dict[str, Array],
        fields: Mapping[str, Declared],
        axes: Mapping[str, Array],
        data_shape: tuple[int, ...],
    ) -> None:
        self._values, self._fields, self._axes, self._data_shape = values, fields, axes, data_shape

    def __getitem__(self, name: str) -> Array:
        *batch, length = self._data_shape
        values = length - self._values["n"] if name == "n_missing" else self._values[name]
        field = self._fields[name]
        if field.by is By.CELL:
            tuning = [*map(len, self._axes.values())]
        elif field.by is By.THRESHOLD:
            values = values[:, :, 0] if values.ndim == 3 else values  # the same at every length
            tuning = [len(entries) for axis, entries in self._axes.items() if axis in _THRESHOLDS]
        else:  # a chosen tuning may follow the first axis, as top_blocks follows the lengths
            tuning = [] if values.size == math.prod(batch) else [-1]
        return (values.astype(field.dtype) if field.dtype else values).reshape(batch + tuning)

    def __contains__(self, name: object) -> bool:
        return name in self._values or name == "n_missing"

    def __iter__(self) -> Iterator[str]:
        return iter([*self._values, "n_missing"])

    def __len__(self) -> int:
        return len(self._values) + 1
