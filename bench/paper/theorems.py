"""The work per update against the paper's two bounds, on generated graphs.

Over K updates to a graph of n nodes and mean degree d, the bounds for a random root are

    forward:  K / a^2 + K / (n eps a^2) + 1 / (a eps)
    reverse:  K / a   + K / (n eps a^2) + d / (a eps)

up to a constant, which is taken as 1 here. They include the first computation, and so does the count.
"""

from typing import Any, NamedTuple

import numpy as np

import dynppr
from bench.checks import verify_sample
from dynppr._generate import social_graph

from .protocol import TELEPORT, Edges, progress

EDGES_PER_NODE = 5
CHECKED = 2  # Vectors at each point.
LARGEST = 256_000
EPS_FOR_SIZES = 1e-4
EPS_SERIES = (1e-2, 1e-3, 1e-4, 1e-5)


class Model(NamedTuple):
    title: str
    directed: bool
    reverse: bool


MODELS = (
    Model("Forward, undirected, hubs removed and put back", directed=False, reverse=False),
    Model("Reverse, undirected, hubs removed and put back", directed=False, reverse=True),
    Model("Reverse, directed, random order", directed=True, reverse=True),
)


def hub_edges(edges: Edges) -> Edges:
    """A quarter of the edges: all of the largest hub's, then of the next, and so on."""
    rank = np.argsort(np.argsort(-np.bincount(edges.ravel()), kind="stable"))
    return edges[np.argsort(rank[edges].min(axis=1), kind="stable")[: len(edges) // 4]]


def random_roots(edges: Edges, num_nodes: int, roots: int, seed: int) -> Edges:
    """One from each band of degrees. A hub costs far more than others, so a plain sample is noisy."""
    by_degree = np.argsort(np.bincount(edges.ravel(), minlength=num_nodes), kind="stable")
    rng = np.random.default_rng(seed)
    return np.array([rng.choice(band) for band in np.array_split(by_degree, min(roots, num_nodes))])


def measure(model: Model, num_nodes: int, eps: float, roots: int, seed: int) -> dict[str, float]:
    edges = social_graph(num_nodes, EDGES_PER_NODE * num_nodes, seed=seed)
    if model.directed:
        first, updates = np.array_split(edges, 2)
        weights = np.ones(len(updates))
    else:
        first, updates = edges, np.tile(hub_edges(edges), (2, 1))
        weights = np.repeat([0.0, 1.0], len(updates) // 2)

    graph = dynppr.Graph(first, directed=model.directed, nodes=range(num_nodes), threads=1)
    track = graph.track_targets if model.reverse else graph.track_sources
    chosen = random_roots(edges, num_nodes, roots, seed)
    vectors = track(chosen, eps=eps, teleport=TELEPORT, dangling="sink")
    graph.update(updates, weights, settle_every=1)
    verify_sample(graph, vectors, CHECKED)

    degree = len(first) * (1 if model.directed else 2) / num_nodes
    constant, start = (1 / TELEPORT, degree) if model.reverse else (1 / TELEPORT**2, 1)
    return {
        "nodes": num_nodes,
        "eps": eps,
        "work": vectors.stats.residual_updates / len(chosen) / len(updates),
        "bound": constant + 1 / (num_nodes * eps * TELEPORT**2) + start / (TELEPORT * eps * len(updates)),
    }


def check_theorems(num_nodes: int, roots: int, seed: int) -> dict[str, Any]:
    """By model, a series over graph sizes up to `num_nodes` and one over eps."""
    largest = min(max(num_nodes, 400), LARGEST)
    sizes = [size for step in range(4, -1, -1) if (size := largest // 4**step) >= 100]
    series = {
        "by_size": [(size, EPS_FOR_SIZES) for size in sizes],
        "by_eps": [(sizes[-2], eps) for eps in EPS_SERIES],
    }
    return {
        model.title: {
            name: [
                measure(model, *point, roots, seed) for point in progress(points, f"{model.title}, {name}")
            ]
            for name, points in series.items()
        }
        for model in MODELS
    }
