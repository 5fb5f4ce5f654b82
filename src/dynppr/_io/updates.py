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
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._io.labels import merge_equal, mixed_labels, read_words
from dynppr._io.options import PathOrFile, Progress, ReadOptions
from dynppr._io.scan import Scan, ScannedRows

# What a row does to its edge. A plain row is ADD where repeats add up, else SET.
SET, ADD, REMOVE = 0, 1, 2


class UpdateBatch(NamedTuple):
    """The rows that have arrived, in order: at least one, and at most about a megabyte of text.

    Without `labels`, `ends` holds the labels themselves, all plain integers. With them it holds
    positions in `labels`, the distinct words of this batch in order of first appearance, each an `int`
    if it is a plain integer, else a `str`. Either way `str(label)` is the word as written,
    but for its accents, which are composed.
    """

    ends: NDArray[np.integer]  # shape (m, 2)
    labels: list[int | str] | None
    weights: NDArray[np.float64]  # Valid weights; 1 where the row has none, 0 for REMOVE.
    kinds: NDArray[np.uint8]  # SET, ADD or REMOVE
    times: list[str] | None  # With `options.time`: that column's words, trimmed, never empty.
    lines: NDArray[np.int64]  # Line numbers, from 1.


@dataclass(frozen=True)
class UpdateStream:
    """An iterable of batches, good for one pass.

    It waits for input only when it has no complete line to give. Rows before a bad line are delivered
    before that line's `FormatError`.
    """

    name: str  # The file's name, for messages.
    directed: bool  # `options.directed`, else what the format says, else True.
    declares_direction: bool  # The format says, or the caller did.
    batches: Iterator[UpdateBatch]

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
        scan = Scan(path, options, progress, stack, updates=True)
        said = scan.plan.directed if options.directed is None else bool(options.directed)
        directed = said is not False
        yield UpdateStream(scan.report.name, directed, said is not None, _batches(scan, directed))


def _batches(scan: Scan, directed: bool) -> Iterator[UpdateBatch]:
    scanner, report = scan.scanner, scan.report
    for rows in scan.rows():
        labels, error = None, None
        if scanner.uses_words:
            words, changed, error = read_words(scanner, report)
            labels = mixed_labels(words, scanner)
            if changed:
                labels, moved = merge_equal(labels)
                rows.ends[:] = moved[rows.ends]
            scanner.use_integers()  # Which forgets the words, and so bounds the memory.
        if not directed and not rows.undirected.all():
            line = int(rows.lines[rows.undirected.argmin()])
            if error is None or line < error[0]:
                advice = f"pass {report.spell('directed', False)}, or put a directed edge first"
                error = line, f"this edge is directed, and those above it are not; {advice}"
        if error:
            rows = rows.select(np.flatnonzero(rows.lines < error[0]))
            labels = labels and labels[: rows.ends.max(initial=0) + 1]
        if len(rows.ends):
            report.flush()
            yield _batch(scan, scan.as_edges(rows, directed), labels)
        if error:
            raise report.error(*error)
    report.flush()


def _batch(scan: Scan, rows: ScannedRows, labels: list[int | str] | None) -> UpdateBatch:
    ends = rows.ends
    if scan.plan.bipartite_matrix:
        numbers, moved = merge_equal(ends.ravel().tolist())
        ends, labels = moved.reshape(-1, 2), [scan.side_label(number) for number in numbers]
    kind_of_sign = np.array([ADD if scan.adds_repeats else SET, SET, REMOVE], dtype=np.uint8)
    return UpdateBatch(ends, labels, rows.weights, kind_of_sign[rows.signs], rows.times or None, rows.lines)
