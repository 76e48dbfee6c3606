"""Puts the data's labels on a result's arrays, and finds or names a series by them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._common.types import Array, read_only
from .._data.source import Columns, Map

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Axes: TypeAlias = Mapping[str, Array]  # These are the tuning axes, in order, with their values.
Labels: TypeAlias = Columns | Map | None


def _as_map(values: Array, cells: Map, axes: Axes, field: str | None) -> xr.DataArray:
    import xarray as xr

    def attrs(name: str | None) -> dict[str, str]:
        return {"units": cells.units} if cells.units is not None and name in cells.with_units else {}

    taken = {*cells.dims, *cells.coords}
    names = list(axes)[: values.ndim - len(cells.dims)]
    dims = {name: f"{name}_" if name in taken else name for name in names}
    array = xr.DataArray(values.copy(), cells.coords, (*cells.dims, *dims.values()), attrs=attrs(field))
    return array.assign_coords({dim: (dim, axes[name], attrs(name)) for name, dim in dims.items()})


def labelled(values: Array, labels: Labels, axes: Axes, field: str | None = None) -> object:
    """An array with the data's labels.

    `field` is its name in the result, which tells whether it has units.
    """
    if labels is None or (values.dtype.kind == "O" and not values.ndim):
        return read_only(values) if values.ndim else values[()] if values.dtype.kind == "f" else values.item()
    if isinstance(labels, Map):
        return _as_map(values, labels, axes, field)
    import pandas as pd

    if values.ndim == 1:
        return pd.Series(values, index=labels.labels, copy=True)
    names = list(axes)[: values.ndim - 1]
    grid = pd.MultiIndex.from_product([axes[name] for name in names], names=names)
    flat = values.reshape(len(values), len(grid))
    return pd.DataFrame(flat, labels.labels, grid if len(names) > 1 else grid.get_level_values(0), copy=True)


def as_objects(arrays: Iterable[Array]) -> Array:
    """Arrays of any lengths, as the entries of one."""
    return np.fromiter(arrays, object)


def as_times(times: object) -> object:
    """One series' dates as an index. Numbers, and the times of a batch, stay as they are."""
    if isinstance(times, np.ndarray) and (
        times.dtype.kind == "M" or (times.size and hasattr(times.flat[0], "year"))
    ):
        import pandas as pd

        return pd.Index(times)
    return times


def series_indexes(labels: Labels, shape: tuple[int, ...]) -> list[pd.Index]:
    """The labels along each axis of a batch. An axis without labels is numbered from 0."""
    import pandas as pd

    if isinstance(labels, Columns):
        return [labels.labels]
    if labels is None:
        return [
            pd.RangeIndex(size, name=f"series_{i}" if len(shape) > 1 else "series")
            for i, size in enumerate(shape)
        ]
    return [
        pd.Index(labels.coords[dim].values if dim in labels.coords else range(size), name=dim)
        for dim, size in zip(labels.dims, shape, strict=True)
    ]


def product(indexes: list[pd.Index]) -> pd.Index:
    """An index with a row for each combination of the indexes' labels."""
    import pandas as pd

    if len(indexes) < 2:
        return indexes[0] if indexes else pd.RangeIndex(1)
    places = np.indices([len(index) for index in indexes]).reshape(len(indexes), -1)
    taken = (index.take(own) for index, own in zip(indexes, places, strict=True))
    return pd.MultiIndex.from_arrays(
        [each.get_level_values(i) for each in taken for i in range(each.nlevels)]
    )


def place_of(label: object, labels: Labels, shape: tuple[int, ...]) -> tuple[int, ...]:
    """The position of one series in a batch, from its label or, without labels, from its number.

    A map's cell has a label for each dimension, in a tuple or a dict.
    """
    keys: tuple[Hashable, ...]
    if isinstance(label, Mapping) and isinstance(labels, Map) and set(label) == set(labels.dims):
        keys = tuple(label[dim] for dim in labels.dims)
    else:
        keys = label if isinstance(label, tuple) and len(shape) != 1 else (label,)
    if len(keys) != len(shape) or isinstance(keys[0], Mapping | slice | list | np.ndarray):
        raise KeyError(f"one series of this result is chosen by {len(shape)} label(s); got {label!r}")
    if labels is None:
        return tuple(np.arange(size)[key].item() for key, size in zip(keys, shape, strict=True))  # type: ignore[call-overload]
    places = tuple(index.get_loc(key) for index, key in zip(series_indexes(labels, shape), keys, strict=True))
    if not all(isinstance(place, int | np.integer) for place in places):
        raise KeyError(f"{label!r} labels several series")
    return places


def name_of(place: tuple[int, ...], labels: Labels) -> str:
    def shown(dim: Hashable, i: int, coords: Mapping[Hashable, xr.Variable]) -> str:
        return f"{dim}={coords[dim].values[i] if dim in coords else i}"

    if labels is None:
        return f"number {', '.join(map(str, place))}"
    if isinstance(labels, Columns):
        return str(labels.labels[place[0]])
    return ", ".join(shown(dim, i, labels.coords) for dim, i in zip(labels.dims, place, strict=True))
