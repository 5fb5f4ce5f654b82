"""Any columns of a table of text, as the batches that a typed format gives."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from dynppr._io.diagnostics import describe
from dynppr._io.labels import decoded
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.sniffing import LONG_LINE, Lookahead, usual_width
from dynppr._io.text.edge_list import align_names, find_dialect
from dynppr._io.text.header import MAX_TITLE_ROWS, Header, HeaderFinder, names_in
from dynppr._io.typed.table import Batch
from dynppr._tables.cells import Values
from dynppr._text import MAX_LINE_BYTES, cut_columns

_BATCH_BYTES = 1 << 25  # A word is converted once for each batch that has it, so batches are large.


class ColumnTable:
    """`is_header` knows the row of names by the ones that the caller looks for."""

    def __init__(self, ahead: Lookahead, is_header: Callable[[list[str]], bool], report: Reporter) -> None:
        self._ahead, self._report = ahead, report
        self._separator, start = find_dialect(ahead, False, report)
        header = self._find_header(start, is_header)
        self.names = align_names(header, ahead)[0]
        self._start, self._repeat = header.start, header.repeat
        self.width = len(self.names) if self.names else max(1, usual_width(header.rows))
        named = max((i + 1 for i, name in enumerate(self.names or ()) if name), default=0)
        self._least_width = 0 if self._separator == "\t" else named  # Editors strip tabs from lines' ends.

    def _find_header(self, start: int, is_header: Callable[[list[str]], bool]) -> Header:
        ahead = self._ahead
        rows = ahead.rows(self._separator, False, start)
        if self._report.options.header is not False:
            for i, row in enumerate(rows[:MAX_TITLE_ROWS]):
                if is_header(names := names_in(row)):
                    return Header(names, rows[i + 1 :], row.end, ahead.raw(row))
        return HeaderFinder(ahead, self._separator, rows, start, self._report).find()

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """Each has just these columns, under their positions in the file."""
        report, names = self._report, self.names or list(map(str, range(self.width)))
        line, rest = self._ahead.line_at(self._start), b""
        for piece, is_last in self._pieces(line):
            text = rest + piece
            cells, lines, length, line, problem, fields = cut_columns(
                text, line, self._separator, self._repeat, self._least_width, self.width, list(columns)
            )
            values = {c: self._decoded(*cut, lines) for c, cut in zip(columns, cells, strict=True)}
            yield Batch(names, [], lines, values.__getitem__)
            rest = text[length:]
            goes_on = not is_last and len(rest) <= MAX_LINE_BYTES
            if problem and not (problem == "open quote" and goes_on):
                row = rest[:200].partition(b"\n")[0].decode("utf-8", "surrogateescape")
                raise report.error(line, self._explain(problem, row, fields))
            if rest and not goes_on:
                raise report.error(line, LONG_LINE)

    def _explain(self, problem: str, row: str, fields: int) -> str:
        if problem not in ("short row", "long row"):
            return describe(self._report, problem, row)
        advice = "quote values that hold the separator" if problem == "long row" else "is it cut short?"
        return f"{row[:60]!r} has {fields} fields, not {self.width}; {advice}"

    def _pieces(self, line: int) -> Iterator[tuple[bytes, bool]]:
        chunks, size = [], 0
        try:
            for chunk in self._ahead.chunks_from(self._start):
                chunks.append(chunk)
                size, line = size + len(chunk), line + chunk.count(b"\n")
                if size >= _BATCH_BYTES:
                    yield b"".join(chunks), False
                    chunks, size = [], 0
        except Unreadable as error:
            raise self._report.error(line, str(error)) from None
        yield b"".join(chunks), True

    def _decoded(self, data: NDArray[np.int64], words: list[str] | None, lines: NDArray[np.int64]) -> Values:
        if words and not ((joined := "".join(words)).isascii() and "\0" not in joined):
            first_lines = lines[np.unique(data, return_index=True)[1]].tolist()
            for i, (word, line) in enumerate(zip(words, first_lines, strict=True)):
                try:
                    words[i] = decoded(word, line, self._report)
                except Unreadable as error:
                    raise self._report.error(line, str(error)) from None
        return Values(data, words)
