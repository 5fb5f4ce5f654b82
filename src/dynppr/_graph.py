"""The public `Graph`: its structure, the asking calls, and the ways in and out."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from dynppr import _interop, _snapshot
from dynppr._display import Score, html_table
from dynppr._edge_table import EdgeTable
from dynppr._inputs import labels_from, rows_from
from dynppr._sampling import Sampling
from dynppr._structure import thread_count
from dynppr._types import Node


class Graph(Sampling):
    """A graph whose personalized PageRank vectors stay current as it changes.

    Any call may come from any thread.

    Args:
        edges: An `(m, 2)` array, or an iterable of `(u, v)` or `(u, v, weight)`. A node is any
            hashable value but None. The last of a repeated edge wins.
        weights: One number, or one for each edge. They are finite and not negative; 0 means no edge.
        directed: Whether an edge leads one way only.
        nodes: Nodes to add first, with or without edges.
        threads: How many threads settle vectors. The default is the cores that this process may use.

    >>> import dynppr
    >>> g = dynppr.Graph([("ada", "bob"), ("bob", "cy")], directed=False)
    >>> g
    <Graph: undirected, 3 nodes, 2 edges>
    """

    __module__ = "dynppr"

    def __init__(
        self,
        edges: Iterable[Any] = (),
        weights: float | Iterable[float] | None = None,
        *,
        directed: bool,
        nodes: Iterable[Node] = (),
        threads: int | None = None,
    ) -> None:
        super().__init__(directed, threads)
        self._apply(rows_from(edges, weights), nodes=labels_from("nodes", nodes))

    @classmethod
    def _from_table(cls, table: EdgeTable) -> "Graph":
        graph = cls(directed=table.directed)
        graph._load_table(table)
        return graph

    @classmethod
    def from_networkx(cls, G: Any, weight: str | None = "weight") -> "Graph":
        """A copy of a NetworkX graph. Parallel edges add up.

        `weight` names the edge attribute, which is 1 where it is missing. None ignores weights.
        """
        return cls._from_table(_interop.from_networkx(G, weight))

    @classmethod
    def from_igraph(cls, G: Any, weight: str | None = "weight") -> "Graph":
        """A copy of an igraph graph, as for `from_networkx`. Nodes are its `name`s, or else its indices."""
        return cls._from_table(_interop.from_igraph(G, weight))

    @classmethod
    def from_scipy(cls, A: Any, *, directed: bool) -> "Graph":
        """A graph on nodes 0 to n - 1 in which `A[u, v]` is the weight from `u` to `v`.

        An undirected matrix must be symmetric.
        """
        return cls._from_table(_interop.from_scipy(A, directed))

    @classmethod
    def from_frame(cls, df: Any, source: Any, target: Any, weight: Any = None, *, directed: bool) -> "Graph":
        """A graph with an edge for each row of a pandas, Polars or Arrow table.

        `source`, `target` and `weight` name columns. Repeated edges add up, as do both orders of an
        undirected pair.
        """
        return cls._from_table(_interop.from_frame(df, source, target, weight, directed))

    def to_networkx(self) -> Any:
        """A NetworkX `Graph` or `DiGraph` with the edge attribute `weight`."""
        return _interop.to_networkx(self._to_table())

    def to_scipy(self) -> Any:
        """The weights as a SciPy CSR array, with rows and columns in `nodes` order."""
        return _interop.to_scipy(self._to_table())

    def save(self, path: _snapshot.Place) -> None:
        """Write the graph with its named vectors and collections, for `dynppr.load`.

        A file at `path` is replaced only once the new one is whole and on disk. `path` may also be a
        file opened in binary mode.

        Raises:
            ParameterError: A label is not an int, float, bool, str, bytes, or a tuple or frozenset of
                them. `pickle` takes any label that it can pickle.
            OSError: The file can't be written. An old one is untouched.
        """
        _snapshot.save(self._state, lambda: self.tracked, path)

    def _restore(self, contents: _snapshot.Contents, threads: int | None) -> None:
        self._adopt(contents.state)
        for name, live in contents.named.items():
            self._named._add(name, live)
        self.threads = threads

    def __getstate__(self) -> dict[str, Any]:
        own = vars(Graph(directed=False))
        return {
            "snapshot": _snapshot.to_pickle(self._state, lambda: self.tracked),
            # The default follows the machine on which it is loaded.
            "threads": None if self.threads == thread_count(None) else self.threads,
            "attributes": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._restore(
            _snapshot.from_pickle(state["snapshot"], thread_count(state["threads"])), state["threads"]
        )
        vars(self).update(state["attributes"])

    def _caption(self) -> str:
        with self._lock:
            counts = {"node": self.num_nodes, "edge": self.num_edges}
            words = [f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()]
            named = [f"tracking {', '.join(map(repr, islice(names, 5)))}"] if (names := self.tracked) else []
        return ", ".join(["directed" if self.directed else "undirected", *words, *named])

    def __repr__(self) -> str:
        return f"<Graph: {self._caption()}>"

    def _repr_html_(self) -> str:
        rows = [(u, v, Score(weight)) for u, v, weight in islice(self.edges(), 10)]
        return html_table(f"Graph: {self._caption()}", ("source", "target", "weight"), rows)


def load(path: _snapshot.Place, *, threads: int | None = None) -> Graph:
    """The graph that `Graph.save` wrote. Its named vectors are in `tracked`, and carry on as they were.

    Nothing is recomputed, and no code from the file runs. `path` may also be a file opened in binary
    mode, and `threads` is as for `Graph`.

    Raises:
        FormatError: The file is truncated, corrupt, of a newer version, or no snapshot. It says which.

    >>> import dynppr, io
    >>> g = dynppr.Graph([("a", "b")], directed=True)
    >>> feed = g.track_source("a", name="feed")
    >>> g.save(file := io.BytesIO())
    >>> dynppr.load(io.BytesIO(file.getvalue())).tracked["feed"].top() == feed.top()
    True
    """
    graph = Graph.__new__(Graph)
    graph._restore(_snapshot.load(path, thread_count(threads)), threads)
    return graph


load.__module__ = "dynppr"
