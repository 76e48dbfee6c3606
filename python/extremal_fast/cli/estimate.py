"""The command ``extremal-fast estimate``."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json
from collections.abc import Iterator
from typing import NamedTuple

from .._common.arguments import OPEN_UNIT, POSITIVE, real
from .._common.wording import for_the_command
from .._results.warning import in_words
from ..files import opened, read_table
from ..files.grids import Grids
from ..files.several import by_remark, each_file, expanded, name_for_file, reason_for
from ..files.table import ReadOptions, Table
from .analysis import Analysis
from .events import Events
from .map_files import save_maps
from .maps import Maps, make_maps
from .output import check_outputs, save_csv, save_plot, say
from .prepare import prepare
from .records import Answer, Record, as_row
from .text import as_table, as_text

_MOST_FILES_KEPT = 20


class _Kept(NamedTuple):
    """What the outputs need of one column. Many files' series would not all fit in memory."""

    record: Record
    warnings: list[str]
    events: list[tuple[object, ...]]
    answer: Answer | None


def _columns(table: Table, analysis: Analysis, may_be_drawn: bool) -> Iterator[_Kept]:
    codes, options = prepare(table, analysis.options), analysis.options
    for name in table.columns:
        try:
            answer = Answer.of(name, table, codes[name], analysis)
        except ValueError as error:
            raise ValueError(f"column {name!r}: {error}") from None
        events = (
            Events.of(answer, analysis).rows(table, name, analysis.event_sign) if options.clusters else ()
        )
        warnings = [in_words([note], None) for note in answer.notes]
        yield _Kept(answer.record, warnings, list(events), answer if options.plot and may_be_drawn else None)


def _say_warnings(columns: list[_Kept]) -> None:
    for text in by_remark((repr(each.record["column"]), text) for each in columns for text in each.warnings):
        say("warning", f"column {text}")


def _check_out(options: argparse.Namespace) -> None:
    if options.out and options.out.suffix.lower() in (".nc", ".nc4"):
        raise ValueError(
            "--out saves a table as CSV, and only a grid's maps as netCDF; give a name such as t.csv"
        )


def _report(columns: list[_Kept], maps: list[Maps], grids: Grids | None, analysis: Analysis) -> None:
    options, records = analysis.options, [each.record for each in columns]
    try:  # Files are written first, so that a closed pipe loses nothing.
        if options.clusters:
            save_csv(
                Events.fields(analysis), itertools.chain(*(each.events for each in columns)), options.clusters
            )
        if grids is not None:
            save_maps(maps, grids, analysis)
        if options.out and grids is None:
            rows = list(map(as_row, records))
            keys = dict.fromkeys(itertools.chain(*rows))
            save_csv(keys, (map(row.get, keys) for row in rows), options.out)
        if options.plot and grids is None:
            from .overview import MOST_IN_DETAIL, overview, side_by_side

            answers = [each.answer for each in columns if each.answer is not None]
            is_few = len(answers) == len(columns) <= MOST_IN_DETAIL
            save_plot(overview(answers, analysis) if is_few else side_by_side(records, options), options.plot)
    finally:
        if options.json:
            print(json.dumps([*(each.record for each in maps), *records], indent=2))
        else:
            texts = (
                [as_table(records, options)]
                if len(records) > 1
                else [as_text(each, options) for each in records]
            )
            print("\n\n".join([*(each.as_text(options) for each in maps), *texts]))


def _run_on_one(file: str, reading: ReadOptions, analysis: Analysis) -> None:
    with opened(file, reading) as data:
        table, grids = (data, None) if isinstance(data, Table) else (data.rows, data)
        if grids is None:
            _check_out(analysis.options)
        if analysis.options.clusters and not table.columns:
            raise ValueError(
                "--clusters needs single series; choose a cell with --where, as in --where lat=45 --where "
                "lon=10"
            )
        maps = [] if grids is None else make_maps(grids, analysis)
        try:
            columns = list(_columns(table, analysis, may_be_drawn=True)) if table.columns else []
        finally:
            for remark in table.notes if table.columns else ():
                say("warning", remark)
        _say_warnings(columns)
        _report(columns, maps, grids, analysis)


def _run_on_several(files: list[str], reading: ReadOptions, analysis: Analysis) -> None:
    def work(file: str, name: str) -> tuple[list[_Kept], list[str]]:
        table = read_table(file, reading)
        name_for_file(table, name)
        own = list(_columns(table, analysis, may_be_drawn=len(files) <= _MOST_FILES_KEPT))
        return [each._replace(record=each.record | {"file": file}) for each in own], table.notes

    _check_out(analysis.options)
    columns, remarks = list[_Kept](), list[tuple[str, str]]()
    for file, found in each_file(files, work):
        if isinstance(found, Exception):
            say("warning", f"{file} was left out: {reason_for(found)}")
        else:
            columns += found[0]
            remarks += [(file, remark) for remark in found[1]]
    if not columns:
        raise ValueError(f"none of the {len(files)} files gave an estimate")
    for text in by_remark(remarks):
        say("warning", text)
    _say_warnings(columns)
    _report(columns, [], None, analysis)


def run(options: argparse.Namespace) -> None:
    analysis, files = Analysis.of(options), expanded(options.files)
    real("--level", options.level, OPEN_UNIT)
    if options.per_year is not None:
        real("--per-year", options.per_year, POSITIVE)
    check_outputs({"--plot": options.plot, "--out": options.out, "--clusters": options.clusters}, files)
    reading = ReadOptions(
        **{field.name: getattr(options, field.name) for field in dataclasses.fields(ReadOptions)}
    )
    with for_the_command():
        if len(files) == 1:
            _run_on_one(files[0], reading, analysis)
        else:
            _run_on_several(files, reading, analysis)
