"""Checks and converts the columns of one batch of typed values."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._errors import FormatError
from dynppr._io.diagnostics import describe
from dynppr._io.labels import is_number
from dynppr._io.operations import UNMARKED, vocabulary_for
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.typed.table import Batch
from dynppr._tables.cells import ABSENT, Nested, Values, are_all_text, as_text
from dynppr._times import as_words

_UNKNOWN = 255
_DIRECTIONS = {"": 0, "directed": 0, "undirected": 1, "mutual": 1}


class Fields:
    """Each method gives a column in one role, and notes its bad rows for `kept_rows`."""

    def __init__(self, batch: Batch, updates: bool, report: Reporter) -> None:
        self._batch, self._updates, self._report = batch, updates, report
        self._size = len(batch.lines)
        self._kept = np.ones(self._size, dtype=bool)
        self._checks: list[
            tuple[NDArray[np.bool_], Callable[[int], str]]
        ] = []  # Bad rows, and their message.

    def kept_rows(self) -> tuple[NDArray[np.intp], FormatError | None]:
        """The rows before the first bad one that are not dropped, and the error for that one."""
        stop, error = self._size, None
        for bad, explain in self._checks:
            rows = np.flatnonzero(bad[:stop] & self._kept[:stop])
            if len(rows):
                stop = int(rows[0])
                error = self._report.error(int(self._batch.lines[stop]), explain(stop))
        return np.flatnonzero(self._kept[:stop]), error

    def read(self, column: int) -> Values:
        values = self._batch.column(column)
        if values.distinct and Nested in set(map(type, values.distinct)):
            name = excerpt(self._batch.names[column])
            is_nested = values.map(lambda value: isinstance(value, Nested), np.bool_)

            def explain(row: int) -> str:
                nested, path = values.at(row), self._batch.names[column]
                advice = f"; name one of its fields, as in {excerpt(f'{path}.{nested.field}')}"
                return f"column {name} holds {nested.kind}, not single values{advice if nested.field else ''}"

            self._checks.append((is_nested, explain))
        return values

    def _check(self, bad: NDArray[np.bool_], code: str, values: Values) -> None:
        def explain(row: int) -> str:
            value = values.at(row)
            return describe(self._report, code, f"{value:g}" if isinstance(value, float) else as_text(value))

        self._checks.append((bad, explain))

    def _empty(self, values: Values, absent_too: bool = True) -> NDArray[np.bool_]:
        """The rows that hold a null, an empty text or a word of `na`."""
        words, distinct = {"", *self._report.options.na}, values.distinct
        if distinct is None and not any(map(is_number, words)):
            return np.asarray(np.isnan(values.data))
        if distinct is not None and are_all_text(distinct) and all(word not in distinct for word in words):
            return np.zeros(self._size, bool)

        def is_empty(value: Any) -> bool:
            if value is ABSENT:
                return absent_too
            return not isinstance(value, Nested) and as_text(value) in words

        return np.asarray(values.map(is_empty, np.bool_) | (distinct is None and np.isnan(values.data)))

    def _require(self, empty: NDArray[np.bool_], problem: str, column: int) -> None:
        """Drop or refuse the rows that lack a value."""
        if self._report.options.missing == "drop":
            self._kept &= ~empty
            return
        place = f"in column {excerpt(self._batch.names[column])}"
        advice = f"pass {self._report.spell('missing', 'drop')} to leave such rows out"
        self._checks.append((empty, lambda _: f"{problem}, {place}; {advice}"))

    def ends(self, column: int, role: str = "the source or the target") -> Values:
        values = self.read(column)
        self._require(self._empty(values), f"{role} is empty or null", column)
        return values

    def operations(self, column: int | None) -> NDArray[np.uint8]:
        if column is None:
            return np.zeros(self._size, np.uint8)
        values, mark_of = self.read(column), vocabulary_for(self._batch.names[column]).mark_of
        marks = values.map(
            lambda value: _UNKNOWN if (mark := mark_of(as_text(value))) is None else mark, np.uint8
        )
        if self._updates:
            self._check(marks == _UNKNOWN, "bad operation", values)
        marks[marks == _UNKNOWN] = UNMARKED
        return marks

    def weights(
        self, column: int | None, is_removal: NDArray[np.bool_], is_optional: bool
    ) -> NDArray[np.float64]:
        """If `is_optional`, a row without the key weighs 1."""
        if column is None:
            return np.where(is_removal & self._updates, 0.0, 1.0)
        values = self.read(column)
        is_plain = values.distinct is None and values.data.dtype.kind != "M"
        weights = values.data.astype(np.float64) if is_plain else values.map(_to_weight, np.float64)
        weights[is_removal & (self._updates | np.isnan(weights))] = 0
        self._require(
            self._empty(values, not is_optional) & ~is_removal, "the weight is empty or null", column
        )
        size = np.abs(weights)
        self._check(np.isnan(weights), "bad weight", values)
        if self._report.options.negative != "drop":
            self._check(weights < 0, "negative weight", values)
        self._check((size > MAX_WEIGHT) | ((size < MIN_WEIGHT) & (size > 0)), "extreme weight", values)
        return weights + 0.0  # Not -0.

    def undirected(self, column: int | None) -> NDArray[np.uint8]:
        if column is None:
            is_asked = self._report.options.directed is not False
            return np.array(self._batch.undirected if is_asked else (), np.uint8)
        values = self.read(column)
        kinds = values.map(lambda value: _DIRECTIONS.get(as_text(value).strip().lower(), _UNKNOWN), np.uint8)
        self._check(kinds == _UNKNOWN, "bad direction", values)
        return kinds

    def times(self, column: int | None) -> NDArray[Any]:
        if column is None:
            return np.empty(0)
        values = self.read(column)
        if values.distinct is None:
            times = values.data
        else:
            times = as_words(np.array(list(map(as_text, values.distinct)), dtype=object))[values.data]
        is_blank = values.distinct is not None and times == b""
        self._require(self._empty(values) | is_blank, "the time is empty", column)
        return times


def _to_weight(value: Any) -> float:
    """NaN if it is not a number. An edge without the attribute weighs 1."""
    if value is ABSENT:
        return 1.0
    if isinstance(value, float):
        return value
    text = as_text(value).strip()
    could_be_thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    return float(text.replace(",", ".")) if is_number(text) and not could_be_thousands else np.nan
