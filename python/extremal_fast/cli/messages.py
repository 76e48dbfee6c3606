"""Text for the terminal, and the checks that spare a long run a late failure."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from .._config import optional


def printable(text: object) -> str:
    """One line, with nothing in it that a terminal would act on."""
    return "".join(char if char.isprintable() else "?" for char in " ".join(str(text).split()))


def say(kind: str, text: object) -> None:
    print(f"extremal-fast: {kind}: {printable(text)}", file=sys.stderr)


def check_output(flag: str, path: Path | None) -> None:
    if path is not None and (
        path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK)
    ):
        raise ValueError(f"{flag} must be a file in a folder that exists and can be written; got {path}")


def prepare_plot(path: Path | None) -> None:
    if path is not None:
        check_output("--plot", path)
        optional("matplotlib", "plot").use("Agg")
        formats = optional("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
        if path.suffix[1:].lower() not in formats:
            raise ValueError(
                f"--plot must end in the name of a picture format, such as .png, .pdf or .svg; got {path}"
            )
