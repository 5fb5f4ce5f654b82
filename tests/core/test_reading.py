"""The read calls, and the life of a vector."""

import gc
import random

import numpy as np
import pandas as pd
import pytest
from checks import ranking_of
from oracle import Model

import dynppr
from dynppr._generate import social_graph


@pytest.fixture
def g():
    return dynppr.Graph([("a", "c"), ("a", "b"), ("b", "d"), ("c", "d"), ("e", "a")], directed=True)


def names(ranking):
    return "".join(node for node, _ in ranking)


@pytest.mark.parametrize("ask", ["track_source", "ppr"])
def test_top(g, ask):
    vector = getattr(g, ask)("a")
    assert names(vector.top()) == "adcb"
    assert names(vector.top(3)) == "adc"
    assert vector.top(0) == []
    assert names(vector.top(exclude=["d", "unknown"])) == "acb"
    assert names(vector.top(exclude_neighbors=True)) == "d"
    for among in (
        ["b", "c", "e", "b", "unknown"],
        {"b", "c"},
        lambda node: node in "bc",
        {*"bc", *range(999)},
    ):
        assert names(vector.top(among=among)) == "cb"
    assert vector.top(among=[]) == []
    assert vector["e"] == 0.0
    assert vector.to_dict() == dict(vector.top())
    assert vector.to_numpy().tolist() == [vector[node] for node in g.nodes]
    assert list(vector.to_pandas().items()) == vector.top()


@pytest.mark.parametrize("ask", ["track_target", "ppr_to"])
def test_reverse_neighbors_are_the_nodes_that_point_to_the_target(g, ask):
    assert names(getattr(g, ask)("d").top(exclude_neighbors=True)) == "ae"


def test_ties_follow_the_order_of_nodes_when_ids_are_reused(g):
    g.remove_node("c")
    g.add_edges([("a", "z"), ("z", "d")])
    assert g.nodes == list("abdez")
    assert names(g.track_source("a").top()) == names(g.ppr("a").top()) == "adbz"


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_top_stays_right_when_it_is_asked_after_every_update(directed, weighted):
    edges, rng = social_graph(1500, 9000).tolist(), random.Random(0)
    g = dynppr.Graph(edges, directed=directed)
    root = max(g.nodes, key=lambda node: len(g.neighbors(node)))
    vectors = [
        g.track_source(root),
        g.track_pagerank(),
        g.track_target(root),
        g.track_target(root, dangling="sink"),
    ]
    for step in range(120):
        vector = vectors[step % 4]
        u = rng.choice(vector.top(30))[0]
        if step % 3 == 0 and g.neighbors(u):
            g.remove_edge(u, rng.choice(g.neighbors(u)))
        elif step % 20 == 1 and u != root:
            g.remove_node(u)
        else:
            g.add_edge(*rng.sample([u, rng.choice(g.nodes)], 2), rng.choice([0.1, 9]) if weighted else 1)
        ranking = ranking_of(vector, g.nodes)
        assert vector.top(5) == ranking[:5]
        if step % 4 == 0:
            near = {root, *g.neighbors(root)}
            assert (
                vector.top(5, exclude_neighbors=True) == [pair for pair in ranking if pair[0] not in near][:5]
            )


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("eps", [1e-4, 1e-5, 1e-6])
def test_top_sees_a_hub_that_rises_by_residuals_alone(directed, eps):
    """The hub grows as its score does, so it holds back all that it receives and never pushes."""
    friends = [("me", friend) for friend in range(400)]
    g = dynppr.Graph([*friends, *social_graph(400, 1500).tolist()], directed=directed)
    vector, places = g.track_source("me", eps=eps), []
    for friend in range(0, 400, 10):
        g.update([("hub", f"fan {friend} {i}") for i in range(200)])
        vector.top(10)
        g.add_edge(friend, "hub")
        ranking = ranking_of(vector, [*range(400), "me", "hub"])
        assert vector.top(10) == ranking[:10]
        places.append([node for node, _ in ranking].index("hub"))
    assert places[0] > 100
    assert places[-1] < 10


def test_top_tells_apart_many_nodes_of_much_the_same_score():
    rng = random.Random(0)
    ring = [(i, (i + 1) % 600) for i in range(600)]
    g = dynppr.Graph([*(("me", i) for i in range(600)), *ring], directed=False)
    vector = g.track_source("me", eps=1e-7)
    for _ in range(40):
        g.add_edge(*rng.choice(ring), 1 + 1e-3 * rng.random())
        assert vector.top(10) == ranking_of(vector, g.nodes)[:10]


@pytest.mark.parametrize("dangling", ["restart", "sink"])
def test_forward_and_reverse_estimate_the_same_number(g, dangling):
    sources = g.track_sources(g.nodes, eps=1e-12, dangling=dangling)
    targets = g.track_targets(g.nodes, eps=1e-12, dangling=dangling)
    g.add_edge("d", "f")
    for s in sources:
        assert [sources[s][t] for t in targets] == pytest.approx([targets[t][s] for t in targets], abs=1e-10)


