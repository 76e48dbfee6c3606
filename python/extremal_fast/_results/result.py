"""What all results share: declared, immutable arrays by series and tuning value."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Iterable
from dataclasses import FrozenInstanceError
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, Self, TypeAlias, TypeVar, cast, overload

import numpy as np

from .._common.arguments import OPEN_UNIT, real, whole
from .._common.notes import Note, Notes, merged
from .._common.types import Array, BySeries, CountsBySeries
from .._data.batch import Batch
from .._data.grids import Grid
from .labels import labelled, place_of
from .lazy import Chunks
from .outcome import Outcome, Reading
from .storage import State, restored, storable, stored
from .tables import as_frame, brief, stacked
from .uncertainty import MOST_RESAMPLES, Request, Uncertainty, clipped

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import DTypeLike

T = TypeVar("T")
THRESHOLD_AXES = ("threshold", "quantile", "top")


@storable("variables")
class Variables(NamedTuple):
    """The results for a Dataset's variables."""

    parts: dict[Hashable, Outcome | Chunks]

    @property
    def arrays(self) -> Iterable[str]:
        return next(iter(self.parts.values())).arrays


Contents: TypeAlias = Outcome | Chunks | Variables


class By(enum.Enum):
    """How far an attribute's axes go."""

    SERIES = enum.auto()
    THRESHOLD = enum.auto()
    CELL = enum.auto()  # The axes are those of the series, and every tuning axis.
    TUNING = enum.auto()  # The tuning is as it was given, or by series if the package chose it.


class Attribute(Generic[T]):
    """A result's attribute, which gets the data's labels when it is read.

    Where the method has no such attribute, an `optional` one has its `default` and any other is absent.
    """

    def __init__(
        self, by: By = By.CELL, *, optional: bool = False, dtype: type | None = None, default: object = None
    ) -> None:
        self.by, self.optional, self.dtype, self.default = by, optional, dtype, default

    def __set_name__(self, owner: type[Result], name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type[Result]) -> Self: ...
    @overload
    def __get__(self, result: Result, owner: type[Result]) -> T: ...
    def __get__(self, result: Result | None, owner: type[Result]) -> object:
        if result is None:
            return self
        if self.name in result._contents.arrays:
            return result._read(Reading(self.name))[0]
        if self.name in result._given:
            return _setting(result._given[self.name])
        if self.optional:
            return self.default
        raise AttributeError(f"the {owner.__name__} of {result.method} has no attribute {self.name!r}")


def _setting(value: object) -> object:
    return labelled(value, None, {}) if isinstance(value, np.ndarray) else value


def _dataset(by_variable: dict[Hashable, object]) -> object:
    import xarray as xr

    return xr.Dataset(by_variable)


