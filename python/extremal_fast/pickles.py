"""Opens the pickles of every release. All that is known of the first release's layout is here.

That release, 430c90d, pickled its private classes. Each has a stand-in below that gives today's object.
"""

from __future__ import annotations

import functools
import os
import pickle
import sys
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ._common.types import Array
from ._data.reduced import Exceedances, Ranks, Segments
from ._data.source import Columns, Map
from ._results.labels import Labels
from ._results.lazy import Chunks, run_chunk
from ._results.outcome import Outcome, shape_of_batch
from ._results.result import Result
from ._results.storage import State
from ._results.uncertainty import KnownError, Uncertainty
from .estimators.likelihood import Likelihood, LikelihoodRatio
from .estimators.maxima import BlockVariance
from .estimators.resampling import NO_LENGTH, Resampling
from .estimators.spectral import MeanOfRatios
from .levels.intervals import DeltaMethod

_PACKAGE = "extremal_fast"


class _Attributes:
    """Stands in for an object that was pickled by its attributes. `kind` is its class's name."""

    kind: ClassVar[str]


def _attributes(kind: str) -> type[_Attributes]:
    return type(kind, (_Attributes,), {"kind": kind})


def _made_by(build: Callable[..., object]) -> type:
    """Stands in for a named tuple."""
    return type("Record", (), {"__new__": lambda cls, *fields: build(*fields)})


def _exceedances(
    offsets: Array, times: Array, values: Array, thresholds: Array, segments: Segments
) -> Exceedances:
    return Exceedances(offsets, times, values, thresholds[:, :, None], segments)


def _ranks(offsets: Array, above: Array, times: tuple[Array, Array] | None, segments: Segments) -> Ranks:
    time_offsets, listed = times or (np.arange(0), np.arange(0))
    return Ranks(offsets, above, time_offsets, listed, segments)


def _bootstrap(
    method: str,
    resampler: functools.partial[object],
    found: Exceedances,
    raw: Array,
    lengths: Array | None,
    upper: float,
) -> Resampling:
    estimator = "corrected_hill" if method == "hill" and resampler.args[0] else method
    return Resampling(estimator, found, raw, 1, NO_LENGTH if lengths is None else lengths, upper)


def _uncertainty(old: object) -> Uncertainty | None:
    if not isinstance(old, _Attributes):
        return old  # type: ignore[return-value]
    fields = vars(old)
    if old.kind == "_BlockVariance":
        return BlockVariance(**fields | {name: fields[name][:, None] for name in ("lengths", "raw")})
    # The peaks were not kept, so the delta method stays this result's only interval.
    if old.kind == "_DeltaMethod":
        return DeltaMethod(
            fields["centre"], fields["error"], getattr(fields["unscale"], "threshold", None), True
        )
    return LikelihoodRatio(**fields) if old.kind == "_LikelihoodRatio" else KnownError(**fields)


def _labels(present: object) -> Labels:
    if not isinstance(present, _Attributes):
        return None
    return Columns(vars(present)["columns"]) if present.kind == "ByColumn" else Map(**vars(present))


def _arrays(old: object) -> dict[str, Array]:
    arrays = {}
    for layer, shape in vars(old)["_layers"]:
        for name, values in layer.items():
            shaped = values.reshape(shape if values.size == np.prod(shape) else (*shape, -1))
            arrays[name] = shaped.astype(np.int64) if name == "n_exceedances" else shaped
    return arrays | {"n_missing": np.asarray(vars(old)["_length"] - arrays["n"])}


def _contents(state: State, main: str) -> Outcome | Chunks:
    axes, labels, old = dict(state["_axes"]), _labels(state["_present"]), state["_uncertainty"]
    if getattr(old, "kind", "") != "_Chunks":
        errors = {main: state["_std_error"]} if "_std_error" in state else {}
        arrays = _arrays(state["_arrays"])
        return Outcome(shape_of_batch(arrays, axes), arrays, axes, labels, _uncertainty(old), errors)
    batch_axes = len(old.batch_chunks) - 1
    shapes = {name: np.empty(lazy.shape[batch_axes:], lazy.dtype) for name, lazy in state["_arrays"].items()}
    return Chunks(old.results, old.batch_chunks, Outcome((), shapes, axes, None, None, {}), labels, old.token)


def _run_chunk(chunk: Array, function: Callable[[Array], Result], token: str) -> Array:
    return run_chunk(chunk, compute=lambda values: function(values)._outcome)


