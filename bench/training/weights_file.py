"""Writes the network's weights as C++, which the library is compiled with."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEIGHTS = Path(__file__).parents[2] / "cpp/inference/automatic/network_weights.inc"


def as_source(layers: Mapping[str, NDArray[np.float32]], origin: str) -> str:
    """Each number is the shortest text that gives the same float32 back."""
    about = f"Written by bench/training/fit_network.py: {origin}. network.hpp has the layout."
    lines = textwrap.wrap(about, 100, initial_indent="// ", subsequent_indent="// ")
    for name, layer in layers.items():
        numbers = " ".join(f"{np.format_float_positional(value, trim='0')}f," for value in layer.flat)
        lines += [f".{name} = {{{{", *textwrap.wrap(numbers, 100, break_on_hyphens=False), "}},"]
    return "\n".join(lines) + "\n"
