"""Reasons for a score, and a node's predecessors and degrees."""

import numpy as np
import pytest
from oracle import Model

import dynppr


def random_graph(seed, directed, **spans):
    rng = np.random.default_rng(seed)
    edges = [(int(u), int(v), float(rng.choice([1, 0.3, 7]))) for u, v in rng.integers(0, 25, (60, 2))]
    times = np.arange(60.0) if spans else None
    return dynppr.Graph(edges, directed=directed, nodes=range(26), times=times, **spans)


def check_explained(vector, model, seeds):
    teleport, nodes = vector.teleport, model.nodes
    truth = model.forward(seeds, teleport, vector.dangling)
    passed = (1 - teleport) * truth[:, None] * model.transitions()
    restarts = truth - passed.sum(axis=0)
    bound = vector.error_bound + 1e-13
    for at, node in enumerate(nodes):
        reasons = vector.explain(node, k=len(nodes))
        amounts = [amount for _, amount in reasons]
        assert amounts == sorted(amounts, reverse=True)
        assert all(amount > 0 and node in model.out[u] for u, amount in reasons)
        assert np.abs(model.dense(dict(reasons)) - passed[:, at]).sum() <= bound
        assert abs(sum(amounts) + restarts[at] - vector[node]) <= bound
        assert vector.explain(node, 2) == reasons[:2]


@pytest.mark.parametrize("spans", [{}, {"half_life": 9}, {"window": 45}])
@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("directed", [True, False])
def test_amounts_add_up_to_the_score(directed, dangling, spans):
    g, seeds = random_graph(1, directed, **spans), {0: 2, 3: 1, 25: 1}
    vectors = [g.track_source(seeds, eps=eps, dangling=dangling) for eps in (1e-2, 1e-9)]
    pagerank, each = g.track_pagerank(dangling=dangling), g.track_sources([3], dangling=dangling)
    g.update([(0, 0, 2), (3, 9), (9, 26)])
    g.remove_node(5)
    model = Model.of(g)
    for vector in [*vectors, g.ppr(seeds, dangling=dangling)]:
        check_explained(vector, model, seeds)
    check_explained(pagerank, model, None)
    check_explained(each[3], model, {3: 1})


def test_stored_walks_are_explained_too():
    g = random_graph(2, True)
    sampled, exact = g.track_walks(0, walks=100_000, seed=1), g.ppr(0, tol=1e-9)
    for node in g.nodes:
        assert dict(sampled.explain(node, 30)) == pytest.approx(dict(exact.explain(node, 30)), abs=3e-3)


def test_ties_are_in_the_order_of_the_nodes():
    g = dynppr.Graph([("s", u) for u in "abc"] + [(u, "t") for u in "cab"], directed=True)
    assert [u for u, _ in g.track_source("s", eps=0.9).explain("t")] == ["a", "b", "c"]


def test_a_one_off_result_is_explained_only_while_its_edges_stand():
    g = dynppr.Graph([("a", "b"), ("b", "c")], directed=True, nodes=["lone"], half_life=1, times=0)
    result = g.ppr("a")
    reasons = result.explain("c")
    g.remove_node("lone")
    g.add_node("later")
    g.time = 5
    assert (result.explain("c"), result.explain("lone"), result.explain("later")) == (reasons, [], [])
    g.add_edge("a", "c")
    with pytest.raises(dynppr.ParameterError, match="changed since this one-off result"):
        result.explain("c")


def test_what_explain_refuses():
    g = dynppr.Graph([(1, 2)], directed=True)
    live, once = g.track_source(1), g.ppr(1)
    assert live.explain(2, 0) == live.explain(1) == []
    with pytest.raises(dynppr.ParameterError, match="forward"):
        g.track_target(1).explain(1)
    for vector in live, once:
        with pytest.raises(dynppr.NodeNotFound):
            vector.explain(3)
        with pytest.raises(dynppr.ParameterError, match="k must be"):
            vector.explain(2, -1)
        vector.close()
        with pytest.raises(dynppr.DynPPRError, match="closed"):
            vector.explain(2)


@pytest.mark.parametrize("spans", [{}, {"half_life": 9}, {"window": 45}])
@pytest.mark.parametrize("directed", [True, False])
def test_predecessors_and_degrees(directed, spans):
    g = random_graph(3, directed, **spans)
    g.add_edge(4, 4, 2.5)
    g.remove_node(7)
    if spans:
        g.time += 7
    model = Model.of(g)
    for u, row in model.out.items():
        incoming = {x: weight for (x, v), weight in model.arcs().items() if v == u}
        assert sorted(g.predecessors(u)) == sorted(incoming)
        assert (g.degree(u), g.in_degree(u)) == (len(row), len(incoming))
        assert type(g.degree(u)) is int
        assert g.degree(u, weighted=True) == pytest.approx(sum(row.values()), rel=1e-12)
        assert g.in_degree(u, weighted=True) == pytest.approx(sum(incoming.values()), rel=1e-12)
    for call in g.predecessors, g.degree, g.in_degree:
        with pytest.raises(dynppr.NodeNotFound):
            call(7)
    with pytest.raises(dynppr.ParameterError, match="weighted"):
        g.degree(1, "weight")
