"""The time of single calls, from the median to the worst."""

import gc
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dynppr
from bench.checks import verify, verify_sample
from bench.workload import TELEPORT, Edges, Workload, print_table, show_time

SOURCES = 20_000
EPS = 1e-4
NEW_NODES = 3_000_000


def run(work: Workload) -> None:
    print_table(["Call", "Calls", "Median", "99.9th percentile", "Worst"], _streams(work))


def run_targets(work: Workload) -> None:
    """What the default rule for dead ends costs a target, on a directed graph."""
    last = work.edges[-500:]
    rows = []
    for target in np.random.default_rng(1).choice(np.unique(work.edges[: work.half, 1]), 5).tolist():
        sink, restart = (_target(work, last, target, dangling) for dangling in ("sink", "restart"))
        rows.append([target, show_time(sink), show_time(restart), f"{restart / sink:.0f}"])
    print_table(["Target", '`add_edge` and `top(10)` under `"sink"`', 'Under `"restart"`', "Ratio"], rows)


def _times(call: Callable[[int, int], object], edges: Edges) -> NDArray[np.float64]:
    """In processor time, so that other programs don't count. Reading that clock adds a little to each."""
    seconds, rows = np.empty(len(edges)), edges.tolist()
    gc.collect()
    for i, (u, v) in enumerate(rows):
        start = time.thread_time()
        call(u, v)
        seconds[i] = time.thread_time() - start
    return seconds


def _row(name: str, seconds: NDArray[np.float64]) -> list[str]:
    return [name, f"{len(seconds):,}", *map(show_time, np.percentile(seconds, [50, 99.9, 100]))]


def _streams(work: Workload) -> Iterator[list[str]]:
    graph, rest = work.graph(work.edges[: work.half]), work.edges[work.half :]
    roots = work.roots(SOURCES)
    with graph.track_sources(roots, teleport=TELEPORT, eps=EPS) as vectors:
        under = f"under {len(roots):,} sources that nobody reads"
        yield _row(f"`add_edge` {under}", _times(graph.add_edge, rest))
        graph.settle()
        yield _row(f"`remove_edge` {under}", _times(graph.remove_edge, rest))
        verify_sample(graph, vectors)

    with graph.track_source(roots[0], teleport=TELEPORT) as live:
        live.top()
        seconds = _times(lambda u, v: (graph.add_edge(u, v), live.top()), rest)
        yield _row("`add_edge` and `top(10)` of one source at `eps=1e-6`", seconds)
        verify(graph, live)

    growing = dynppr.Graph([(0, 1)], directed=work.directed, threads=1)
    with growing.track_source(0, teleport=TELEPORT):
        newcomers = np.arange(2, NEW_NODES)
        seconds = _times(growing.add_edge, np.column_stack([newcomers // 2, newcomers]))
        yield _row("`add_edge` with a new node, under one source", seconds)


def _target(work: Workload, last: Edges, target: int, dangling: Any) -> float:
    graph = work.graph(work.edges[: -len(last)])
    live = graph.track_target(target, dangling=dangling)
    live.top()
    seconds = _times(lambda u, v: (graph.add_edge(u, v), live.top()), last)
    (verify if dangling == "sink" else _verify_quotient)(graph, live)
    return float(seconds.mean())


def _verify_quotient(graph: dynppr.Graph, live: dynppr.Vector) -> None:
    """A score is the chance that a walk stops at the target, over the chance that it is not dropped."""
    weights, teleport = graph.to_scipy(), live.teleport
    totals = weights.sum(axis=1)[:, None]
    per_weight = (1 - teleport) / np.where(totals > 0, totals, 1)
    at_once = teleport * np.column_stack([np.arange(len(totals)) == live.target, np.ones(len(totals))])
    stops = at_once
    for _ in range(round(np.log(1e-10) / np.log(1 - teleport))):
        stops = at_once + per_weight * (weights @ stops)
    error = np.abs(live.to_numpy() - stops[:, 0] / stops[:, 1]).max()
    if not error <= live.error_bound + 1e-8:
        raise SystemExit(f"wrong scores: {live} is off by {error}, over its bound {live.error_bound}")