class Result:
    """The base of all results. A result is immutable, and can be pickled.

    Its arrays have the batch's axes, then one for each tuning argument that was a sequence, as far as
    they apply. They carry the labels of a DataFrame, a DataArray or a Dataset.
    """

    method: str
    """The name of the function that made this result."""
    n = Attribute[CountsBySeries](By.SERIES)
    """The number of observed values in each series."""
    n_missing = Attribute[CountsBySeries](By.SERIES)
    """The number of missing values in each series."""
    by = Attribute[Array](By.TUNING)
    """The distinct labels of the argument `by`, in order. Their axis follows those of the series."""
    tail = Attribute[str](By.TUNING, optional=True, default="upper")
    """Which tail of the data holds the extremes: "upper" or "lower"."""

    _given: dict[str, object]  # This is the tuning as it was given.
    _chosen: tuple[str, ...]
    _contents: Contents
    _shown: ClassVar[tuple[str, ...]] = ()  # repr shows these arrays, of which the first is the main one.
    _in_data_units: ClassVar[tuple[str, ...]] = ()
    _attributes: ClassVar[dict[str, Attribute[object]]] = {}

    def __init_subclass__(cls) -> None:
        members = (vars(base).items() for base in reversed(cls.__mro__))
        cls._attributes = {
            name: value for items in members for name, value in items if isinstance(value, Attribute)
        }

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
            if name not in cls._attributes:  # This is a tuning argument of a user's own estimator.
                vars(result)[name] = _setting(given[name])
        return result

    @classmethod
    def _from_formulas(
        cls,
        batch: Batch,
        notes: Notes,
        grids: Iterable[Grid],
        uncertainty: Uncertainty | None = None,
        **values: object,
    ) -> Self:
        """Sorts the values into tuning and arrays, and shapes each array as its attribute declares.

        An array's second axis follows the thresholds' grid, and its later ones the other grids. A `raw`
        estimate also gives `theta`, which is clipped.
        """
        if isinstance(raw := values.get("raw"), np.ndarray):
            values = {"theta": clipped(raw), **values}
        axes: dict[str, Array] = {}
        given: dict[str, object] = {}
        for grid in grids:
            if grid.chosen:
                values[grid.name] = grid.values
            elif grid.is_axis:
                axes[grid.name] = given[grid.name] = grid.values.ravel()
            else:
                given[grid.name] = grid.values.item() if grid.values.size == 1 else grid.values.ravel()
        cell = [len(entries) for entries in axes.values()]
        by_threshold = [len(entries) for name, entries in axes.items() if name in THRESHOLD_AXES]
        arrays, chosen = {}, []
        if batch.is_for_scoring:
            values = {cls._shown[0]: values[cls._shown[0]]}
        else:
            values |= {"n": batch.n, "n_missing": batch.length - batch.n}
        for name, value in values.items():
            if not isinstance(value, np.ndarray):
                given[name] = value
                continue
            attribute = cls._attributes[name]
            tuning: list[int] = []
            if attribute.by is By.CELL:
                tuning = cell
            elif attribute.by is By.THRESHOLD:  # The value is the same at every length.
                value, tuning = value[:, :, 0], by_threshold
            elif attribute.by is By.TUNING:  # A chosen tuning may vary with the length, as top_blocks does.
                chosen.append(name)
                tuning = [size for size in value.shape[1:] if size > 1]
            arrays[name] = np.asarray(value, attribute.dtype).reshape((*batch.shape, *tuning))
        return cls._of(
            "",
            given,
            tuple(chosen),
            Outcome(batch.shape, arrays, axes, None, uncertainty, {}, tuple(notes.taken)),
        )

    def _names_in_data_units(self) -> tuple[str, ...]:
        return self._in_data_units

    def _with(self, contents: Contents, method: str | None = None) -> Self:
        return self._of(method or self.method, self._given, self._chosen, contents)

    def _read(self, reading: Reading) -> list[object]:
        """The one array that is wanted, or the two ends of an interval, with the data's labels."""
        contents = self._contents
        if isinstance(contents, Variables):
            each = [self._with(part)._read(reading) for part in contents.parts.values()]
            return [_dataset(dict(zip(contents.parts, own, strict=True))) for own in zip(*each, strict=True)]
        if contents.arrays[reading.name].dtype.kind == "O":  # Dask cannot hold arrays of unequal lengths.
            contents = contents.in_memory()
        return [
            labelled(values, contents.labels, contents.axes, reading.name)
            for values in contents.read(reading, self.method)
        ]

    @property
    def _part(self) -> Outcome | Chunks:
        """The contents of a result that is not by variable."""
        assert not isinstance(self._contents, Variables)
        return self._contents

    @property
    def _outcome(self) -> Outcome:
        if not isinstance(self._contents, Outcome):
            raise ValueError(
                "this needs the result for one series, in memory; choose it first, as in result[label]"
            )
        return self._contents

    def _one_series(self, most_axes: int, fewest_axes: int = 1) -> Outcome:
        """The outcome, after checking that a plot can show it."""
        outcome = self._outcome
        if outcome.shape:
            raise ValueError("a plot shows one series; choose it first, as in result[label].plot()")
        if outcome.by_label:
            raise ValueError("this plot shows one label of by; choose it first, as in result[label].plot()")
        if not fewest_axes <= len(outcome.axes) <= most_axes:
            raise ValueError(
                "this plot needs "
                + ("one or two tuning sequences" if most_axes > 1 else "a single threshold")
            )
        return outcome

    def _plot_paths(self, ax: Axes | None, level: float | None) -> Axes:
        """Plot the main array against the first tuning axis, with a line for each value of the second."""
        from ..plot.estimates import bars, paths

        outcome, main = self._outcome, self._shown[0]
        is_by_label = outcome.by_label and not outcome.shape and len(outcome.axes) <= 2
        draw, outcome = (bars, outcome) if is_by_label else (paths, self._one_series(2))
        band = (
            []
            if level is None
            else outcome.read(
                Reading(main, "interval", Request(real("level", level, OPEN_UNIT))), self.method
            )
        )
        return draw(ax, outcome.axes, outcome.arrays[main], band, level, self.method)

    @property
    def tuning(self) -> dict[str, object]:
        """The tuning that was used, given or chosen. Each entry is also an attribute."""
        given = {name: _setting(value) for name, value in self._given.items()}
        return given | {name: getattr(self, name) for name in self._chosen}

    @property
    def notes(self) -> tuple[Note, ...]:
        """The causes that the call's warning names, as a `Note` for each.

        Reading them computes a lazy result.
        """
        contents = self._contents
        parts = contents.parts if isinstance(contents, Variables) else {None: contents}
        outcome = {name: part.in_memory() for name, part in parts.items()}

        def mask(like: Note, own: Outcome) -> object:
            found = (note.series for note in own.notes if note.message == like.message)
            return labelled(next(found, np.zeros(own.shape, bool)), own.labels, {})

        notes = []
        for note in merged((note for own in outcome.values() for note in own.notes), ()):
            masks = {name: mask(note, own) for name, own in outcome.items()}
            series = _dataset(masks) if isinstance(contents, Variables) else masks[None]
            notes.append(note._replace(series=cast(Array, series)))
        return tuple(notes)

    def to_pandas(self, level: float | None = 0.95) -> pd.DataFrame:
        """A table with a row for each series and tuning value, under the data's labels.

        Where the result has an interval, `low` and `high` are its ends at `level`. None leaves them out.
        """
        if isinstance(self._contents, Variables):
            return stacked({name: self[name].to_pandas(level) for name in self._contents.parts}, "variable")
        outcome, main = self._contents.in_memory(), self._shown[0]
        columns = {main: outcome.arrays[main]}
        if level is not None and outcome.uncertainty is not None:
            reading = Reading(main, "interval", Request(real("level", level, OPEN_UNIT)))
            columns["low"], columns["high"] = outcome.read(reading, self.method)
        return as_frame(
            columns | {name: own for name, own in outcome.arrays.items() if own.dtype.kind != "O"}, outcome
        )

    def __getitem__(self, label: object) -> Self:
        """The result for one series: by its column's name, its position, or its cell's coordinates.

        Where a single series was estimated with `by`, it is the result for one of those labels.
        """
        if isinstance(self._contents, Variables):
            return self._with(self._contents.parts[label])
        outcome = self._contents.in_memory()
        if outcome.by_label and not outcome.shape:
            given = {name: value for name, value in self._given.items() if name != "by"}
            return self._of(self.method, given, self._chosen, outcome.of_label(label))
        return self._with(outcome.of_series(place_of(label, outcome.labels, outcome.shape)))

    __iter__ = None  # Labels are no positions, so Python must not count through them.

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        values = getattr(self, self._shown[0])
        return np.array(values.to_dataarray() if isinstance(self._contents, Variables) else values, dtype)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot set {name!r}")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable; cannot delete {name!r}")

    def __dir__(self) -> Iterable[str]:
        return [name for name in super().__dir__() if name not in self._attributes or hasattr(self, name)]

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in (*self._shown, "n") if name in self._contents.arrays}
        parts = [f"{name}={brief(value)}" for name, value in (shown | self.tuning).items()]
        return f"{type(self).__name__}({self.method}, {', '.join(parts)})"

    def __getstate__(self) -> State:
        def computed(part: Outcome | Chunks) -> Outcome | Chunks:
            return part.computed() if isinstance(part, Chunks) else part

        contents = self._contents
        if isinstance(contents, Variables):
            contents = Variables({name: computed(part) for name, part in contents.parts.items()})
        else:
            contents = computed(contents)
        return stored(method=self.method, given=self._given, chosen=self._chosen, contents=contents)

    def __setstate__(self, state: State) -> None:
        vars(self).update(vars(self._of(**restored(state))))


