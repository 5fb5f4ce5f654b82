"""How far `stream --store` has come in its input, kept as one of the graph's offsets."""

import os
import zlib

from dynppr import Graph, ParameterError
from dynppr._cli import console, files
from dynppr._io.updates import UpdateBatch


class Bookmark:
    """An input is known by its path and its first row, so a new file at an old path starts from its top."""

    def __init__(self, graph: Graph, path: str) -> None:
        self.done = 0  # The rows that earlier runs applied.
        self._graph = graph
        self._source = os.path.realpath(path) if files.is_regular(path) else "-"
        self._name: str | None = None

    def find(self, batch: UpdateBatch, time: float | None, title: str) -> None:
        """Takes the input's first batch, and ignores later ones."""
        if self._name is not None:
            return
        ends = [str(batch.labels[end] if batch.labels else end) for end in batch.ends[0].tolist()]
        row = ascii([*ends, float(batch.weights[0]), int(batch.kinds[0]), time])
        self._name = f"stream {self._source} {zlib.crc32(row.encode()):08x}"
        self.done = self._graph.offsets.get(self._name, 0)
        if self.done:
            console.note(f"carrying on after update {self.done:,} of {title}")

    def offset(self, rows: int) -> tuple[str, int]:
        return str(self._name), rows

    def check_end(self, rows: int, title: str) -> None:
        if rows < self.done:
            raise ParameterError(
                f"{title} has only {rows:,} updates, but the store has had {self.done:,} from one that "
                "starts the same, so all were skipped. If they are new, give them in a file of another name"
            )
