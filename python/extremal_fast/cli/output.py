"""What the commands put out: text for the terminal, and files, checked before the work starts."""

from __future__ import annotations

import codecs
import csv
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .._data.machine import optional
from .._data.writing import atomically, require_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPELLED = {"−": "-", "≤": "<=", "≥": ">=", "±": "+-", "½": "1/2", "×": "x"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    def spelled(char: str) -> str:
        name = unicodedata.name(char, "")
        greek = name.rpartition(" ")[2].lower() if name.startswith("GREEK SMALL LETTER") else None
        return _SPELLED.get(char) or greek or char.encode("ascii", "backslashreplace").decode()

    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def suit_the_console() -> None:
    """One with a code page, as on Windows, lacks θ and may lack a column's letters."""
    codecs.register_error("extremal_fast", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="extremal_fast")


def printable(text: object) -> str:
    """One line, with nothing in it that a terminal would act on."""
    return "".join(char if char.isprintable() else "?" for char in " ".join(str(text).split()))


def say(kind: str, text: object) -> None:
    print(f"extremal-fast: {kind}: {printable(text)}", file=sys.stderr)


def check_output(flag: str, path: Path | None) -> None:
    if path is not None:
        require_writable(flag, path)


def prepare_plot(path: Path | None) -> None:
    if path is not None:
        check_output("--plot", path)
        optional("matplotlib", "plot").use("Agg")
        formats = optional("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
        if path.suffix[1:].lower() not in formats:
            raise ValueError(
                f"--plot must end in the name of a picture format, such as .png, .pdf or .svg; got {path}"
            )


def save_plot(figure: Figure, path: Path) -> None:
    with atomically(path, "plot") as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower())


def save_csv(names: Iterable[str], rows: Iterable[Iterable[object]], path: Path) -> None:
    def plain(value: object) -> object:  # a spreadsheet would run such a name as a formula
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    with atomically(path, "table") as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([names, *(map(plain, row) for row in rows)])