def _migrating(kind: type) -> type:
    """Stands in for a public class, and becomes it."""

    def restore(self: object, state: State) -> None:
        object.__setattr__(self, "__class__", kind)
        if issubclass(kind, Result):
            contents = _contents(state, kind._shown[0])
            state = vars(kind._of(state["method"], dict(state["_given"]), state["_chosen"], contents))
        vars(self).update(state)

    return type(kind.__name__, (), {"__setstate__": restore})


_BY_FIELDS: dict[str, Callable[..., object]] = {
    "Segments": Segments,
    "Exceedances": _exceedances,
    "Ranks": _ranks,
    "Bootstrap": _bootstrap,
    "_Likelihood": Likelihood,
    "_MeanOfRatios": MeanOfRatios,
}
_BY_ATTRIBUTES = (
    "_Arrays",
    "ByCell",
    "ByColumn",
    "KnownError",
    "_LikelihoodRatio",
    "_BlockVariance",
    "_DeltaMethod",
    "_Above",
    "_Chunks",
)
_MOVED = ("_results", "_sample", "_exceedances", "_labels", "_report", "_arguments", "estimators", "clusters")


_CHANGED_IN_PANDAS_3 = ("StringDtype", "DatetimeArray", "TimedeltaArray")


def _for_any_pandas(kind: type) -> object:
    """A stand-in for a pandas class.

    That release pickled pandas' own objects, which pandas 3 writes in a way that pandas 2 cannot read.
    """
    if int(sys.modules["pandas"].__version__.partition(".")[0]) >= 3:
        return kind
    if kind.__name__ == "StringDtype":
        return lambda storage, *missing_value: kind(storage)

    def restore(self: Any, state: tuple[object, ...]) -> None:
        self.__class__ = kind
        self.__setstate__(state if len(state) > 2 else (*state, {"_freq": None}))

    return type(kind.__name__, (kind,), {"__setstate__": restore})


def _for_any_numpy(construct: Callable[..., object]) -> Callable[..., object]:
    """A stand-in for NumPy's makers of generators, which the SciPy distributions in a process hold.

    NumPy 2 passes them a class or a bit generator where NumPy 1 expects a name, and adds a seed to the state.
    """
    is_legacy = construct.__name__ == "__randomstate_ctor"

    def restore(self: Any, state: tuple[dict[str, object], object]) -> None:
        self.state = state[0]

    def make(given: Any = "MT19937", *rest: object) -> object:
        if isinstance(given, str):
            return construct(given, *rest)
        if isinstance(given, type):
            return type(given.__name__, (given,), {"__setstate__": restore})()
        return construct(type(given).__name__) if is_legacy else np.random.Generator(given)

    return make


def _unused(*arguments: object, **keywords: object) -> None:
    """Stands in for a private function, whose work is now done another way."""


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> object:
        package, _, rest = module.partition(".")
        if (module, name) == (f"{_PACKAGE}.study.result", "StudyResult"):
            return _migrating(super().find_class(module, name))
        if package == "pandas" and name in _CHANGED_IN_PANDAS_3:
            return _for_any_pandas(super().find_class(module, name))
        if module == "numpy.random._pickle" and np.lib.NumpyVersion(np.__version__) < "2.0.0":
            return _for_any_numpy(super().find_class(module, name))
        if package != _PACKAGE or rest.partition(".")[0] not in _MOVED:
            return super().find_class(module, name)
        if name in _BY_FIELDS:
            return _made_by(_BY_FIELDS[name])
        if name in _BY_ATTRIBUTES:
            return _attributes(name)
        if name not in super().find_class(_PACKAGE, "__all__"):
            return _run_chunk if name == "_run" else _unused
        public = super().find_class(_PACKAGE, name)
        return _migrating(public) if hasattr(public, "__setstate__") and hasattr(public, "plot") else public


def read_pickle(path: str | os.PathLike[str]) -> Any:
    """Open what ``pickle.dump`` wrote under this or any earlier release.

    A first release's result opens whole. Its bootstrap draws from today's random stream, and its return
    levels keep their delta-method interval. Like any pickle, the file can run code: open only your own.

    Examples
    --------
    >>> import pickle
    >>> with open("estimate.pickle", "wb") as file:
    ...     pickle.dump(ef.runs(np.arange(1000) % 10, threshold=7.5, run_length=1), file)
    >>> print(ef.read_pickle("estimate.pickle").theta.round(1))
    0.5
    """
    with open(path, "rb") as file:
        try:
            return _Unpickler(file).load()
        except (pickle.UnpicklingError, EOFError) as error:
            raise ValueError(f"{path} is damaged, or is not a pickle: {error}") from error
