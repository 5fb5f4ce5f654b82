"""One suite for collections, run in process and on a cluster."""

import random
from collections.abc import Mapping
from functools import partial

import numpy as np
import pytest
from checks import check_forward, check_proved, check_reverse, ranking_of
from oracle import Model

import dynppr
import dynppr.dask
from dynppr import DynPPRError, Graph, NodeNotFound, ParameterError
from dynppr._generate import social_graph


@pytest.fixture(params=["local", "sharded"])
def track(request):
    """track(kind, graph, nodes, ...), where kind is "sources" or "targets"."""
    client = request.getfixturevalue("cluster").client if request.param == "sharded" else None
    opened = []

    def track(kind, g, nodes, **keywords):
        if client is None:
            opened.append(getattr(g, f"track_{kind}")(nodes, **keywords))
        else:
            opened.append(getattr(dynppr.dask, f"track_{kind}")(client, g, nodes, **keywords))
        return opened[-1]

    yield track
    for collection in opened:
        collection.close()


@pytest.fixture(params=["sources", "targets"])
def either(request, track):
    return partial(track, request.param)


def letters():
    return Graph(map(tuple, ["ab", "bc", "cd", "da", "ac", "xy"]), directed=False)


def test_it_is_a_read_only_mapping_in_order_of_addition(either):
    g = letters()
    vectors = either(g, ["c", "a", "x", "a"], teleport=0.3, eps=1e-5, dangling="sink")
    assert isinstance(vectors, Mapping)
    assert isinstance(vectors, dynppr.Collection)
    assert (list(vectors), len(vectors)) == (["c", "a", "x"], 3)
    assert [node in vectors for node in ("a", "b", "nobody", [], None)] == [True, False, False, False, False]
    assert vectors.get("b") is None
    for key, vector in vectors.items():
        assert isinstance(vector, dynppr.Vector)
        assert (vector.teleport, vector.eps, vector.dangling) == (0.3, 1e-5, "sink")
        assert vector.seeds == {key: 1.0} or vector.target == key
    for absent in ("b", "nobody"):
        with pytest.raises(NodeNotFound, match=absent):
            vectors[absent]
    with pytest.raises(NodeNotFound, match="nobody"):
        vectors["a"]["nobody"]
    with pytest.raises(TypeError):
        vectors["b"] = vectors["a"]
    assert "3 live" in repr(vectors)
    assert "<table" in vectors._repr_html_()


def test_bad_arguments_leave_nothing_tracked(either):
    g = letters()
    with pytest.raises(NodeNotFound, match="nobody"):
        either(g, ["a", "nobody"], name="all")
    for keyword in ({"eps": 0}, {"teleport": 1}, {"dangling": "stay"}, {"name": 3}):
        with pytest.raises(ParameterError, match=next(iter(keyword))):
            either(g, ["a"], **keyword)
    assert not g.tracked


def test_a_name_lasts_until_close(either):
    g = letters()
    vectors = either(g, ["a"], name="all")
    assert g.tracked["all"] is vectors
    with pytest.raises(ParameterError, match="taken"):
        either(g, ["b"], name="all")
    vectors.close()
    assert not g.tracked


def test_it_can_start_empty_on_an_empty_graph(either):
    g = Graph(directed=True)
    vectors = either(g, [])
    assert (vectors.top(), vectors.top(among=bool), vectors.stats) == ({}, {}, (0, 0, 0))
    assert vectors.to_scipy().shape == (0, 0)
    g.add_node("alone")
    vectors.add("alone")
    assert vectors.top() == {"alone": [("alone", pytest.approx(1, abs=1e-5))]}


def test_add_and_discard(either):
    g = letters()
    vectors = either(g, ["a", "b"])
    first = vectors["a"]
    vectors.add("a")
    vectors.discard("c")
    vectors.discard("nobody")
    assert list(vectors) == ["a", "b"]
    assert not first.closed
    with pytest.raises(NodeNotFound, match="nobody"):
        vectors.add("nobody")

    vectors.discard("a")
    g.add_edge("new", "a")
    vectors.add("new")
    vectors.add("a")
    assert list(vectors) == list(vectors.top()) == ["b", "new", "a"]
    assert vectors["a"]["new"] > 0
    with pytest.raises(DynPPRError, match="closed"):
        first.top()
    vectors["b"].close()
    assert list(vectors.top()) == ["new", "a"]


def test_every_read_fails_once_it_is_closed(either):
    g = letters()
    with either(g, ["a", "b"]) as vectors:
        vector = vectors["a"]
    vectors.close()
    g.add_edge("a", "x")
    assert vectors.closed
    assert vector.closed
    assert "closed" in repr(vectors)
    reads = [vectors.top, vectors.to_scipy, vector.top, vector.to_dict, lambda: vectors.stats]
    reads += [partial(call, vectors) for call in (len, list)]
    reads += [partial(call, "a") for call in (vectors.add, vectors.__getitem__, vector.__getitem__)]
    for read in reads:
        with pytest.raises(DynPPRError, match="closed"):
            read()


