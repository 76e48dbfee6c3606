"""What a user's function or process is made of: its code, constants, captured values and fields.

A fingerprint has a digest for each such part, by name. Comments, docstrings, the names of local variables
and the place in the file do not count.
"""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import dis
import enum
import functools
import hashlib
import inspect
import numbers
import os
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

Fingerprint: TypeAlias = dict[str, str]

_PACKAGE = __name__.partition(".")[0]
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})
_ALWAYS_LIBRARIES = {_PACKAGE, "numpy", "scipy", "pandas", "numba", *sys.stdlib_module_names}
_PLAIN = (
    str,
    bytes,
    numbers.Number,
    range,
    slice,
    enum.Enum,
    os.PathLike,
    datetime.date,
    datetime.timedelta,
    np.dtype,
)
_TRUTHS = {"extremal_index", "tail_index", "extremal_index_at"}  # These move no estimate.
_DEEPEST = 12
# Each version of Python has its own bytecode, so code is compared only within one.
_CODE = f"code in Python {sys.version_info.major}.{sys.version_info.minor}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _constant(value: object) -> object:
    if isinstance(value, types.CodeType):
        return _instructions(value)
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


def _instructions(code: types.CodeType) -> list[object]:
    def argument(each: dis.Instruction) -> object:
        if each.opcode in (*dis.haslocal, *dis.hasjrel, *dis.hasjabs):
            return each.arg
        return _constant(code.co_consts[each.arg or 0] if each.opcode in dis.hasconst else each.argval)

    return [(each.opname, argument(each)) for each in dis.get_instructions(code) if each.opname != "NOP"]


def _names(code: types.CodeType, kinds: tuple[str, ...]) -> Iterator[str]:
    """The names that the code, or any code within it, reads with such instructions."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in kinds)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant, kinds)


def _module_of(value: object) -> str:
    return value.__name__ if inspect.ismodule(value) else str(getattr(value, "__module__", ""))


class _Walk:
    """Goes through all that one object is made of. It enters the user's own code, but not a library's."""

    def __init__(self, root: object) -> None:
        while isinstance(root, functools.partial):
            root = root.func
        self._own_package = _module_of(root).partition(".")[0]
        self._entered: dict[int, object] = {}  # It holds each object too, so that no other takes its id.

    def _is_users(self, value: object) -> bool:
        package = (module := _module_of(value)).partition(".")[0]
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        if package in _ALWAYS_LIBRARIES and (not file or file.startswith(_LIBRARIES) or package == _PACKAGE):
            return False
        return package == self._own_package or not file.startswith(_LIBRARIES)

    def _of_function(self, function: types.FunctionType) -> Iterator[tuple[str, object]]:
        code = function.__code__
        if self._is_users(function) and not code.co_filename.startswith(
            os.path.dirname(os.path.dirname(__file__))
        ):
            yield _CODE, _digest(_instructions(code))
        elif hasattr(function, "__wrapped__"):
            yield "", function.__wrapped__
            return
        else:
            yield "name", function.__name__
            if _module_of(function).partition(".")[0] == _PACKAGE:
                return
        yield "defaults", (function.__defaults__, function.__kwdefaults__)
        read = (
            {
                name: function.__globals__[name]
                for name in _names(code, ("LOAD_GLOBAL", "LOAD_NAME"))
                if name in function.__globals__
            }
            if self._is_users(function)
            else {}
        )
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            read |= {} if cell == types.CellType() else {name: cell.cell_contents}
        attributes = dict.fromkeys(_names(code, ("LOAD_ATTR", "LOAD_METHOD")))
        for name, value in read.items():
            yield name, value
            if inspect.isfunction(value) or (inspect.ismodule(value) and self._is_users(value)):
                yield from (
                    (f"{name}.{each}", vars(value)[each]) for each in attributes if each in vars(value)
                )

    def _of_class(self, kind: type) -> Iterator[tuple[str, object]]:
        members = {
            name: member
            for base in reversed(kind.__mro__)
            if self._is_users(base)
            for name, member in vars(base).items()
        }
        for name, member in members.items():
            is_machinery = name.startswith(("__", "_abc_", "_field")) and name not in (
                "__call__",
                "__post_init__",
            )
            if not is_machinery and name not in _TRUTHS:
                yield name, getattr(member, "fget", None) or getattr(member, "__func__", member)

    def _members(self, value: object) -> Iterator[tuple[str, object]]:
        if inspect.isfunction(value):
            yield from self._of_function(value)
        elif isinstance(value, functools.partial):
            yield from {"": value.func, "arguments": value.args}.items()
            yield from ((name, each) for name, each in value.keywords.items() if name != "threads")
        elif inspect.ismethod(value):
            yield from {"": value.__func__, "self": value.__self__}.items()
        elif inner := getattr(value, "__dict__", {}).get("py_func") or getattr(value, "__dict__", {}).get(
            "__wrapped__"
        ):
            yield "", inner
        elif inspect.isclass(value) and self._is_users(value):
            yield from self._of_class(value)
        elif (
            inspect.isclass(value)
            or inspect.ismodule(value)
            or inspect.isroutine(value)
            or isinstance(value, np.ufunc)
        ):
            yield "name", getattr(value, "__name__", "")
        else:
            yield "", type(value)
            yield from ((name, each) for name, each in self._fields(value).items() if name not in _TRUTHS)

    def _fields(self, value: object) -> dict[str, object]:
        if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value)]
        elif self._is_users(type(value)) or type(value).__name__.endswith("Namespace"):
            names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
        elif hasattr(value, "kwds") and hasattr(value, "dist"):  # It is one of SciPy's distributions.
            return {"name": value.dist.name, "args": getattr(value, "args", ()), "kwds": value.kwds}
        else:
            return {"values": np.asarray(value)} if hasattr(value, "iloc") else {}
        return {name: getattr(value, name, None) for name in names if not name.startswith("__")}

    def parts(self, value: object, path: str, depth: int = 0) -> Iterator[tuple[str, str]]:
        if value is None or isinstance(value, (*_PLAIN, np.generic)):
            yield path, _digest(value.item() if isinstance(value, np.generic) else value)
        elif depth > _DEEPEST or id(value) in self._entered:
            return
        elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
            yield path, _digest(value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, list | tuple) and set(map(type, value)) <= {int, float, str}:
            yield path, _digest(*value)
        elif isinstance(value, Mapping | list | tuple | set | frozenset | np.ndarray):
            entries = (
                value.items()
                if isinstance(value, Mapping)
                else value.flat
                if isinstance(value, np.ndarray)
                else value
            )
            each = [
                _digest(*(digest for _, digest in self.parts(entry, "", depth + 1)))
                for entry in list(entries)
            ]
            yield path, _digest(sorted(each) if isinstance(value, Mapping | set | frozenset) else each)
        else:
            self._entered[id(value)] = value
            with contextlib.suppress(Exception):  # An object that resists inspection is left to the pilot.
                for name, member in self._members(value):
                    yield from self.parts(member, ".".join(filter(None, (path, name))), depth + 1)


def fingerprint(value: object) -> Fingerprint:
    return dict(_Walk(value).parts(value, ""))


def steady(before: Fingerprint, after: Fingerprint) -> Fingerprint:
    """The parts that running the code has left alone. The others are its state, such as a cache."""
    return {part: digest for part, digest in before.items() if after.get(part) == digest}


def changed_parts(stored: Fingerprint, now: Fingerprint) -> list[str]:
    if stored and now and stored.keys().isdisjoint(now):
        return ["kind"]
    return [part.replace(_CODE, "code") for part in stored if part in now and stored[part] != now[part]]
