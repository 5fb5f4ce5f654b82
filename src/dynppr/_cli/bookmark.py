"""How far `stream --store` has come in its input, kept as one of the graph's offsets."""

import os
import zlib

import numpy as np
from numpy.typing import NDArray

from dynppr import Graph, ParameterError
from dynppr._cli import console, files
from dynppr._io.updates import UpdateBatch

_DIGEST_BITS = 20
_ROWS_PER_CHECK = 10_000  # A check costs a sync, which a pipe should not pay for each line.


def _digest(batch: UpdateBatch, times: NDArray[np.float64], row: int) -> int:
    ends = [str(batch.labels[end] if batch.labels else end) for end in batch.ends[row].tolist()]
    time = float(times[row]) if len(times) else None
    return zlib.crc32(ascii([*ends, float(batch.weights[row]), int(batch.kinds[row]), time]).encode())


class Bookmark:
    """An input is known by its path and its first row, so a new file at an old path starts from its top.

    Another input may start the same. So a second offset, the check, has the number and digest of a late row.
    """

    def __init__(self, graph: Graph, path: str) -> None:
        self.done = 0  # The rows that earlier runs applied.
        self._graph = graph
        self._source = os.path.realpath(path) if files.is_regular(path) else "-"
        self._name: str | None = None
        self._check = self._stored_check = 0

    def find(self, batch: UpdateBatch, times: NDArray[np.float64], title: str) -> None:
        """Takes the input's first batch, and ignores later ones."""
        if self._name is not None:
            return
        self._name = f"stream {self._source} {_digest(batch, times, 0):08x}"
        self.done = self._graph.offsets.get(self._name, 0)
        self._check = self._stored_check = self._graph.offsets.get(f"{self._name} check", 0)
        if self.done:
            console.note(f"carrying on after update {self.done:,} of {title}")

    def offset(self, rows: int) -> tuple[str, int]:
        return str(self._name), rows

    def verify(
        self, batch: UpdateBatch, times: NDArray[np.float64], before: int, size: int, title: str
    ) -> None:
        """Takes the first `size` rows of a batch that follows `before` others."""
        number, digest = divmod(self._stored_check, 1 << _DIGEST_BITS)
        row = number - before - 1
        if 0 <= row < size and _digest(batch, times, row) % (1 << _DIGEST_BITS) != digest:
            raise ParameterError(
                f"{title} starts like an input that the store has had, but its update {number:,} differs, so "
                "none was applied. Give the updates that are new in a file of another name"
            )

    def note(self, batch: UpdateBatch, times: NDArray[np.float64], rows: int) -> None:
        """Takes a batch that has been applied, and that ends with the input's row number `rows`."""
        if rows > self.done:
            self._check = rows << _DIGEST_BITS | _digest(batch, times, -1) % (1 << _DIGEST_BITS)
            checked = self._stored_check >> _DIGEST_BITS
            if rows - checked >= min(checked, _ROWS_PER_CHECK):
                self._store_check()

    def _store_check(self) -> None:
        if self._check > self._stored_check:
            self._graph.update([], offset=(f"{self._name} check", self._check))
            self._stored_check = self._check

    def end(self, rows: int, title: str) -> None:
        self._store_check()
        if rows < self.done:
            raise ParameterError(
                f"{title} has only {rows:,} updates, but the store has had {self.done:,} from one that "
                "starts the same, so all were skipped. If they are new, give them in a file of another name"
            )
