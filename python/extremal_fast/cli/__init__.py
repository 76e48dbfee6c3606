"""The ``extremal-fast`` command."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from . import estimate, estimate_options, leaderboard, study
from .output import say, suit_the_console

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say("error", f"{message} (see {self.prog} --help)")
        raise SystemExit(2)


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    say("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _Parser(
        prog="extremal-fast", description="The extremal index of a time series.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"extremal-fast {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{estimate,study,leaderboard}")
    for name, about, add_arguments, run in (
        (
            "estimate",
            "estimate the extremal index of the series in a file",
            estimate_options.add_arguments,
            estimate.run,
        ),
        ("study", "run a Monte Carlo study and print its summary", study.add_arguments, study.run),
        ("leaderboard", "rank your estimators among ours", leaderboard.add_arguments, leaderboard.run),
    ):
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.set_defaults(run=run)
        add_arguments(command)
    suit_the_console()
    options = parser.parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            options.run(options)
            sys.stdout.flush()
    except KeyboardInterrupt as stop:
        say("interrupted", " ".join(getattr(stop, "__notes__", ["stopped by Ctrl-C"])))
        return 130
    except BrokenPipeError:  # The reader, such as head, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        text = (
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError) and error.filename
            else str(error)
        )
        say("error", ". ".join([text or type(error).__name__, *getattr(error, "__notes__", [])]))
        return 1
    return 0
