"""What the parser of a typed format gives: batches of named columns."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._io.chunks import Chunks
from dynppr._io.columns import MAX_EXAMINED, Sample
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.sniffing import LONG_LINE, SAMPLE_ROWS
from dynppr._tables.cells import ABSENT, Values, as_text, encode, value_at
from dynppr._text import MAX_LINE_BYTES


class Batch(NamedTuple):
    names: list[str]
    sample: Sample
    lines: NDArray[np.int64]  # Each row's number, for messages.
    column: Callable[[int], Values]
    undirected: Sequence[bool] = ()  # If the format tells it for each row.
    # A faster way to two columns of ends, with one `distinct` for both. It may decline.
    both_ends: Callable[[int, int], list[Values] | None] = lambda source, target: None


@dataclass
class Table:
    batches: Iterator[Batch]  # At least one.
    nodes: Sequence[Hashable] = ()  # Those that the file declares.
    directed: bool | None = None
    repeats_add_up: bool = False  # The format has parallel edges.
    labels_are_typed: bool = False  # The file tells 1 from "1", so labels stay as they are.
    is_document: bool = False  # The format fixes the ends, and the other columns are attributes.


def batch_of_records(
    records: Sequence[Mapping[Any, Any]],
    lines: Iterable[int],
    keys: Iterable[Any] = (),
    paths: Iterable[str] = (),
) -> Batch:
    """The columns are `keys`, then the records' other keys, and then those of `paths` that they have."""
    found = list(dict.fromkeys(itertools.chain(keys, itertools.chain.from_iterable(records))))

    def values(key: Any, rows: Sequence[Mapping[Any, Any]]) -> list[Any]:
        if isinstance(key, str) and "." in key:
            return [value_at(record, key) for record in rows]
        return [record.get(key, ABSENT) for record in rows]

    found += [
        path for path in paths if path not in found and any(v is not ABSENT for v in values(path, records))
    ]
    cells = (map(_sample, values(key, records[:SAMPLE_ROWS])) for key in found[:MAX_EXAMINED])
    sample = list(zip(*cells, strict=True))
    return Batch(
        list(map(str, found)),
        sample,
        np.fromiter(lines, np.int64, len(records)),
        lambda column: encode(values(found[column], records)),
    )


def _sample(value: Any) -> str:
    return "" if isinstance(value, list | dict) else as_text(value)


def table_of_edges(
    edges: Sequence[Mapping[str, Any]],
    nodes: Sequence[Hashable],
    undirected: Sequence[bool] = (),
    lines: Iterable[int] | None = None,
) -> Table:
    """A whole graph. Each edge has the keys `source` and `target`, and any attributes."""
    batch = batch_of_records(edges, itertools.count(1) if lines is None else lines, ["source", "target"])
    directed = not all(undirected) if undirected else None
    return Table(iter([batch._replace(undirected=undirected)]), nodes, directed, is_document=True)


class Text:
    """The text of a file, in which every line ends in a line feed."""

    def __init__(self, chunks: Chunks, is_utf8: bool, report: Reporter) -> None:
        self.is_utf8 = is_utf8  # Its encoding was known, so what the text says of it no longer holds.
        self.report = report
        self._chunks = chunks

    def whole(self) -> bytes:
        try:
            return b"".join(self._chunks)
        except Unreadable as error:
            raise self.report.error(None, str(error)) from None

    def decode(self, data: bytes, encoding: str = "utf-8", first_line: int = 1) -> str:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            line = first_line + data.count(b"\n", 0, getattr(error, "start", 0))
            advice = f"name its encoding with {self.report.spell('encoding')}"
            raise self.report.error(line, f"the text is not valid {encoding}; {advice}") from None

    def numbered_lines(self, comments: tuple[str, ...]) -> list[tuple[int, str]]:
        """Those that are neither empty nor comments."""
        lines = enumerate(self.decode(self.whole()).split("\n"), 1)
        return [
            (number, line)
            for number, line in lines
            if line.strip() and not line.lstrip().startswith(comments)
        ]

    def line_batches(self) -> Iterator[tuple[int, list[bytes]]]:
        """The whole lines that have arrived, with the number of the first."""
        rest, number = b"", 1
        try:
            for chunk in self._chunks:
                *lines, rest = (rest + chunk).split(b"\n")
                if lines:
                    yield number, lines
                number += len(lines)
                if len(rest) > MAX_LINE_BYTES:
                    raise Unreadable(LONG_LINE)
        except Unreadable as error:
            raise self.report.error(number, str(error)) from None