def test_a_removed_node_leaves_and_its_id_carries_nothing_over(either):
    g = letters()
    vectors = either(g, ["a", "b", "x"])
    gone = vectors["b"]
    g.remove_node("b")
    g.add_edge("heir", "y")
    assert list(vectors) == ["a", "x"]
    assert "heir" not in vectors
    assert gone.closed
    assert vectors["a"]["heir"] == 0
    vectors.add("heir")
    assert gone.closed
    assert {node for node, _ in vectors.top()["heir"]} == {"heir", "x", "y"}


def test_a_key_outlives_its_graph_variable(either):
    assert either(letters(), ["x"])["x"]["y"] == pytest.approx(0.85 / 1.85, abs=1e-5)


def test_ties_follow_the_order_of_nodes_when_ids_are_reused(either):
    g = Graph([("hub", leaf) for leaf in "abcd"], directed=False)
    g.remove_node("a")
    g.add_edge("hub", "e")
    vectors = either(g, ["hub"], eps=0.1)
    g.remove_node("b")
    g.add_edge("hub", "f")
    assert vectors.top()["hub"] == ranking_of(vectors["hub"], g.nodes)
    assert [node for node, _ in either(g, ["hub"], eps=0.1).top(exclude=["hub"])["hub"]] == list("cdef")


def test_stats_are_the_sum_of_the_vectors(either):
    g = letters()
    vectors = either(g, ["a", "b", "x"])
    before = vectors.stats
    g.add_edge("a", "x")
    assert vectors.stats.pushes > before.pushes > 0
    assert vectors.stats == tuple(map(sum, zip(*(vector.stats for vector in vectors.values()), strict=True)))


class Evens:
    def __contains__(self, node):
        return node % 2 == 0


def test_top_with_every_argument(either):
    edges = social_graph(400, 1600, seed=1)
    g = Graph(edges[:1500], directed=True, nodes=range(400))
    vectors = either(g, [7, 3, 250, 11, 90], eps=1e-7, dangling="sink")
    g.add_edges(edges[1500:])
    full = {key: list(vector.to_dict().items()) for key, vector in vectors.items()}
    assert all(len(ranking) > 300 for ranking in full.values())

    def expected(k, keep):
        return {key: [pair for pair in full[key] if keep(key, pair[0])][:k] for key in full}

    def near(key, node):
        return node == key or g.has_edge(*((key, node) if vectors[key].seeds else (node, key)))

    for k in (0, 3, 10**12):
        assert vectors.top(k) == expected(k, lambda key, node: True)
        assert vectors.top(k, among=lambda node: node % 97 == 0) == expected(
            k, lambda _, node: node % 97 == 0
        )
    for among in ([5, 7, 9, -1], [], set(range(50, 399)), range(100), Evens(), np.arange(30)):
        top = vectors.top(4, among=among)
        assert top == expected(4, lambda key, node, among=among: node in among)
        assert list(top) == list(vectors)
    assert vectors.top(4, exclude=iter([7, 3, "nobody"])) == expected(4, lambda key, node: node not in (7, 3))
    everything = {"among": Evens(), "exclude": [250, 2], "exclude_neighbors": True}
    top = vectors.top(6, **everything)
    assert top == expected(
        6, lambda key, node: node % 2 == 0 and node not in (250, 2) and not near(key, node)
    )
    assert top[3] == vectors[3].top(6, **everything)
    with pytest.raises(ParameterError, match="k must"):
        vectors.top(-1)
    with pytest.raises(ZeroDivisionError):
        vectors.top(among=lambda node: 1 / 0)


def test_to_scipy_has_a_row_per_key_and_columns_in_node_order(either):
    g = letters()
    vectors = either(g, ["x", "d", "a", "c"])
    g.remove_node("b")
    g.add_edge("e", "a")
    dense = np.array([vector.to_numpy() for vector in vectors.values()])
    matrix = vectors.to_scipy()
    assert matrix.format == "csr"
    assert np.array_equal(matrix.toarray(), dense)
    for row, ranking in zip(vectors.to_scipy(top=2).toarray(), vectors.top(2).values(), strict=True):
        assert {node: score for node, score in zip(g.nodes, row, strict=True) if score} == dict(ranking)
    assert vectors.to_scipy(top=0).nnz == 0


def test_changed_lists_what_an_update_reached_once(track):
    g = letters()
    feeds = track("sources", g, ["x", "c", "a"])
    assert feeds.changed() == []
    g.add_edge("b", "d")
    feeds["a"].top()  # A read does not use the news up.
    assert feeds.changed() == ["c", "a"]
    assert feeds.changed() == []
    g.add_edge("p", "q")
    feeds.add("p")
    assert feeds.changed() == []
    g.add_edges([("y", "z"), ("q", "r")])
    feeds.discard("p")
    assert feeds.changed() == ["x"]
    with pytest.raises(DynPPRError, match="sources"):
        track("targets", g, ["a"]).changed()


