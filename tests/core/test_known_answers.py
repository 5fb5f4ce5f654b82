"""Scores that can be worked out by hand. A walk starts at node 0, and goes on with probability `d`.

Each family gives its edges and the scores under "sink". Under "restart" a dropped walk starts over, which
multiplies all scores alike, so those are the same scores scaled to sum to 1.
"""

import itertools
import json
import math

import numpy as np
import pytest
from oracle import SHARED

import dynppr

N = 7
LEFT, RIGHT = range(3), range(3, N)
NODES = range(N)
PATH = list(itertools.pairwise(NODES))
CYCLE = [*PATH, (N - 1, 0)]
STAR = [(0, leaf) for leaf in NODES[1:]]
BIPARTITE = list(itertools.product(LEFT, RIGHT))


def directed_path(d):
    """Node i is reached after i steps, or never."""
    return True, PATH, [(1 - d) * d**i for i in NODES]


def directed_cycle(d):
    """Node i is reached after i, i + N, i + 2N, ... steps."""
    return True, CYCLE, [(1 - d) * d**i / (1 - d**N) for i in NODES]


def ring_scores(d, size):
    """On an endless line scores fall by r a step, where r = d (1 + r^2) / 2. A ring winds the line up."""
    r = (1 - math.sqrt(1 - d * d)) / d
    return [(1 - r) / (1 + r) * (r**i + r ** (size - i)) / (1 - r**size) for i in range(size)]


def cycle(d):
    return False, CYCLE, ring_scores(d, N)


def path(d):
    """A ring folded in half, so that each inner node stands for two."""
    ring = ring_scores(d, 2 * (N - 1))
    return False, PATH, [ring[i] * (1 if i in (0, N - 1) else 2) for i in NODES]


def star(d):
    """The walk is at the centre after an even number of steps, which has probability 1 / (1 + d)."""
    return False, STAR, [1 / (1 + d)] + [d / (1 + d) / (N - 1)] * (N - 1)


def weighted_star(d):
    total = sum(NODES)
    edges = [(0, leaf, leaf) for leaf in NODES[1:]]
    return False, edges, [1 / (1 + d)] + [d / (1 + d) * leaf / total for leaf in NODES[1:]]


def star_from_a_leaf(d):
    """Node 1 is the centre. All leaves share the even numbers of steps from 2 on."""
    leaf = d * d / (1 + d) / (N - 1)
    return False, [(1, u) for u in NODES if u != 1], [1 - d + leaf, d / (1 + d)] + [leaf] * (N - 2)


def outward_star(d):
    return True, STAR, [1 - d] + [(1 - d) * d / (N - 1)] * (N - 1)


def inward_star(d):
    """The walk starts at a dead end."""
    return True, [(v, u) for u, v in STAR], [1 - d] + [0] * (N - 1)


def clique(d):
    """Another node's score x is d / (N - 1) of all the rest: x = d (1 - x) / (N - 1)."""
    other = d / (N - 1 + d)
    return False, list(itertools.combinations(NODES, 2)), [1 - (N - 1) * other] + [other] * (N - 1)


def directed_clique_with_loops(d):
    """After one step the walk is anywhere."""
    return True, list(itertools.product(NODES, NODES)), [1 - d + d / N] + [d / N] * (N - 1)


def bipartite(d):
    left, right = d * d / (1 + d) / len(LEFT), d / (1 + d) / len(RIGHT)
    return False, BIPARTITE, [1 - d + left] + [left] * (len(LEFT) - 1) + [right] * len(RIGHT)


def directed_bipartite(d):
    return True, BIPARTITE, [1 - d] + [0] * (len(LEFT) - 1) + [(1 - d) * d / len(RIGHT)] * len(RIGHT)


def sides(d, left, right):
    """Global scores of a complete bipartite graph: a side has its own restarts and d of the other's score."""
    on_left = (left + d * right) / (N * (1 + d))
    return [on_left / left] * left + [(1 - on_left) / right] * right


