"""The command ``extremal-fast estimate``."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json

from .._common.arguments import OPEN_UNIT, POSITIVE, real
from .._common.wording import for_the_command
from .._results.warning import and_more, in_words
from ..files import opened
from ..files.grids import Grids
from ..files.table import ReadOptions, Table
from .analysis import Analysis
from .events import Events
from .map_files import save_maps
from .maps import make_maps
from .output import check_outputs, save_csv, save_plot, say
from .prepare import prepare
from .records import Answer, as_row
from .text import as_table, as_text


def _answers(table: Table, analysis: Analysis) -> list[Answer]:
    codes = prepare(table, analysis.options)
    for remark in table.notes:
        say("warning", remark)
    answers, by_text = [], dict[str, list[str]]()
    for name in table.columns:
        try:
            answers.append(Answer.of(name, table, codes[name], analysis))
        except ValueError as error:
            raise ValueError(f"column {name!r}: {error}") from None
        for note in answers[-1].notes:
            by_text.setdefault(in_words([note], None), []).append(name)
    for text, names in by_text.items():
        say("warning", f"column {and_more(repr(names[0]), len(names))}: {text}")
    return answers


def _run_on(table: Table, grids: Grids | None, analysis: Analysis) -> None:
    options = analysis.options
    if options.out and grids is None and options.out.suffix.lower() in (".nc", ".nc4"):
        raise ValueError(
            "--out saves a table as CSV, and only a grid's maps as netCDF; give a name such as t.csv"
        )
    if options.clusters and not table.columns:
        raise ValueError(
            "--clusters needs single series; choose a cell with --where, as in --where lat=45 --where lon=10"
        )
    maps = [] if grids is None else make_maps(grids, analysis)
    answers = _answers(table, analysis) if table.columns else []
    try:  # Files are written first, so that a closed pipe loses nothing.
        if options.clusters:
            each = (
                Events.of(answer, analysis).rows(table, answer.record["column"], analysis.event_sign)
                for answer in answers
            )
            save_csv(Events.fields(analysis), itertools.chain.from_iterable(each), options.clusters)
        if grids is not None:
            save_maps(maps, grids, analysis)
        if options.out and grids is None:
            rows = [as_row(answer.record) for answer in answers]
            save_csv(rows[0], (row.values() for row in rows), options.out)
        if options.plot and grids is None:
            from .overview import overview

            save_plot(overview(table, answers, analysis), options.plot)
    finally:
        if options.json:
            print(json.dumps([*(each.record for each in maps), *(each.record for each in answers)], indent=2))
        else:
            records = [each.record for each in answers]
            texts = (
                [as_table(records, options)]
                if len(records) > 1
                else [as_text(each, options) for each in records]
            )
            print("\n\n".join([*(each.as_text(options) for each in maps), *texts]))


def run(options: argparse.Namespace) -> None:
    analysis = Analysis.of(options)
    real("--level", options.level, OPEN_UNIT)
    if options.per_year is not None:
        real("--per-year", options.per_year, POSITIVE)
    check_outputs(
        {"--plot": options.plot, "--out": options.out, "--clusters": options.clusters}, [options.file]
    )
    reading = ReadOptions(
        **{field.name: getattr(options, field.name) for field in dataclasses.fields(ReadOptions)}
    )
    with for_the_command(), opened(options.file, reading) as data:
        if isinstance(data, Table):
            _run_on(data, None, analysis)
        else:
            _run_on(data.rows, data, analysis)
