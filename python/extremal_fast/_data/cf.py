"""The CF conventions of netCDF files, as far as xarray leaves them to us."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, SupportsInt

import numpy as np

from .._common.notes import Note
from .._common.types import Array, Bools

if TYPE_CHECKING:
    import xarray as xr

_TIME_NAME = re.compile(r"(?:^|_)x?times?(?:_counter|_?\d+)?$|^t$|^date$", re.IGNORECASE)
# netCDF writes these where nothing else was written. It advises against assuming one for bytes.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


class Coordinate(NamedTuple):
    """A variable that labels one dimension."""

    name: Hashable
    dim: Hashable
    attrs: Mapping[str, object]
    holds_times: bool

    @property
    def evidence_of_time(self) -> int:
        """A score that is higher the surer it is that this is the time. A station's start date scores low."""
        is_marked = self.attrs.get("axis") == "T" or self.attrs.get("standard_name") == "time"
        is_dated = self.holds_times or " since " in str(self.attrs.get("units", ""))
        is_named = _TIME_NAME.search(str(self.name)) is not None
        return 3 * is_marked + 2 * is_named + is_dated * (4 if self.name == self.dim else 1)


def find_time_dimension(dims: Iterable[Hashable], coordinates: Iterable[Coordinate]) -> Hashable | None:
    """The dimension called time, the only one, or the one with most evidence. None if that is a tie."""
    evidence = {dim: Coordinate(dim, dim, {}, False).evidence_of_time for dim in dims}
    if "time" in evidence:
        return "time"
    for coordinate in coordinates:
        evidence[coordinate.dim] = max(evidence[coordinate.dim], coordinate.evidence_of_time)
    best = [dim for dim, score in evidence.items() if score == max(evidence.values())]
    return best[0] if len(best) == 1 else None


