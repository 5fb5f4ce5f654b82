"""Resident memory: per entry, over time, with every node tracked, and on a graph ten times as large.

Each measure runs in a process of its own, so that none reuses what another has freed. It reads /proc.
"""

import multiprocessing
import os
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from bench.checks import sample_accuracy, verify_sample
from bench.workload import TELEPORT, Workload, print_table, show_time, timed

EPS = 1e-4


def resident() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def apart(measure: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def run(work: Workload) -> None:
    print_table(["Memory", "Result"], (apart(measure, work) for measure in (_per_entry, _window, _churn)))


def run_every_node(work: Workload) -> None:
    print_table(["Memory", "Result"], [apart(_every_node, work)])


def run_tenfold() -> None:
    print_table(
        ["Generated graph", "Loading", "Graph memory", "Residual updates per edge and vector"],
        (apart(_at_scale, scale) for scale in (1, 10)),
    )


def _per_entry(work: Workload) -> list[str]:
    graph = work.graph(work.edges[: work.half], threads=None)
    roots, before = work.roots(work.size // 10), resident()
    vectors = graph.track_sources(roots, teleport=TELEPORT, eps=EPS)
    graph.update(work.edges[work.half :][:100_000])
    entries, grown = vectors.stats.entries, resident() - before
    verify_sample(graph, vectors)
    return [f"{len(roots):,} sources and 100,000 more edges", f"{grown / entries:.1f} bytes per entry"]


def _window(work: Workload) -> list[str]:
    """Half of the edges are in the window at any time, and the stream goes round and round."""
    graph = work.graph(work.edges[: work.half], threads=None)
    roots, before = work.roots(1000), resident()
    vectors = graph.track_sources(roots, teleport=TELEPORT, eps=EPS)
    step, ratios, sizes = work.half // 4, [], []
    for turn in range(24):
        leaving = np.arange(turn * step, (turn + 1) * step)
        rows = work.edges[np.column_stack([leaving + work.half, leaving]).reshape(-1) % len(work.edges)]
        graph.update(rows, np.tile([1, 0], step), settle_every=1000)
        with graph.track_sources(roots, teleport=TELEPORT, eps=EPS) as fresh:
            ratios.append(vectors.stats.entries / fresh.stats.entries)
        sizes.append((resident() - before) / 1e6)
    verify_sample(graph, vectors)
    growth = ", ".join(f"{size:.0f}" for size in sizes[7::8])
    return [
        "1,000 sources under a sliding window",
        f"at most {max(ratios):.2f} times the entries of fresh vectors; {growth} MB after 2, 4 and 6 windows",
    ]


def _churn(work: Workload) -> list[str]:
    graph = work.graph(work.edges[: work.half], threads=None)
    rng, before, sizes = np.random.default_rng(0), resident(), []
    vectors = graph.track_sources([], teleport=TELEPORT, eps=EPS)
    for newcomer in range(work.size, work.size + 30_000):
        graph.add_edges((newcomer, friend) for friend in rng.integers(work.size, size=3).tolist())
        vectors.add(newcomer)
        if newcomer - 1000 >= work.size:
            graph.remove_node(newcomer - 1000)
        if (newcomer - work.size) % 10_000 == 9999:
            sizes.append(f"{(resident() - before) / 1e6:.0f}")
    verify_sample(graph, vectors)
    return ["1,000 tracked nodes that come and go", f"{', '.join(sizes)} MB after each 10,000"]


def _every_node(work: Workload) -> list[str]:
    graph = work.graph(work.edges[: work.half], threads=None)
    building, vectors = timed(lambda: graph.track_sources(graph.nodes, teleport=TELEPORT, eps=EPS))
    rows = work.edges[work.half :]
    batches = np.array_split(rows, max(len(rows) // 1000, 1))
    seconds, _ = timed(lambda: ([graph.update(batch) for batch in batches], graph.settle()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    accuracy = sample_accuracy(graph, vectors)
    return [
        f"All {work.size:,} nodes as sources, on {work.half:,} edges and then {len(rows):,} more",
        f"{peak / 1e9:.2f} GB at the peak; {vectors.stats.entries / work.size:,.0f} entries each; "
        f"computed in {show_time(building)}; "
        f"{len(rows) / seconds:,.0f} updates a second on {graph.threads} threads; "
        f"l1 error {accuracy.error:.2f}, and {accuracy.share:.0%} of the top 10 found",
    ]


def _at_scale(scale: int) -> list[str]:
    work = Workload.generate(300_000 * scale, 1_000_000 * scale)
    roots, before = work.roots(1000), resident()
    loading, graph = timed(lambda: work.graph(work.edges[:-100_000]))
    size = resident() - before
    vectors = graph.track_sources(roots, teleport=TELEPORT, eps=EPS)
    work_before = vectors.stats.residual_updates
    graph.update(work.edges[-100_000:], settle_every=1)
    each = (vectors.stats.residual_updates - work_before) / 100_000 / len(roots)
    verify_sample(graph, vectors)
    return [
        f"{work.size:,} nodes, {len(work.edges):,} edges",
        show_time(loading),
        f"{size / 1e6:.0f} MB",
        f"{each:.4f}",
    ]
