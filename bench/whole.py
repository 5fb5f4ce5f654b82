"""Whole vectors to a `tol`, on one thread and on two, beside igraph."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import dynppr
from bench.workload import Workload, print_table, show_time, timed

SOURCES = 20
CHECKED = 3
IGRAPH_ERROR = 1e-9


def run(work: Workload) -> None:
    """Means, at the default teleport. The first few of each row are checked against igraph's scores."""
    import igraph

    peer = igraph.Graph(work.size, work.edges, directed=work.directed)
    graphs = [work.graph(work.edges, threads=threads) for threads in (1, 2)]

    def row(title: str, sources: list[Any], tol: float) -> Iterator[str]:
        yield f"{title}, `tol={tol:g}`"
        theirs, truths = timed(
            lambda: [peer.personalized_pagerank(reset_vertices=u) for u in sources[:CHECKED]]
        )
        for graph in graphs:
            yield show_time(_mean_seconds(graph, sources, tol, truths))
        yield show_time(theirs / CHECKED)

    rows = [row("One source", work.roots(SOURCES), 1e-8), row("Global PageRank", [None] * CHECKED, 1e-6)]
    print_table(["Whole vector", "One thread", "Two threads", "igraph"], rows)


def _mean_seconds(graph: dynppr.Graph, sources: list[Any], tol: float, truths: list[list[float]]) -> float:
    seconds, vectors = timed(lambda: [graph.ppr(u, tol=tol) for u in sources])
    for vector, truth in zip(vectors, truths, strict=False):
        if np.abs(vector.to_numpy() - truth).sum() > tol + IGRAPH_ERROR:
            raise AssertionError("a whole vector is further from igraph's than its tol")
    return seconds / len(sources)
