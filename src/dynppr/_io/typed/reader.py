"""Turns batches of typed columns into rows of edges, under the same rules as a table of text."""

import itertools
import unicodedata
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._io.columns import (
    Columns,
    choose_columns,
    choose_prefixes,
    has_directed_edge,
    listed,
    name_at,
    values_of,
)
from dynppr._io.guesses import has_two_sides, warn_of_guesses
from dynppr._io.labels import is_integer, plain_label, uniform_labels, warn_of_null_labels, without_prefix
from dynppr._io.operations import REMOVAL
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.rows import Labels, Reader, RowBuffer, Rows
from dynppr._io.text.shapes import is_node_table
from dynppr._io.typed.fields import Fields
from dynppr._io.typed.table import Batch, Table
from dynppr._tables import column_names
from dynppr._tables.cells import Values, are_all_text, as_text, merge_equal, renumber

_EXACT = 2**53  # A float from here on may be an integer that was rounded.


class TableReader(Reader):
    def __init__(self, table: Table, updates: bool, report: Reporter) -> None:
        self.report = report
        self._table, self._updates = table, updates
        first = next(table.batches)
        self._batches = itertools.chain([first], table.batches)
        self._options = report.options
        self._is_weighted = False
        self._prefixes = "", ""
        self.directed = table.directed
        if first.names:
            self._start(first)

    def _start(self, first: Batch) -> None:
        """Choose the columns. They are then known by name, since later batches may have others."""
        names, sample, report = first.names, first.sample, self.report
        columns = self._choose(first)
        if not self._table.is_document and not self._options.gives_an_end and is_node_table(names, sample):
            ends = f"{report.spell('source')} and {report.spell('target')}"
            raise report.error(None, f"this is a table of nodes; pass {ends} to read two columns as edges")
        self._prefixes = choose_prefixes(names, columns, False, report)
        self.sides = self._prefixes if self._prefixes[0] else None
        self.has_two_sides = has_two_sides(names, sample, columns, self._prefixes, self._options)
        warn_of_guesses(names, sample, columns, self._updates, report)
        if columns.direction is not None:
            self.directed = has_directed_edge(sample, columns.direction)
        if columns.operation is not None:
            self.removals_are_signs = {"+", "-"}.issuperset(values_of(sample, columns.operation))
        self.zero_is_a_rating = column_names.is_rating(name_at(names, columns.weight))
        given: dict[str, Any] = {"source": names[columns.source], "target": names[columns.target]}
        for role in ("weight", "time"):
            if getattr(columns, role) is not None:
                given[role] = names[getattr(columns, role)]
        self._options = replace(self._options, **given)

    def _choose(self, batch: Batch) -> Columns:
        names = batch.names
        columns = choose_columns(names, batch.sample, self._options, self.report)
        if max(columns.used) >= len(names):
            raise self.report.error(None, f"there is no column {max(columns.used)} among {listed(names)}")
        for column in columns.used:
            if names.count(names[column]) > 1:
                raise self.report.error(None, f"two columns are named {excerpt(names[column])}")
        return columns._replace(direction=None, operation=None) if self._table.is_document else columns

    @property
    def is_weighted(self) -> bool:
        return self._is_weighted

    @property
    def repeats_add_up(self) -> bool:
        return self._is_weighted or (self._table.repeats_add_up and self._options.weight is not False)

    def read_all(self) -> tuple[Rows, Labels | None]:
        pieces = list(self._rows())
        words = [] if self._prefixes[0] else self._words(self._declared_nodes())
        if not words and all(own is None for _, own in pieces):
            return RowBuffer().collect(rows for rows, _ in pieces), None
        if len(pieces) == 1 and not words:
            rows, words = pieces[0][0], pieces[0][1] or []
        else:
            rows, words = self._join(pieces, words)
        if self._table.labels_are_typed:
            return rows, words
        bare = [without_prefix(word, self._prefixes) for word in words] if self._prefixes[0] else words
        integers = np.flatnonzero(np.fromiter(map(bool, map(is_integer, bare)), bool, len(bare)))
        return rows, uniform_labels(words, rows.ends, integers, self._prefixes, lambda _: None, self.report)

    def _declared_nodes(self) -> list[Any]:
        na = self._options.na
        return [node for node in self._table.nodes if not na or as_text(node) not in na]

    def _join(
        self, pieces: list[tuple[Rows, list[Any] | None]], declared: list[Any]
    ) -> tuple[Rows, list[Any]]:
        """The batches as one, with one list of words."""
        words = declared
        for rows, own in pieces:
            if own is None:
                rows.ends[:], own = self._number_words([Values(rows.ends[:, 0]), Values(rows.ends[:, 1])])
            rows.ends[:] += len(words)
            words += own
        words, moved = merge_equal(words)
        return RowBuffer().collect(rows._replace(ends=moved[rows.ends]) for rows, _ in pieces), words

    def read_batches(self) -> Iterator[tuple[Rows, list[Any] | None]]:
        for rows, words in self._rows():
            yield rows, words and [plain_label(word) if isinstance(word, str) else word for word in words]

    def _rows(self) -> Iterator[tuple[Rows, list[Any] | None]]:
        """Each batch's rows, with its words unless the ends are integers, and then the first error."""
        columns, names, options = None, None, self.report.options
        needs_weight = (
            options.missing == "drop" and options.weight is not None and not self._table.is_document
        )
        for batch in self._batches:
            if len(batch.lines) == 0:
                continue
            if columns is None or batch.names != names or (columns.operation is None and self._updates):
                columns, names = self._choose(batch), batch.names
            fields = Fields(batch, self._updates, self.report)
            operations = fields.operations(columns.operation)
            shared = None if options.na else batch.both_ends(*columns[:2])
            ends = shared or [fields.ends(columns.source), fields.ends(columns.target)]
            rows = Rows(
                np.empty((0, 2), np.int64),
                fields.weights(columns.weight, operations == REMOVAL, not needs_weight),
                fields.undirected(columns.direction),
                operations,
                batch.lines,
                fields.times(columns.time),
            )
            self._is_weighted |= columns.weight is not None
            kept, error = fields.kept_rows()
            if len(kept) < len(batch.lines):
                rows, ends = rows.select(kept), [end._replace(data=end.data[kept]) for end in ends]
            if len(kept):
                yield self._with_ends(rows, ends)
            if error:
                raise error

    def _with_ends(self, rows: Rows, ends: list[Values]) -> tuple[Rows, list[Any] | None]:
        if not self._prefixes[0] and all(end.distinct is None and are_integers(end.data) for end in ends):
            return rows._replace(ends=np.column_stack([end.data.astype(np.int64) for end in ends])), None
        positions, words = self._number_words(ends)
        if not self._table.labels_are_typed:
            warn_of_null_labels(words, self._prefixes, self.report)
        return rows._replace(ends=positions), words

    def _number_words(self, ends: list[Values]) -> tuple[NDArray[np.int64], list[Any]]:
        """Each end's position among the distinct words, and those in order of first appearance."""
        shared = ends[0].distinct
        if (
            shared is not None
            and shared is ends[1].distinct
            and not self._prefixes[0]
            and self._words(shared) is shared
        ):
            numbers, order = renumber(np.column_stack([end.data for end in ends]), len(shared))
            return numbers, list(map(shared.__getitem__, order))
        words: list[Hashable] = []
        columns = []
        for end, prefix in zip(ends, self._prefixes, strict=True):
            positions, distinct = end.encoded()
            columns.append(positions + len(words))
            own = self._words(distinct)
            words += [prefix + as_text(word) for word in own] if prefix else own
        words, moved = merge_equal(words)
        numbers, order = renumber(moved[np.column_stack(columns)], len(words))
        return numbers, list(map(words.__getitem__, order))

    def _words(self, values: list[Any]) -> list[Any]:
        if are_all_text(values) and all(map(str.isascii, values)):
            return values
        return [word_of(value, self._table.labels_are_typed, self.report) for value in values]


def word_of(value: Any, keeps_type: bool, report: Reporter) -> Any:
    if type(value) is str:
        return value if value.isascii() else unicodedata.normalize("NFC", value)
    if isinstance(value, float) and abs(value) >= _EXACT:
        problem = f"the label {value!r} is stored as a float, which may have rounded it"
        report.warn("rounded label", None, f"{problem}; store labels as integers or as text")
    return value if keeps_type else as_text(value)


def are_integers(data: NDArray[Any]) -> bool:
    if data.dtype.kind == "f":
        return bool((np.abs(data) < _EXACT).all() and (data % 1 == 0).all())
    return data.dtype.kind == "i" or (data.dtype.kind == "u" and data.max() < 2**63)