def test_a_member_finds_its_community(track):
    g = Graph([(1, 2), (2, 3), (3, 1), (4, 5), (5, 6), (6, 4)], directed=False)
    feeds = track("sources", g, [1, 6])
    g.add_edge(3, 4)
    assert feeds[6].community() == ({4, 5, 6}, pytest.approx(1 / 7))


def test_a_refused_update_reaches_no_vector(track):
    g = letters()
    feeds = track("sources", g, ["a", "x"])
    before = feeds.top()
    with pytest.raises(ParameterError):
        g.update([("a", "new", 1), ("a", "b", -5)], accumulate=True)
    with pytest.raises(dynppr.EdgeNotFound):
        g.remove_edges([("a", "b"), ("a", "x")])
    assert (feeds.changed(), feeds.top()) == ([], before)


def test_amounts_added_before_it_was_made_cancel_afterwards(track):
    g = Graph(directed=True)
    g.update([("a", "b", 1e6), ("a", "b", 0.1), ("a", "b", 0.2), ("a", "b", -1e6)], accumulate=True)
    feeds = track("sources", g, ["a"])
    g.update([("a", "b", -0.1), ("a", "b", -0.2)], accumulate=True)
    assert g.num_edges == 0
    assert feeds["a"]["b"] == 0


def change_at_random(rng, g):
    """Within one of three islands, so that some keys are out of reach. Returns the island."""
    island = rng.randrange(3)

    def pair():
        return (island, rng.randrange(6)), (island, rng.randrange(6))

    present = [(u, v) for u, v, _ in g.edges() if u[0] == island]
    kind = rng.randrange(8)
    if kind == 0 and present:
        g.remove_edge(*rng.choice(present))
    elif kind == 1 and present:
        g.remove_edges(present[:2])
    elif kind == 2 and present:
        g.remove_node(rng.choice(present)[0])
    elif kind == 3:
        g.update([(*pair(), rng.random()) for _ in range(3)], accumulate=True)
    elif kind == 4:
        g.update(
            [(*pair(), rng.choice([0, 1, 2.5])) for _ in range(4)], settle_every=rng.choice([None, 1, 3])
        )
    elif kind == 5:
        g.add_node(pair()[0])
        g.settle()
    else:
        g.add_edge(*pair(), rng.choice([1.0, 0.5, 0]))
    return island


@pytest.mark.parametrize(
    ("kind", "directed", "keywords"),
    [
        ("sources", True, {}),
        ("sources", False, {"method": "tracking", "dangling": "sink"}),
        ("targets", True, {}),
        ("targets", False, {"teleport": 0.4}),
    ],
)
def test_a_random_history_against_the_exact_solve(track, kind, directed, keywords):
    rng = random.Random(f"{kind}{directed}")
    g = Graph(directed=directed)
    for _ in range(30):
        change_at_random(rng, g)
    keys = list(g.nodes)[::2]
    vectors = track(kind, g, keys, eps=1e-4, **keywords)

    def scores():
        return {key: dict(ranking) for key, ranking in vectors.top(100).items()}

    for _ in range(25):
        before, reached = scores(), set()
        for _ in range(rng.randrange(1, 4)):
            reached.add(change_at_random(rng, g))
            keys = [key for key in keys if key in g]
        assert list(vectors) == keys
        if kind == "sources":
            changed = vectors.changed()
            assert {key for key, now in scores().items() if before[key] != now} <= set(changed)
            assert {island for island, _ in changed} <= reached
        if (node := rng.choice(g.nodes)) not in keys:
            vectors.add(node)
            keys.append(node)
        key = rng.choice(keys)
        if kind == "sources":
            check_forward(vectors[key], Model.of(g), {key: 1})
        else:
            check_reverse(vectors[key], Model.of(g), key)


@pytest.mark.parametrize("kind", ["sources", "targets"])
def test_proved_rankings(track, kind):
    g = Graph(social_graph(200, 900), directed=True)
    vectors = track(kind, g, g.nodes[:3], eps=0.05)
    g.add_edge(g.nodes[0], g.nodes[50])
    model = Model.of(g)
    for among in (None, lambda node: node % 2 == 0):
        for key, listed in vectors.top(5, among=among, rtol=0.01).items():
            exact = model.forward({key: 1}) if kind == "sources" else model.reverse(key)
            truth = {u: score for u, score in zip(g.nodes, exact, strict=True) if not among or among(u)}
            check_proved(listed, truth, 5)
            check_proved(vectors[key].top(7, among=among, rtol=1e-4), truth, 7, 1e-4)
            for node in list(truth)[:3]:
                low, high = vectors[key].bounds(node)
                assert low - 1e-14 <= truth[node] <= high + 1e-14
