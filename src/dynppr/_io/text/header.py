"""Tells titles, a header and edges apart. docs/files.md gives the rules."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from dynppr._io.labels import is_number
from dynppr._io.operations import holds_operations, is_operation
from dynppr._io.reporter import Reporter
from dynppr._io.sniffing import Lookahead, SampleRow, data_rows, usual_width
from dynppr._tables import column_names
from dynppr._times import is_date

MAX_TITLE_ROWS = 40

_MISSING = frozenset({"na", "n/a", "nan", "null", "none", "nil", "inf", "\\n"})
_is_date = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?").fullmatch
_is_rule = re.compile(rb"(?=.*(?:---|===))[-=+|:,;\" \t]+").fullmatch
_LETTERS = (["u", "v"], ["i", "j"])
_is_no_name = re.compile(r"\w[#+]$").search  # `C#`
_is_wordlike = re.compile(r"[^\W\d](?:[^\W\d]|[ .-])*\d?").fullmatch
_is_percent_encoded = re.compile(r"%[C-F].%").match


class Header(NamedTuple):
    names: list[str] | None
    rows: Sequence[SampleRow]  # Those of the sample that are left.
    start: int  # Where scanning starts.
    repeat: bytes = b""  # The header's line, if a line like it can't be meant as an edge.
    possible_header: SampleRow | None = (
        None  # A first edge that could as well be a header of unfamiliar words.
    )


def names_in(row: SampleRow) -> list[str]:
    """A row as column names. One that is not UTF-8 is most often in the Western Windows code page."""
    names = []
    for field in row.fields:
        data = field.strip().encode("utf-8", "surrogateescape")
        try:
            names.append(data.decode())
        except UnicodeDecodeError:
            names.append(data.decode("cp1252", "replace"))
    if row.marked and names:
        names[0] = names[0].lstrip("#%")
    return names


def _is_value(field: str) -> bool:
    return bool(is_number(field) or _is_date(field) or is_date(field))


def _column(rows: Sequence[SampleRow], column: int) -> list[str]:
    return [row.fields[column] for row in rows if column < len(row.fields) and row.fields[column]]


class HeaderFinder:
    def __init__(
        self, ahead: Lookahead, separator: str, rows: Sequence[SampleRow], start: int, report: Reporter
    ) -> None:
        self._ahead = ahead
        self._separator = separator
        self._rows = rows
        self._start = start
        self._report = report
        self._options = report.options

    def find(self) -> Header:
        if self._options.header is False or not self._rows:
            return Header(None, self._rows, self._start)
        return self._by_rule() or self._by_names() or self._by_looks()

    def _by_rule(self) -> Header | None:
        """A row that is underlined, as in Markdown and in what database shells print."""
        for i, (row, rule) in enumerate(itertools.pairwise(self._rows[:MAX_TITLE_ROWS])):
            if row.starts_with_integers or row.signed:
                break
            if _is_rule(self._ahead.raw(rule)) and row.filled >= 2 and not row.marked:
                above, below = self._rows[:i], self._rows[i + 2 :]
                is_first = all(title.marked or title.filled < 2 for title in above)
                if is_first and len(row.fields) == (usual_width(below) or len(row.fields)):
                    return Header(names_in(row), below, rule.end)
        return None

    def _is_named(self, names: Sequence[str]) -> bool:
        wanted = self._options.named_columns
        if wanted and all(column_names.find(names, name) is not None for name in wanted):
            return True
        return column_names.usual_ends(names) is not None

    def _by_names(self) -> Header | None:
        """A row with the usual names or the caller's, under nothing but titles."""
        for i, row in enumerate(self._rows[:MAX_TITLE_ROWS]):
            if row.signed or (row.starts_with_integers and not row.marked and not self._is_named(row.fields)):
                return None
            names, below = names_in(row), self._rows[i + 1 :]
            if not self._is_named(names) or self._is_sentence(row, below):
                continue
            ends = column_names.usual_ends(names)
            if ends and not self._options.header and self._is_like_those_below(row, below, ends):
                return None
            if not self._are_titles(self._rows[:i], row, below):
                problem = f"{self._ahead.quote(row)} looks like a header, but is read as an edge"
                self._report.warn("header", row.line, f"{problem}, since there are rows above it")
                return None
            if ends and any(self._recurs(row.fields[column], below) for column in ends):
                self._warn_of_guess(row)
            return self._take(i, repeat=self._ahead.raw(row))
        return None

    def _is_sentence(self, row: SampleRow, below: Sequence[SampleRow]) -> bool:
        """Whether this is prose such as `Links from A to B`."""
        plain = [row for row in below if not row.signed]
        return (self._separator == "" or row.marked) and row.filled > usual_width(plain) > 0

    @staticmethod
    def _is_like_those_below(row: SampleRow, below: Sequence[SampleRow], ends: column_names.Pair) -> bool:
        """Whether this is an edge after all: `from,to,1520` among words, or `id1,id2` above `id2,id3`."""
        name, labels = row.fields[ends[0]], _column(below, ends[0])
        if name == "from":
            return not all(map(is_number, labels)) and any(map(is_number, row.fields))
        stem = name.removesuffix("1")
        others = [label for label in labels if label != name]
        return stem != name and bool(others) and all(label.startswith(stem) for label in others)

    def _are_titles(self, above: Sequence[SampleRow], header: SampleRow, below: Sequence[SampleRow]) -> bool:
        like_edges = [
            row for row in above if not row.marked and row.filled == header.filled and all(row.fields[:2])
        ]
        if not like_edges:
            return True
        set_apart = header.start > above[-1].end
        above_integers = below and all(row.starts_with_integers for row in below)
        # `from to` is a likely edge in a graph of words.
        is_label = "from" in header.fields or any(self._recurs(f, [*above, *below]) for f in header.fields)
        if set_apart or self._options.header or above_integers or (len(like_edges) <= 2 and not is_label):
            self._warn_of_title(like_edges[0])
            return True
        return False

    def _by_looks(self) -> Header:
        """The first row of full width, if it differs from those below as a header would."""
        rows, width = self._rows, usual_width(self._rows)
        first = 0
        while first + 1 < min(len(rows), MAX_TITLE_ROWS) and self._may_be_title(rows[first], width):
            first += 1
        row, below = rows[first], rows[first + 1 :]
        if not row.signed and self._looks_like_header(row, below):
            return self._take(first)
        names = self._names_in_comment(row)
        if names is None and self._options.header:
            return self._take(first)
        titles = [title for title in rows[:first] if not title.marked]
        if titles and (names or all(row.starts_with_integers for row in data_rows(rows[first:]))):
            self._warn_of_title(titles[0])
            return Header(names, rows[first:], titles[-1].end)
        return Header(names, rows, self._start, possible_header=None if names else self._possible_header())

    def _possible_header(self) -> SampleRow | None:
        """The first row, if it is made of words and no label below starts as its own do."""
        width = usual_width(self._rows)
        if self._options.header is not None or width == 0:
            return None
        row, *below = (row for row in self._rows if not row.marked or len(row.fields) == width)
        names = names_in(row)[: row.filled]
        could_name = bool(names) and all(map(_is_wordlike, names))
        return row if could_name and not self._shares_a_stem(names[:2], below) else None

    @staticmethod
    def _may_be_title(row: SampleRow, width: int) -> bool:
        if row.signed or not row.fields or all(map(is_number, row.fields[: min(2, row.filled)])):
            return False
        return row.filled < 2 or (len(row.fields) != width and not column_names.likely_ends(row.fields))

    def _looks_like_header(self, row: SampleRow, below: Sequence[SampleRow]) -> bool:
        names = names_in(row)[: row.filled]
        if len(names) < 2 or _is_percent_encoded(row.fields[0]):
            return False
        plain = [row for row in data_rows(below) if not row.signed]
        if not names[0]:
            return self._heads_an_index(names, plain)
        if names == [str(i) for i in range(len(names))]:  # What pandas writes for unnamed columns.
            words = plain and not any(map(is_number, _column(plain, 0) + _column(plain, 1)))
            return bool(words) and self._warn_of_guess(row)
        if len(names) > 2 and any(map(is_operation, names)):
            return False
        if any(_is_value(name) or name.lower() in _MISSING or name.startswith("{") for name in names):
            return False
        if any(self._recurs(field, below) or _is_no_name(field) for field in row.fields[:2]):
            return False

        ends = column_names.likely_ends(names)
        familiar = ends is not None or all(map(column_names.names_nodes, names[:2]))
        if any(map(column_names.is_weight, names[2:])):
            return True
        columns = (_column(plain, column) for column in range(min(len(names), 20)))
        if any(
            values and (all(map(_is_value, values)) or holds_operations("", values)) for values in columns
        ):
            explained = names[:2] in _LETTERS or any(
                column_names.is_time(name) or column_names.is_operation(name) for name in names
            )
            explained = explained or all(map(column_names.holds_ids, names[:2]))
            return familiar or explained or row.marked or self._warn_of_guess(row)
        if names[:2] in _LETTERS and plain and all(len(label) > 1 for label in _column(plain, 0)):
            return self._warn_of_guess(row)
        # `node1,node2` is a header above `ann,bob`, and an edge above `node3,node4`.
        return familiar and not self._shares_a_stem([names[column] for column in ends or (0, 1)], below)

    @staticmethod
    def _shares_a_stem(names: Sequence[str], below: Sequence[SampleRow]) -> bool:
        stems = {column_names.words_of(name)[:1] for name in names}
        return any(column_names.words_of(label)[:1] in stems for row in below for label in row.fields[:20])

    @staticmethod
    def _heads_an_index(names: Sequence[str], below: Sequence[SampleRow]) -> bool:
        """Whether the empty first cell stands above row numbers or row names, and is no missing label."""
        rest = list(names[1:])
        if len(rest) < 2 or not all(rest):
            return False
        if any(map(_is_value, rest)):
            return rest == [str(i) for i in range(len(rest))]
        index = _column(below, 0)
        return column_names.likely_ends(rest) is not None or all(map(is_number, index)) or index[0] == rest[0]

    def _names_in_comment(self, first: SampleRow) -> list[str] | None:
        """A header such as `# source target weight` in the comments just above the first row."""
        comments = self._ahead.text[max(0, first.start - 4096) : first.start].splitlines()
        for line in reversed(comments):
            text = re.sub(rb"(?i)^[#% \t]*((format|columns|fields):)?", b"", line).decode("utf-8", "replace")
            names = re.split(r"[\s,;|]+", text.strip())
            if len(names) == first.filled and (self._is_named(names) or self._ends_in_weight(names)):
                return names
        return None

    @staticmethod
    def _ends_in_weight(names: Sequence[str]) -> bool:
        """Whether this is like `u v weight`, and unlike `edges without weights`."""
        ends = column_names.likely_ends(names) or all(
            len(name) == 1 or column_names.names_nodes(name) for name in names[:2]
        )
        return bool(ends) and any(map(column_names.is_weight, names[2:]))

    @staticmethod
    def _recurs(name: str, below: Sequence[SampleRow]) -> bool:
        """Whether a name is also a label below, other than in a copy of a header."""
        return bool(name) and any(
            name in row.fields and not column_names.usual_ends(row.fields) for row in below
        )

    def _take(self, index: int, repeat: bytes = b"") -> Header:
        row = self._rows[index]
        return Header(names_in(row), self._rows[index + 1 :], row.end, repeat)

    def _warn_of_guess(self, row: SampleRow) -> bool:
        if self._options.header is None:
            self._report.warn(
                "header",
                row.line,
                f"{self._ahead.quote(row)} is taken for a header; pass {self._report.spell('header', False)} "
                f"if it is an edge, or {self._report.spell('header', True)} to confirm",
            )
        return True

    def _warn_of_title(self, row: SampleRow) -> None:
        problem = f"{self._ahead.quote(row)} is skipped as a title; start it with '# ' to confirm"
        self._report.warn("title", row.line, problem)