class ThresholdResult(Result):
    """A result that may rest on a threshold."""

    threshold = Attribute[BySeries](By.THRESHOLD, optional=True)
    """The threshold of each series. It is None for a method without one, or if it varies in time."""
    n_exceedances = Attribute[CountsBySeries](By.THRESHOLD, optional=True, dtype=np.int64)
    """The number of values above the threshold in each series. It is None for a method without one."""
    quantile = Attribute[BySeries](By.TUNING)
    """The quantile's probability, if the threshold was set by `quantile`."""
    top = Attribute[CountsBySeries](By.TUNING)
    """The number of largest values, if the threshold was set by `top`."""

    _in_data_units: ClassVar[tuple[str, ...]] = ("threshold",)


class UncertainResult(Result):
    """A result whose main array has a standard error and an interval."""

    @property
    def std_error(self) -> BySeries:
        """The standard error, computed when it is first read."""
        return cast(BySeries, self._read(Reading(self._shown[0], "std_error"))[0])

    def conf_int(
        self, level: float = 0.95, *, resamples: int | None = None, seed: int | None = None
    ) -> tuple[BySeries, BySeries]:
        """The confidence interval, as (low, high).

        Where the default is a jackknife or a short bootstrap, `resamples` or `seed` asks for a bootstrap:
        of 1,000 resamples unless you give up to 10⁶, and from the seed 0 unless you give another. Every
        series is resampled from the same seed, so its interval does not depend on the rest of the batch.
        """
        return self._interval(Request(level, resamples, seed))

    def _interval(self, request: Request) -> tuple[BySeries, BySeries]:
        checked = request._replace(
            level=real("level", request.level, OPEN_UNIT),
            resamples=None
            if request.resamples is None
            else whole("resamples", request.resamples, 2, MOST_RESAMPLES),
            seed=None if request.seed is None else whole("seed", request.seed, 0),
        )
        low, high = self._read(Reading(self._shown[0], "interval", checked))
        return cast(BySeries, low), cast(BySeries, high)

    def __float__(self) -> float:
        if (values := np.asarray(self)).shape:
            raise TypeError(f"only a single estimate converts to float; this one has shape {values.shape}")
        return float(values)
