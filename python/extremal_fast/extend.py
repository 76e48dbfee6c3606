"""What an estimator is built with, ours and yours alike."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from ._data.sample import Sample
from ._data.source import Source
from ._data.types import BySeries, Data, DataOptions, Labelled, LengthGrid, RealGrid, WholeGrid
from ._results.calls import DATA_OPTIONS, Arguments, Method, meet_data

__all__ = ["BySeries", "Data", "DataOptions", "Estimator", "LengthGrid", "RealGrid", "WholeGrid", "estimator"]

P = ParamSpec("P")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Estimator(Protocol[P, R_co]):
    """What `estimator` returns. For pandas and xarray input, the result's arrays are of those libraries."""

    __name__: str

    @overload
    def __call__(self, x: Labelled, *args: P.args, **tuning: P.kwargs) -> Any: ...
    @overload
    def __call__(self, x: Data, *args: P.args, **tuning: P.kwargs) -> R_co: ...


def _signature(function: Callable[..., object]) -> inspect.Signature:
    """The function's, with the data as `x` and their options spelled out."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    _, *own = signature.parameters.values()
    tuning = [p.replace(kind=keyword) for p in own if p.kind in (keyword, p.POSITIONAL_OR_KEYWORD)]
    if taken := [p.name for p in tuning if p.name in (*DATA_OPTIONS, "x")]:
        raise TypeError(
            f"{function.__name__} cannot have an argument {taken[0]!r}: the Sample takes care of that"
        )
    x = inspect.Parameter("x", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation="Data")
    options = [inspect.Parameter(name, keyword, default=default) for name, default in DATA_OPTIONS.items()]
    return signature.replace(parameters=[x, *tuning, *options])


def adapted(prepare: Callable[[Arguments, Source], Arguments]) -> _Decorator:
    """`estimator`, for a function of ours whose arguments meet the data in a way of their own."""
    return functools.partial(_adapt, prepare=prepare)


class _Decorator(Protocol):
    def __call__(self, function: Callable[Concatenate[Sample, P], R], /) -> Estimator[P, R]: ...


def _adapt(
    function: Callable[Concatenate[Sample, P], R], prepare: Callable[[Arguments, Source], Arguments]
) -> Estimator[P, R]:
    signature, is_ours = _signature(function), function.__module__.startswith("extremal_fast.")
    known = frozenset(signature.parameters)
    takes_any = not is_ours and inspect.getfullargspec(function).varkw is not None

    @functools.wraps(function)
    def wrapper(x: Data, *positional: object, **arguments: object) -> object:
        if positional:
            raise TypeError(f"{function.__name__}() takes the data, then keyword arguments only")
        if not (known.issuperset(arguments) or takes_any):
            unknown = min(set(arguments) - known)
            raise TypeError(
                f"{function.__name__}() has no argument {unknown!r}; it takes {', '.join(sorted(known))}"
            )
        return method.apply(x, arguments)

    method = Method(wrapper, prepare, shares_sample=not is_ours)
    # The mark is the wrapper itself, so that a copy of it on another function shows.
    vars(wrapper).update(__signature__=signature, takes_sample=wrapper)
    return cast("Estimator[P, R]", wrapper)


def estimator(function: Callable[Concatenate[Sample, P], R]) -> Estimator[P, R]:
    """Make a function of a `Sample` into an estimator of any data.

    The estimator takes `axis`, `dim`, `nan_policy`, `groups` and `threads`, reads pandas, xarray and Dask
    objects, labels its result, and shares one Sample with the others in a study. Tuning arguments
    called `block_length`, `run_length`, `max_lag` or `horizon` may be durations.

    The function returns `Estimate.from_values`, or another of our results, for the whole sample. It must
    cope with a series that is all NaN. For a type checker to accept the data's options, end its
    signature with ``**options: Unpack[DataOptions]``.

    Examples
    --------
    >>> @ef.extend.estimator
    ... def mine(sample, *, block_length=(16, 32)):
    ...     fit = ef.northrop(sample, block_length=list(block_length))
    ...     return ef.Estimate.from_values(fit.raw, block_length=list(block_length))
    >>> mine(ef.processes.ARMAX(0.5).simulate(5000, replicates=3, seed=1).T, axis=0).theta.shape
    (3, 2)
    """
    return _adapt(function, meet_data)


def takes_sample(function: object) -> bool:
    return getattr(function, "takes_sample", None) is function
