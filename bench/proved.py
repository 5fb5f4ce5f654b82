"""`Graph.top` beside igraph: for users who ask for the first time, and for some who keep asking."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from bench.workload import Workload, print_table, show_time, timed

NEW_USERS = 60
BUSY_USERS = 24
ROUNDS = 100
EDGES_BETWEEN_ASKS = 10
CHECKED = 5
RTOL = 0.01


def run(work: Workload) -> None:
    """A top 10 without neighbours, at the defaults of `Graph.top`, on one thread but for the last row."""
    import igraph

    peer, users = igraph.Graph(work.size, work.edges, directed=work.directed), work.roots(NEW_USERS)
    theirs, truths = timed(lambda: [peer.personalized_pagerank(reset_vertices=u) for u in users[:CHECKED]])
    theirs /= CHECKED

    def rows() -> Iterator[list[str]]:
        for title, measure in (("First ask", _first_asks), ("A user who keeps asking", _busy_users)):
            seconds, rankings = measure(work, users)
            for user, truth, ranking in zip(users, truths, rankings, strict=False):
                verify(ranking, np.array(truth), [user, *peer.successors(user)])
            spread = map(show_time, (seconds.mean(), *np.percentile(seconds, (50, 99))))
            yield [title, *spread, f"{theirs / seconds.mean():,.0f}"]
        each = _on_two_threads(work, users)
        yield ["First asks on two threads", show_time(each), "", "", f"{theirs / each:,.0f}"]
        yield ["igraph", show_time(theirs), "", "", "1"]

    print_table(["A proved top 10", "Mean", "Median", "99th percentile", "Times as fast as igraph"], rows())


def _first_asks(work: Workload, users: list[int]) -> tuple[Any, list[Any]]:
    graph = work.graph(work.edges)
    asks = [timed(partial(graph.top, user, exclude_neighbors=True)) for user in users]
    return np.array([seconds for seconds, _ in asks]), [ranking for _, ranking in asks]


def _busy_users(work: Workload, users: list[int]) -> tuple[Any, list[Any]]:
    """Each time includes the edges before the ask. The two rounds that fill the cache are left out."""
    asked = users[:BUSY_USERS] * min(ROUNDS, work.half // (BUSY_USERS * EDGES_BETWEEN_ASKS))
    start = len(work.edges) - len(asked) * EDGES_BETWEEN_ASKS
    graph, seconds = work.graph(work.edges[:start]), []
    for user, batch in zip(asked, np.split(work.edges[start:], len(asked)), strict=True):
        began = time.perf_counter()
        graph.update(batch)
        graph.top(user, exclude_neighbors=True)
        seconds.append(time.perf_counter() - began)
    rankings = [graph.top(user, exclude_neighbors=True) for user in users[:CHECKED]]
    return np.array(seconds[2 * BUSY_USERS :]), rankings


def _on_two_threads(work: Workload, users: list[int]) -> float:
    ask = partial(work.graph(work.edges).top, exclude_neighbors=True)
    with ThreadPoolExecutor(2) as pool:
        return timed(lambda: list(pool.map(ask, users)))[0] / len(users)


def verify(ranking: list[tuple[int, float]], truth: Any, barred: list[int], k: int = 10) -> None:
    """Exits unless the ranking keeps the promises of `Graph.top`."""
    slack, nodes = 1e-9, [node for node, _ in ranking]
    left_out = np.delete(truth, barred + nodes).max(initial=0)
    least = truth[nodes].min() if len(nodes) == k else 0
    has_right_scores = all(abs(score - truth[node]) <= RTOL * truth[node] + slack for node, score in ranking)
    if not has_right_scores or left_out > (1 + RTOL) * least + slack or set(nodes) & set(barred):
        raise SystemExit(f"wrong ranking: {ranking}")
