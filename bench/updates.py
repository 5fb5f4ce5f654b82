"""What an update costs, by its kind and by what is tracked."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import dynppr
from bench.checks import sample_accuracy, verify
from bench.workload import TELEPORT, Workload, print_table, show_time, timed

STREAM = 100_000


def run(work: Workload) -> None:
    print_table(
        [
            "Tracked",
            "Updates",
            "Per edge",
            "Residual updates per edge",
            "Per residual update",
            "Error",
            "Top 10 found",
        ],
        _streams(work),
    )
    print_table(["Call", "Time"], _calls(work))


def run_hub() -> None:
    print_table(
        ["Edges of a hub", "Removing one, settled after each"],
        ([f"{size:,}", show_time(_strip_hub(size) / size)] for size in (10_000, 1_000_000)),
    )


def _streams(work: Workload) -> Iterator[list[object]]:
    for count, eps in ((20, 1e-6), (10_000, 1e-4)):
        for kind in ("insert", "delete", "insert with weights"):
            yield _stream(work, "sources", count, eps, kind)
    yield _stream(work, "sources", 10_000, 1e-4, "insert", batch=10_000)
    for side, count, eps in (("sources", 100, 5e-5), ("targets", 20, 1e-6)):
        for kind in ("insert", "delete"):
            yield _stream(work, side, count, eps, kind)


def _stream(work: Workload, side: str, count: int, eps: float, kind: str, batch: int = 1) -> list[object]:
    """Edges after the first half come or go. One thread settles after each; batches use all cores."""
    edges = work.edges[: work.half + STREAM]
    loaded = len(edges) if kind == "delete" else work.half
    weights = (
        np.random.default_rng(2).uniform(0.5, 2, len(edges)) if "weights" in kind else np.ones(len(edges))
    )
    graph = work.graph(edges[:loaded], weights[:loaded], threads=1 if batch == 1 else None)
    roots = work.roots(count)
    if side == "sources":
        vectors = graph.track_sources(roots, teleport=TELEPORT, eps=eps)
    else:
        vectors = graph.track_targets(roots, teleport=TELEPORT, eps=eps, dangling="sink")

    rows, new_weights = edges[work.half :], 0 if kind == "delete" else weights[work.half :]
    before = vectors.stats.residual_updates
    seconds, _ = timed(lambda: graph.update(rows, new_weights, settle_every=batch))
    done = vectors.stats.residual_updates - before
    accuracy = sample_accuracy(graph, vectors)
    return [
        f"{len(roots):,} {side}, eps {eps:g}",
        kind if batch == 1 else f"{kind}, {batch:,} at a time, {graph.threads} threads",
        show_time(seconds / len(rows)),
        f"{done / len(rows):.1f}",
        show_time(seconds / max(done, 1)),
        f"{accuracy.error:.2g}",
        f"{accuracy.share:.2f}",
    ]


def _calls(work: Workload) -> Iterator[list[object]]:
    loading, graph = timed(lambda: work.graph(work.edges[: work.half]))
    yield ["`Graph` from an array, per edge", show_time(loading / work.half)]

    stream = work.edges[work.half :][:2000].tolist()
    with graph.track_pagerank(teleport=TELEPORT) as live:
        seconds, _ = timed(lambda: [(graph.add_edge(u, v), live[u]) for u, v in stream])
        verify(graph, live)
    yield ["`add_edge` and one score of `track_pagerank(tol=1e-3)`", show_time(seconds / len(stream))]

    root = work.roots(1)[0]
    queries: list[tuple[Any, dict[str, Any]]] = [
        (None, {"tol": 1e-3}),
        (root, {"eps": 1e-6}),
        (root, {"tol": 1e-9}),
    ]
    for seeds, accuracy in queries:
        seconds, result = min(
            (timed(lambda s=seeds, a=accuracy: graph.ppr(s, teleport=TELEPORT, **a)) for _ in range(3)),
            key=lambda timing: timing[0],
        )
        verify(graph, result)
        ((keyword, value),) = accuracy.items()
        yield [f"`ppr({'' if seeds is None else 'node, '}{keyword}={value:g})`", show_time(seconds)]


def _strip_hub(size: int) -> float:
    spokes = np.column_stack([np.zeros(size, np.int64), np.random.default_rng(0).permutation(size) + 1])
    graph = dynppr.Graph([(0, -1)], directed=False, threads=1)
    graph.update(spokes)
    vectors = [
        graph.track_source(-1, teleport=TELEPORT),
        graph.track_target(0, teleport=TELEPORT, dangling="sink"),
    ]
    seconds, _ = timed(lambda: graph.update(spokes, 0, settle_every=1))
    for vector in vectors:
        verify(graph, vector)
    return seconds
