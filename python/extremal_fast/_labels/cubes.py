"""xarray objects: one dimension is time, and the others become maps."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any

import xarray as xr

from .._arguments import complaint, whole
from .._results import Axes, Result
from .durations import in_steps


@dataclasses.dataclass(frozen=True)
class ByCell:
    dims: tuple[Hashable, ...]
    coords: dict[Hashable, Any]

    def __call__(self, values: Any, axes: Axes) -> Any:
        taken = {*self.dims, *self.coords}
        grid = {f"{name}_" if name in taken else name: v for name, v in axes[: values.ndim - len(self.dims)]}
        return xr.DataArray(values.copy(), dims=(*self.dims, *grid), coords=self.coords).assign_coords(grid)


def time_dimension(x: Any, dim: Any, axis: Any) -> Hashable:
    if not isinstance(x, xr.DataArray):
        raise TypeError(f"x must be a DataArray, such as one variable of a Dataset; got a {type(x).__name__}")
    if dim is None and axis is not None:
        return x.dims[whole("axis", axis, -x.ndim, x.ndim - 1)]
    if dim is None:
        dim = x.dims[0] if x.ndim == 1 else "time"
    if dim not in x.dims:
        raise ValueError(complaint("dim", f"the time dimension, one of {x.dims}", dim))
    return dim


def apply(function: Callable[..., Result], x: Any, arguments: dict[str, Any]) -> Result:
    dim = time_dimension(x, arguments.pop("dim", None), arguments.pop("axis", None))
    if isinstance(arguments.get("groups"), str):
        arguments["groups"] = x[arguments["groups"]].values
    arguments = in_steps(arguments, x.indexes.get(dim))
    x = x.transpose(..., dim)
    if x.chunks is None:
        result = function(x.values, **arguments)
    else:
        from . import lazy

        result = lazy.apply(function, x.data, arguments)
    coords = {name: coord.variable for name, coord in x.coords.items() if dim not in coord.dims}
    return result._replace(_present=ByCell(x.dims[:-1], coords))
