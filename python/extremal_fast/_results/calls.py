"""Takes a call from the user's data to a labelled result: `_data`, then a function of a Sample, then out."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._data.alignment import Aligned, LinedUp, line_up, warn_if_meant_aligned
from .._data.batch import Batch
from .._data.containers import as_floats
from .._data.durations import convert_durations, horizon_in_steps, length_in_steps
from .._data.sample import Sample, batch_of, check_times, refuse_options, sample_of
from .._data.source import (
    Map,
    Source,
    is_data_array,
    is_dataset,
    is_series_variable,
    read_source,
    time_dimension,
)
from .._data.types import Array
from .._data.warning import collected_warnings, one_warning, warn
from .contents import Cells, Labels, Variables
from .estimate import UNNAMED, Estimate
from .lazy import Chunks
from .result import Result
from .uncertainty import KnownError

if TYPE_CHECKING:
    import xarray as xr

Arguments: TypeAlias = dict[str, object]
DATA_OPTIONS: Arguments = {"axis": None, "dim": None, "nan_policy": "omit", "groups": None, "threads": None}
_IN_STEPS = {
    "block_length": length_in_steps,
    "run_length": length_in_steps,
    "max_lag": length_in_steps,
    "horizon": horizon_in_steps,
}


def _in_steps(name: str, value: object, source: Source) -> object:
    return convert_durations(value, lambda each: _IN_STEPS[name](name, each, source.times, source.joined))


def meet_data(tuning: Arguments, source: Source) -> Arguments:
    """Durations become steps, and aligned values line up with the series."""
    met = dict(tuning)
    for name, value in tuning.items():
        if type(value) in (int, float):
            continue
        if isinstance(value, Aligned):
            met[name] = line_up(name, value.values, source)
        elif name in _IN_STEPS:
            met[name] = _in_steps(name, value, source)
        elif name == "threshold" and source.axes:
            warn_if_meant_aligned(value, source)
    return met


class Wrapper(Protocol):
    __name__: str

    @property
    def __wrapped__(self) -> Callable[..., object]: ...


class Method(NamedTuple):
    """A function of a Sample, and what prepares its other arguments for the data."""

    estimator: Wrapper  # only this can be pickled, since it has taken the function's name
    prepare: Callable[[Arguments, Source], Arguments]
    shares_sample: bool  # whether it may call several estimators

    def apply(self, x: object, arguments: Arguments) -> Result:
        options = {}
        for name in DATA_OPTIONS.keys() & arguments:
            options[name] = arguments.pop(name)
        if type(x) is np.ndarray:  # no labels, no times and nothing lazy, as a loop calls us
            source = read_source(x, options.get("axis"), options.get("dim"), options.get("groups"))
            return self._run(self._batch(source, options), self.prepare(arguments, source))
        if isinstance(x, Sample):
            refuse_options(sorted(options))
            return self._run(batch_of(x), self.prepare(arguments, batch_of(x).source))
        with one_warning():
            if is_dataset(x):
                return self._by_variable(x, options, arguments)
            source = read_source(x, options.get("axis"), options.get("dim"), options.get("groups"))
            check_times(source)
            return self._on_source(source, options, arguments)

    def _batch(self, source: Source, options: Arguments) -> Batch:
        return Batch(source, options.get("nan_policy", "omit"), options.get("threads"), self.shares_sample)

    def _on_source(self, source: Source, options: Arguments, tuning: Arguments) -> Result:
        tuning = self.prepare(tuning, source)
        if source.is_lazy:
            return self._lazily(source, options, tuning)
        result = self._run(self._batch(source, options), tuning)
        if source.labels is None:
            return result
        return result._with(result._cells._replace(labels=_labels_for(result, source)))

    def _run(self, batch: Batch, tuning: Arguments) -> Result:
        if not batch.rows:
            return self._without_series(batch, tuning)
        with np.errstate(all="ignore"):  # each division by zero is reported with its cause instead
            result = self.estimator.__wrapped__(sample_of(batch), **tuning)
        if isinstance(result, Result) and not self.shares_sample:
            return result
        return self._completed(result if isinstance(result, Result) else Estimate.from_values(result), batch)  # type: ignore[arg-type]

    def _completed(self, result: Result, batch: Batch) -> Result:
        """A user's estimate gets its function's name and the series' counts."""
        cells, name = result._cells, self.estimator.__name__
        shape, expected = cells.arrays[result._shown[0]].shape, (*batch.shape, *map(len, cells.axes.values()))
        if shape != expected:
            raise ValueError(
                f"{name} must give a value for each series, then along each tuning sequence that it names: "
                f"shape {expected}; got {shape}"
            )
        n = batch.n.reshape(batch.shape)
        arrays = {"n": n, "n_missing": np.asarray(batch.length - n)} | dict(cells.arrays)
        method = name if result.method == UNNAMED else result.method
        return result._of(method, result._given, result._chosen, cells._replace(arrays=arrays))

    def _template(self, source: Source, options: Arguments, tuning: Arguments) -> Result:
        """The result for one blank series, which checks the arguments and shows the shapes."""
        blank = Source(
            np.broadcast_to(np.nan, source.values.shape[-1:]), 0, times=source.times, joined=source.joined
        )
        policy = "omit" if options.get("nan_policy", "raise") == "raise" else options["nan_policy"]
        blanks = {
            name: LinedUp(np.full(value.values.shape[-1], np.nan))
            for name, value in tuning.items()
            if isinstance(value, LinedUp)
        }
        with collected_warnings():
            return self._run(self._batch(blank, options | {"nan_policy": policy}), tuning | blanks)

    def _without_series(self, batch: Batch, tuning: Arguments) -> Result:
        template = self._template(batch.source, {}, tuning)
        arrays = {
            name: np.empty((*batch.shape, *one.shape), one.dtype)
            for name, one in template._cells.arrays.items()
        }
        nothing = KnownError(np.empty(0), np.empty(0))
        return template._with(template._cells._replace(arrays=arrays, uncertainty=nothing))

    def _on_chunk(
        self, source: Source, options: Arguments, tuning: Arguments, names: list[str], *chunks: Array
    ) -> Cells:
        lined_up = {name: LinedUp(chunk) for name, chunk in zip(names, chunks[1:], strict=True)}
        return self._run(
            self._batch(source._replace(values=as_floats(chunks[0])), options), tuning | lined_up
        )._cells.computed()

    def _lazily(self, source: Source, options: Arguments, tuning: Arguments) -> Result:
        from .._data.chunks import chunked_like, whole_series

        template, data = self._template(source, options, tuning), whole_series(source)
        lined_up = {
            name: chunked_like(v.values, data) for name, v in tuning.items() if isinstance(v, LinedUp)
        }
        bare = Source(np.empty(0), source.values.ndim, times=source.times, joined=source.joined)
        rest = {name: value for name, value in tuning.items() if name not in lined_up}
        compute = functools.partial(self._on_chunk, bare, options, rest, list(lined_up))
        shapes = template._cells.computed()._replace(uncertainty=None)
        labels = _labels_for(template, source)
        return template._with(Chunks.of(compute, [data, *lined_up.values()], shapes, labels))

    def _by_variable(self, x: xr.Dataset, options: Arguments, tuning: Arguments) -> Result:
        if options.pop("axis", None) is not None:
            raise TypeError("a Dataset's axes have no order; give dim, not axis")
        dim = options["dim"] = time_dimension(x, options.get("dim"))
        results = {}
        for name, variable in x.data_vars.items():
            if not is_series_variable(x, name, dim):
                continue
            own = {key: _of_variable(key, value, name) for key, value in tuning.items()}
            with collected_warnings() as remarks:
                results[name] = self.apply(variable, options | own)
            for remark in remarks:
                warn(f"variable {name!r}: {remark}")
        if not results:
            raise ValueError(f"x has no variable of numbers along {dim!r}")
        return next(iter(results.values()))._with(
            Variables({name: result._contents for name, result in results.items()})
        )


def _labels_for(result: Result, source: Source) -> Labels:
    labels = source.labels
    return labels._replace(with_units=result._in_data_units) if isinstance(labels, Map) else labels


def _of_variable(key: str, value: object, name: object) -> object:
    """An argument that is itself by variable gives each its own part."""
    try:
        if isinstance(value, Aligned) and is_dataset(value.values) and not is_data_array(value.values):
            return Aligned(value.values[name])
        if isinstance(value, Result) and isinstance(value._contents, Variables):
            return value._with(value._contents.parts[name])
        if key == "threshold" and isinstance(value, dict):  # the clusters of each variable
            return value[name]
    except KeyError:
        raise ValueError(f"{key} lacks the variable {name!r}") from None
    return value
