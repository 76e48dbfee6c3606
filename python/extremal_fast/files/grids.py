"""A netCDF variable that has more dimensions than time, read a strip of whole series at a time."""

from __future__ import annotations

import contextlib
import math
import shutil
import signal
import threading
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Observations
from .._data.cf import ValidRange, invalid_remark
from .._data.containers import as_floats
from .packing import scratch_file
from .table import Table

if TYPE_CHECKING:
    import xarray as xr

STRIP_VALUES = 2**25
_SLAB_VALUES = 2**22  # One read takes this many values, which keeps Ctrl-C prompt.
Strip = tuple[slice, ...]


@contextlib.contextmanager
def _ctrl_c_afterwards() -> Iterator[None]:
    """Put off Ctrl-C until the end, because netCDF4 swallows one that falls within a read."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


def _strips(shape: Sequence[int], chunk: Sequence[int], cells: int) -> Iterator[Strip]:
    """Cut a map into strips of whole chunks. A strip has at most `cells` cells, unless one chunk has more."""
    steps, room = list[int](), max(cells // math.prod(chunk), 1)
    for size, unit in zip(reversed(shape), reversed(chunk), strict=True):
        count = min(math.ceil(size / unit), room)
        steps, room = [count * unit, *steps], room // count
    for corner in np.ndindex(*(math.ceil(size / step) for size, step in zip(shape, steps, strict=True))):
        yield tuple(
            slice(i * step, min((i + 1) * step, size))
            for i, step, size in zip(corner, steps, shape, strict=True)
        )


def _shape(strip: Strip) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in strip)


class Grid(NamedTuple):
    variable: xr.DataArray
    time: Hashable
    pooled: Hashable | None = None  # The members of this dimension are laid end to end in time.

    @property
    def dims(self) -> tuple[Hashable, ...]:
        """The dimensions of the map."""
        return tuple(dim for dim in self.variable.dims if dim not in (self.time, self.pooled))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.variable.sizes[dim] for dim in self.dims)

    @property
    def length(self) -> int:
        return self.variable.sizes[self.time] * self.variable.sizes.get(self.pooled, 1)

    def _chunk(self, dim: Hashable) -> int:
        return min(self.variable.encoding.get("preferred_chunks", {}).get(dim, 1), self.variable.sizes[dim])

    def _slabs(self, strip: Strip) -> Iterator[Observations]:
        """The strip's values, with time first, for one stretch of time after another."""
        part = self.variable.variable.isel(dict(zip(self.dims, strip, strict=True)))
        unit = self._chunk(self.time)
        step = unit * max(_SLAB_VALUES // (unit * math.prod(_shape(strip))), 1)
        for member in range(part.sizes.get(self.pooled, 1)):
            for start in range(0, part.sizes[self.time], step):
                where = {self.time: slice(start, start + step), self.pooled: member}
                with _ctrl_c_afterwards():
                    slab = part.isel(where, missing_dims="ignore").load().transpose(self.time, *self.dims)
                yield as_floats(slab.values, str(self.variable.name))

    def _blank_invalid(self, values: Observations) -> int:
        """Put NaN in place of the values outside the valid range, and count them."""
        if (valid := ValidRange.of(self.variable)) is None:
            return 0
        if valid.wraps:
            values[...] = valid.unwrapped(values)
        is_invalid = valid.is_invalid(values)
        values[is_invalid] = np.nan
        return int(np.count_nonzero(is_invalid))

    def read(self, notes: list[str]) -> Observations:
        """The whole map's values, with time first. A note counts any that are invalid."""
        values = self._read(tuple(slice(0, size) for size in self.shape))
        if count := self._blank_invalid(values):
            notes.append(f"in {self.variable.name!r}, {invalid_remark(count)}")
        return values

    def _read(self, strip: Strip) -> Observations:
        slabs = self._slabs(strip)
        first = next(slabs)
        values, filled = np.empty((self.length, *_shape(strip)), first.dtype), len(first)
        values[:filled] = first
        for slab in slabs:
            values[filled : (filled := filled + len(slab))] = slab
        return values

    def _through_disk(self, block: Strip, strips: list[Strip], scratch: Path) -> Iterator[Observations]:
        """Each strip's values, by way of a scratch file, so that a shared chunk is unpacked only once."""
        paths = [scratch.with_name(str(number)) for number in range(len(strips))]
        for slab in self._slabs(block):
            for strip, path in zip(strips, paths, strict=True):
                with path.open("ab") as file:
                    file.write(np.ascontiguousarray(slab[(slice(None), *strip)]).data)
        for strip, path in zip(strips, paths, strict=True):
            yield np.fromfile(path, slab.dtype).reshape(self.length, *_shape(strip))
            path.unlink()

    def strips(self) -> Iterator[tuple[Strip, Observations, int]]:
        """Each strip's place on the map, its values with time first, and the number of invalid ones."""
        cells = max(STRIP_VALUES // self.length, 1)
        for block in _strips(self.shape, [self._chunk(dim) for dim in self.dims], cells):
            within = list(_strips(_shape(block), [1] * len(block), cells))
            places = [
                tuple(slice(b.start + s.start, b.start + s.stop) for b, s in zip(block, strip, strict=True))
                for strip in within
            ]
            with scratch_file() as scratch:
                has_room = shutil.disk_usage(scratch.parent).free > 10 * self.length * math.prod(
                    _shape(block)
                )
                shares_chunks = len(within) > 1 and has_room
                values = (
                    self._through_disk(block, within, scratch) if shares_chunks else map(self._read, places)
                )
                for place, own in zip(places, values, strict=True):
                    yield place, own, self._blank_invalid(own)


class Grids(NamedTuple):
    """What a gridded netCDF file holds."""

    variables: dict[str, Grid]
    # This has the grids' times and groups, and any single series that were asked for beside them.
    rows: Table
    described: xr.Dataset  # This has the file's coordinates, bounds and attributes.
