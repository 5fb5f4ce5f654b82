"""Runs the scanner over a table of text, by a plan."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._io.chunks import Chunks
from dynppr._io.diagnostics import describe
from dynppr._io.labels import is_number, mixed_labels, read_words, uniform_labels, warn_of_null_labels
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.rows import Labels, Reader, RowBuffer, Rows, steps
from dynppr._io.text.plan import Plan
from dynppr._tables.cells import merge_equal
from dynppr._text import Scanner

_FEW = 0.25  # Of all edges.


def _is_float(word: bytes) -> bool:
    return bool(is_number(word.decode("ascii", "replace"))) and b"," not in word


class TextReader(Reader):
    def __init__(self, plan: Plan, chunks: Chunks, updates: bool, report: Reporter) -> None:
        self.report = report
        self.directed = plan.directed
        self.zero_is_a_rating, self.removals_are_signs = plan.zero_is_a_rating, plan.removals_are_signs
        self._plan, self._layout, self._chunks = plan, plan.layout, chunks
        self._layout.updates = updates
        self._layout.plus_has_weight = report.options.weight is not False
        self._layout.keep_negative = report.options.negative == "drop"
        self._layout.drop_missing = report.options.missing == "drop" and not self._layout.matrix
        self._layout.na = [] if self._layout.matrix else list(report.options.na)
        self._prefixes = self._layout.source_prefix, self._layout.target_prefix
        if plan.bipartite_matrix or self._prefixes[0]:
            self.sides = ("left:", "right:") if plan.bipartite_matrix else self._prefixes
        self.has_two_sides = plan.has_two_sides
        self._scanner = Scanner(self._layout)
        # By `#` and `%`: the line and text of a comment that would be a row if that mark were a label.
        self._lone_marks: dict[str, tuple[int, str]] = {}

    @property
    def is_weighted(self) -> bool:
        return self._scanner.saw_weight if self._layout.weight_key else self._layout.weight is not None

    @property
    def repeats_add_up(self) -> bool:
        return self._plan.repeats_add_up or (self.is_weighted and not self._layout.weight_is_event)

    def as_directed(self, rows: Rows) -> Rows:
        return rows if self._plan.bipartite_matrix else super().as_directed(rows)

    def read_all(self) -> tuple[Rows, Labels | None]:
        buffer = RowBuffer()

        def renumber() -> None:
            so_far = buffer.ends.view()
            for step in steps(so_far):
                self._scanner.renumber(so_far[step])

        rows = buffer.collect(self._rows(before_words=renumber))
        key = self.report.options.weight
        if self._layout.weight_key and isinstance(key, str) and not self.is_weighted:
            raise self.report.error(None, f"no edge has the attribute {key!r}")
        if self._layout.matrix:
            rows.ends[:] -= 1
            return rows, self._matrix_labels()
        labels = self._labels(rows.ends)
        if len(rows.ends):
            self._warn_of_header_among_edges(rows.ends)
            self._warn_of_counts_among_edges(rows.ends)
        if self._plan.time_only_orders:
            order = np.argsort(self._event_times(rows), kind="stable")
            rows = rows.select(order)._replace(times=np.empty(0))
        return rows, labels

    def read_batches(self) -> Iterator[tuple[Rows, list[Any] | None]]:
        scanner = self._scanner
        latest = -np.inf
        for rows in self._rows():
            if self._plan.time_only_orders:
                latest = self._warn_of_late_events(rows, latest)
                rows = rows._replace(times=np.empty(0))
            labels: list[Any] | None = None
            error = None
            if scanner.uses_words:
                words, changed, error = read_words(scanner, self.report)
                self._warn_of_rows_among_comments(words)
                warn_of_null_labels(words, self._prefixes, self.report)
                labels = mixed_labels(words, scanner)
                if changed:
                    labels, moved = merge_equal(labels)
                    rows.ends[:] = moved[rows.ends]
                scanner.use_integers()  # Which forgets the words, and so bounds the memory.
                if error:
                    rows = rows.select(np.flatnonzero(rows.lines < error[0]))
                    labels = labels[: rows.ends.max(initial=0) + 1]
            elif self._plan.bipartite_matrix:
                numbers, moved = merge_equal(rows.ends.ravel().tolist())
                left = self._layout.matrix_rows
                rows = rows._replace(ends=moved.reshape(-1, 2))
                labels = [f"left:{n}" if n <= left else f"right:{n - left}" for n in numbers]
            if len(rows.ends):
                yield rows, labels
            if error:
                raise self.report.error(*error)

    def _event_times(self, rows: Rows) -> NDArray[np.float64]:
        try:
            return rows.times.astype(np.float64)
        except ValueError:
            row = next(i for i, word in enumerate(rows.times) if not _is_float(word))
            raise self.report.error(int(rows.lines[row]), "the time of this event is not a number") from None

    def _warn_of_late_events(self, rows: Rows, latest: float) -> float:
        """A stream can't be sorted. Returns the last time so far."""
        times = self._event_times(rows)
        if len(late := np.flatnonzero(np.diff(times, prepend=latest) < 0)):
            problem = (
                "this event is older than the one above it, but events apply in the order of their lines"
            )
            self.report.warn("order", int(rows.lines[late[0]]), f"{problem}; sort the file by time")
        return float(times[-1])

    def _rows(self, before_words: Callable[[], None] = lambda: None) -> Iterator[Rows]:
        """The rows of each chunk, then the first error. `before_words` is called when integers end."""
        try:
            for chunk in self._chunks:
                self._scanner.feed(chunk)
                yield from self._scan(before_words, at_end=False)
        except Unreadable as error:
            raise self.report.error(self._scanner.line, str(error)) from None
        yield from self._scan(before_words, at_end=True)
        self._check_count()

    def _scan(self, before_words: Callable[[], None], at_end: bool) -> Iterator[Rows]:
        scanner, report = self._scanner, self.report
        explained = self._plan.extra_is_explained or report.options.weight is False
        while True:
            finished = scanner.scan(at_end)
            for code, line, text, found, expected in scanner.warnings():
                if code.startswith("lone "):
                    self._lone_marks[code[-1]] = line, text
                elif not (code == "unused column" and explained):
                    report.warn(code, line, describe(report, code, text, found, expected, self.is_weighted))
            rows = Rows(*scanner.take())
            if len(rows.ends):
                yield self._unfold_matrix(rows._replace(ends=rows.ends.reshape(-1, 2)))
            if error := scanner.error():
                code, line, text, found, expected = error
                problem = describe(report, code, text, found, expected, self.is_weighted)
                if (
                    code == "short row"
                    and scanner.entries == 0
                    and text.replace(" ", "").isdecimal()
                    and not self._layout.matrix
                    and not report.options.header
                ):
                    problem += f"; if it counts the nodes or edges, pass {report.spell('header', True)}"
                raise report.error(line, problem)
            if finished:
                return
            before_words()
            scanner.use_words()

    def _unfold_matrix(self, rows: Rows) -> Rows:
        """Add the entries that symmetry implies, and number a bipartite matrix's columns after its rows."""
        plan = self._plan
        if plan.skew or (plan.bipartite_matrix and self._layout.below_diagonal is not None):
            rows = rows.with_reverses(negate=plan.skew)
        if plan.bipartite_matrix:
            rows.ends[:, 1] += self._layout.matrix_rows
        return rows

    def _check_count(self) -> None:
        found, last = self._scanner.entries, self._scanner.line - 1
        if self._layout.matrix and found < self._layout.matrix_entries:
            problem = f"the file ends after {found:,} of the {self._layout.matrix_entries:,} entries"
            raise self.report.error(last, f"{problem} that its size line declares; is it truncated?")
        if self._plan.declared_rows is not None and found < self._plan.declared_rows:
            problem = f"the file ends after {found:,} of the {self._plan.declared_rows:,} edges"
            self.report.warn("count", last, f"{problem} that its header declares; is it truncated?")

    def _matrix_labels(self) -> Labels:
        rows, columns = self._layout.matrix_rows, self._layout.matrix_columns
        if not self._plan.bipartite_matrix:
            return np.arange(1, rows + 1, dtype=np.int64)
        return [f"left:{n}" for n in range(1, rows + 1)] + [f"right:{n}" for n in range(1, columns + 1)]

    def _labels(self, ends: NDArray[np.int64]) -> Labels | None:
        """Words that prove equal are merged, in `ends` too."""
        scanner = self._scanner
        if not scanner.uses_words:
            return None
        words, changed, error = read_words(scanner, self.report)
        if error:
            raise self.report.error(*error)
        self._warn_of_rows_among_comments(words)
        warn_of_null_labels(words, self._prefixes, self.report)
        if not changed:
            integers = scanner.integer_words()
            return uniform_labels(words, ends, integers, self._prefixes, scanner.word_line, self.report)
        words, moved = merge_equal(words)
        for step in steps(ends):
            ends[step] = moved[ends[step]]
        return words

    def _warn_of_rows_among_comments(self, words: list[str]) -> None:
        for mark, (line, text) in self._lone_marks.items():
            if mark in words:
                self.report.warn("comment or row", line, describe(self.report, "comment or row", text))

    def _warn_of_header_among_edges(self, ends: NDArray[np.int64]) -> None:
        """A header that is read as an edge touches no other edge, which is rare for a true one."""
        if self._plan.possible_header is None or not self._scanner.uses_words:
            return
        if any(
            (ends[1:][step] <= ends[0].max()).any() for step in steps(ends)
        ):  # Words are numbered in order.
            return
        lone_edges = np.count_nonzero((np.bincount(ends.ravel()) == 1)[ends].all(axis=1))
        if 0 < lone_edges <= _FEW * len(ends):
            line, text = self._plan.possible_header
            self._warn_of_first_row(
                line, f"{text} is read as an edge, though it touches no other", "a header"
            )

    def _warn_of_counts_among_edges(self, ends: NDArray[np.int64]) -> None:
        """Some files start with their numbers of nodes and edges."""
        if self._plan.possible_counts is None:
            return
        line, numbers = self._plan.possible_counts
        below = len(ends) - 1
        for nodes, edges in (
            (max(numbers[:-1]), numbers[-1]),
            (numbers[0], numbers[1]),
            (numbers[1], numbers[0]),
        ):
            if edges >= 2 and below in (edges, 2 * edges):
                largest = self._scanner.word_count - 2 if self._scanner.uses_words else ends[1:].max()
                if largest <= nodes <= 2 * largest + 2:
                    text = " ".join(map(str, numbers))
                    problem = f"{text!r} is read as an edge, though it could count the nodes and edges below"
                    self._warn_of_first_row(line, problem, "such a count")

    def _warn_of_first_row(self, line: int, problem: str, other: str) -> None:
        spell = self.report.spell
        advice = f"pass {spell('header', True)} if it is {other}, or {spell('header', False)} to confirm"
        self.report.warn("header", line, f"{problem}; {advice}")
