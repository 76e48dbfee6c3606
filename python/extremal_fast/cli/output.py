"""What the commands put out: text for the terminal, and files, checked before the work starts."""

from __future__ import annotations

import codecs
import csv
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .._runtime.machine import optional
from .._runtime.writing import atomically, require_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IGNORES_CASE = sys.platform in ("win32", "darwin")  # Their file systems usually ignore case.
_CHECKPOINTS = re.compile(r"(design|design-.*|batch-.*)\.npz$")
_SPELLED = {"−": "-", "≤": "<=", "≥": ">=", "±": "+-", "½": "1/2", "×": "x"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    def spelled(char: str) -> str:
        name = unicodedata.name(char, "")
        greek = name.rpartition(" ")[2].lower() if name.startswith("GREEK SMALL LETTER") else None
        return _SPELLED.get(char) or greek or char.encode("ascii", "backslashreplace").decode()

    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def suit_the_console() -> None:
    """Let the console print any character. One with a code page, as on Windows, lacks θ and others."""
    codecs.register_error("extremal_fast", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="extremal_fast")


def printable(text: object) -> str:
    """The text as one line, with nothing in it that a terminal would act on."""
    return "".join(char if char.isprintable() else "?" for char in " ".join(str(text).split()))


def say(kind: str, text: object) -> None:
    print(f"extremal-fast: {kind}: {printable(text)}", file=sys.stderr)


def _identity(path: Path | int) -> object:
    """What all names of one file share, hard links included. Devices, which hold nothing, have none."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return (
            None
            if isinstance(path, int)
            else os.path.realpath(path).casefold()
            if _IGNORES_CASE
            else os.path.realpath(path)
        )
    if not stat.S_ISREG(status.st_mode):
        return None
    return (
        (status.st_dev, status.st_ino) if status.st_ino or isinstance(path, int) else os.path.realpath(path)
    )


def check_outputs(
    outputs: Mapping[str, Path | None], inputs: Iterable[Path | str] = (), checkpoint: Path | None = None
) -> None:
    """Check that each output is writable, and replaces no input or other output. "-" is standard input."""
    taken = {_identity(0 if name == "-" else Path(name)): "an input" for name in inputs}
    for flag, path in outputs.items():
        if path is None:
            continue
        require_writable(flag, path)
        if (identity := _identity(path)) is not None and identity in taken:
            raise ValueError(f"{flag} {path} would replace {taken[identity]}; give it another name")
        if (
            identity is not None
            and identity == _identity(1)
            and not path.as_posix().startswith(("/dev/", "/proc/"))
        ):
            raise ValueError(f"{flag} {path} would replace the redirected output; give it another name")
        target = Path(os.path.realpath(path))
        if (
            checkpoint
            and target.is_relative_to(os.path.realpath(checkpoint))
            and _CHECKPOINTS.match(target.name)
        ):
            raise ValueError(f"{flag} {path} would replace a file of the checkpoint; give it another name")
        taken[identity] = f"the file of {flag}"
    if (plot := outputs.get("--plot")) is not None:
        _check_picture_format(plot)


def _check_picture_format(path: Path) -> None:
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
    def plain(value: object) -> object:  # A spreadsheet would run such a name as a formula.
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    with atomically(path, "table") as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([names, *(map(plain, row) for row in rows)])
