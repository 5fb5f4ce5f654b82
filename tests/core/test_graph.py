"""The graph's own calls."""

import copy
import random
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from oracle import Model

import dynppr


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_random_changes_match_a_model(directed, weighted):
    rng = random.Random(5)
    g, model = dynppr.Graph(directed=directed), Model(directed)
    labels = [*range(-3, 200), *(f"n{i}" for i in range(100)), 2**61 - 1, 2**63 - 1, 2**70, (1, "x"), 2.5]
    for step in range(12_000):
        # Node 0 is a hub that grows past every size of row and shrinks again.
        u, v = rng.choice([0, rng.choice(labels)]), rng.choice(labels)
        weight = rng.choice([1, 0.5, 7]) if weighted else 1
        call = ("add_edge", u, v, weight if rng.random() < (0.9 if step % 6000 < 3000 else 0.02) else 0)
        if rng.random() < 0.01 and v in g and v != 0:
            call = ("remove_node", v)
        for graph in (g, model):
            getattr(graph, call[0])(*call[1:])
        if call[0] == "add_edge":
            assert g.weight(u, v) == model.out[u].get(v, 0)
        if step % 1000 == 999:
            assert g.nodes == model.nodes
            assert Model.of(g).arcs() == model.arcs()
            assert g.num_edges == len(list(g.edges()))
            assert all(set(g.neighbors(node)) == set(row) for node, row in model.out.items())


def test_labels_are_equal_as_dict_keys_are():
    g = dynppr.Graph(
        [(1, "1"), (np.int64(1), np.str_("a")), (1.0, True), (-1, -2), (2**61, 0)], directed=True
    )
    assert g.nodes == [1, "1", "a", -1, -2, 2**61, 0]
    assert [type(node) for node in g.nodes[:3]] == [int, str, str]
    assert g.has_edge(np.uint8(1), 1)
    g.add_edge(7.0, np.uint64(2**64 - 1))
    g.update(np.array([[7, -1], [2**61, -2]]))
    assert g.neighbors(7) == [2**64 - 1, -1]
    assert g.num_nodes == 9


@pytest.mark.parametrize("dtype", ["int8", "uint16", ">i4", "int64", "uint64", "float64", "object"])
def test_any_array_of_whole_numbers(dtype):
    edges = np.asfortranarray(np.array([[3, 1], [9, 9], [1, 2]], dtype=dtype))[::2]
    assert list(dynppr.Graph(edges, directed=True).edges()) == [(3, 1, 1.0), (1, 2, 1.0)]


