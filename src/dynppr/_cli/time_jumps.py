"""Warns when one row's time ends most of a graph, as a mistaken time far in the future does."""

import warnings

import numpy as np
from numpy.typing import NDArray

from dynppr import Graph

_FEWEST_EDGES = 3  # To lose fewer is ordinary in a sparse stream.
_MOST_CHECKS = 16  # In a batch, since each one splits it.
_HALF_LIVES = 100  # After these, an edge has no effect on a score beside a new one.


class TimeJumps:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._fewest = _FEWEST_EDGES  # A warning is repeated only for a loss that is twice as large.
        self._times = np.empty(0)  # From `_start` to `_stop`: those of the rows in the window, in order.
        self._start = self._stop = 0

    def find(self, times: NDArray[np.float64]) -> list[int]:
        """The rows of the next batch that need a `check`."""
        graph = self._graph
        first = times[0] if graph.time is None else graph.time
        gaps = np.diff(np.maximum.accumulate(np.concatenate([[first], times])))
        is_far = gaps >= min(_HALF_LIVES * (graph.half_life or np.inf), (graph.window or np.inf) / 2)
        rows = set(np.flatnonzero(is_far)[np.argsort(-gaps[is_far])[:_MOST_CHECKS]].tolist())
        if graph.window:
            rows.update(self._expire_most_rows(times, graph.window))
        return sorted(rows)

    def _expire_most_rows(self, times: NDArray[np.float64], window: float) -> list[int]:
        """The rows at which a third of those in the window expire, and so perhaps half of the edges."""
        if self._stop + len(times) > len(self._times):
            live = self._times[self._start : self._stop]
            self._times = np.concatenate([live, np.empty(len(live) + 2 * len(times))])
            self._start, self._stop = 0, len(live)
        before = self._stop - self._start
        self._times[self._stop : self._stop + len(times)] = times
        self._stop += len(times)
        live = self._times[self._start : self._stop]
        ends = np.searchsorted(live, times - window, side="right")
        starts = np.concatenate([[0], ends[:-1]])
        expired = ends - starts
        rows = np.flatnonzero(expired >= self._fewest)
        rows = rows[3 * expired[rows] >= before + rows - starts[rows]]
        self._start += int(ends[-1])
        return list(rows[np.argsort(-expired[rows])[:_MOST_CHECKS]].tolist())

    def check(self, time: float, place: str) -> None:
        """Move the graph on to the time of the row at `place`, and warn if that ends most of its edges."""
        graph = self._graph
        edges, last = graph.num_edges, graph.time
        if last is None or time <= last:
            return
        graph.time = time
        lost = edges - graph.num_edges
        effect = f"expires {lost:,} of the {edges:,} edges"
        if graph.half_life and time - last >= _HALF_LIVES * graph.half_life and 2 * lost <= edges:
            lost, effect = (
                edges,
                f"is over {_HALF_LIVES} half-lives on, so all {edges:,} edges decay to nothing",
            )
        if 2 * lost > edges and lost >= self._fewest:
            self._fewest = 2 * lost
            warnings.warn(f"{place}: this row's time {effect}; is it right?", stacklevel=1)
