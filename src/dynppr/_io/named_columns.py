"""Chosen columns of any table: a frame, or a file in any format and dialect that `read_graph` takes."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._args.nodes import labels_from_array
from dynppr._errors import FormatError, ParameterError
from dynppr._interop.weights import checked_weights
from dynppr._io.columns import listed, resolve
from dynppr._io.formats import open_table
from dynppr._io.labels import is_integer, uniform_labels, warn_of_null_labels
from dynppr._io.options import Progress, ReadOptions
from dynppr._io.read import read_times
from dynppr._io.reporter import Reporter
from dynppr._io.sniffing import Lookahead
from dynppr._io.text.column_table import ColumnTable
from dynppr._io.typed.fields import Fields
from dynppr._io.typed.reader import are_integers, word_of
from dynppr._io.typed.table import Batch
from dynppr._tables import Frame, column_names
from dynppr._tables.cells import Values, are_all_text, as_text, merge_equal, renumber
from dynppr._times import as_words
from dynppr._times.frames import read_frame_times


class Wanted(NamedTuple):
    """A column, by name or position, and what to read it as.

    - `label`: as `read_graph` or `from_frame` reads an end, but each column is judged alone.
    - `text`: as `str`. It is the only kind that may be empty, which gives `""`.
    - `number`: as a weight. Under `negative="drop"`, negative ones are kept for the caller to drop.
    - `time`: as `read_graph` reads its times, by `options.time_format` and `options.timing`.
    """

    column: Any
    kind: Literal["label", "text", "number", "time"]


# By role, such as "user". A function chooses them from the table's names, or raises `ParameterError`.
Choice: TypeAlias = Mapping[str, Wanted] | Callable[[list[str]], Mapping[str, Wanted]]


class NamedColumns(NamedTuple):
    # By role. Numbers and times are float64 in `data`. Labels and text are positions in `distinct`, or
    # without that, int64 labels.
    values: dict[str, Values]
    place: Callable[[int], str]  # Names a row for a message, as in "ratings.csv, line 7".


def is_frame(table: Any) -> bool:
    return Frame.is_one(table) or hasattr(table, "__arrow_c_stream__")


def read_columns(
    table: Any, choice: Choice, options: ReadOptions | None = None, progress: Progress | None = None
) -> NamedColumns:
    """Of `options`, those count that are about the dialect, missing values, negative numbers and times."""
    options = options or ReadOptions()
    if is_frame(table):
        return _read_frame(Frame(table, options.na), choice, options)
    if not callable(choice):  # The parsers of nested formats look for these names.
        paths = [w.column for w in choice.values() if isinstance(w.column, str) and "." in w.column]
        options = replace(options, other_columns=tuple(paths))
    with ExitStack() as stack:
        content, report = open_table(table, options, progress, stack)
        if isinstance(content, Lookahead):
            text = ColumnTable(content, partial(_is_header, choice), report)
            wanted = _chosen(choice, text.names, report)
            batches = text.batches(sorted(set(_positions(wanted, text.names, text.width, report).values())))
        else:
            first = next(content.batches)
            wanted, batches = _chosen(choice, first.names, report), itertools.chain([first], content.batches)
            if first.names:
                _positions(wanted, first.names, len(first.names), report)
        columns = _read_batches(batches, wanted, report)
    report.flush()
    return columns


def _is_header(choice: Choice, names: list[str]) -> bool:
    try:
        wanted = choice(names) if callable(choice) else choice
    except ParameterError:
        return False
    named = [column for column, _ in wanted.values() if isinstance(column, str)]
    return bool(named) and all(column_names.find(names, name) is not None for name in named)


def _chosen(choice: Choice, names: list[str] | None, report: Reporter) -> Mapping[str, Wanted]:
    try:
        return choice(names or []) if callable(choice) else choice
    except ParameterError as error:
        raise FormatError(f"{report.name}: {error}") from None


def _positions(
    wanted: Mapping[str, Wanted], names: Sequence[str] | None, width: int, report: Reporter
) -> dict[str, int]:
    positions = {}
    for role, (column, _) in wanted.items():
        if isinstance(column, bool) or not isinstance(column, str | int | np.integer):
            raise ParameterError(f"{role} must be a column's name or its position, not {column!r}")
        position = resolve(role, column if isinstance(column, str) else int(column), names, report)
        if position is None or not 0 <= position < width:
            has = listed(names) if names else f"{width} columns, counted from 0"
            raise report.error(None, f"there is no {role} column {column}; the file has {has}")
        if names and isinstance(column, str) and names.count(names[position]) > 1:
            raise report.error(None, f"two columns are named {names[position]!r}; give a position")
        positions[role] = position
    return positions


def _read_batches(batches: Iterable[Batch], wanted: Mapping[str, Wanted], report: Reporter) -> NamedColumns:
    pieces: dict[str, list[Values]] = {role: [] for role in wanted}
    kept_lines = [np.empty(0, np.int64)]
    for batch in batches:
        if len(batch.lines) == 0:
            continue
        fields = Fields(batch, False, report)
        positions = _positions(wanted, batch.names, len(batch.names), report)
        read = {role: _read_field(fields, role, positions[role], w.kind, batch) for role, w in wanted.items()}
        kept, error = fields.kept_rows()
        if error:
            raise error
        if len(kept):
            kept_lines.append(batch.lines[kept])
            for role, values in read.items():
                pieces[role].append(values._replace(data=values.data[kept]))
    lines = np.concatenate(kept_lines)
    joined = {role: _joined(pieces.pop(role), kind, lines, report) for role, (_, kind) in wanted.items()}
    return NamedColumns(joined, lambda row: f"{report.name}, {report.unit} {lines[row]}")


def _read_field(fields: Fields, role: str, column: int, kind: str, batch: Batch) -> Values:
    if kind == "label":
        return fields.ends(column, f"the {role}")
    if kind == "number":
        return Values(fields.weights(column, np.zeros(len(batch.lines), bool), is_optional=False))
    return Values(fields.times(column)) if kind == "time" else fields.read(column)


def _joined(pieces: list[Values], kind: str, lines: NDArray[np.int64], report: Reporter) -> Values:
    arrays = [piece.data for piece in pieces]
    if kind == "number":
        return Values(np.concatenate([np.empty(0), *arrays]))
    if kind == "time":
        return Values(_times(arrays, lines, report))
    if kind == "label" and all(piece.distinct is None and are_integers(piece.data) for piece in pieces):
        return Values(np.concatenate([np.empty(0, np.int64), *(array.astype(np.int64) for array in arrays)]))

    words: list[str] = []
    numbers = [np.empty(0, np.int64)]
    for piece in pieces:
        positions, distinct = piece.encoded()
        numbers.append(positions + len(words))
        is_plain = are_all_text(distinct) and all(map(str.isascii, distinct))
        words += distinct if is_plain else [word_of(value, False, report) for value in distinct]
    if kind == "text" and report.options.na:
        words = ["" if word in report.options.na else word for word in words]
    words, moved = merge_equal(words)
    data, order = renumber(moved[np.concatenate(numbers)], len(words))  # Dropped rows leave no word behind.
    words = list(map(words.__getitem__, order))
    if kind == "text":
        return Values(data, words)

    def line_of(word: int) -> int:
        return int(lines[np.argmax(data == word)])

    warn_of_null_labels(words, ("", ""), report)
    integers = np.flatnonzero([bool(is_integer(word)) for word in words])
    return Values(data, uniform_labels(words, data, integers, ("", ""), line_of, report))


def _times(pieces: list[NDArray[Any]], lines: NDArray[np.int64], report: Reporter) -> NDArray[np.float64]:
    if len({piece.dtype.kind for piece in pieces}) > 1:
        pieces = list(map(as_words, pieces))
    return read_times(np.concatenate(pieces) if pieces else np.empty(0), lines, report)


def _read_frame(frame: Frame, choice: Choice, options: ReadOptions) -> NamedColumns:
    wanted = choice(list(map(str, frame.names))) if callable(choice) else choice
    drops = options.missing == "drop"
    needed = {role: c for role, (c, kind) in wanted.items() if kind != "text" and (kind != "time" or drops)}
    if needed:
        arrays, is_kept = frame.complete_rows(list(needed.values()), drops)
    else:
        arrays, is_kept = [], np.ones(len(frame.native(0)), bool)
    complete = dict(zip(needed, arrays, strict=True))

    def place(row: int) -> str:
        return f"row {np.flatnonzero(is_kept)[row]}"

    def read(role: str, column: Any, kind: str) -> Values:
        def cell(row: int) -> str:
            return f"{place(row)} of column {column!r}"

        if kind == "time":
            return Values(read_frame_times(frame, column, is_kept, options.time_format, options.timing, cell))
        if kind == "number":
            return Values(_frame_numbers(complete[role], cell, keeps_negative=options.negative == "drop"))
        if kind == "text":
            values, missing = frame.read(frame.find(column))
            cells = np.where(missing, "", values.astype(object))[is_kept].tolist()
            return _encoded(cells if are_all_text(cells) else list(map(as_text, cells)), column)
        labels = labels_from_array(f"column {column!r}", complete[role])
        return Values(labels) if isinstance(labels, np.ndarray) else _encoded(labels, column)

    return NamedColumns({role: read(role, *one) for role, one in wanted.items()}, place)


def _frame_numbers(
    values: NDArray[Any], cell: Callable[[int], str], keeps_negative: bool
) -> NDArray[np.float64]:
    weights = checked_weights(values, cell, negative="drop" if keeps_negative else "error")
    if keeps_negative:  # They were made 0.
        numbers = values.astype(np.float64)
        return np.where(numbers < 0, numbers, weights)
    return weights


def _encoded(values: list[Any], column: Any) -> Values:
    try:
        distinct, positions = merge_equal(values)
    except TypeError as error:
        raise ParameterError(f"column {column!r} must hold single values ({error})") from None
    return Values(positions, distinct)
