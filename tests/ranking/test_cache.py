"""What `Graph.top` keeps live, by its own counts."""

import copy

import numpy as np
import pytest
from checks import check_proved
from oracle import Model, power_iteration

import dynppr
from dynppr._generate import social_graph

EDGES = social_graph(3000, 30_000)


def graph(directed=False, **options):
    return dynppr.Graph(EDGES[:20_000], directed=directed, threads=1, **options)


def ask_in_turn(g, users, rounds, edges_between):
    rest = iter(np.array_split(EDGES[20_000:], len(EDGES[20_000:]) // edges_between))
    answers = []
    for user in list(users) * rounds:
        g.update(next(rest))
        answers.append(g.top(user, exclude_neighbors=True))
        assert g.cache_info().bytes <= g.cache
    return answers


@pytest.mark.parametrize("directed", [True, False])
def test_someone_who_keeps_asking_is_kept_live(directed):
    g = graph(directed)
    ask_in_turn(g, g.nodes[:4], 50, 2)
    hits, misses, vectors, _ = g.cache_info()
    assert (hits + misses, vectors) == (200, 4)
    assert hits >= 180


def test_one_hard_question_does_not_make_a_vector_large_for_ever():
    g = dynppr.Graph(social_graph(30_000, 100_000), directed=False, threads=1)
    user = g.nodes[100]
    truth = dict(zip(g.nodes, power_iteration(g, [user], 0.15, "restart")[:, 0], strict=True))

    def bytes_after(asks, rtol):
        for _ in range(asks):
            check_proved(g.top(user, rtol=rtol), truth, rtol=rtol)
        return g.cache_info().bytes

    usual = bytes_after(3, 0.1)
    assert bytes_after(1, 1e-6) > 2 * usual
    assert bytes_after(100, 0.1) < 1.5 * usual


@pytest.mark.parametrize("directed", [True, False])
def test_answers_stay_right_while_a_kept_vector_follows_harder_and_easier_questions(directed):
    g, rest = graph(directed), iter(np.split(EDGES[20_000:], 2000))
    user = EDGES[0, 0]
    for rtol in (0.02, 0.01, 0.005, 0.01, 0.02):
        for _ in range(60):
            g.update(next(rest))
            listed = g.top(user, rtol=rtol)
        exact = power_iteration(g, [user], 0.15, "restart")[:, 0]
        check_proved(listed, dict(zip(g.nodes, exact, strict=True)), rtol=rtol)
    assert g.cache_info().hits >= 290


def test_someone_who_asks_once_or_rarely_is_not():
    g = graph()
    for user in g.nodes[:30]:
        g.top(user)
    assert g.cache_info().vectors == 0
    g.update(EDGES[:3000], 0)
    ask_in_turn(g, g.nodes[:1], 5, 2000)
    assert g.cache_info()[:3] == (0, 35, 0)


def test_someone_whose_every_ask_follows_a_large_change_at_their_own_node_is_mostly_not():
    g, kept = graph(), []
    user = g.nodes[0]
    for turn in range(60):
        g.update([(user, other) for other in g.nodes[turn * 30 : turn * 30 + 30]], 100.0**turn)
        g.top(user, 100)
        kept.append(g.cache_info().vectors)
    assert kept[1] == 1
    assert sum(kept) < 25


def test_someone_who_has_gone_away_is_dropped():
    g = graph()
    ask_in_turn(g, g.nodes[:3], 3, 1)
    assert g.cache_info().vectors == 3
    g.update(EDGES[21_000:])
    assert g.cache_info().vectors == 0
    assert g.cache_info().bytes < 1000


def test_too_many_users_in_turn_still_give_hits_within_the_budget():
    g = graph(cache="600kB")
    ask_in_turn(g, g.nodes[:20], 10, 1)
    assert 2 <= g.cache_info().vectors < 20
    assert g.cache_info().hits >= 5 * g.cache_info().vectors


def test_new_users_take_the_place_of_idle_ones():
    g = graph(cache="400kB")
    for user in g.nodes[:12]:
        before = g.cache_info().hits
        for _ in range(4):
            g.top(user)
        assert g.cache_info().hits >= before + 2
        assert g.cache_info().bytes <= g.cache


@pytest.mark.parametrize("cache", [0, 1, 500, "20kB"])
def test_an_answer_that_is_too_large_is_given_and_not_kept(cache):
    g, user = graph(cache=cache), EDGES[0, 0]
    assert [g.top(user) for _ in range(3)] == [graph(cache=0).top(user)] * 3
    assert g.cache_info()[:3] == (0, 3, 0)
    assert g.cache_info().bytes <= g.cache


def test_the_budget_can_be_set_at_any_time():
    g = graph()
    ask_in_turn(g, g.nodes[:8], 3, 1)
    g.cache = g.cache_info().bytes // 2
    assert g.cache_info().bytes <= g.cache
    g.cache = 0
    assert g.cache_info()[2:] == (0, 0)
    g.cache = "1GB"
    ask_in_turn(g, g.nodes[:8], 3, 1)
    assert g.cache_info().vectors == 8


def test_the_same_calls_give_the_same_answers():
    runs = [
        (ask_in_turn(g := graph(True, cache="1MB"), g.nodes[:9], 6, 20), g.cache_info()) for _ in range(2)
    ]
    assert runs[0] == runs[1]


def test_a_node_that_takes_over_an_id_inherits_nothing():
    g = dynppr.Graph([("a", "b"), ("b", "c"), ("d", "e")], directed=False)
    for _ in range(3):
        g.top("a")
    g.remove_node("a")
    with pytest.raises(dynppr.NodeNotFound):
        g.top("a")
    g.add_edge("new", "d")
    check_proved(g.top("new"), dict(zip(g.nodes, Model.of(g).forward({"new": 1}), strict=True)))


def test_a_failed_batch_leaves_kept_answers_right():
    g = dynppr.Graph([(0, 1), (1, 2), (2, 3)], directed=True)
    before = [g.top(0) for _ in range(3)][-1]
    with pytest.raises(dynppr.ParameterError):
        g.update([(0, 3, 1), (1, 2, -1)])
    assert g.top(0) == before


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (0, 0),
        (np.int64(77), 77),
        (1e6, 10**6),
        ("512MB", 512 * 10**6),
        (" 1.5 gib", 3 * 2**29),
        ("64k", 64_000),
        ("10", 10),
    ],
)
def test_sizes(size, expected):
    assert dynppr.Graph(directed=True, cache=size).cache == expected


@pytest.mark.parametrize(
    "size", [-1, "-1MB", "lots", "", "1 parsec", None, True, float("nan"), float("inf"), [1], "1e99GB"]
)
def test_a_bad_size(size):
    g = dynppr.Graph(directed=True, cache=5)
    with pytest.raises(dynppr.ParameterError, match="cache must be"):
        g.cache = size
    assert g.cache == 5
    with pytest.raises(dynppr.ParameterError, match="cache must be"):
        dynppr.Graph(directed=True, cache=size)


def test_it_is_not_saved():
    g = graph(cache="1MB")
    ask_in_turn(g, g.nodes[:1], 3, 1)
    assert (copy.copy(g).cache, copy.copy(g).cache_info()) == (512 * 10**6, (0, 0, 0, 0))
