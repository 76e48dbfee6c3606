"""Dask arrays in chunks of whole series."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._common.notes import Note
from .._data.containers import time_last
from .._data.source import Source

if TYPE_CHECKING:
    import dask.array as da

# These layers of a graph only read, join or cut. Dask can move a slice through them into the read.
_READING = ("original-", "open_dataset-", "array-", "from-zarr-", "concatenate-", "getitem-")


def _read_by_strips(values: da.Array, axis: int, rows: int) -> da.Array:
    """Cut a lazy map into strips of `rows` rows, each of which is read by itself.

    Each strip gets a graph of its own. In a shared one, Dask would read whole chunks and hold them.
    """
    import dask
    import dask.array as da

    before = (slice(None),) * axis
    starts = range(0, values.shape[axis], rows)
    return da.concatenate([dask.optimize(values[(*before, slice(i, i + rows))])[0] for i in starts], axis)


def whole_series(source: Source, notes: list[Note]) -> da.Array:
    """The source's values as a Dask array with time last, in chunks that hold whole series.

    Invalid values are still in it, so that each chunk can count its own.
    """
    import dask
    from dask.utils import format_bytes, parse_bytes

    values: da.Array = source.stored
    time = source.time_position
    if values.numblocks[time] == 1:
        return time_last(values, time)
    others = [axis for axis in range(values.ndim) if axis != time]
    # Chunks that share their series are all in memory together, unless they can be read in parts.
    held = values.itemsize * values.shape[time] * math.prod(values.chunksize[axis] for axis in others)
    budget = parse_bytes(dask.config.get("array.chunk-size"))
    if others and held > 2 * budget:
        axis = next((axis for axis in others if values.chunksize[axis] > 1), others[0])
        rows = max(values.chunksize[axis] * budget // held, 1)
        if all(layer.startswith(_READING) for layer in values.dask.layers):
            values = _read_by_strips(values, axis, rows)
        else:
            message = (
                "x is computed in chunks that each cover many series for a short time, "
                f"so {format_bytes(held)} "
                "must be in memory at once; open the files with "
                f'chunks={{"{source.axes[axis].name}": {rows}}}'
            )
            notes.append(Note("chunks", message))
    values = values.rechunk({**dict.fromkeys(others, "auto"), time: -1})
    return time_last(values, time)


def chunked_like(values: da.Array, data: da.Array) -> da.Array:
    """An argument that is lined up with the data, with a chunk for each of theirs."""
    import dask.array as da

    chunks = (*data.chunks[:-1], values.shape[-1:])
    own = tuple(
        sizes if sum(sizes) == size else (1,) for sizes, size in zip(chunks, values.shape, strict=True)
    )
    return da.broadcast_to(da.asarray(values).rechunk(own), (*data.shape[:-1], values.shape[-1]), chunks)
