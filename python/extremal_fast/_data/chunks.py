"""Dask arrays in chunks of whole series."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import dask.array as da


def whole_series(values: da.Array) -> da.Array:
    if values.numblocks[-1] == 1:
        return values
    return values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), values.ndim - 1: -1})


def chunked_like(values: da.Array, data: da.Array) -> da.Array:
    """An argument that is lined up with the data, with a chunk for each of theirs."""
    import dask.array as da

    chunks = (*data.chunks[:-1], values.shape[-1:])
    own = tuple(
        sizes if sum(sizes) == size else (1,) for sizes, size in zip(chunks, values.shape, strict=True)
    )
    return da.broadcast_to(da.asarray(values).rechunk(own), (*data.shape[:-1], values.shape[-1]), chunks)
