"""Labels in, labels out. pandas and xarray are imported only once the user has passed their objects."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from .._arrays import library_of
from .._sample import Sample

Function = TypeVar("Function", bound=Callable[..., Any])


def _public_signature(function: Callable[..., Any]) -> inspect.Signature:
    """The function's signature, with the data options that its ** stands for spelled out."""
    signature = inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    defaults = {"axis": -1, "dim": None, "nan_policy": "omit", "groups": None, "threads": None}
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=d) for name, d in defaults.items()
    ]
    return signature.replace(parameters=own + shared)


def over_series(function: Function) -> Function:
    """Let a function of plain arrays, which returns a `Result`, take labelled ones too."""
    signature = _public_signature(function)
    known = frozenset(signature.parameters)

    @functools.wraps(function)
    def wrapper(x: Any, *positional: Any, **arguments: Any) -> Any:
        if positional:
            raise TypeError(f"{function.__name__}() takes the data, then keyword arguments only")
        if not known.issuperset(arguments):
            unknown = min(set(arguments) - known)
            raise TypeError(
                f"{function.__name__}() has no argument {unknown!r}; it takes {', '.join(sorted(known))}"
            )
        library = "" if type(x) in (np.ndarray, Sample) else library_of(x)
        if library == "pandas":
            from . import frames

            return frames.apply(wrapper, x, arguments)
        if library == "xarray":
            from . import cubes

            return cubes.apply(wrapper, x, arguments)
        with np.errstate(all="ignore"):  # each division by zero is reported with its cause instead
            return function(x, **arguments)

    wrapper.__dict__.update(__signature__=signature, takes_sample=True)
    return cast(Function, wrapper)
