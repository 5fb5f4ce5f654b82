"""The part of `Graph` that holds nodes and edges."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr import _checks, _core
from dynppr._changes import Mode, checked_weight, row_error, show_edge
from dynppr._edge_table import EdgeTable
from dynppr._errors import BadRow, EdgeNotFound
from dynppr._inputs import Rows, labels_from, rows_from
from dynppr._label_views import FrozenLabels, positions_in
from dynppr._node_list import NodeList
from dynppr._state import GraphState
from dynppr._types import Ids, Labels, Node, Values

MAX_THREADS = 1024
_ONE = 1.0


class Structure:
    def __init__(self, directed: bool, threads: int | None) -> None:
        directed = _checks.flag("directed", directed)
        self._adopt(GraphState(_core.Engine(directed), directed))
        self.threads = threads

    def _adopt(self, state: GraphState) -> None:
        self._state = state
        self._node_list = (state.labels.version - 1, NodeList())
        # add_edge is short enough for attribute look-ups to show.
        self._lock = state.lock
        self._set_edge = state.engine.set_edge
        self._add_pair_and_call = state.labels.add_pair_and_call

    @property
    def directed(self) -> bool:
        """Whether an edge leads one way only."""
        return self._state.directed

    @property
    def threads(self) -> int:
        """How many threads settle vectors. Set it to None for the cores that this process may use.

        Results do not depend on it.
        """
        return self._threads

    @threads.setter
    def threads(self, threads: int | None) -> None:
        count = thread_count(threads)
        with self._lock:
            self._state.engine.set_threads(count)
            self._threads = count

    @property
    def nodes(self) -> Sequence[Any]:
        """A read-only list of the nodes as they are now, oldest first: the order of arrays and of ties."""
        with self._lock:
            labels = self._state.labels
            if self._node_list[0] != labels.version:
                self._node_list = (labels.version, NodeList(labels.labels_of(labels.order())))
            return self._node_list[1]

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        with self._lock:
            return self._state.labels.size

    @property
    def num_edges(self) -> int:
        """The number of edges. An undirected edge counts once."""
        with self._lock:
            return self._state.engine.num_edges()

    def __contains__(self, node: object) -> bool:
        return self._state.has_node(node)

    def has_edge(self, u: Node, v: Node) -> bool:
        """Whether there is an edge from `u` to `v`. False if either is not a node."""
        with self._lock:
            tail, head = self._state.labels.find(u), self._state.labels.find(v)
            return tail >= 0 and head >= 0 and self._state.engine.weight(tail, head) != 0

    def weight(self, u: Node, v: Node) -> float:
        """The weight of the edge from `u` to `v`, or 0.0 if there is none.

        Raises `NodeNotFound` if either is not a node.
        """
        with self._lock:
            return self._state.engine.weight(self._state.labels.id_of(u), self._state.labels.id_of(v))

    def neighbors(self, u: Node) -> list[Any]:
        """The nodes that `u` has an edge to. Raises `NodeNotFound` if it is not a node."""
        with self._lock:
            labels = self._state.labels
            return labels.labels_of(self._state.engine.neighbors(labels.id_of(u)))

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        """Yield `(u, v, weight)` for each edge that there is now; an undirected edge once."""
        with self._lock:
            return self._name_edges(*self._state.engine.edges(), self._state.freeze_labels())

    def _name_edges(
        self, ends: Ids, weights: Values, labels: FrozenLabels
    ) -> Iterator[tuple[Any, Any, float]]:
        step = 4096
        for first in range(0, len(weights), step):
            with self._lock:
                names = labels.labels_of(ends[2 * first : 2 * (first + step)])
            yield from zip(names[::2], names[1::2], weights[first : first + step].tolist(), strict=True)

    def add_node(self, u: Node) -> None:
        """Add `u`, which can be any hashable value but None. Nothing happens if it is there."""
        self._apply(Rows([], np.ones(1)), nodes=[u])

    def remove_node(self, u: Node) -> None:
        """Remove `u` and its edges. Raises `NodeNotFound` if it is not a node.

        Collections drop that key. A vector loses that seed, and closes if it has no other or if
        `u` was its target.
        """
        with self._lock:
            self._state.remove_node(u)

    def add_edge(self, u: Node, v: Node, weight: float = _ONE) -> None:
        """Add an edge, or set its weight if it is there. Missing nodes are added; weight 0 removes the edge.

        Raises `ParameterError` if the weight is negative or not finite.
        """
        if weight is not _ONE and not (type(weight) is float and _checks.is_weight(weight)):
            weight = checked_weight(u, v, weight)
        with self._lock:
            self._add_pair_and_call(u, v, self._set_edge, weight)

    def remove_edge(self, u: Node, v: Node) -> None:
        """Remove an edge and keep its nodes. Raises `EdgeNotFound` if it is absent."""
        with self._lock:
            if not self.has_edge(u, v):
                raise EdgeNotFound(f"edge {show_edge(u, v)} is not in the graph")
            self._add_pair_and_call(u, v, self._set_edge, 0.0)

    def update(
        self,
        edges: Iterable[Any],
        weights: float | Iterable[float] | None = None,
        *,
        accumulate: bool = False,
        settle_every: int | None = None,
    ) -> None:
        """Apply many changes, in order. If it raises, for any reason, nothing has changed.

        Args:
            edges: An `(m, 2)` array, or an iterable of `(u, v)` or `(u, v, weight)`, or a dict from
                `(u, v)` to weight. Missing nodes are added.
            weights: One number, or one for each edge. The default is 1. Weight 0 removes an edge,
                and is no error if the edge is absent.
            accumulate: Add each amount to the edge's weight instead. A negative amount subtracts.
            settle_every: Bring every vector to its threshold after each so many rows, and after the
                last. By default that waits for a read, which is faster and just as right.

        Raises:
            ParameterError: A row is malformed, or a weight is or would become negative or not finite.

        >>> import dynppr
        >>> g = dynppr.Graph(directed=True)
        >>> g.update([("a", "b", 2), ("a", "c", 1), ("a", "c", -1)], accumulate=True)
        >>> list(g.edges())
        [('a', 'b', 2.0)]
        """
        mode = Mode.ACCUMULATE if _checks.flag("accumulate", accumulate) else Mode.SET
        every = 0 if settle_every is None else min(_checks.count("settle_every", settle_every, 1), 2**62)
        self._apply(rows_from(edges, weights), mode, every)

    def add_edges(self, edges: Iterable[Any], weights: float | Iterable[float] | None = None) -> None:
        """`add_edge` for many edges, given as for `update`."""
        self._apply(rows_from(edges, weights))

    def remove_edges(self, edges: Iterable[Any]) -> None:
        """`remove_edge` for many edges. If one is absent, it raises `EdgeNotFound` and removes none."""
        self._apply(Rows(rows_from(edges).ends, np.zeros(1)), Mode.REMOVE)

    def settle(self) -> None:
        """Do all deferred pushes now. A right answer never needs it: every read settles what it reads."""
        with self._lock:
            self._state.engine.settle()
            if self._state.labels.journal is not None:
                self._state.labels.journal.settle()

    def _apply(
        self,
        rows: Rows,
        mode: Mode = Mode.SET,
        settle_every: int = 0,
        nodes: Labels | None = None,
        positions: NDArray[np.integer] | None = None,
    ) -> None:
        """With `positions`, the ends are those of `nodes`."""
        nodes = [] if nodes is None else nodes
        state = self._state
        try:
            with self._lock:
                state.labels.add_and_call(
                    nodes, rows.ends, positions, state.engine.update, rows.weights, int(mode), settle_every
                )
        except BadRow as error:
            row, rule, value = error.args
            at = (2 * row, 2 * row + 1)
            u, v = (rows.ends[i] if positions is None else nodes[positions[i]] for i in at)
            raise row_error(row, show_edge(u, v), rule, value, mode) from None

    def _load_table(self, table: EdgeTable) -> None:
        mode = Mode.ACCUMULATE if table.accumulate else Mode.SET
        if table.labels is None:
            self._apply(rows_from(table.ends, table.weights), mode)
        else:
            weights = np.ones(1) if table.weights is None else np.array(table.weights, np.float64)
            self._apply(
                Rows([], weights), mode, 0, labels_from("nodes", table.labels), table.ends.reshape(-1)
            )

    def _to_table(self) -> EdgeTable:
        with self._lock:
            ends, weights = self._state.engine.edges()
            positions = positions_in(self._state.labels.order())
            return EdgeTable(positions[ends].reshape(-1, 2), weights, self.directed, self.nodes)


def thread_count(threads: int | None) -> int:
    """None stands for the cores that this process may use."""
    if threads is not None:
        return _checks.count("threads", threads, 1, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
