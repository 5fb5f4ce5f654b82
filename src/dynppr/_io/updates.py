"""Update lines from a file or a pipe, delivered as they arrive, in bounded memory.

    with open_updates(sys.stdin.buffer, ReadOptions(time="when", flags=True)) as stream:
        graph = Graph(directed=stream.directed)
        for batch in stream:
            ...

A line is `+ u v [weight]`, `- u v`, or a plain row under the rules of `read_graph`. Problems that
don't stop the reading are `UserWarning`s.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._io.formats import open_reader
from dynppr._io.options import PathOrFile, Progress, ReadOptions
from dynppr._io.rows import Reader, Rows
from dynppr._io.whole_numbers import as_integers
from dynppr._tables.cells import merge_equal

# What a row does to its edge. A plain row is ADD where repeats add up, else SET.
SET, ADD, REMOVE = 0, 1, 2


class UpdateBatch(NamedTuple):
    """The rows that have arrived, in order: at least one, and at most about a megabyte of text.

    Without `labels`, `ends` holds the labels themselves, all plain integers. With them it holds
    positions in `labels`, the distinct words of this batch in order of first appearance, each an `int`
    if it is a plain integer, else a `str`. Either way `str(label)` is the word as written,
    but for its accents, which are composed, and for a `2.0` among integers.
    """

    ends: NDArray[np.integer]  # shape (m, 2)
    labels: list[int | str] | None
    weights: NDArray[np.float64]  # Valid weights; 1 where the row has none, 0 for REMOVE.
    kinds: NDArray[np.uint8]  # SET, ADD or REMOVE
    times: NDArray[Any] | None  # With `options.time`: that column, as `TimeColumn.read` takes it.
    lines: NDArray[np.int64]  # Line numbers, from 1.


@dataclass(frozen=True)
class UpdateStream:
    """An iterable of batches, good for one pass.

    It waits for input only when it has no complete line to give. Rows before a bad line are delivered
    before that line's `FormatError`.
    """

    name: str  # The file's name, for messages.
    directed: bool  # `options.directed`, else what the format says, else True.
    unit: str  # What `lines` count: a line, a row or an edge.
    declares_direction: bool  # The format says, or the caller did.
    batches: Iterator[UpdateBatch]
    sides: tuple[str, str] | None  # What the labels start with, if the two columns are kept apart.

    def __iter__(self) -> Iterator[UpdateBatch]:
        return self.batches


@contextmanager
def open_updates(
    path: PathOrFile, options: ReadOptions, progress: Progress | None = None
) -> Iterator[UpdateStream]:
    """Open a stream of updates. Entering waits for the first row, or the end, to learn the layout.

    A path that can't be opened raises `OSError`. An open file is left open. Input with no rows is a
    stream with no batches.

    The whole-file counterpart is `dynppr._io.read.read_table(path, options, progress)`, which returns
    an `EdgeTable` for `Graph._from_table`.
    """
    with ExitStack() as stack:
        reader = open_reader(path, options, progress, stack, updates=True)
        said = reader.directed if options.directed is None else bool(options.directed)
        directed, report = said is not False, reader.report
        batches = _batches(reader, directed)
        yield UpdateStream(report.name, directed, report.unit, said is not None, batches, reader.sides)


def _batches(reader: Reader, directed: bool) -> Iterator[UpdateBatch]:
    report = reader.report
    for rows, labels in _with_whole_numbers(reader.read_batches()):
        error = None
        if not directed and not rows.undirected.all():
            first = int(rows.undirected.argmin())
            advice = f"pass {report.spell('directed', False)}, or put a directed edge first"
            problem = f"this edge is directed, and those above it are not; {advice}"
            error, rows = report.error(int(rows.lines[first]), problem), rows.select(slice(first))
            labels = labels and labels[: rows.ends.max(initial=0) + 1]
        if len(rows.ends):
            report.flush()
            yield _batch(reader, reader.as_directed(rows) if directed else rows, labels)
        if error:
            raise error
    report.flush()


def _with_whole_numbers(
    batches: Iterator[tuple[Rows, list[Any] | None]],
) -> Iterator[tuple[Rows, list[Any] | None]]:
    """Read `2.0` as `2`, from the first integer on, for as long as no label is other text."""
    saw_integer = saw_text = False
    for rows, labels in batches:
        if labels is None:
            saw_integer = True
        elif not saw_text:
            words = [label for label in labels if type(label) is not int]
            saw_integer |= len(words) < len(labels)
            wholes = as_integers(map(str, words))
            saw_text = wholes is None
            if wholes and saw_integer:
                integer_of = dict(zip(words, wholes, strict=True))
                labels, moved = merge_equal([integer_of.get(label, label) for label in labels])
                rows = rows._replace(ends=moved[rows.ends])
        yield rows, labels


def _batch(reader: Reader, rows: Rows, labels: list[Any] | None) -> UpdateBatch:
    kinds = np.array([ADD if reader.adds_repeats else SET, SET, REMOVE], dtype=np.uint8)[rows.operations]
    if reader.report.options.negative == "drop":
        dropped = rows.weights < 0  # Adding nothing keeps the row's nodes, and leaves its edge as it is.
        kinds[dropped], rows.weights[dropped] = ADD, 0
    return UpdateBatch(
        rows.ends, labels, rows.weights, kinds, rows.times if len(rows.times) else None, rows.lines
    )
