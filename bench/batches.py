"""`Graph.top_many` beside igraph and beside asking one by one."""

import numpy as np

from bench.proved import verify
from bench.workload import Workload, print_table, show_time, timed

USERS = 2000
ONE_BY_ONE = 30
CHECKED = 4


def run(work: Workload, users: int = USERS, one_by_one: int = ONE_BY_ONE, checked: int = CHECKED) -> None:
    """A top 10 without neighbours for each user, at the defaults of `Graph.top`, set-up included."""
    import igraph

    graph, asked = work.graph(work.edges), work.roots(users)
    peer, places = igraph.Graph(work.size, work.edges, directed=work.directed), range(-checked, 0)
    theirs, truths = timed(lambda: [peer.personalized_pagerank(reset_vertices=asked[i]) for i in places])
    theirs /= checked

    singly = [timed(lambda u=u: graph.top(u, exclude_neighbors=True))[0] for u in asked[:one_by_one]]
    times = {"`top`, mean": np.mean(singly), "`top`, slowest": max(singly)}
    for graph.threads in (1, 2):
        seconds, rankings = timed(lambda: graph.top_many(asked, exclude_neighbors=True))
        for i, truth in zip(places, truths, strict=True):
            verify(rankings[i], np.array(truth), [asked[i], *peer.successors(asked[i])])
        times[f"`top_many` of {len(asked):,}, threads: {graph.threads}"] = seconds / len(asked)
    rows = (
        [title, show_time(each), f"{theirs / each:,.0f}"]
        for title, each in (times | {"igraph": theirs}).items()
    )
    print_table(["A proved top 10", "Each", "Times as fast as igraph"], rows)


def run_large() -> None:
    """The same on a generated graph with hubs."""
    work = graph_with_hubs(2_000_000, 20_000_000)
    print(work)
    run(work, users=160, one_by_one=10, checked=1)


def graph_with_hubs(nodes: int, edges: int) -> Workload:
    """Each end of an edge is drawn by a power law, so the largest hubs have about 100,000 edges."""
    rng = np.random.default_rng(0)
    low, high = np.sort((nodes * rng.random((edges + edges // 50, 2)) ** 2.5).astype(np.int64)).T
    keys = np.sort((low * nodes + high)[low != high])
    keys = rng.permutation(keys[np.diff(keys, prepend=-1) != 0])[:edges]
    return Workload(
        "generated with hubs", rng.permutation(nodes)[np.column_stack(np.divmod(keys, nodes))], nodes, False
    )
