"""What all results share: declared, immutable arrays by series and tuning value."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import FrozenInstanceError
from typing import ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np

from .._data.arguments import OPEN_UNIT, real, whole
from .._data.grids import Grid
from .._data.types import Array, BySeries, CountsBySeries
from .contents import Cells, Contents, unlabelled
from .report import BatchReport
from .shaping import By, Shaped
from .storage import State, restored, stored
from .uncertainty import DEFAULT_RESAMPLES, MOST_RESAMPLES, Request, Uncertainty
from .versions import note_use

T = TypeVar("T")


class Field(Generic[T]):
    """A result's attribute, which gets the data's labels when it is read.

    Where the method has no such attribute, an `optional` one is None and any other is absent.
    """

    def __init__(self, by: By = By.CELL, *, optional: bool = False, dtype: type | None = None) -> None:
        self.by, self.optional, self.dtype = by, optional, dtype

    def __set_name__(self, owner: type[Result], name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type[Result]) -> Self: ...
    @overload
    def __get__(self, result: Result, owner: type[Result]) -> T: ...
    def __get__(self, result: Result | None, owner: type[Result]) -> object:
        if result is None:
            return self
        if self.name in result._contents.names:
            return result._contents.read(self.name)
        if self.name in result._given:
            return _setting(result._given[self.name])
        if self.optional:
            return None
        raise AttributeError(f"the {owner.__name__} of {result.method} has no attribute {self.name!r}")


def _setting(value: object) -> object:
    return unlabelled(value) if isinstance(value, np.ndarray) else value


def _brief(value: object) -> str:
    if hasattr(value, "data_vars"):
        return f"<by variable: {', '.join(map(str, value.data_vars))}>"
    if hasattr(getattr(value, "data", None), "dask"):
        return f"<lazy, shape {getattr(value, 'shape', ())}>"
    if not hasattr(value, "dims") and not getattr(value, "ndim", 0):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    return " ".join(np.array2string(np.asarray(value), precision=4, threshold=12, separator=", ").split())


class Result:
    """Immutable, and it can be pickled.

    Its arrays have the batch's axes, then one for each tuning argument that was a sequence, as far as
    they apply. They carry the labels of a DataFrame, a DataArray or a Dataset.
    """

    method: str
    """The name of the function that made it."""
    n = Field[CountsBySeries](By.SERIES)
    """The number of observed values in each series."""
    n_missing = Field[CountsBySeries](By.SERIES)
    """The number of missing ones."""

    _given: dict[str, object]  # tuning
    _chosen: tuple[str, ...]
    _contents: Contents
    _shown: ClassVar[tuple[str, ...]] = ()  # by repr; the first is the main one
    _in_data_units: ClassVar[tuple[str, ...]] = ()
    _fields: ClassVar[dict[str, Field[object]]] = {}
    _tuning_fields: ClassVar[set[str]] = set()

    def __init_subclass__(cls) -> None:
        members = (vars(base).items() for base in reversed(cls.__mro__))
        cls._fields = {name: value for items in members for name, value in items if isinstance(value, Field)}
        cls._tuning_fields = {name for name, field in cls._fields.items() if field.by is By.TUNING}

    def __init__(self, *arguments: object, **fields: object) -> None:
        raise TypeError(
            f"a {type(self).__name__} comes from the package's functions; for your own estimates of θ, "
            "use Estimate.from_values"
        )

    @classmethod
    def _of(cls, method: str, given: dict[str, object], chosen: tuple[str, ...], contents: Contents) -> Self:
        result = object.__new__(cls)
        vars(result).update(method=method, _given=given, _chosen=chosen, _contents=contents)
        for name in given:
            if name not in cls._fields:  # a user's own tuning
                vars(result)[name] = _setting(given[name])
        return result

    @classmethod
    def _from_formulas(
        cls,
        report: BatchReport,
        grids: Iterable[Grid],
        uncertainty: Uncertainty | None = None,
        **values: object,
    ) -> Self:
        """Sort the values into tuning and arrays, and give the call's one warning.

        An array's second axis follows the thresholds' grid, and its later ones the other grids.
        """
        axes, chosen = {}, {}
        given: dict[str, object] = {}
        for grid in grids:
            if grid.chosen:
                chosen[grid.name] = grid.values
            elif grid.is_axis:
                axes[grid.name] = given[grid.name] = grid.entries
            else:
                given[grid.name] = grid.values.item() if grid.values.size == 1 else grid.entries
        arrays: dict[str, Array] = {"n": report.batch.n}
        for name, value in values.items():
            if not isinstance(value, np.ndarray):
                given[name] = value
            else:
                (chosen if name in cls._tuning_fields else arrays)[name] = value
        report.emit()
        note_use(report.method)
        shaped = Shaped(arrays | chosen, cls._fields, axes, report.batch.values.shape)
        return cls._of(report.method, given, tuple(chosen), Cells(shaped, axes, None, uncertainty, {}))

    def _with(self, contents: Contents) -> Self:
        return self._of(self.method, self._given, self._chosen, contents)

    @property
    def _cells(self) -> Cells:
        if not isinstance(self._contents, Cells):
            raise ValueError("this needs the result for one series, in memory; pass that series alone")
        return self._contents

    @property
    def tuning(self) -> dict[str, object]:
        """The tuning that was used, given or chosen. Each entry is also an attribute."""
        given = {name: _setting(value) for name, value in self._given.items()}
        return given | {name: self._contents.read(name) for name in self._chosen}

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot set {name!r}")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot delete {name!r}")

    def __dir__(self) -> Iterable[str]:
        return [name for name in super().__dir__() if name not in self._fields or hasattr(self, name)]

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in (*self._shown, "n") if name in self._contents.names}
        parts = [f"{name}={_brief(value)}" for name, value in (shown | self.tuning).items()]
        return f"{type(self).__name__}({self.method}, {', '.join(parts)})"

    def __getstate__(self) -> State:
        return stored(
            method=self.method, given=self._given, chosen=self._chosen, contents=self._contents.computed()
        )

    def __setstate__(self, state: State) -> None:
        vars(self).update(vars(self._of(**restored(state))))


class ThresholdResult(Result):
    """A result that may rest on a threshold."""

    threshold = Field[BySeries](By.THRESHOLD, optional=True)
    """By series and threshold. None for a method without one, or where it varies in time."""
    n_exceedances = Field[CountsBySeries](By.THRESHOLD, optional=True, dtype=np.int64)
    """By series and threshold. None for a method without one."""
    quantile = Field[BySeries](By.TUNING)
    """The probability that set the threshold, if one did."""
    top = Field[CountsBySeries](By.TUNING)
    """The number of largest values that set the threshold, if one did."""

    _in_data_units: ClassVar[tuple[str, ...]] = ("threshold",)


class UncertainResult(Result):
    """A result whose main array has a standard error and an interval."""

    @property
    def std_error(self) -> BySeries:
        """The standard error, computed when it is first read."""
        return cast(BySeries, self._contents.std_error(self._shown[0]))

    def conf_int(
        self, level: float = 0.95, *, resamples: int = DEFAULT_RESAMPLES, seed: int = 0
    ) -> tuple[BySeries, BySeries]:
        """The confidence interval, as (low, high).

        `resamples`, at most 10⁶, and `seed` matter only where the interval comes from a bootstrap. Every
        series is resampled from the same seed, so its interval does not depend on the rest of the batch.
        """
        return self._interval(level, resamples, seed)

    def _interval(
        self, level: float, resamples: int, seed: int, method: str | None = None
    ) -> tuple[BySeries, BySeries]:
        request = Request(
            real("level", level, OPEN_UNIT),
            whole("resamples", resamples, 2, MOST_RESAMPLES),
            whole("seed", seed, 0),
            method,
        )
        return cast("tuple[BySeries, BySeries]", self._contents.interval(self._shown[0], request))

    def __float__(self) -> float:
        values = np.asarray(getattr(self, self._shown[0]))
        if values.shape:
            raise TypeError(f"only a single estimate converts to float; this one has shape {values.shape}")
        return float(values)
