"""Opens a file, plans its reading and runs the scanner over it. Whole graphs and streams share this."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import FormatError
from dynppr._io.chunks import Chunks
from dynppr._io.decoding import to_lines
from dynppr._io.diagnostics import describe
from dynppr._io.edge_list import plan_edge_list
from dynppr._io.input import Input, Parquet, name_of
from dynppr._io.matrix_market import is_matrix_market, plan_matrix
from dynppr._io.options import PathOrFile, Progress, ReadOptions
from dynppr._io.parquet import plan_parquet
from dynppr._io.plan import Plan
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.sniffing import Lookahead
from dynppr._io.unsupported import refuse_unsupported_text
from dynppr._text import Scanner

_SAMPLE_BYTES = 1 << 16
_EAGER_BYTES = 1 << 20  # Past this, judging again after every read would take quadratic time.


class ScannedRows(NamedTuple):
    """Scanned rows. An array that the file has no use for is empty."""

    ends: NDArray[np.int64]  # shape (m, 2): labels, or word numbers if the scanner uses words
    weights: NDArray[np.float64]
    undirected: NDArray[np.uint8]
    signs: NDArray[np.uint8] = np.empty(0, dtype=np.uint8)  # 0 for none, 1 for `+`, 2 for `-`
    lines: NDArray[np.int64] = np.empty(0, dtype=np.int64)
    times: list[str] | None = None

    def select(self, rows: NDArray[np.intp]) -> "ScannedRows":
        def of(values: NDArray[Any]) -> NDArray[Any]:
            return values[rows] if len(values) else values

        times = [self.times[row] for row in rows.tolist()] if self.times else None
        return ScannedRows(
            of(self.ends), of(self.weights), of(self.undirected), of(self.signs), of(self.lines), times
        )

    def with_reverses(self, which: NDArray[np.bool_]) -> "ScannedRows":
        """Follow each chosen row by its reverse. A self-loop is its own."""
        order = np.repeat(np.arange(len(self.ends)), 1 + (which & (self.ends[:, 0] != self.ends[:, 1])))
        rows = self.select(order)
        copies = np.flatnonzero(order[1:] == order[:-1]) + 1
        rows.ends[copies] = rows.ends[copies, ::-1]
        return rows


class Scan:
    """One reading of one file. Whatever it opens is closed with `stack`."""

    def __init__(
        self,
        path: PathOrFile,
        options: ReadOptions,
        progress: Progress | None,
        stack: ExitStack,
        *,
        updates: bool,
    ) -> None:
        self.options = options
        self.report = Reporter(name_of(path), options)
        try:
            self.plan, self._chunks = self._prepare(Input(path, stack, progress), updates)
        except Unreadable as error:
            raise self.report.error(1, str(error)) from None
        self.layout = self.plan.layout
        self.layout.updates = updates
        self.layout.plus_has_weight = options.weight is not False
        self.scanner = Scanner(self.layout)

    def _prepare(self, file: Input, updates: bool) -> tuple[Plan, Chunks]:
        content = file.content()
        if isinstance(content, Parquet):
            try:
                return plan_parquet(content.file, file.limit, file.advance, self.report)
            except Unreadable as error:
                raise self.report.error(None, str(error)) from None
        encoding = None if file.is_text else self.options.encoding
        ahead = Lookahead(to_lines(content, encoding, self.report), self.report)
        # A pipe's layout is judged by what has arrived, and a file's by a fair sample.
        eager = updates and file.may_wait
        wanted = _SAMPLE_BYTES
        while True:
            ahead.extend()
            if not (ahead.ended or len(ahead.text) >= wanted or (eager and len(ahead.text) < _EAGER_BYTES)):
                continue
            wanted = 2 * len(ahead.text)
            refuse_unsupported_text(ahead.text)
            draft = Reporter(self.report.name, self.options)
            try:
                is_matrix = is_matrix_market(ahead, draft)
                plan = plan_matrix(ahead, draft) if is_matrix else plan_edge_list(ahead, updates, draft)
            except FormatError:
                ahead.raise_if_cut_short()
                raise
            if plan is not None:
                self.report = draft
                plan.layout.first_line = ahead.line_at(plan.start)
                return plan, ahead.chunks_from(plan.start)

    @property
    def adds_repeats(self) -> bool:
        if self.options.repeats is not None:
            return self.options.repeats == "sum"
        if self.layout.weight_in_attributes:
            return self.scanner.saw_weight
        return self.layout.weight is not None and not self.layout.weight_is_event

    def rows(self, before_words: Callable[[], None] = lambda: None) -> Iterator[ScannedRows]:
        """The rows of each chunk, then the first error. `before_words` is called when integers end."""
        try:
            for chunk in self._chunks:
                self.scanner.feed(chunk)
                yield from self._scan(before_words, at_end=False)
        except Unreadable as error:
            raise self.report.error(self.scanner.line, str(error)) from None
        yield from self._scan(before_words, at_end=True)
        self._check_count()

    def _scan(self, before_words: Callable[[], None], at_end: bool) -> Iterator[ScannedRows]:
        scanner, report = self.scanner, self.report
        while True:
            finished = scanner.scan(at_end)
            explained = self.plan.extra_is_explained or self.options.weight is False
            for code, line, text, found, expected in scanner.warnings():
                if not (code == "unused column" and explained):
                    report.warn(code, line, describe(report, code, text, found, expected))
            rows = ScannedRows(*scanner.take())
            if len(rows.ends):
                yield rows._replace(ends=rows.ends.reshape(-1, 2))
            if error := scanner.error():
                code, line, text, found, expected = error
                raise report.error(line, describe(report, code, text, found, expected))
            if finished:
                return
            before_words()
            scanner.use_words()

    def _check_count(self) -> None:
        found, last = self.scanner.entries, self.scanner.line - 1
        if self.layout.matrix and found < self.layout.matrix_entries:
            problem = f"the file ends after {found:,} of the {self.layout.matrix_entries:,} entries"
            raise self.report.error(last, f"{problem} that its size line declares; is it truncated?")
        if self.plan.declared_rows is not None and found < self.plan.declared_rows:
            problem = f"the file ends after {found:,} of the {self.plan.declared_rows:,} edges"
            self.report.warn("count", last, f"{problem} that its header declares; is it truncated?")

    def as_edges(self, rows: ScannedRows, directed: bool) -> ScannedRows:
        """Give undirected rows both directions in a directed graph, and a bipartite matrix its node numbers.

        Those are the row's number for a row, and the number of rows plus the column's for a column.
        """
        if self.plan.bipartite_matrix:
            if self.layout.below_diagonal is not None:
                rows = rows.with_reverses(np.ones(len(rows.ends), dtype=bool))
            rows.ends[:, 1] += self.layout.matrix_rows
            return rows
        if not directed:
            return rows
        if self.layout.direction is not None:
            return rows.with_reverses(rows.undirected.astype(bool))
        return (
            rows.with_reverses(np.ones(len(rows.ends), dtype=bool)) if self.plan.directed is False else rows
        )

    def side_label(self, number: int) -> str:
        """The label of a bipartite matrix's node."""
        rows = self.layout.matrix_rows
        return f"left:{number}" if number <= rows else f"right:{number - rows}"