def test_an_array_makes_no_object_per_edge():
    edges = np.random.default_rng(0).integers(2**62, 2**62 + 500, size=(200_000, 2))
    tracemalloc.start()
    g = dynppr.Graph(edges, directed=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert g.num_nodes == 500
    assert peak < 16 * len(edges)


def test_rows_apply_in_order():
    g = dynppr.Graph([("a", "b", 2), ("b", "a", 3), ("c", "c")], directed=False, nodes=["z"])
    assert (g.nodes, g.num_edges, g.weight("a", "b")) == (["z", "a", "b", "c"], 2, 3)
    g.update([("a", "b"), ("a", "c"), ("a", "z"), ("a", "c")], [0, 1, 0, 4])
    assert list(g.edges()) == [("a", "c", 4.0), ("c", "c", 1.0)]
    g.update([("c", "a"), ("a", "c"), ("c", "c")], [1, -2, -1], accumulate=True)
    assert list(g.edges()) == [("a", "c", 3.0)]
    g.remove_edges(g.edges())
    assert (g.num_nodes, g.num_edges) == (4, 0)


def test_nodes_and_edges_can_be_iterated_while_the_graph_changes():
    g = dynppr.Graph([(i, f"n{i}") for i in range(5000)], directed=True)
    edges = g.edges()
    for node in g.nodes:
        g.remove_node(node)
    g.add_edge("x", "y")
    assert list(edges) == [(i, f"n{i}", 1.0) for i in range(5000)]


def test_a_hub_gains_and_loses_many_neighbours():
    size = 200_000
    spokes = np.column_stack([np.zeros(size, int), np.arange(1, size + 1)])
    g = dynppr.Graph(spokes, directed=False)
    vector = g.track_source(0, teleport=0.5, eps=1e-5)
    g.update(np.random.default_rng(0).permutation(spokes[3:]), 0, settle_every=1)
    assert sorted(g.neighbors(0)) == [1, 2, 3]
    assert vector[2] == pytest.approx(1 / 9, abs=1e-5)
    assert vector.stats.residual_updates < 20 * size


BAD_CALLS = [
    (lambda g: g.add_edge("a", "new", -1), dynppr.ParameterError, "'a', 'new'.*-1.*not negative"),
    (lambda g: g.add_edge("a", "new", float("nan")), dynppr.ParameterError, "nan.*finite"),
    (lambda g: g.add_edge("a", "new", 1e308), dynppr.ParameterError, r"between 1e-280 and 1e\+280"),
    (lambda g: g.add_edge("a", "new", "2"), dynppr.ParameterError, "must be a number"),
    (lambda g: g.add_edge("new", None), dynppr.ParameterError, "None"),
    (lambda g: g.add_edge("new", []), dynppr.ParameterError, "hashable"),
    (lambda g: g.add_node(float("nan")), dynppr.ParameterError, "nan"),
    (lambda g: g.remove_edge("b", "a"), dynppr.EdgeNotFound, "'b', 'a'"),
    (lambda g: g.remove_edge("b", "new"), dynppr.EdgeNotFound, "'b', 'new'"),
    (lambda g: g.remove_edges([("a", "b"), ("a", "b")]), dynppr.EdgeNotFound, "row 1"),
    (lambda g: g.remove_edges([("a", "b"), ("new", "b")]), dynppr.EdgeNotFound, "row 1.*'new'"),
    (lambda g: g.remove_node("new"), dynppr.NodeNotFound, "'new'"),
    (lambda g: g.neighbors("new"), dynppr.NodeNotFound, "'new'"),
    (lambda g: g.update([("a", "new"), ("a",)]), dynppr.ParameterError, "row 1"),
    (lambda g: g.update(["ab"]), dynppr.ParameterError, "row 0"),
    (lambda g: g.update(7), dynppr.ParameterError, "iterable"),
    (lambda g: g.update([("a", "new"), ("a", "c", np.inf)]), dynppr.ParameterError, "row 1.*inf"),
    (lambda g: g.update([("a", "new", 1)], 2), dynppr.ParameterError, "twice"),
    (lambda g: g.update([("a", "new")], [1, 2]), dynppr.ParameterError, "1 edges but 2 weights"),
    (lambda g: g.update(np.zeros((4, 3), int)), dynppr.ParameterError, r"\(4, 3\)"),
    (lambda g: g.update(np.arange(4)), dynppr.ParameterError, r"\(4,\)"),
    (lambda g: g.update([("a", "b")] * 2, -0.75, accumulate=True), dynppr.ParameterError, "row 1.*-0.5"),
    (lambda g: g.update([("a", "new")], settle_every=0), dynppr.ParameterError, "settle_every"),
    (lambda g: setattr(g, "threads", 0), dynppr.ParameterError, "threads"),
    (lambda g: g.track_source("new"), dynppr.NodeNotFound, "'new'"),
    (lambda g: g.track_source(["a", "new"]), dynppr.NodeNotFound, "'new'"),
    (lambda g: g.track_sources(["a", "new"], name="x"), dynppr.NodeNotFound, "'new'"),
    (lambda g: g.track_source([]), dynppr.ParameterError, "empty"),
    (lambda g: g.track_source({"a": 0}), dynppr.ParameterError, "all zero"),
    (lambda g: g.track_source({"a": 1, "b": -1}), dynppr.ParameterError, "'b'.*-1"),
    (lambda g: g.track_source("a", teleport=1), dynppr.ParameterError, "teleport.*between 0 and 1"),
    (lambda g: g.track_source("a", teleport=1e-12), dynppr.ParameterError, "teleport.*at least"),
    (lambda g: g.track_target("a", eps=0), dynppr.ParameterError, "eps"),
    (lambda g: g.track_source("a", method="reverse"), dynppr.ParameterError, "'lazy' or 'tracking'"),
    (lambda g: g.track_source("a", name="kept"), dynppr.ParameterError, "taken"),
    (lambda g: g.track_pagerank(tol=-1), dynppr.ParameterError, "tol"),
    (lambda g: g.ppr("a", dangling="drop"), dynppr.ParameterError, "dangling"),
    (lambda g: g.ppr("a", eps=1e-3, tol=1e-3), dynppr.ParameterError, "not both"),
    (lambda g: g.ppr(pd.Series([1.0, 2.0], ["a", "a"])), dynppr.ParameterError, "'a' has more than one"),
    (lambda g: g.tracked["other"], dynppr.DynPPRError, "'other'"),
    (lambda g: g.tracked["other"], KeyError, "'other'"),
    (lambda g: g.tracked["kept"].top(-1), dynppr.ParameterError, "k must"),
    (lambda g: g.tracked["kept"]["new"], dynppr.NodeNotFound, "'new'"),
]


@pytest.mark.parametrize(("call", "error", "message"), BAD_CALLS)
def test_bad_input_is_named_and_changes_nothing(call, error, message):
    g = dynppr.Graph([("a", "b"), ("b", "c")], directed=True)
    vector = g.track_source("a", name="kept")

    def state():
        return list(g.nodes), list(g.edges()), vector.to_dict(), vector.stats, list(g.tracked)

    before = state()
    with pytest.raises(error, match=message):
        call(g)
    assert state() == before
    g.add_edge("c", "new")
    assert g.nodes == ["a", "b", "c", "new"]


def test_weights_follow_a_set_of_edges_in_its_own_order():
    edges = {(f"u{i}", i) for i in range(50)}
    g = dynppr.Graph(edges, [1 + head for _, head in edges], directed=True)
    assert list(g.edges()) == [(tail, head, 1 + head) for tail, head in sorted(edges)]
    g.update(edges, 2)
    assert {weight for _, _, weight in g.edges()} == {2}


def test_a_dict_of_pairs_gives_its_numbers_as_weights():
    g = dynppr.Graph({("a", "b"): 3, ("b", "c"): 0.5}, directed=True)
    assert (g.weight("a", "b"), g.weight("b", "c")) == (3, 0.5)
    g.update(dict.fromkeys([("c", "a")]))
    assert g.weight("c", "a") == 1
    g.remove_edges({("a", "b"): 3})
    assert g.num_edges == 2


def test_masked_items_are_refused():
    edges = np.ma.array([[1, 2], [2, 3]], mask=[[0, 0], [0, 1]])
    with pytest.raises(dynppr.ParameterError, match="edges has masked items"):
        dynppr.Graph(edges, directed=True)
    with pytest.raises(dynppr.ParameterError, match="weights has masked items"):
        dynppr.Graph(edges.data, np.ma.masked_less([1, -1], 0), directed=True)
    assert dynppr.Graph(edges[:1], directed=True).num_edges == 1


def test_a_frame_of_edges_never_has_its_labels_rounded():
    frame = pd.DataFrame({"u": [2**60, 2**60 + 1], "v": np.array([1, 2], np.uint64)})
    assert dynppr.Graph(frame, directed=True).nodes == [2**60, 1, 2**60 + 1, 2]


def test_nodes_index_arrays_and_frames_and_are_read_only():
    g = dynppr.Graph([(2, 0)], directed=True)
    table = np.arange(9).reshape(3, 3)
    assert (
        table[g.nodes].tolist() == pd.DataFrame(table).loc[g.nodes].values.tolist() == [[6, 7, 8], [0, 1, 2]]
    )
    for change in (g.nodes.sort, g.nodes.pop, lambda: g.nodes.append(1), lambda: random.shuffle(g.nodes)):
        with pytest.raises(TypeError, match="read-only"):
            change()
    copy.copy(g.nodes).sort()
    assert (g.nodes, g.nodes.index(0), 1 in g.nodes) == ([2, 0], 1, False)
