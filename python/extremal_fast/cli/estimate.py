"""``extremal-fast estimate``."""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections.abc import Iterator

from .._data.arguments import OPEN_UNIT, POSITIVE, real
from .analysis import Analysis, in_options
from .files import opened
from .files.grids import Grids
from .files.table import ReadOptions, Table
from .map_files import save_maps
from .maps import make_maps
from .output import check_outputs, save_csv, save_plot, say
from .prepare import prepare
from .records import Answer, as_text

_EVENT_FIELDS = ("column", "start", "end", "peak_time", "peak", "size")


def _events(table: Table, answer: Answer, analysis: Analysis) -> Iterator[tuple[object, ...]]:
    """Without dates, a time is a position in the series, from 1. A lower tail's peaks come in both signs."""
    clusters = analysis.clusters(answer.sample, answer.estimate)
    for *rows, peak, size in zip(
        clusters.starts, clusters.ends, clusters.peak_times, clusters.peaks, clusters.sizes, strict=True
    ):
        times = (row + 1 if table.times is None else table.times.show(row) for row in rows)
        yield answer.record["column"], *times, peak.item(), size, *[-peak.item()] * (analysis.sign < 0)


def _answers(table: Table, analysis: Analysis) -> list[Answer]:
    prepare(table, analysis.options)
    for note in table.notes:
        say("warning", note)
    answers = []
    for name in table.columns:
        try:
            answers.append(Answer.of(name, table, analysis))
        except ValueError as error:
            raise ValueError(f"column {name!r}: {in_options(error)}") from None
        for remark in answers[-1].record["warnings"][len(table.notes) :]:
            say("warning", f"column {name!r}: {remark}")
    return answers


def _run_on(table: Table, grids: Grids | None, analysis: Analysis) -> None:
    options = analysis.options
    if options.out and grids is None:
        raise ValueError(
            "--out saves the maps of a gridded netCDF file; for a table, redirect the output of --json"
        )
    if options.clusters and not table.columns:
        raise ValueError(
            "--clusters needs single series; choose a cell with --where, as in --where lat=45 --where lon=10"
        )
    maps = [] if grids is None else make_maps(grids, analysis)
    answers = _answers(table, analysis) if table.columns else []
    try:  # files first, so that a closed pipe loses nothing
        if options.clusters:
            save_csv(
                [*_EVENT_FIELDS, *["data_peak"] * (analysis.sign < 0)],
                (event for answer in answers for event in _events(table, answer, analysis)),
                options.clusters,
            )
        if grids is not None:
            save_maps(maps, grids, analysis)
        elif options.plot:
            from .overview import overview

            save_plot(overview(table, answers, analysis), options.plot)
    finally:
        if options.json:
            print(json.dumps([*(each.record for each in maps), *(each.record for each in answers)], indent=2))
        else:
            texts = [*(each.as_text() for each in maps), *(as_text(each.record, options) for each in answers)]
            print("\n\n".join(texts))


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
    with opened(options.file, reading) as data:
        if isinstance(data, Table):
            _run_on(data, None, analysis)
        else:
            _run_on(data.rows, data, analysis)
