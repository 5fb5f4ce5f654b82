"""Sniffing: samples the first lines of a file, and finds their separator."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dynppr import _text
from dynppr._io.chunks import Chunks
from dynppr._io.labels import is_integer
from dynppr._io.reporter import Reporter, Unreadable, excerpt
from dynppr._tables.column_names import usual_ends

MAX_LOOKAHEAD_BYTES = 16 << 20
SAMPLE_ROWS = 200
LONG_LINE = f"the line is longer than {_text.MAX_LINE_BYTES >> 20} MiB, which is the limit on line length"

# Each candidate with its prior score. Labels often hold blanks, and sometimes `::`.
_SEPARATORS = {"\t": 1.0, ";": 0.98, ",": 0.97, "|": 0.9, "-->": 0.81, "->": 0.8, "": 0.75, "::": 0.6}


class SampleRow(NamedTuple):
    line: int
    start: int
    end: int
    marked: bool  # It starts with `#` or `%`, and may be a comment.
    signed: bool
    fields: list[str]

    @property
    def filled(self) -> int:
        """The count of fields, less the empty ones at the end."""
        count = len(self.fields)
        while count and not self.fields[count - 1]:
            count -= 1
        return count

    @property
    def starts_with_integers(self) -> bool:
        return len(self.fields) >= 2 and all(map(is_integer, self.fields[:2]))


class Lookahead:
    """Text that is read ahead of the scanner. `chunks_from` raises any error after the text before it."""

    def __init__(self, chunks: Chunks, report: Reporter) -> None:
        self.text = b""
        self.ended = False
        self._chunks = chunks
        self._report = report
        self._error: Unreadable | None = None

    def extend(self) -> None:
        if len(self.text) - self.text.rfind(b"\n") > _text.MAX_LINE_BYTES + 1:
            raise self._report.error(self.line_at(len(self.text)), LONG_LINE)
        if len(self.text) > MAX_LOOKAHEAD_BYTES:
            problem = f"there is no edge in the first {MAX_LOOKAHEAD_BYTES >> 20} MiB, which is the limit"
            raise self._report.error(None, problem)
        try:
            self.text += next(self._chunks)
        except StopIteration:
            self.ended = True
        except Unreadable as error:
            self.ended, self._error = True, error

    def raise_if_cut_short(self) -> None:
        if self._error is not None:
            raise self._report.error(self.line_at(len(self.text)), str(self._error))

    @property
    def has_only_comments(self) -> bool:
        return re.search(rb"(?m)^[ \t]*[^#%\s]", self.text) is None

    def line_at(self, offset: int) -> int:
        return self.text.count(b"\n", 0, offset) + 1

    def raw(self, row: SampleRow) -> bytes:
        return self.text[row.start : row.end - 1]

    def quote(self, row: SampleRow) -> str:
        return excerpt(self.raw(row).decode("utf-8", "surrogateescape"))

    def rows(self, separator: str, signs: bool = False, start: int = 0) -> list[SampleRow]:
        rows = map(SampleRow._make, _text.sample(self.text, separator, signs, SAMPLE_ROWS))
        return [row for row in rows if row.start >= start]

    def chunks_from(self, offset: int) -> Chunks:
        text, self.text = self.text, b""
        yield text[offset:]
        if self._error is not None:
            raise self._error
        if not self.ended:
            yield from self._chunks


def data_rows(rows: Sequence[SampleRow]) -> Sequence[SampleRow]:
    """The rows that can't be comments, if there are any."""
    return [row for row in rows if not row.marked] or rows


def usual_width(rows: Sequence[SampleRow]) -> int:
    """The commonest count of fields. In a tie the later rows win, since titles come first."""
    widths = Counter(len(row.fields) for row in reversed(data_rows(rows)) if row.filled >= 2)
    return max(widths, key=widths.__getitem__, default=0)


def find_separator(ahead: Lookahead, signs: bool, report: Reporter) -> str:
    """The candidate that splits the first rows best."""
    present = [sep for sep in _SEPARATORS if sep.encode() in ahead.text]
    samples = {sep: ahead.rows(sep, signs) for sep in present}
    if any(row.signed for row in samples.get("", ())):
        # Signed lines may use blanks whatever the other rows use, so they count only if they are alone.
        unsigned = {sep: [row for row in rows if not row.signed] for sep, rows in samples.items()}
        if any(usual_width([row for row in rows if not row.marked]) for rows in unsigned.values()):
            samples = {sep: unsigned[sep] for sep in present}
        elif b"\t" not in ahead.text and all(map(_splits_at_blanks, data_rows(samples[""]))):
            return ""
    evidence = {sep: _separator_score(rows, _SEPARATORS[sep]) for sep, rows in samples.items()}
    if not any(evidence.values()):
        return "," if "," in present else ""
    best = max(present, key=evidence.__getitem__)
    if best in ("\t", "") and "\t" in samples:
        best = _tabs_or_blanks(best, data_rows(samples["\t"]), data_rows(samples[""]))
    if best == ";" and evidence[";"] - evidence.get(",", 0) < 0.02:
        row = data_rows(samples[best])[0]
        if any("," in field for field in row.fields[:2]):
            problem = f"{ahead.quote(row)} is split at semicolons, though commas would do too"
            report.warn("separator", row.line, f"{problem}; {report.spell('sep')} settles it")
    return best


def _splits_at_blanks(row: SampleRow) -> bool:
    return len(row.fields) >= 2 and not any(field.endswith((",", ";")) for field in row.fields)


def _tabs_or_blanks(best: str, by_tabs: Sequence[SampleRow], by_blanks: Sequence[SampleRow]) -> str:
    """Two tabs in a row either line up two columns, or enclose an empty field that must keep its place."""
    if not any("" in row.fields[: row.filled] for row in by_tabs):
        return best
    if all(len(row.fields) == 2 for row in by_blanks):
        return ""
    return "\t" if len({len(row.fields) for row in by_tabs}) == 1 else best


def _separator_score(sample: Sequence[SampleRow], prior: float) -> float:
    rows = data_rows(sample)
    width = usual_width(rows)
    if width == 0:
        return 0
    even = sum(len(row.fields) >= 2 and (row.signed or len(row.fields) == width) for row in rows)
    split = sum(len(row.fields) >= 2 for row in rows)
    integers = sum(row.starts_with_integers for row in rows)
    attributes = sum(len(row.fields) > 2 and row.fields[-1].startswith(("{'", "{}")) for row in rows)
    headers = (row for row in sample[:20] if len(row.fields) == width and not row.starts_with_integers)
    header = any(usual_ends(row.fields) for row in headers)
    return (prior * (even + split) / 2 + 0.3 * integers + 0.5 * attributes) / len(rows) + header