GLOBAL = {
    directed_path: lambda d: [(1 - d ** (i + 1)) / N for i in NODES],
    directed_cycle: lambda d: [1 / N] * N,
    cycle: lambda d: [1 / N] * N,
    clique: lambda d: [1 / N] * N,
    star: lambda d: sides(d, 1, N - 1),
    bipartite: lambda d: sides(d, len(LEFT), len(RIGHT)),
    outward_star: lambda d: [(1 - d) / N] + [(1 - d) / N * (1 + d / (N - 1))] * (N - 1),
    inward_star: lambda d: [(1 - d) / N * (1 + d * (N - 1))] + [(1 - d) / N] * (N - 1),
    directed_bipartite: lambda d: [
        (1 - d) / N * (1 + d * (u in RIGHT) * len(LEFT) / len(RIGHT)) for u in NODES
    ],
}
FAMILIES = [*GLOBAL, path, weighted_star, star_from_a_leaf, directed_clique_with_loops]


def arrive(route, directed, edges, track):
    """The graph with `edges`, and what `track` made of it before any update. Each update is settled."""
    everything = itertools.product(NODES, NODES) if directed else itertools.combinations(NODES, 2)
    first = {"built": edges, "inserted": [], "deleted": list(everything)}[route]
    g = dynppr.Graph(first, directed=directed, nodes=NODES)
    tracked = track(g)
    if route == "deleted":
        kept = {frozenset(edge[:2]) if not directed else edge[:2] for edge in edges}
        spare = [edge for edge in first if (edge if directed else frozenset(edge)) not in kept]
        g.update(spare, 0, settle_every=1)
    g.update(edges, settle_every=1)
    return g, tracked


def under(dangling, scores):
    return np.array(scores) / (math.fsum(scores) if dangling == "restart" else 1)


SETTINGS = list(itertools.product(["built", "inserted", "deleted"], [0.15, 0.5]))


@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("family", FAMILIES)
def test_one_source(family, dangling):
    for route, teleport in SETTINGS:
        directed, edges, scores = family(1 - teleport)
        keywords = {"teleport": teleport, "dangling": dangling, "eps": 1e-12}

        def track(g, keywords=keywords):
            forward = [g.track_source(0, method=method, **keywords) for method in ("lazy", "tracking")]
            return forward, g.track_targets(NODES, **keywords)

        g, (forward, targets) = arrive(route, directed, edges, track)
        expected = pytest.approx(under(dangling, scores), abs=1e-10)
        for vector in (*forward, g.ppr(0, **keywords)):
            assert vector.to_numpy() == expected, route
        assert [targets[target][0] for target in NODES] == expected, route
        assert [g.ppr_to(target, **keywords)[0] for target in NODES] == expected, route


@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("family", GLOBAL)
def test_global_pagerank(family, dangling):
    for route, teleport in SETTINGS:
        directed, edges, _ = family(1 - teleport)
        keywords = {"teleport": teleport, "dangling": dangling, "tol": 1e-11}
        g, live = arrive(route, directed, edges, lambda g, keywords=keywords: g.track_pagerank(**keywords))
        expected = pytest.approx(under(dangling, GLOBAL[family](1 - teleport)), abs=1e-10)
        assert live.to_numpy() == expected, route
        assert g.ppr(**keywords).to_numpy() == expected, route


CASES_FILE = SHARED / "cases.json"
CASES = json.loads(CASES_FILE.read_text()) if CASES_FILE.exists() else []


@pytest.mark.parametrize("method", ["lazy", "tracking", "one-off", "reverse"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_case_from_beside_the_repository(case, method):
    g = dynppr.Graph(case["edges"], directed=case["directed"], nodes=case["nodes"])
    seeds, keywords = dict(case["seeds"]), {"teleport": case["teleport"], "eps": 1e-12}
    if method == "reverse":
        targets = g.track_targets(g.nodes, dangling="sink", **keywords)
    elif method != "one-off":
        scores = g.track_source(seeds, method=method, **keywords)
    for name, *arguments in case["steps"]:
        getattr(g, name)(*arguments)
    if method == "one-off":
        scores = g.ppr(seeds, **keywords)
    elif method == "reverse":
        stops = {t: sum(weight * targets[t][s] for s, weight in seeds.items()) for t in targets}
        scores = {t: stop / sum(stops.values()) for t, stop in stops.items()}
    for node, expected in case["expected"]:
        assert scores[node] == pytest.approx(expected, abs=case["tolerance"])
