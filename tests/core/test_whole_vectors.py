"""Vectors that cover the graph, which are computed by sweeps or in over-relaxed passes."""

import numpy as np
import pytest
import scipy.sparse as sp
from checks import check_forward, check_reverse, ranking_of
from oracle import Model
from scipy.sparse.linalg import spsolve

import dynppr
from dynppr._generate import social_graph

NODES = 12_000
SHAPES = {
    "social": lambda: social_graph(NODES, 90_000),
    # A fixed over-relaxation overflows along a directed cycle, and oscillates on a star.
    "cycle": lambda: np.array(
        [(u, (u + 1) % NODES) for u in range(NODES)] + [(u, 0) for u in range(9, NODES, 999)]
    ),
    "stars": lambda: np.array([(u, NODES - 1 - u % 7) for u in range(NODES - 7)]),
    "sites": lambda: linked_sites(NODES),
}


def linked_sites(nodes):
    """Pages link to the next one and to their site's first three, whose arcs sweeps sum in groups."""
    pages = np.arange(nodes - 1)
    pages = pages[pages % 97 != 50]  # The others are dead ends.
    targets = [pages + 1, *(pages // 500 * 500 + first for first in range(3))]
    return np.concatenate([np.column_stack([pages, target]) for target in targets])


def graph_of(shape, directed, weighted=False, threads=2):
    edges = SHAPES[shape]()
    weights = 10 ** np.random.default_rng(0).uniform(-3, 3, len(edges)) if weighted else None
    g = dynppr.Graph(directed=directed, nodes=range(NODES), threads=threads)
    g.update(edges, 1.0 if weights is None else weights)
    return g


def walk_matrix(g):
    adjacency = g.to_scipy()
    total = adjacency.sum(axis=1)
    return (sp.diags_array(1 / np.where(total > 0, total, 1)) @ adjacency).tocsr()


def iterate(step, start):
    scores = start
    for _ in range(220):
        scores = 0.15 * start + 0.85 * (step @ scores)
    return scores


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_scores_are_within_their_bounds(shape, directed, weighted):
    g = graph_of(shape, directed, weighted)
    walk = walk_matrix(g)
    some = list(range(0, NODES, 20))
    for seeds, start in ((None, np.ones(NODES)), (some, np.isin(np.arange(NODES), some) * 1.0)):
        exact = iterate(walk.T, start)
        exact /= exact.sum()
        for tol in (1e-3, 1e-11):
            vector = g.ppr(seeds, tol=tol)
            assert np.abs(vector.to_numpy() - exact).sum() <= vector.error_bound <= tol
            assert vector.stats.pushes < 160 * NODES  # Power iteration takes as many for 1e-11.

    vector = g.ppr(some, eps=1e-9)
    assert np.abs(vector.to_numpy() - exact).sum() <= vector.error_bound
    degrees = np.maximum(np.diff(walk.indptr), 1)
    assert all(abs(residual) <= 1.0001e-9 * degrees[u] for u, residual in vector.residuals().items())

    target = int(np.bincount(walk.indices).argmax())
    vector = g.ppr_to(target, eps=1e-9, dangling="sink")
    exact = iterate(walk, (np.arange(NODES) == target) * 1.0)
    assert np.abs(vector.to_numpy() - exact).max() <= vector.error_bound <= 1e-9


@pytest.mark.parametrize("weight", [1, 0.37])
@pytest.mark.parametrize("directed", [True, False])
def test_live_vectors_follow_edges_that_move_every_score(directed, weight):
    rng = np.random.default_rng(0)
    one, other = rng.integers(300, size=(2, 2400, 2))
    g = dynppr.Graph(np.concatenate([one, other + 300]), directed=directed, nodes=range(640))
    model = Model.of(g)
    source, everything = g.track_source(0, eps=1e-8), g.track_pagerank(tol=1e-9)
    targets = [g.track_target(0, eps=1e-8, dangling=rule) for rule in ("sink", "restart")]

    # The first two bring in the other half, whose later changes the vectors must then hear of.
    for u, v in [(0, 300), (301, 0), *rng.integers(300, 640, size=(8, 2)).tolist(), (0, 300), (301, 0)]:
        now = 0 if g.has_edge(u, v) else weight
        g.update([(u, v)], now)
        model.add_edge(u, v, now)
        check_forward(source, model, {0: 1})
        check_forward(everything, model, None)
        for vector in targets:
            check_reverse(vector, model, 0)
        for vector in source, everything, *targets:
            assert vector.top(5) == ranking_of(vector, model.nodes)[:5]


@pytest.mark.parametrize("directed", [True, False])
def test_results_do_not_depend_on_threads(directed):
    results = []
    for threads in (1, 2, 3):
        g = graph_of("social", directed, threads=threads)
        vectors = [g.ppr(tol=1e-8), g.ppr(range(50), tol=1e-8), g.track_pagerank(tol=1e-6), g.ppr(eps=1e-9)]
        results.append(
            [(vector.to_numpy().tobytes(), vector.stats, vector.error_bound) for vector in vectors]
        )
    assert results[0] == results[1] == results[2]


def test_nodes_that_no_walk_reaches_have_no_entry():
    edges = social_graph(3000, 20_000)
    g = dynppr.Graph(np.concatenate([2 * edges, 2 * edges + 1]), directed=False)
    vector = g.ppr(2 * int(edges[0, 0]), tol=1e-9)
    assert len(vector.estimates()) > 2000
    assert all(u % 2 == 0 for u in [*vector.estimates(), *vector.residuals()])


def exact_pagerank(g, teleport, dangling):
    system = sp.eye_array(g.num_nodes) - (1 - teleport) * walk_matrix(g).T
    scores = spsolve(system.tocsc(), np.full(g.num_nodes, teleport / g.num_nodes))
    return scores / scores.sum() if dangling == "restart" else scores


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("spread", [0, 1, 200])
def test_pagerank_of_several_blocks_with_some_weights_and_removed_nodes(directed, spread):
    edges = linked_sites(70_000)
    g = dynppr.Graph(edges, directed=directed, nodes=range(70_010))
    rng = np.random.default_rng(0)
    g.update(edges[rng.choice(len(edges), 100)], 10 ** rng.uniform(-spread, spread, 100))
    for u in range(7, 70_000, 9001):
        g.remove_node(u)
    for dangling in ("restart", "sink"):
        vector = g.ppr(tol=1e-9, dangling=dangling)
        error = np.abs(vector.to_numpy() - exact_pagerank(g, 0.15, dangling)).sum()
        assert error <= vector.error_bound <= 1e-9


@pytest.mark.parametrize("teleport", [1e-3, 0.15, 0.999])
@pytest.mark.parametrize("directed", [True, False])
def test_pagerank_to_a_tol_keeps_the_invariant_on_small_graphs(directed, teleport):
    rng = np.random.default_rng(0)
    for nodes, count in [(1, 0), (1, 1), (5, 0), (2, 2), (17, 16), (40, 60), (90, 12_000)]:
        g = dynppr.Graph(directed=directed, nodes=range(nodes))
        g.update(rng.integers(nodes, size=(count, 2)))
        for tol in (0.5, 1e-9):
            vector = g.track_pagerank(tol=tol, teleport=teleport)
            check_forward(vector, Model.of(g), None)
            assert vector.error_bound <= tol


def test_pagerank_to_a_tol_near_rounding_is_met_or_refused():
    g = graph_of("stars", directed=False)
    vector = g.ppr(tol=2e-13)
    exact = iterate(walk_matrix(g).T.astype(np.longdouble), np.full(NODES, 1 / NODES, np.longdouble))
    assert np.abs(vector.to_numpy() - exact).sum() <= vector.error_bound <= 2e-13
    with pytest.raises(dynppr.ParameterError, match="tol"):
        g.ppr(tol=1e-17)
