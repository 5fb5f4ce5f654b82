"""A whole file as an `EdgeTable`."""

from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._edge_table import EdgeTable
from dynppr._io.formats import open_reader
from dynppr._io.operations import REMOVAL
from dynppr._io.options import PathOrFile, Progress, ReadOptions
from dynppr._io.reporter import Reporter
from dynppr._io.rows import Labels, Reader, RowBuffer, Rows, steps
from dynppr._tables.cells import renumber
from dynppr._times import TimeColumn


def read_table(path: PathOrFile, options: ReadOptions, progress: Progress | None = None) -> EdgeTable:
    """Read a file under the rules of `read_graph`."""
    if options.time is not None:
        options.timing.require_span(options.spell)
    with ExitStack() as stack:
        reader = open_reader(path, options, progress, stack, updates=False)
        rows, labels = reader.read_all()
    _check_removals(reader, rows)
    _warn_of_lost_rows(reader, rows, labels)
    rows = rows._replace(times=read_times(rows.times, rows.lines, reader.report))
    if options.negative == "drop" and (rows.weights < 0).any():
        rows, labels = _drop_negative(rows, labels)

    if options.directed is not None:
        directed = bool(options.directed)
    else:
        directed = not rows.undirected.all() if len(rows.undirected) else reader.directed is not False
    if directed and options.directed is None and reader.directed is None and reader.has_two_sides:
        _warn_of_one_way(reader)
    if directed and (rows.undirected.any() or reader.directed is False):
        rows = RowBuffer().collect(reader.as_directed(rows.select(step)) for step in steps(rows.ends))
    reader.report.flush()
    weights = rows.weights if reader.is_weighted else None
    table = EdgeTable(rows.ends, weights, directed, labels, reader.adds_repeats, sides=reader.sides)
    if options.time is None:
        return table
    report, lines = reader.report, rows.lines
    return table._replace(times=rows.times, place=lambda row: f"{report.name}, {report.unit} {lines[row]}")


def read_times(raw: NDArray[Any], lines: NDArray[np.int64], report: Reporter) -> NDArray[np.float64]:
    """A file's whole column of times."""
    options = report.options
    timing, warn = options.timing, partial(report.warn, "times", None)
    column = TimeColumn(options.time_format, timing.span_in_seconds, warn, options.spell, timing.time_unit)
    times, problem = column.read(raw)
    if problem is not None:
        raise report.error(int(lines[len(times)]), problem)
    return times


def _check_removals(reader: Reader, rows: Rows) -> None:
    """Updates are refused, unless the ends are given or the `-` could be the sign of an edge."""
    removals = np.flatnonzero(rows.operations == REMOVAL)
    if len(removals) == 0:
        return
    report, line = reader.report, int(rows.lines[removals[0]])
    if not reader.removals_are_signs and not report.options.gives_an_end:
        ends = f"{report.spell('source')} and {report.spell('target')}"
        problem = "this row removes an edge, so these are updates; `dynppr stream` applies them"
        raise report.error(line, f"{problem}, or pass {ends} to read every row as an edge")
    if report.options.weight is not False:
        problem = "this row is marked as a removal or as negative, but is read as an edge"
        advice = f"`dynppr stream` applies removals, and {report.spell('weight', False)} confirms"
        report.warn("removal", line, f"{problem}; {advice}")


def _warn_of_lost_rows(reader: Reader, rows: Rows, labels: Labels | None) -> None:
    if len(rows.ends) == 0 and (labels is None or len(labels) == 0):
        reader.report.warn("empty", None, "the file has no edges")
    if reader.zero_is_a_rating and (zeros := np.count_nonzero(rows.weights == 0)):
        problem = f"a rating of 0 gives no edge, and {zeros:,} of the {len(rows.ends):,} rows have one"
        reader.report.warn("zero", None, f"{problem}; add to the ratings if 0 is only the lowest of them")


def _warn_of_one_way(reader: Reader) -> None:
    spell = reader.report.spell
    problem = "every edge leads from one kind of node to another, so a walk ends after one step"
    advice = (
        f"pass {spell('directed', False)} to rank through shared neighbours, or {spell('directed', True)}"
    )
    reader.report.warn("one way", None, f"{problem}; {advice} to confirm")


def _drop_negative(rows: Rows, labels: Labels | None) -> tuple[Rows, Labels]:
    """The nodes are listed, since some may be in no other row."""
    if labels is None:
        integers, positions = np.unique(rows.ends, return_inverse=True)
        ends, order = renumber(positions.reshape(-1, 2), len(integers))
        rows, labels = rows._replace(ends=ends), integers[order]
    return rows.select(np.flatnonzero(rows.weights >= 0)), labels
