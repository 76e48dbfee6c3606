"""Where the C library and its header are installed."""

from __future__ import annotations

import os

from .. import _core


def get_library_dir() -> str:
    """The folder that holds the C library, which a linker knows as ``extremal_fast``.

    Examples
    --------
    >>> link_flags = [f"-L{ef.get_library_dir()}", "-lextremal_fast"]
    """
    return os.path.dirname(_core.__file__)


def get_include() -> str:
    """The folder that holds the C header, ``extremal_fast.h``.

    Examples
    --------
    >>> import os
    >>> os.listdir(ef.get_include())
    ['extremal_fast.h']
    """
    return os.path.join(get_library_dir(), "include")


def get_cmake_dir() -> str:
    """The folder of the CMake package, whose target is ``extremal_fast::extremal_fast``.

    Examples
    --------
    >>> command = ["cmake", "-B", "build", f"-Dextremal_fast_DIR={ef.get_cmake_dir()}"]
    """
    return os.path.join(get_library_dir(), "cmake")


def library_file() -> str:
    names = ("libextremal_fast.so", "libextremal_fast.dylib", "extremal_fast.dll", "libextremal_fast.dll")
    return next(filter(os.path.exists, (os.path.join(get_library_dir(), name) for name in names)))
