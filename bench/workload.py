"""What the benchmarks share: a graph as a stream of edges, a clock and a table."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

import dynppr
from dynppr._generate import social_graph

TELEPORT = 0.2
Edges = NDArray[np.int64]
T = TypeVar("T")


class Workload(NamedTuple):
    """The nodes are 0 to `size` - 1, and the edges are in a seeded random order."""

    name: str
    edges: Edges
    size: int
    directed: bool

    @classmethod
    def load(cls, path: str | None, directed: bool = False, bipartite: bool = False) -> "Workload":
        if path is None:
            return cls.generate(100_000, 400_000, directed)
        ends = {"source": 0, "target": 1, "bipartite": True} if bipartite else {}
        matrix = dynppr.read_graph(path, directed=directed, weight=False, **ends).to_scipy().tocoo()
        edges = np.column_stack([matrix.row, matrix.col]).astype(np.int64)
        rng = np.random.default_rng(0)
        kept = rng.permutation(edges if directed else edges[matrix.row <= matrix.col])
        # Shuffled ids, so that no library gains from the order of the file.
        return cls(Path(path).name, rng.permutation(matrix.shape[0])[kept], matrix.shape[0], directed)

    @classmethod
    def generate(cls, nodes: int, edges: int, directed: bool = False) -> "Workload":
        return cls("generated", social_graph(nodes, edges), nodes, directed)

    def __str__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"{self.name}: {self.size:,} nodes, {len(self.edges):,} {kind} edges"

    @property
    def half(self) -> int:
        return len(self.edges) // 2

    def graph(self, edges: Edges, weights: Any = None, threads: int | None = 1) -> dynppr.Graph:
        return dynppr.Graph(edges, weights, directed=self.directed, nodes=range(self.size), threads=threads)

    def roots(self, count: int) -> list[int]:
        """Random nodes that have an edge in the first half."""
        linked = np.flatnonzero(np.bincount(self.edges[: self.half].ravel()))
        return np.random.default_rng(1).permutation(linked)[:count].tolist()


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def show_time(seconds: float) -> str:
    unit, scale = next(
        pair
        for pair in (("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9))
        if seconds * pair[1] >= 1 or pair[0] == "ns"
    )
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown, a row at a time."""
    titles = list(header)
    print("\n| " + " | ".join(titles) + " |\n|" + " --- |" * len(titles))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
