"""The arguments of proved rankings, and the cases that used to give a wrong or empty list."""

import numpy as np
import pytest
from checks import check_proved
from oracle import Model

import dynppr
from dynppr._generate import social_graph


@pytest.mark.parametrize("rtol", [0, 9e-7, 1.01, -0.1, float("nan"), "0.1", True, [0.1]])
def test_a_bad_rtol(rtol):
    g = dynppr.Graph([(0, 1)], directed=True)
    for call in (g.top, g.ppr(0).top, g.track_source(0).top, g.track_targets([0]).top):
        with pytest.raises(dynppr.ParameterError, match="rtol must be"):
            call(rtol=rtol)


def test_other_bad_arguments():
    g = dynppr.Graph([(0, 1)], directed=True)
    for keywords in (
        {"rtol": None},
        {"k": -1},
        {"seeds": []},
        {"teleport": 1},
        {"dangling": "stay"},
        {"among": 5},
    ):
        with pytest.raises(dynppr.ParameterError, match=next(iter(keywords))):
            g.top(**keywords)
    with pytest.raises(dynppr.NodeNotFound):
        g.top("absent", 0)
    with pytest.raises(dynppr.NodeNotFound):
        g.track_source(0).bounds("absent")
    walks = g.track_walks(0)
    assert not hasattr(walks, "bounds")
    with pytest.raises(dynppr.ParameterError, match=r"Graph\.top"):
        walks.top(rtol=0.1)


def test_nothing_to_rank():
    assert dynppr.Graph(directed=True).top() == []
    g = dynppr.Graph([(0, 1)], directed=False, nodes=["alone"])
    assert (
        g.top(0, 0)
        == g.top(0, among=[])
        == g.top(exclude_neighbors=True)
        == g.top(0, among=["alone", "absent"])
        == []
    )
    assert g.top("alone") == [("alone", pytest.approx(1))]
    assert g.top("alone", dangling="sink") == [("alone", pytest.approx(0.15))]
    assert len(g.top(0, 10**30)) == len(g.top(0, 10**10, among=range(10**10))) == 2


def test_a_small_teleport_with_many_dead_ends():
    rows = [(i, i + 1) for i in range(40)] + [(i, 100 + i) for i in range(40)]
    g = dynppr.Graph(rows, directed=True)
    exact = dict(zip(g.nodes, Model.of(g).forward({0: 1}, 1e-3), strict=True))
    for _ in range(3):
        check_proved(g.top(0, 100, teleport=1e-3), exact, 100)


def test_a_one_off_result_that_is_too_rough_names_the_call_to_make():
    g = dynppr.Graph(social_graph(500, 3000), directed=False)
    with pytest.raises(dynppr.ParameterError, match=r"Graph\.top"):
        g.ppr(g.nodes[0], eps=1e-3).top(rtol=0.01)
    result = g.ppr(g.nodes[0], eps=1e-3)
    g.add_node("later")
    assert result.bounds("later") == (0, 0)


def test_bounds_on_an_undirected_graph_follow_the_degree():
    g = dynppr.Graph(social_graph(500, 3000), directed=False)
    for vector in (g.track_source(g.nodes[0], eps=1e-5), g.ppr(g.nodes[0], eps=1e-5)):
        for node, score in vector.top():
            low, high = vector.bounds(node)
            assert low <= score <= high <= low + 2e-5 * len(g.neighbors(node))


@pytest.mark.parametrize("directed", [True, False])
def test_a_newcomer_whose_only_contact_is_a_hub(directed):
    size = 200_000
    spokes = np.c_[np.zeros(size, int), np.arange(1, size + 1)]
    g = dynppr.Graph(np.r_[spokes, spokes[:, ::-1], [[-1, 0]]], directed=directed)
    hub = 0.15 * 0.85 / (1 - 0.85**2)
    for _ in range(3):
        listed = g.top(-1, exclude_neighbors=True)
        assert [score for _, score in listed] == pytest.approx([0.85 * hub / size] * 10, rel=0.0101)


@pytest.mark.parametrize("directed", [True, False])
def test_accounts_that_are_cut_off_leave_the_list(directed):
    ring = [(i, (i + 1) % 30) for i in range(30)]
    far = [(100 + i, 100 + j) for i in range(6) for j in range(6)]
    g = dynppr.Graph([*ring, *far, (0, 100)], directed=directed)
    vector = g.track_source(0)
    for _ in range(3):
        assert len(g.top(0, 50)) == 36
    g.remove_edge(0, 100)
    for listed in (g.top(0, 50), vector.top(50, rtol=0.01)):
        assert sorted(dict(listed)) == list(range(30))


@pytest.mark.parametrize("directed", [True, False])
def test_ties_and_unreachable_candidates_need_little_pushing(directed):
    clique = [(-i, -j) for i in range(1, 30) for j in range(1, 30)]
    g = dynppr.Graph([*social_graph(20_000, 100_000).tolist(), *clique], directed=directed, nodes=["alone"])
    user = g.nodes[1]

    def work(seed, count, **keywords):
        vector = g.track_source(seed, eps=1e-4)
        assert len(vector.top(rtol=0.1, **keywords)) == count
        return vector.stats.residual_updates

    assert work(user, 1, among=["alone", -3, user]) <= 2 * work(user, 1, among=[user])
    assert work(-1, 29, k=100) < g.num_edges
    assert work(-1, 10) < g.num_edges


def test_a_predicate_is_asked_once_about_each_node_and_may_use_the_graph():
    g, asked = dynppr.Graph(social_graph(300, 1500), directed=False), []

    def is_rare(node):
        asked.append(node)
        return g.top(node, 1) and node % 100 == 0

    exact = dict(zip(g.nodes, Model.of(g).forward({g.nodes[0]: 1}), strict=True))
    check_proved(g.top(g.nodes[0], among=is_rare), {node: exact[node] for node in exact if node % 100 == 0})
    assert len(asked) == len(set(asked))


@pytest.mark.parametrize("among", [range(0, 3000, 2), set(range(1000, 1300))], ids=["range", "set"])
def test_a_large_set_of_candidates(among):
    g = dynppr.Graph(social_graph(1500, 6000), directed=False)
    exact = dict(zip(g.nodes, Model.of(g).forward({g.nodes[0]: 1}), strict=True))
    check_proved(g.top(g.nodes[0], among=among), {node: exact[node] for node in exact if node in among})
