"""A result's arrays, and how they are shown: plain, by column, as a map, or by variable."""

from __future__ import annotations

from collections.abc import Container, Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from .._data.sample import read_only
from .._data.source import Columns, Map
from .._data.types import Array
from .storage import storable
from .uncertainty import Request, Uncertainty

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Axes: TypeAlias = Mapping[str, Array]  # the tuning axes, in order, with their values
Labels: TypeAlias = Columns | Map | None


def unlabelled(values: Array) -> object:
    if values.ndim == 0:
        return values[()] if values.dtype.kind == "f" else values.item()
    return read_only(values)


def _by_column(values: Array, columns: Columns, axes: Axes) -> pd.Series | pd.DataFrame:
    import pandas as pd

    if values.ndim == 1:
        return pd.Series(values, index=columns.labels, copy=True)
    names = list(axes)[: values.ndim - 1]
    grid = pd.MultiIndex.from_product([axes[name] for name in names], names=names)
    flat = values.reshape(len(values), len(grid))
    return pd.DataFrame(flat, columns.labels, grid if len(names) > 1 else grid.get_level_values(0), copy=True)


def _as_map(values: Array, cells: Map, axes: Axes, field: str | None) -> xr.DataArray:
    import xarray as xr

    def attrs(name: str | None) -> dict[str, str]:
        return {"units": cells.units} if cells.units is not None and name in cells.with_units else {}

    taken = {*cells.dims, *cells.coords}
    names = list(axes)[: values.ndim - len(cells.dims)]
    dims = {name: f"{name}_" if name in taken else name for name in names}
    array = xr.DataArray(values.copy(), cells.coords, (*cells.dims, *dims.values()), attrs=attrs(field))
    return array.assign_coords({dim: (dim, axes[name], attrs(name)) for name, dim in dims.items()})


def shown(values: Array, labels: Labels, axes: Axes, field: str | None = None) -> object:
    if labels is None:
        return unlabelled(values)
    if isinstance(labels, Columns):
        return _by_column(values, labels, axes)
    return _as_map(values, labels, axes, field)


class Contents(Protocol):
    @property
    def names(self) -> Container[str]: ...

    def read(self, name: str) -> object: ...

    def std_error(self, like: str) -> object: ...

    def interval(self, like: str, request: Request) -> tuple[object, object]: ...

    def computed(self) -> Contents:
        """As a pickle holds it."""


@storable("cells")
class Cells(NamedTuple):
    """Each array has the batch's axes, then the tuning axes as far as they apply."""

    arrays: Mapping[str, Array]
    axes: Axes
    labels: Labels
    uncertainty: Uncertainty | None
    errors: dict[str, Array]  # the standard error, once it has been read

    @property
    def names(self) -> Container[str]:
        return self.arrays

    def read(self, name: str) -> object:
        return shown(self.arrays[name], self.labels, self.axes, name)

    def _shown_like(self, like: str, values: Array) -> object:
        return shown(values.reshape(self.arrays[like].shape), self.labels, self.axes, like)

    def std_error(self, like: str) -> object:
        assert self.uncertainty is not None
        if like not in self.errors:
            with np.errstate(all="ignore"):
                self.errors[like] = self.uncertainty.std_error()
        return self._shown_like(like, self.errors[like])

    def interval(self, like: str, request: Request) -> tuple[object, object]:
        assert self.uncertainty is not None
        with np.errstate(all="ignore"):
            bounds = self.uncertainty.interval(request)
        return self._shown_like(like, bounds.low), self._shown_like(like, bounds.high)

    def computed(self) -> Self:
        return self._replace(arrays=dict(self.arrays))


def _dataset(by_variable: Mapping[Hashable, object]) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset(by_variable)


@storable("variables")
class Variables(NamedTuple):
    """The results for a Dataset's variables."""

    parts: dict[Hashable, Contents]

    @property
    def names(self) -> Container[str]:
        return next(iter(self.parts.values())).names

    def read(self, name: str) -> object:
        return _dataset({variable: part.read(name) for variable, part in self.parts.items()})

    def std_error(self, like: str) -> object:
        return _dataset({variable: part.std_error(like) for variable, part in self.parts.items()})

    def interval(self, like: str, request: Request) -> tuple[object, object]:
        lows, highs = zip(*(part.interval(like, request) for part in self.parts.values()), strict=True)
        return _dataset(dict(zip(self.parts, lows, strict=True))), _dataset(
            dict(zip(self.parts, highs, strict=True))
        )

    def computed(self) -> Variables:
        return Variables({variable: part.computed() for variable, part in self.parts.items()})