def _numbers(attribute: object) -> Array:
    """An attribute's numbers, even where a provider has written them as text."""
    if isinstance(attribute, str):
        return np.array(re.findall(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", attribute), float)
    return np.atleast_1d(np.asarray(attribute))


def _is_round(end: float) -> bool:
    return bool(end == np.floor(end) or np.isclose(end, float(f"{end:.2g}"), rtol=1e-6, atol=0))


def _is_range_of_unsigned(stored: np.dtype[np.generic], low: float, high: float) -> bool:
    """Whether a valid range says that a signed type holds unsigned numbers, as 0 to 255 does of bytes."""
    if stored.kind != "i" or np.asarray(high).dtype.kind not in "iu" or -np.inf < low < 0:
        return False
    largest = np.iinfo(stored.str).max
    return bool(largest < high <= 2 * largest + 1 or high < 0 <= low)


class _Packing(NamedTuple):
    """How a variable's values are stored in its file."""

    dtype: np.dtype[np.generic]
    scale: float
    offset: float

    def unpacked(self, low: float, high: float) -> ValidRange:
        """A range of stored values, in the data's units.

        The margin of half a step keeps the rounding of the unpacked values from mattering.
        """
        margin = 0.5 if self.dtype.kind in "iu" else 0.0
        low, high = sorted(self.scale * end + self.offset for end in (low - margin, high + margin))
        return ValidRange(low, high)

    def could_store(self, values: Array) -> Bools:
        """Whether the values can have come from this packing.

        xarray keeps the first file's encoding when it joins files, and through arithmetic in place.
        """
        stored, limits = (values.astype(float) - self.offset) / self.scale, np.iinfo(self.dtype.str)
        # They may have been unpacked in float32.
        slack = 2 * np.finfo(np.float32).eps * (np.abs(stored) + abs(self.offset / self.scale))
        is_whole = np.abs(stored - np.rint(stored)) <= slack
        return is_whole & (stored >= limits.min - slack) & (stored <= limits.max + slack)

    def stated_range(self, low: Array, high: Array) -> ValidRange:
        """The range that the attributes state.

        CF gives the ends as stored values, but those of another type are usually in the data's units.
        """
        given = [end.dtype for end in (low, high) if np.isfinite(end)]
        if self.dtype.kind == "f":  # An end is valid itself, however the file rounded it.
            low, high = low.astype(self.dtype), high.astype(self.dtype)
        elif given and given[0].kind == "f":
            storable = self.unpacked(np.iinfo(self.dtype.str).min, np.iinfo(self.dtype.str).max)
            if low <= storable.high and high >= storable.low:
                return ValidRange(float(low) - abs(self.scale) / 2, float(high) + abs(self.scale) / 2)
        elif self.dtype.kind == "u":
            low, high = (
                end.astype(self.dtype) if end.dtype.kind == "i" and high < 0 else end for end in (low, high)
            )
        return self.unpacked(float(low), float(high))


class ValidRange(NamedTuple):
    """The range of a variable's valid values. The values outside it are missing."""

    low: float = -np.inf
    high: float = np.inf
    packing: _Packing | None = None  # This is given where the file stores whole numbers.
    wraps: bool = False  # This says whether unsigned numbers have been read as signed ones.

    @classmethod
    def of(cls, x: xr.DataArray) -> ValidRange | None:
        """The valid range of x, or None if it has none or is no longer as its file has it.

        Arithmetic drops a DataArray's encoding, but it may keep a range that no longer applies.
        """
        attrs, encoding = x.attrs, x.encoding
        if "dtype" not in encoding or "scale_factor" in attrs:
            return None
        stored = np.dtype(encoding["dtype"]).str[1:]
        if stored[0] not in "iuf":
            return None
        is_unsigned = str(encoding.get("_Unsigned")).lower() == "true"
        ends = _numbers(attrs.get("valid_range", ()))
        if len(ends) != 2:
            low = next(iter(_numbers(attrs.get("valid_min", ()))), -np.inf)
            high = next(iter(_numbers(attrs.get("valid_max", ()))), np.inf)
        else:
            low, high = ends
        wraps = "_Unsigned" not in encoding and _is_range_of_unsigned(np.dtype(stored), low, high)
        is_unsigned |= wraps
        packing = _Packing(
            np.dtype(stored.replace("i", "u") if is_unsigned else stored),
            float(np.asarray(encoding.get("scale_factor", 1)).flat[0]),
            float(np.asarray(encoding.get("add_offset", 0)).flat[0]),
        )
        # A range with many digits is one file's own extent, and says nothing of the files joined to it.
        is_joined = x.size > math.prod(encoding.get("original_shape", x.shape))
        if is_joined and stored[0] == "f" and not (_is_round(low) and _is_round(high)):
            low, high = -np.inf, np.inf
        valid = packing.stated_range(np.asarray(low), np.asarray(high))
        has_own_fill = "_FillValue" in encoding or "_FillValue" in attrs or is_unsigned
        if not has_own_fill and (fill := _DEFAULT_FILLS.get(stored)):
            inside = fill - np.sign(fill) * max(abs(fill) * 1e-6, 1)
            unfilled = packing.unpacked(*((-np.inf, inside) if fill > 0 else (inside, np.inf)))
            valid = cls(max(valid.low, unfilled.low), min(valid.high, unfilled.high))
        if valid == cls():
            return None
        return valid if stored[0] == "f" else valid._replace(packing=packing, wraps=wraps)

    def unwrapped(self, values: Array) -> Array:
        """The values as unsigned ones, if that is how the file means them."""
        if not self.wraps or self.packing is None:
            return values
        _, scale, offset = self.packing
        return np.where(
            (values - offset) / scale < -0.5,
            values + scale * 2.0 ** (8 * self.packing.dtype.itemsize),
            values,
        )

    def is_invalid(self, values: Array) -> Bools:
        outside = (values < np.float64(self.low)) | (values > np.float64(self.high))
        if self.packing is not None and outside.any():
            outside[outside] = self.packing.could_store(values[outside])
        return outside

    def masked(self, values: Array) -> Array:
        """The values with NaN for the invalid ones. They are copied only if there are such values."""
        if hasattr(values, "map_blocks"):
            return values.map_blocks(self.masked, dtype=np.result_type(values.dtype, np.float32))
        return self.masked_with_notes(values)[0]

    def masked_with_notes(self, values: Array) -> tuple[Array, tuple[Note, ...]]:
        """The same for values in memory, with time last, and a note that counts the invalid ones."""
        values = self.unwrapped(values)
        if not (count := np.count_nonzero(is_invalid := self.is_invalid(values))):
            return values, ()
        note = Note("invalid", invalid_remark(count), np.asarray(is_invalid.any(axis=-1)))
        return np.where(is_invalid, np.nan, values), (note,)


def invalid_remark(count: SupportsInt) -> str:
    return f"{int(count)} value(s) outside the netCDF file's valid range were taken as missing"
