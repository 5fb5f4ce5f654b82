"""The sweep cut, on live vectors and on one-off results that outlive their graph."""

import itertools
import math
import random

import numpy as np
import pytest
from oracle import Model

import dynppr
from dynppr._generate import social_graph


def conductance(model, members):
    arcs = model.arcs().items()
    cut = math.fsum(weight for (u, v), weight in arcs if u in members and v not in members)
    smaller = min(math.fsum(w for (u, _), w in arcs if (u in members) == side) for side in (True, False))
    return cut / smaller if smaller else math.inf


def check_cut(vector, model):
    scores = vector.to_dict()
    order = sorted(scores, key=lambda u: -scores[u] / math.fsum(model.out[u].values()))
    least = min(conductance(model, set(order[: size + 1])) for size in range(len(order)))
    members, value = vector.community()
    assert members == set(order[: len(members)])
    assert value == pytest.approx(least, rel=1e-9, abs=0)
    assert value == pytest.approx(conductance(model, members), rel=1e-9, abs=0)


def test_planted_communities_that_then_merge():
    rng = random.Random(0)
    a, b, rest = range(30), range(30, 60), range(60, 260)
    inside = [
        pair for block in (a, b, rest) for pair in itertools.combinations(block, 2) if rng.random() < 0.4
    ]
    g = dynppr.Graph([*inside, (1, 31), (2, 70), (32, 80), (33, 90), (34, 100), (35, 110)], directed=False)
    live = [g.track_source(0), g.track_source(0, method="tracking"), g.track_walks(0, seed=0)]
    one_off, before = g.ppr(0), conductance(Model.of(g), set(a))
    for vector in live:
        assert vector.community() == (set(a), pytest.approx(before))

    bridges = [pair for pair in itertools.product(a, b) if rng.random() < 0.4 and pair != (1, 31)]
    g.add_edges(bridges)
    for vector in live:
        assert vector.community() == ({*a, *b}, pytest.approx(conductance(Model.of(g), {*a, *b})))
    assert one_off.community() == (set(a), pytest.approx(before))

    g.remove_edges(bridges)
    assert live[0].community()[0] == set(a)


@pytest.mark.parametrize("weights", [(1,), (0.1, 1, 3), (1e-9, 1, 1e9)], ids=["plain", "mild", "lopsided"])
@pytest.mark.parametrize("eps", [1e-2, 1e-7])
def test_results_keep_the_cut_of_their_own_graph(weights, eps):
    rng = random.Random(1)
    edges = [(rng.randrange(40), rng.randrange(40), rng.choice(weights)) for _ in range(90)]
    g = dynppr.Graph([(0, 1), *edges], directed=False)
    live, results = g.track_source(0, eps=eps), []
    for step in range(300):
        u, v = rng.randrange(2, 40), rng.randrange(40)
        if u in g and rng.random() < 0.05:
            g.remove_node(u)
        else:
            g.add_edge(u, v, rng.choice([0, 0, *weights]))
        if step % 30 == 0:
            check_cut(live, Model.of(g))
            results.append((g.ppr(0, eps=eps), Model.of(g)))
    rng.shuffle(results)
    for result, model in results:
        check_cut(result, model)
        g.add_edge(0, rng.randrange(40), rng.choice(weights))


def test_a_result_keeps_its_cut_through_more_updates_than_are_noted():
    edges = social_graph(300, 1500, seed=1)
    g = dynppr.Graph(edges, directed=False)
    expected, early = g.ppr(0, eps=1e-4).community(), g.ppr(0, eps=1e-4)
    rng = np.random.default_rng(0)
    for _ in range(3):
        late, model = g.ppr(0, eps=1e-3), Model.of(g)
        g.update(rng.integers(60, size=(30000, 2)), rng.integers(3, size=30000))
        check_cut(late, model)
    assert early.community() == expected


def test_components_and_nodes_without_edges():
    g = dynppr.Graph([(0, 1), (1, 2), (3, 4)], directed=False, nodes=["alone"])
    assert g.ppr(0).community() == ({0, 1, 2}, 0)
    assert g.ppr("alone").community() == ({"alone"}, 0)
    assert g.ppr(["alone", 3]).community() == ({"alone", 3, 4}, 0)
    assert dynppr.Graph([(0, 1)], directed=False).ppr(0).community() == ({0}, 1)
    assert dynppr.Graph([(0, 0)], directed=False).ppr(0).community() == ({0}, 0)
    assert dynppr.Graph(directed=False).ppr().community() == (set(), 0)


def test_where_there_is_no_community():
    g = dynppr.Graph([(0, 1)], directed=False)
    with pytest.raises(dynppr.ParameterError, match="undirected"):
        dynppr.Graph([(0, 1)], directed=True).ppr(0).community()
    with pytest.raises(dynppr.ParameterError, match="forward"):
        g.track_target(0).community()
    for vector in (g.ppr(0), g.track_source(0)):
        vector.close()
        with pytest.raises(dynppr.DynPPRError, match="closed"):
            vector.community()


def test_results_of_many_moments_far_apart_keep_their_cuts():
    """Their history outgrows the graph, so the oldest cuts are made during updates."""
    rng = np.random.default_rng(0)
    edges = np.array(list(itertools.combinations(range(40), 2)))
    g, results = dynppr.Graph(directed=False), []
    for _ in range(120):
        g.update(edges, rng.uniform(0.1, 1, len(edges)) ** 4)
        results.append((g.ppr(0, eps=1e-3), g.ppr(0, eps=1e-3).community()))
    for result, (members, value) in results:
        assert result.community() == (members, pytest.approx(value, rel=1e-12))
