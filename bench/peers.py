"""The time to have one source's scores after one more edge: live, recomputed, and from other libraries."""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from bench.checks import Reference
from bench.workload import TELEPORT, Workload, print_table, show_time, timed

EPS = 1e-6
ROOTS = 3
Timing = tuple[str, float, float]  # Who, seconds, and the mean l1 error.


def run(work: Workload, chart: Path | None = None) -> None:
    """Peers get the loosest setting at which they are still as exact as the live vector."""
    timings = list(_timings(work))
    live = timings[0][1]
    print_table(
        ["Scores after an edge", "Time", "Times slower", "l1 error"],
        (
            [who, show_time(seconds), f"{seconds / live:,.0f}", f"{error:.2g}"]
            for who, seconds, error in timings
        ),
    )
    if chart is not None:
        _draw(timings, work.name, chart)


def _timings(work: Workload) -> Iterator[Timing]:
    import igraph
    import networkit as nk
    import networkx as nx

    roots, stream = work.roots(ROOTS), work.edges[-10_000:].tolist()
    seconds, errors, truths = [], [], []
    for root in roots:
        graph = work.graph(work.edges[: -len(stream)])
        vector = graph.track_source(root, teleport=TELEPORT, eps=EPS)
        seconds.append(
            timed(lambda g=graph, v=vector: [(g.add_edge(*edge), v.top(10))[0] for edge in stream])[0]
        )
        reference = Reference(graph)
        reference.verify(vector)
        truths.append(reference.exact(vector))
        errors.append(np.abs(vector.to_numpy() - truths[-1]).sum())
    yield "dynppr, live: `add_edge` and `top(10)`", mean(seconds) / len(stream), mean(errors)

    def match(
        who: str, solve: Callable[[int, float], Any], settings: list[float], read: Callable[[Any], Any]
    ) -> Timing:
        for setting in settings:
            results = [timed(lambda root=root, setting=setting: solve(root, setting)) for root in roots]
            error = mean(
                np.abs(read(result) - truth).sum() for (_, result), truth in zip(results, truths, strict=True)
            )
            if error <= mean(errors):
                break
        return who, mean(took for took, _ in results), error

    def dense(pairs: Any) -> Any:
        nodes, values = zip(*pairs, strict=True)
        return np.bincount(nodes, values, work.size)

    thresholds = [EPS * 2 / 1.25**step for step in range(16)]
    yield match(
        "dynppr, recomputed: `ppr`",
        lambda root, eps: graph.ppr(root, teleport=TELEPORT, eps=eps),
        thresholds,
        lambda result: result.to_numpy(),
    )
    if not work.directed:
        pushed = nk.Graph(work.size)
        pushed.addEdges(tuple(np.ascontiguousarray(work.edges.T, dtype=np.uint64)))
        lazy = TELEPORT / (2 - TELEPORT)  # Its walk stays put half of the time.
        yield match(
            "NetworKit `ApproximatePageRank`",
            lambda root, eps: nk.scd.ApproximatePageRank(pushed, lazy, eps).run([root]),
            thresholds[3:],
            dense,
        )
    solved = igraph.Graph(n=work.size, edges=work.edges.tolist(), directed=work.directed)
    yield match(
        "igraph `personalized_pagerank`",
        lambda root, _: solved.personalized_pagerank(reset_vertices=root, damping=1 - TELEPORT),
        [0],  # It has no setting for accuracy.
        np.array,
    )
    iterated = nx.from_edgelist(work.edges.tolist(), nx.DiGraph if work.directed else nx.Graph)
    yield match(
        "NetworkX `pagerank`",
        lambda root, tol: nx.pagerank(iterated, 1 - TELEPORT, {root: 1}, tol=tol / work.size),
        [mean(errors) / 2**step for step in range(2, 8)],
        lambda scores: dense(scores.items()),
    )


def _draw(timings: list[Timing], graph_name: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 2.6), layout="constrained")
    axes = figure.subplots()
    names = [who.replace("`", "") for who, _, _ in timings]
    seconds = [took for _, took, _ in timings]
    colours = ["#1f6fb4" if name.startswith("dynppr") else "#9aa3ab" for name in names]
    axes.bar_label(
        axes.barh(names, seconds, color=colours, log=True), [show_time(s) for s in seconds], padding=4
    )
    axes.set(xlim=(1e-6, 8 * max(seconds)), xlabel="seconds, on a log scale")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"One source's scores after one more edge ({graph_name})")
    figure.savefig(path, dpi=110)
