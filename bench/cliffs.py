"""Looks for cliffs: calls whose cost grows with something that they don't concern.

Each case is timed at one size and at ten times that size. `python -m bench.cliffs [WORD...]` runs the cases
whose titles hold a word, or else all, and fails if one has become three times slower.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from bench.workload import print_table, show_time
from dynppr import Collection, Graph, Vector

MOST_GROWTH = 3
NOISE_SECONDS = 5e-6


class Case(NamedTuple):
    call: str
    grown: str  # What the size counts.
    size: int
    seconds: Callable[[int], float]


def mean_seconds(call: Callable[[int], object], repeats: int) -> float:
    """Processor time. `call` is given the number of the repeat."""
    start = time.process_time()
    for repeat in range(repeats):
        call(repeat)
    return (time.process_time() - start) / repeats


def random_edges(nodes: int, edges: int) -> np.ndarray:
    return np.random.default_rng(0).integers(nodes, size=(edges, 2))


def pairs(count: int) -> np.ndarray:
    return np.arange(2 * count).reshape(count, 2)


def ranks_with_hubs(nodes: int) -> Vector:
    """Global PageRank of a graph in which low numbers are popular."""
    tails = np.arange(3 * nodes) // 3
    heads = np.random.default_rng(0).random(len(tails)) ** 2 * nodes
    return Graph(np.column_stack([tails, heads.astype(int)]), directed=False).track_pagerank()


def slowest_update_beside_results(count: int) -> float:
    edges = random_edges(2000, 20_000)
    g = Graph(edges, directed=False, nodes=range(2000))
    _alive = [g.ppr(seed) for seed in range(count)]
    updates = [(batch, weight) for weight in range(2, 18) for batch in edges.reshape(200, -1, 2)]
    return max(mean_seconds(lambda _, update=update: g.update(*update), 1) for update in updates)


def remove_node_beside_results(count: int) -> float:
    g, alive = Graph(pairs(1000), directed=True), []
    for newcomer in range(-count, 0):
        g.add_edge(newcomer, 0)
        alive.append(g.ppr(newcomer))
    return mean_seconds(lambda repeat: g.remove_node(100 + repeat), 200)


def top_among_a_set(nodes: int) -> float:
    ranks, unpopular = ranks_with_hubs(nodes), set(range(nodes - 300, nodes))
    ranks.top(among=sorted(unpopular))
    return mean_seconds(lambda _: ranks.top(among=unpopular), 5)


def top_after_a_deep_top(depth: int) -> float:
    ranks = ranks_with_hubs(300_000)
    for k in (10, 10, depth):
        ranks.top(k)
    return mean_seconds(lambda _: ranks.top(10), 2000)


def top_of_a_popular_target(followers: int) -> float:
    everyone = np.arange(followers)
    others = np.column_stack([everyone.repeat(2), random_edges(followers, followers).ravel()])
    g = Graph(np.concatenate([np.column_stack([everyone, 0 * everyone]), others]), directed=True)
    vector = g.track_target(0, eps=1e-4)
    mean_seconds(lambda _: vector.top(), 2)
    return mean_seconds(lambda _: vector.top(), 10)


def short_lived_target(nodes: int) -> float:
    g = Graph(random_edges(nodes, 2 * nodes), directed=True)
    g.add_edge("fan", "star")

    def ask(_: int) -> None:
        g.track_target("star", eps=1e-4).top()

    ask(0)
    return mean_seconds(ask, 4)


def changed_beside_another_collection(keys: int) -> float:
    g = Graph(pairs(keys), directed=False, threads=1)
    g.add_edge("a", "b")
    _idle, busy = g.track_sources(range(0, 2 * keys, 2), eps=0.01), g.track_sources(["a"], eps=0.01)
    g.update(pairs(keys), 2)
    return mean_seconds(lambda repeat: (g.add_edge("a", "b", 2 + repeat % 2), busy.changed()), 100)


class Corner(NamedTuple):
    """A triangle with its results, in a graph whose other nodes and named vectors have no edge to it."""

    g: Graph
    live: Vector
    one_off: Vector
    few: Collection


@cache
def corner(nodes: int) -> Corner:
    g = Graph([("a", "b"), ("b", "c"), ("c", "a")], directed=False, threads=1)
    g.update(pairs(nodes // 2))
    for node in range(nodes // 100):
        g.track_source(node, eps=0.01, name=str(node))
    return Corner(g, g.track_source("a"), g.ppr("a"), g.track_sources(["a", "b"]))


# Each is given the corner and a label that is not a node.
CORNER_CALLS: dict[str, Callable[[Corner, Any], object]] = {
    "`in g.nodes` after a new node": lambda c, new: (c.g.add_node(new), "a" in c.g.nodes),
    "`len(g.nodes)` after a new node": lambda c, new: (c.g.add_node(new), len(c.g.nodes)),
    "`g.nodes.index` after a node came and went": lambda c, new: (
        c.g.add_node(new),
        c.g.nodes.index(new),
        c.g.remove_node(new),
    ),
    "`add_edge` and `remove_node`": lambda c, new: (c.g.add_edge("a", new), c.g.remove_node(new)),
    "`update` and `remove_edges`": lambda c, _: (
        c.g.update([("a", "a")], accumulate=True),
        c.g.remove_edges([("a", "a")]),
    ),
    "`neighbors`, `weight` and `num_edges`": lambda c, _: (
        c.g.neighbors("a"),
        c.g.weight("a", "b"),
        c.g.num_edges,
    ),
    "`settle`": lambda c, _: c.g.settle(),
    "`repr(g)` and its HTML": lambda c, _: (repr(c.g), c.g._repr_html_()),
    "`ppr` and `ppr_to`": lambda c, _: (c.g.ppr(["a", "b"]), c.g.ppr_to("a")),
    "`ppr_pair`": lambda c, _: c.g.ppr_pair("a", "b", min_score=0.01, seed=0),
    "`track_source` with a name": lambda c, _: c.g.track_source("a", name="brief").close(),
    "`track_targets` and `track_walks`": lambda c, _: (
        c.g.track_targets(["a"]),
        c.g.track_walks("a", walks=100),
    ),
    "a live vector's reads": lambda c, _: (c.live.top(exclude=["b"]), c.live.to_dict(), c.live.residuals()),
    "a one-off's reads": lambda c, _: (c.one_off.top(among=["b"]), c.one_off.to_dict(), repr(c.one_off)),
    "`community`": lambda c, _: (c.live.community(), c.g.ppr("a").community()),
    "a collection's calls": lambda c, _: (c.few.add("c"), c.few.top(), c.few.changed(), c.few.discard("c")),
    "a collection's `to_scipy`": lambda c, _: c.few.to_scipy(),
}


def in_a_corner(call: Callable[[Corner, Any], object], nodes: int) -> float:
    place = corner(nodes)
    for _ in range(2):
        call(place, object())
    return mean_seconds(lambda _: call(place, object()), 30)


CASES = [
    Case("The slowest `update`", "one-off results", 4, slowest_update_beside_results),
    Case("`remove_node`", "one-off results", 1000, remove_node_beside_results),
    Case("`top` among a set of 300", "nodes", 30_000, top_among_a_set),
    Case("`top(10)`", "places in an earlier `top`", 1500, top_after_a_deep_top),
    Case("`top` of a target", "followers", 20_000, top_of_a_popular_target),
    Case("A short-lived `track_target`", "other nodes", 10_000, short_lived_target),
    Case("`changed`", "keys of another collection", 10_000, changed_beside_another_collection),
    *(Case(title, "other nodes", 30_000, partial(in_a_corner, call)) for title, call in CORNER_CALLS.items()),
]


def main(words: list[str]) -> int:
    cliffs = []

    def rows() -> Iterator[list[str]]:
        for case in CASES:
            if words and not any(word in case.call for word in words):
                continue
            small, large = (min(case.seconds(size) for _ in range(2)) for size in (case.size, 10 * case.size))
            if large > MOST_GROWTH * small + NOISE_SECONDS:
                cliffs.append(case.call)
            yield [
                case.call,
                f"{case.size:,} {case.grown}",
                *map(show_time, (small, large)),
                f"{large / small:.1f}",
            ]

    print_table(["Call", "With", "Time", "With ten times as many", "Ratio"], rows())
    print(f"\nCliffs: {', '.join(cliffs) or 'none'}")
    return 1 if cliffs else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
