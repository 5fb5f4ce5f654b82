"""What the reader of every format gives: rows of edges, as arrays."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._edge_table import MAX_NODES
from dynppr._io.reporter import Reporter
from dynppr._times import as_words

Labels: TypeAlias = Sequence[Hashable] | NDArray[np.int64]

# Declared nodes take memory whether or not the file mentions them, so their number is tied to its length.
FREE_NODES = 1_000_000
NODES_PER_ENTRY = 10

_STEP = 1 << 17  # Rows handled between two looks at Ctrl-C.


class Rows(NamedTuple):
    """Rows of a file. An array that the file has no use for is empty."""

    ends: NDArray[np.int64]  # shape (m, 2): integer labels, or positions in a list of labels
    weights: NDArray[np.float64]  # Negative only under `negative="drop"`.
    undirected: NDArray[np.uint8]
    operations: NDArray[np.uint8]  # UNMARKED, ADDITION or REMOVAL
    lines: NDArray[np.int64]  # In streams, and wherever there are operations or times.
    times: NDArray[Any]  # As the file has them: text, numbers or `datetime64`.

    def select(self, rows: NDArray[np.intp] | slice) -> "Rows":
        return Rows._make(values[rows] if len(values) else values for values in self)

    def with_reverses(self, which: NDArray[np.bool_] | None = None, negate: bool = False) -> "Rows":
        """Follow each row, or each chosen one, by its reverse. A self-loop is its own."""
        is_doubled = (self.ends[:, 0] != self.ends[:, 1]) & (True if which is None else which)
        order = np.repeat(np.arange(len(self.ends)), 1 + is_doubled)
        rows = self.select(order)
        copies = np.flatnonzero(order[1:] == order[:-1]) + 1
        rows.ends[copies] = rows.ends[copies, ::-1]
        if negate:
            rows.weights[copies] = 0 - rows.weights[copies]
        return rows


class Reader(ABC):
    """One reading of one file, either whole or in batches."""

    report: Reporter
    directed: bool | None = None  # What the format says.
    zero_is_a_rating = False
    has_two_sides = False  # The sources are one kind of node, and the targets another.
    sides: tuple[str, str] | None = None  # What the labels start with, if the two kinds are kept apart.
    removals_are_signs = False  # They are `-`, which could also be the sign of an edge.

    @abstractmethod
    def read_all(self) -> tuple[Rows, Labels | None]:
        """All rows, and the nodes in order unless the ends are their own labels."""

    @abstractmethod
    def read_batches(self) -> Iterator[tuple[Rows, list[Any] | None]]:
        """The rows as they arrive, each batch with its own labels. Rows before an error are delivered."""

    @property
    @abstractmethod
    def is_weighted(self) -> bool:
        """Whether the rows so far have weights."""

    @property
    @abstractmethod
    def repeats_add_up(self) -> bool:
        """Whether they do by default."""

    @property
    def adds_repeats(self) -> bool:
        repeats = self.report.options.repeats
        return self.repeats_add_up if repeats is None else repeats == "sum"

    def as_directed(self, rows: Rows) -> Rows:
        """Give both directions to the rows that the file calls undirected."""
        if len(rows.undirected):
            return rows.with_reverses(rows.undirected.astype(bool))
        return rows.with_reverses() if self.directed is False else rows


def check_declared_size(nodes: int, entries: int, line: int, report: Reporter) -> None:
    if nodes > min(MAX_NODES, FREE_NODES + NODES_PER_ENTRY * entries) or entries >= 2**63:
        raise report.error(
            line,
            f"{nodes:,} nodes are over the limit on declared matrix size: {FREE_NODES:,} nodes plus "
            f"{NODES_PER_ENTRY} for each entry, and {MAX_NODES:,} in all",
        )


def steps(array: NDArray[Any]) -> Iterator[slice]:
    return (slice(start, start + _STEP) for start in range(0, len(array), _STEP))


class _GrowingArray:
    """An array that grows in place. Joining the pieces at the end would take twice the memory."""

    def __init__(self, dtype: type[np.generic], *row_shape: int) -> None:
        self._array: NDArray[Any] = np.empty((0, *row_shape), dtype=dtype)
        self._size = 0

    def extend(self, rows: NDArray[Any]) -> None:
        start, self._size = self._size, self._size + len(rows)
        if start == 0 < self._size:
            # Pages cost nothing until they are written, and NumPy asks for huge ones from this size on.
            self._array = np.empty((1 << 20, *self._array.shape[1:]), self._array.dtype)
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


class RowBuffer:
    def __init__(self) -> None:
        self.ends = _GrowingArray(np.int64, 2)
        others: list[type[np.generic]] = [np.float64, np.uint8, np.uint8, np.int64]
        self._arrays: list[Any] = [self.ends, *map(_GrowingArray, others)]

    def collect(self, pieces: Iterable[Rows]) -> Rows:
        times = []
        for rows in pieces:
            for array, values in zip(self._arrays, rows[:-1], strict=True):
                array.extend(values)
            if len(rows.times):
                times.append(rows.times)
        if len({piece.dtype.kind for piece in times}) > 1:
            times = list(map(as_words, times))
        joined = np.concatenate(times) if times else np.empty(0)
        return Rows._make([*(array.finish() for array in self._arrays), joined])
