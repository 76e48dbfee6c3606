"""What all results share: immutable arrays by series and tuning value, shown with their labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from ._arguments import OPEN_UNIT, Array, Grid, real, whole
from ._report import Report
from ._sample import Sample

Axes = tuple[tuple[str, Array], ...]
DEFAULT_RESAMPLES = 1000


class Uncertainty(Protocol):
    """Computes on request, from state that later changes to the data cannot reach."""

    def std_error(self) -> Array: ...

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]: ...


def unlabelled(values: Array, axes: Axes) -> Any:
    if values.ndim == 0:
        return values[()] if values.dtype.kind == "f" else values.item()
    view = values.view()
    view.flags.writeable = False
    return view


def _brief(value: Any) -> str:
    if hasattr(getattr(value, "data", None), "dask"):
        return f"<lazy, shape {value.shape}>"
    if np.ndim(value) == 0 and not hasattr(value, "dims"):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    return " ".join(np.array2string(np.asarray(value), precision=4, threshold=12, separator=", ").split())


class _Arrays(Mapping[str, Array]):
    """A result's arrays, each given its shape when it is read: a small call need not pay for all."""

    def __init__(self, layers: list[tuple[Mapping[str, Array], tuple[int, ...]]], length: int) -> None:
        self._layers, self._length = layers, length

    def __getitem__(self, name: str) -> Array:
        for arrays, shape in self._layers:
            if name in arrays:
                values = arrays[name]
                # A chosen value may follow the first axis, as the default top_blocks follows the lengths.
                values = values.reshape(shape if values.size == math.prod(shape) else (*shape, -1))
                return values.astype(np.int64) if name == "n_exceedances" else values
        if name == "n_missing":
            return np.asarray(self._length - self["n"])
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        yield from (name for arrays, _ in self._layers for name in arrays)
        yield "n_missing"

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Result:
    """Its arrays have the batch's axes, then the tuning axes in order, as far as they apply."""

    method: str
    _arrays: Mapping[str, Any]
    _given: Mapping[str, Any]
    _chosen: tuple[str, ...]
    _axes: Axes
    _uncertainty: Uncertainty | None
    _present: Callable[[Any, Axes], Any]

    _shown: ClassVar[tuple[str, ...]] = ()

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot set {name!r}")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot delete {name!r}")

    def _replace(self, **fields: Any) -> Self:
        return type(self)(**(self.__dict__ | fields))

    @classmethod
    def _build(
        cls,
        report: Report,
        sample: Sample,
        grids: Sequence[Grid],
        cells: Mapping[str, Array],
        *,
        by_threshold: Mapping[str, Array] | None = None,
        by_series: Mapping[str, Array] | None = None,
        settings: Mapping[str, Any] | None = None,
        uncertainty: Uncertainty | None = None,
    ) -> Self:
        """Shape the arrays, and give the call's one warning. The thresholds are the first grid."""
        batch = shape = sample.batch_shape
        axes: Axes = ()
        given, chosen = {}, dict(by_series or {})
        for name, values, is_axis, is_chosen in grids:
            if is_axis:
                axes, shape = (*axes, (name, values[0])), (*shape, values.size)
            if is_chosen:
                chosen[name] = values
            else:
                given[name] = values[0] if is_axis or values.size > 1 else values.item()
        layers = [(cells, shape), ({"n": sample.observed, **chosen}, batch)]
        if by_threshold:
            layers.append((by_threshold, shape[: len(batch) + grids[0].is_axis]))
        arrays = _Arrays(layers, sample.length)
        report.emit()
        return cls(
            method=report.method,
            _arrays=arrays,
            _given=given | dict(settings or {}),
            _chosen=tuple(chosen),
            _axes=axes,
            _uncertainty=uncertainty,
            _present=unlabelled,
        )

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if (values := self._arrays.get(name)) is not None:
                return self._present(values, self._axes)
            if name in self._given:
                return self._setting(name)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *self._arrays, *self._given}

    def _setting(self, name: str) -> Any:
        value = self._given[name]
        return unlabelled(value, ()) if isinstance(value, np.ndarray) else value

    @property
    def tuning(self) -> dict[str, Any]:
        """The tuning that was used, given or chosen. Each entry is also an attribute."""
        given = {name: self._setting(name) for name in self._given}
        return given | {name: getattr(self, name) for name in self._chosen}

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in (*self._shown, "n") if name in self._arrays}
        parts = [f"{name}={_brief(value)}" for name, value in (shown | self.tuning).items()]
        return f"{type(self).__name__}({self.method}, {', '.join(parts)})"


class UncertainResult(Result):
    """A result whose first shown array has a standard error and an interval."""

    def _like_estimate(self, values: Array) -> Any:
        return self._present(values.reshape(self._arrays[self._shown[0]].shape), self._axes)

    @property
    def std_error(self) -> Any:
        """The standard error, computed when it is first read."""
        assert self._uncertainty is not None
        if "_std_error" not in self.__dict__:
            with np.errstate(all="ignore"):
                self.__dict__["_std_error"] = self._uncertainty.std_error()
        return self._like_estimate(self.__dict__["_std_error"])

    def conf_int(
        self, level: float = 0.95, *, resamples: int = DEFAULT_RESAMPLES, seed: int = 0
    ) -> tuple[Any, Any]:
        """The confidence interval, as (low, high).

        `resamples` and `seed` matter only where the interval comes from a bootstrap. Every series
        is resampled from the same seed, so its interval does not depend on the rest of the batch.
        """
        assert self._uncertainty is not None
        arguments = real("level", level, OPEN_UNIT), whole("resamples", resamples, 2), whole("seed", seed, 0)
        with np.errstate(all="ignore"):
            low, high = self._uncertainty.interval(*arguments)
        return self._like_estimate(low), self._like_estimate(high)

    def __float__(self) -> float:
        values = self._arrays[self._shown[0]]
        if values.shape:
            raise TypeError(f"only a single estimate converts to float; this one has shape {values.shape}")
        return float(values)


def normal_quantile(level: float) -> float:
    """The z for which ±z holds `level` of the normal law."""
    from statistics import NormalDist

    return -NormalDist().inv_cdf((1 - level) / 2)
