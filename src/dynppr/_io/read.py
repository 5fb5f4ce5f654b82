"""A whole file as an `EdgeTable`."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._edge_table import EdgeTable
from dynppr._io.labels import merge_equal, read_words, uniform_labels
from dynppr._io.options import PathOrFile, Progress, ReadOptions
from dynppr._io.scan import Scan, ScannedRows

_STEP = 1 << 17  # Rows handled between two looks at Ctrl-C.
_FEW = 0.25  # Of all edges.


class _GrowingArray:
    """An array that grows in place. Joining the pieces at the end would take twice the memory."""

    def __init__(self, dtype: type[np.generic], *row_shape: int) -> None:
        # Pages cost nothing until they are written, and NumPy asks for huge ones from this size on.
        self._array: NDArray[Any] = np.empty((1 << 20, *row_shape), dtype=dtype)
        self._size = 0

    def extend(self, rows: NDArray[Any]) -> None:
        start, self._size = self._size, self._size + len(rows)
        if self._size > len(self._array):
            self._resize(self._size + min(self._size // 4, 1 << 22))
        self._array[start : self._size] = rows

    def view(self) -> NDArray[Any]:
        """Valid until the next call of another method."""
        return self._array[: self._size]

    def finish(self) -> NDArray[Any]:
        self._resize(self._size)
        return self._array

    def _resize(self, size: int) -> None:
        self._array.resize((size, *self._array.shape[1:]), refcheck=False)


class _RowBuffer:
    def __init__(self) -> None:
        self.ends = _GrowingArray(np.int64, 2)
        self.weights = _GrowingArray(np.float64)
        self.undirected = _GrowingArray(np.uint8)

    def collect(self, pieces: Iterable[ScannedRows]) -> ScannedRows:
        for rows in pieces:
            self.ends.extend(rows.ends)
            self.weights.extend(rows.weights)
            self.undirected.extend(rows.undirected)
        return ScannedRows(self.ends.finish(), self.weights.finish(), self.undirected.finish())


def _steps(array: NDArray[Any]) -> Iterator[slice]:
    return (slice(start, start + _STEP) for start in range(0, len(array), _STEP))


def read_table(path: PathOrFile, options: ReadOptions, progress: Progress | None = None) -> EdgeTable:
    """Read a file under the rules of `read_graph`."""
    buffer = _RowBuffer()

    def renumber() -> None:
        so_far = buffer.ends.view()
        for step in _steps(so_far):
            scan.scanner.renumber(so_far[step])

    with ExitStack() as stack:
        scan = Scan(path, options, progress, stack, updates=False)
        ends, weights, undirected, *_ = buffer.collect(scan.rows(before_words=renumber))
    labels = _label(scan, ends)
    _warn_of_header_among_edges(scan, ends)

    if options.directed is not None:
        directed = bool(options.directed)
    elif len(undirected):
        directed = not undirected.all()
    else:
        directed = scan.plan.directed is not False
    if scan.plan.bipartite_matrix or (directed and (len(undirected) or scan.plan.directed is False)):
        pieces = (ScannedRows(ends[step], weights[step], undirected[step]) for step in _steps(ends))
        ends, weights, *_ = _RowBuffer().collect(scan.as_edges(rows, directed) for rows in pieces)

    if scan.layout.matrix:
        ends -= 1
    elif len(ends) == 0:
        scan.report.warn("empty", None, "the file has no edges")
    weighted = scan.scanner.saw_weight if scan.layout.weight_in_attributes else scan.layout.weight is not None
    scan.report.flush()
    return EdgeTable(ends, weights if weighted else None, directed, labels, scan.adds_repeats)


def _warn_of_header_among_edges(scan: Scan, ends: NDArray[np.int64]) -> None:
    """A header that is read as an edge touches no other edge, which is rare for a true one in most graphs."""
    if scan.plan.possible_header is None or not scan.scanner.uses_words or len(ends) == 0:
        return
    if any((ends[1:][step] <= ends[0].max()).any() for step in _steps(ends)):  # Words are numbered in order.
        return
    lone_edges = np.count_nonzero((np.bincount(ends.ravel()) == 1)[ends].all(axis=1))
    if 0 < lone_edges <= _FEW * len(ends):
        (line, text), spell = scan.plan.possible_header, scan.report.spell
        advice = f"pass {spell('header', True)} if it is a header, or {spell('header', False)} to confirm"
        scan.report.warn("header", line, f"{text} is read as an edge, though it touches no other; {advice}")


def _label(scan: Scan, ends: NDArray[np.int64]) -> Sequence[Hashable] | NDArray[np.int64] | None:
    """The nodes in order, unless the ends are their own labels. Words that prove equal are merged."""
    layout = scan.layout
    if scan.plan.bipartite_matrix:
        return [scan.side_label(i + 1) for i in range(layout.matrix_rows + layout.matrix_columns)]
    if layout.matrix:
        return np.arange(1, layout.matrix_rows + 1, dtype=np.int64)
    if not scan.scanner.uses_words:
        return None
    words, changed, error = read_words(scan.scanner, scan.report)
    if error:
        raise scan.report.error(*error)
    if not changed:
        return uniform_labels(words, scan.scanner, scan.report)
    words, moved = merge_equal(words)
    for step in _steps(ends):
        ends[step] = moved[ends[step]]
    return words
