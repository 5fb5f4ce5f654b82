"""Applies batches of update lines to a graph."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr import FormatError, Graph
from dynppr._cli import files
from dynppr._cli.bookmark import Bookmark
from dynppr._cli.node_names import NodeNames
from dynppr._cli.sides import tag_untagged
from dynppr._io.updates import ADD, UpdateBatch, UpdateStream
from dynppr._times.stream import StreamTimes

_SPARE_NODES = 50_000  # Fewer isolated nodes than these aren't worth a search.


def _place(stream: UpdateStream, lines: NDArray[np.int64], row: int) -> str:
    return f"{stream.name}, {stream.unit} {lines[row]}"


class Updater:
    """Applies rows in the largest batches that the caller's pauses allow."""

    def __init__(
        self,
        graph: Graph,
        names: NodeNames,
        clock: StreamTimes | None,
        awaited: Iterable[Hashable],
        bookmark: Bookmark | None = None,
        *,
        keeps_all_nodes: bool = False,
    ) -> None:
        self.updates = 0
        self.skipped = 0  # Those of them that an earlier run applied.
        self._bookmark = bookmark
        self.unseen = set(awaited)  # Those of them that no row has named.
        self.clock = clock
        self._graph = graph
        self._aliases = names.aliases
        self._first_nodes = list(graph.nodes)
        self._keeps_all_nodes = keeps_all_nodes

    def run(self, stream: UpdateStream, next_pause: Callable[[], float]) -> Iterator[None]:
        """Apply the stream, and yield after each batch. One ends when `updates` reaches `next_pause()`."""
        for batch in stream:
            times, bad_time = self._read_times(batch, stream)
            size = len(times) if bad_time else len(batch.ends)
            edges = self._edges(batch)
            if self.unseen:
                self.unseen.difference_update(batch.labels or batch.ends.ravel().tolist())
            start = self._skip(batch, times, size, stream.name)
            while start < size:
                stop = int(min(size, start + next_pause() - self.updates))
                rows = slice(start, stop)
                place = partial(_place, stream, batch.lines[rows])
                self._apply(edges[rows], batch.weights[rows], batch.kinds[rows], times[rows], place)
                if stream.sides:
                    tag_untagged(self._graph, stream.sides, edges[rows].ravel().tolist())
                start = stop
                yield
            if bad_time:
                raise bad_time
            if self._bookmark:
                self._bookmark.note(batch, times, self.updates)
            if not self._keeps_all_nodes:
                self._drop_isolated_nodes()
        if self._bookmark:
            self._bookmark.end(self.updates, stream.name)

    def _skip(self, batch: UpdateBatch, times: NDArray[np.float64], size: int, title: str) -> int:
        """Counts the rows at the start of this batch that the graph has had, and returns their number."""
        if self._bookmark is None or size == 0:
            return 0
        self._bookmark.find(batch, times, title)
        self._bookmark.verify(batch, times, self.updates, size, title)
        count = min(size, self._bookmark.done - self.skipped)
        self.updates += count
        self.skipped += count
        return count

    def _read_times(
        self, batch: UpdateBatch, stream: UpdateStream
    ) -> tuple[NDArray[np.float64], FormatError | None]:
        """The times up to the first bad one, and its error."""
        if self.clock is None or batch.times is None:
            return np.empty(0), None
        times, problem = self.clock.advance(batch.times)
        if problem is None:
            return times, None
        return times, FormatError(f"{_place(stream, batch.lines, len(times))}: {problem}")

    def _edges(self, batch: UpdateBatch) -> NDArray[Any]:
        """The rows' nodes, as an `(m, 2)` array."""
        labels: Sequence[Hashable] | None = batch.labels
        positions: NDArray[np.integer] = batch.ends
        if labels is None:
            if not self._aliases:
                return batch.ends
            numbers, positions = np.unique(batch.ends, return_inverse=True)
            labels = numbers.tolist()
        nodes = map(self._aliases.get, labels, labels) if self._aliases else labels
        return np.take(np.fromiter(nodes, object, len(labels)), positions.reshape(-1, 2))

    def _apply(
        self,
        edges: NDArray[Any],
        weights: NDArray[np.float64],
        kinds: NDArray[np.uint8],
        times: NDArray[np.float64],
        place: Callable[[int], str],
    ) -> None:
        adds = kinds == ADD

        def apply(start: int, stop: int) -> None:
            """If a row's time is refused, those before it are applied all the same."""
            if start == stop:
                return
            caller = files.CALLER._replace(
                place=lambda row: place(start + row), on_refusal=lambda row: apply(start, start + row)
            )
            self._graph._update(
                edges[start:stop],
                weights[start:stop],
                accumulate=bool(adds[start]),
                times=times[start:stop] if len(times) else None,
                offset=self._bookmark.offset(self.updates + stop - start) if self._bookmark else None,
                caller=caller,
            )
            self.updates += stop - start

        switches = (np.flatnonzero(adds[1:] != adds[:-1]) + 1).tolist()
        for start, stop in pairwise([0, *switches, len(adds)]):
            apply(start, stop)

    def _drop_isolated_nodes(self) -> None:
        """Forget the nodes that came with the stream and have no edge left, or they would pile up for ever.

        They change no score. A search removes at least half of all nodes, which pays for it.
        """
        graph = self._graph
        if graph.num_nodes < 2 * (2 * graph.num_edges + len(self._first_nodes)) + _SPARE_NODES:
            return
        isolated = np.bincount(graph._to_table().ends.ravel(), minlength=graph.num_nodes) == 0
        kept = set(self._first_nodes)
        pairs = zip(list(graph.nodes), isolated.tolist(), strict=True)
        graph._remove_nodes(node for node, is_isolated in pairs if is_isolated and node not in kept)
