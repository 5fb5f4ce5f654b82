"""A sliding window of time over a stream of updates.

Each row is an occurrence that adds an amount to its edge until it expires. An edge weighs its base, which
is what it had in the starting graph, plus the amounts of its live occurrences. Setting a weight replaces
the earlier occurrences; removing an edge also forgets its base. Amounts are exact, so expiry leaves no
rounding error behind.
"""

import math
from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from dynppr import Graph
from dynppr._io.updates import ADD

Pair: TypeAlias = tuple[Hashable, Hashable]
_Exact: TypeAlias = int | Fraction


@dataclass(slots=True)
class _Edge:
    pair: Pair
    base: _Exact
    weight: _Exact
    occurrences: int = 0


def _exact(weight: float) -> _Exact:
    return int(weight) if weight.is_integer() else Fraction(weight)


class Window:
    """Keeps in `graph` the rows whose time is in `(now - span, now]`."""

    def __init__(self, graph: Graph, span: float) -> None:
        self._graph = graph
        self._span = span
        self._has_base = graph.num_edges > 0
        self._edges: dict[Pair, _Edge] = {}
        self._occurrences: deque[tuple[float, _Edge, _Exact]] = deque()  # By the time that they expire.
        self._changes: dict[Pair, _Exact] = {}  # Weights that the graph has yet to get.

    def apply(self, rows: Iterable[tuple[Pair, float, int, float]]) -> None:
        """Take rows of (ends, weight, kind, time), in order of time, as one update of the graph."""
        undirected = not self._graph.directed
        for pair, weight, kind, time in rows:
            self._expire(time)
            if undirected and (pair[::-1] in self._edges or pair[::-1] in self._changes):
                pair = pair[::-1]
            self._occur(pair, _exact(weight), kind, time)
        self._graph.update(list(self._changes), [float(weight) for weight in self._changes.values()])
        self._changes.clear()

    def _expire(self, now: float) -> None:
        while self._occurrences and self._occurrences[0][0] <= now:
            _, edge, amount = self._occurrences.popleft()
            if self._edges.get(edge.pair) is not edge:
                continue  # A later row replaced it.
            edge.weight -= amount
            edge.occurrences -= 1
            self._changes[edge.pair] = edge.weight
            if not edge.occurrences:
                del self._edges[edge.pair]

    def _occur(self, pair: Pair, amount: _Exact, kind: int, time: float) -> None:
        edge = self._edges.get(pair)
        if edge is None or kind != ADD:
            base = self._base(pair) if edge is None else edge.base
            if kind != ADD:
                base = base if amount else 0
                amount -= base
            edge = self._edges[pair] = _Edge(pair, base, base)
        edge.weight += amount
        edge.occurrences += 1
        # Times such as 0.1 are rounded, which must not keep a row past its end.
        end = time + self._span
        self._occurrences.append((end - 2 * math.ulp(end) if time % 1 or end % 1 else end, edge, amount))
        self._changes[pair] = edge.weight

    def _base(self, pair: Pair) -> _Exact:
        """The weight of an edge that has no live occurrence."""
        if pair in self._changes:
            return self._changes[pair]
        return _exact(self._graph.weight(*pair)) if self._has_base and self._graph.has_edge(*pair) else 0
