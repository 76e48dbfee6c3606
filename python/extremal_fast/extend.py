"""Tools to build an estimator of your own, which then reads data as ours do."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from ._adapter.adapter import DATA_OPTIONS, Adapter, Parse, Prepare, durations_in_steps
from ._common.types import BySeries, DataOptions, Labelled, LengthGrid, RealGrid, WholeGrid
from ._data.batch import Batch
from ._data.sample import Data, Sample

__all__ = ["BySeries", "Data", "DataOptions", "Estimator", "LengthGrid", "RealGrid", "WholeGrid", "estimator"]

P = ParamSpec("P")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Estimator(Protocol[P, R_co]):
    """The type of what `estimator` returns. For pandas and xarray input, the result's arrays are theirs."""

    __name__: str

    @overload
    def __call__(self, x: Labelled, *args: P.args, **tuning: P.kwargs) -> Any: ...
    @overload
    def __call__(self, x: Data, *args: P.args, **tuning: P.kwargs) -> R_co: ...


def _options_of(function: Callable[..., object]) -> list[str]:
    """The data's options that the adapter handles. A function that has its own `by` or `tail` keeps it."""
    own = list(inspect.signature(function).parameters)[1:]
    return [name for name in DATA_OPTIONS if name not in own]


def _signature(function: Callable[..., object], option_names: list[str]) -> inspect.Signature:
    """The function's signature, with the data as `x` and their options spelled out."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    _, *own = signature.parameters.values()
    tuning = [p.replace(kind=keyword) for p in own if p.kind in (keyword, p.POSITIONAL_OR_KEYWORD)]
    if taken := [p.name for p in tuning if p.name in (*DATA_OPTIONS, "x") and p.name not in ("by", "tail")]:
        raise TypeError(
            f"{function.__name__} cannot have an argument {taken[0]!r}: the Sample takes care of that"
        )
    x = inspect.Parameter("x", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation="Data")
    options = [inspect.Parameter(name, keyword, default=DATA_OPTIONS[name]) for name in option_names]
    return signature.replace(parameters=[x, *tuning, *options])


class _Decorator(Protocol):
    def __call__(self, function: Callable[Concatenate[Batch, P], R], /) -> Estimator[P, R]: ...


def method(
    prepare: Prepare = durations_in_steps, *, parse: Parse = dict, name: str | None = None, pads: bool = True
) -> _Decorator:
    """Make one of our own functions of a `Batch` into an estimator, as `estimator` does for a user's."""
    return cast(
        _Decorator,
        functools.partial(_adapt, parse=parse, prepare=prepare, name=name, is_users=False, pads=pads),
    )


def _adapt(
    function: Callable[..., object],
    parse: Parse,
    prepare: Prepare,
    name: str | None,
    is_users: bool,
    pads: bool,
) -> object:
    options = _options_of(function)
    signature = _signature(function, options)
    known = frozenset(signature.parameters)
    takes_any = is_users and inspect.getfullargspec(function).varkw is not None

    @functools.wraps(function)
    def wrapper(x: Data, *positional: object, **tuning: object) -> object:
        if positional:
            raise TypeError(f"{adapter.name}() takes the data, then keyword arguments only")
        if not takes_any and (unknown := tuning.keys() - known):
            raise TypeError(
                f"{adapter.name}() has no argument {min(unknown)!r}; it takes {', '.join(sorted(known))}"
            )
        return adapter(x, {key: tuning.pop(key) for key in options if key in tuning}, tuning)

    adapter = Adapter(wrapper, name or function.__name__, parse, prepare, is_users, pads)
    # The mark is the wrapper itself, so that a copy of it on another function shows.
    vars(wrapper).update(__signature__=signature, takes_sample=wrapper, _is_ours=not is_users)
    return wrapper


def estimator(function: Callable[Concatenate[Sample, P], R]) -> Estimator[P, R]:
    """Make a function of a `Sample` into an estimator of any data.

    The estimator takes `axis`, `dim`, `nan_policy`, `groups`, `threads`, `by` and `tail`, reads pandas,
    xarray and Dask objects, labels its result, and shares one Sample with the others in a study. Tuning
    arguments called `block_length`, `run_length`, `max_lag` or `horizon` may be durations.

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
    return cast(
        "Estimator[P, R]", _adapt(function, dict, durations_in_steps, None, is_users=True, pads=False)
    )


def takes_sample(function: object) -> bool:
    return getattr(function, "takes_sample", None) is function