def test_the_forms_of_seeds():
    g = dynppr.Graph([("a", "b"), (("a", "c"), "b"), ("c", "a")], directed=False)
    for seeds in (
        ["a", "b", "a"],
        {"b", "a"},
        ("a", "b"),
        {"a": 1e308, "b": 1e308, "c": 0},
        np.array(["a", "b"]),
        pd.Series(["a", "b"]),
        pd.Series({"a": 2, "b": 2}),
    ):
        assert g.track_source(seeds).seeds == {"a": 0.5, "b": 0.5}
    assert g.ppr(("a", "c")).seeds == {("a", "c"): 1.0}


def test_a_column_of_integer_nodes_is_not_taken_for_weights():
    g = dynppr.Graph([(0, 1), (2, 3)], directed=False)
    column = pd.Series([2, 3, 3, 3])
    with pytest.raises(dynppr.ParameterError, match="nodes or weights"):
        g.ppr(column)
    assert g.ppr(column.value_counts().rename_axis("node")).seeds == pytest.approx({2: 0.25, 3: 0.75})
    assert set(g.ppr(g.ppr(2).to_pandas()).seeds) == {2, 3}


def test_labels_of_mixed_types_are_read_as_they_are():
    g = dynppr.Graph([(2.5, 2**60 + 1), (2**60 + 1, 7.0)], directed=True)
    assert g.ppr(2.5).to_pandas().index.tolist() == g.nodes
    g.add_edge(7, "text")
    assert [node for node, _ in g.ppr(2.5).top(among=range(2**70))] == [2**60 + 1, 7]


def test_hasattr_tells_which_calls_a_result_has(g):
    for call in ("error_bound", "estimates", "residuals"):
        assert (hasattr(g.track_source("a"), call), hasattr(g.track_walks("a"), call)) == (True, False)
    assert hasattr(g.track_sources("a"), "changed")
    assert not hasattr(g.track_targets("a"), "changed")


def test_the_default_eps_follows_the_largest_share():
    g = dynppr.Graph(directed=True, nodes=range(10_000))
    assert g.ppr(0).eps == 1e-6
    assert g.ppr(range(10_000)).eps == pytest.approx(1e-7)


def test_a_one_off_result_never_changes(g):
    result = g.ppr("a")

    def everything():
        scores = result.to_numpy().tolist()
        return (
            scores,
            result.top(exclude_neighbors=True),
            result.top(among=["c"]),
            result["c"],
            result.residuals(),
        )

    before = everything()
    g.remove_node("c")
    g.add_edges([("a", "new"), ("a", "d"), ("c", "a")])
    g.remove_node("a")
    assert everything() == before
    assert result["new"] == 0.0
    with pytest.raises(dynppr.NodeNotFound):
        result["never"]


def test_pagerank_starts_from_an_empty_graph():
    g = dynppr.Graph(directed=True)
    live = g.track_pagerank(tol=1e-9)
    assert (g.ppr().to_dict(), live.top(), live.to_numpy().size) == ({}, [], 0)
    g.add_edge("a", "b")
    g.add_node("c")
    assert live.to_numpy() == pytest.approx(Model.of(g).forward(None), abs=1e-9)
    for node in g.nodes:
        g.remove_node(node)
    assert live.to_dict() == {}
    assert live.error_bound <= 1e-9


def test_a_vector_closes_with_its_last_seed_or_its_target(g):
    pair, target = g.track_source(["a", "e"], name="pair"), g.track_target("a", name="target")
    g.remove_node("a")
    assert pair.top() == [("e", pytest.approx(1))]
    assert list(g.tracked) == ["pair"]
    g.remove_node("e")
    g.add_node("a")
    for vector in (pair, target):
        assert vector.closed
        with pytest.raises(dynppr.DynPPRError, match="closed"):
            vector["b"]


@pytest.mark.parametrize("ask", ["track_source", "ppr"])
def test_leaving_a_with_block_closes(g, ask):
    with getattr(g, ask)("a") as vector:
        assert vector["a"] > 0
    vector.close()
    assert repr(vector) == "<Vector: closed>"
    for read in (vector.top, vector.to_numpy, vector.residuals, lambda: vector.seeds, lambda: vector.stats):
        with pytest.raises(dynppr.DynPPRError, match="closed"):
            read()


def test_a_named_vector_needs_no_reference(g):
    g.track_source("a", name="kept")
    gc.collect()
    g.add_edge("a", "new")
    assert g.tracked["kept"]["new"] > 0
    g.tracked["kept"].close()
    assert g.track_source("b", name="kept") is g.tracked["kept"]


def test_results_show_themselves_and_escape_labels():
    g = dynppr.Graph([("<b>", "x")], directed=True)
    vector = g.track_source("<b>", name="feed")
    assert repr(vector) == "<Vector: live scores from '<b>', name='feed', teleport=0.15, eps=1e-06>"
    assert repr(g) == "<Graph: directed, 2 nodes, 1 edge, tracking 'feed'>"
    for shown in (g, vector, g.track_sources(["<b>"])):
        assert "<td>&lt;b&gt;</td>" in shown._repr_html_()
