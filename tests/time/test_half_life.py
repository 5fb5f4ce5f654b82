"""Decay: its weights, its cost, and the rescaling that keeps it within a double's range."""

import numpy as np
import pytest
from checks import check_forward, check_reverse
from oracle import Model
from showcase import check_scores
from timed_model import ODD_TIMES_ON_PURPOSE

from dynppr import Graph, ParameterError
from dynppr._generate import social_graph

pytestmark = ODD_TIMES_ON_PURPOSE


def test_setting_replaces_and_accumulating_adds():
    g = Graph([("a", "old", 8)], directed=True, half_life=2)
    g.add_edge("a", "set", 100, time=10)
    g.add_edge("a", "set", 4, time=12)
    g.update([("a", "sum", 4), ("a", "sum", 1), ("a", "sum", 8)], accumulate=True, times=[12, 14, 10])
    assert {v: weight for _, v, weight in g.edges()} == {"old": 2, "set": 2, "sum": 5}
    assert g.to_scipy().toarray()[0].tolist() == [0, 2, 2, 5]
    assert g.to_networkx()["a"]["sum"] == {"weight": 5}


@pytest.mark.parametrize("window", [None, 1e6])
def test_taking_away_what_is_left_ends_in_no_edge(window):
    g = Graph(directed=True, half_life=0.7, window=window)
    for time in np.arange(0, 1500, 7.3):
        g.update([(0, 1, 0.1), (0, 1, 3)], accumulate=True, times=[time, time + 1])
        g.time = time + 2.9
        with pytest.raises(ParameterError, match=r"row 1 would give edge \(0, 1\) the weight -0.48"):
            g.update([(1, 2, 1), (0, 1, -0.945)], accumulate=True)
        g.update([(0, 1, -g.weight(0, 1))], accumulate=True)
        assert g.num_edges == 0
        g.add_edge(0, 1, 0)


def every_kind(g):
    g.track_source(0, eps=1e-4, name="lazy")
    g.track_source({0: 1, 3: 2}, eps=1e-4, method="tracking", dangling="sink", name="tracking")
    g.track_target(1, eps=1e-4, name="target")
    g.track_targets([0, 2], eps=1e-4, dangling="sink", name="targets")
    g.track_pagerank(name="pagerank")
    g.track_walks(0, walks=200, seed=1, name="walks")
    return g.track_sources(range(5), eps=1e-4, name="sources")


@pytest.mark.parametrize("directed", [True, False])
def test_time_passing_does_no_work_even_when_weights_are_rescaled(directed):
    edges = social_graph(60, 200)
    g = Graph(directed=directed, half_life=1, times=0)
    g.update(edges, times=np.linspace(490, 499, len(edges)))
    feeds = every_kind(g)
    ranking, weights = g.tracked["lazy"].top(5), g.to_scipy()
    work = [live.stats for live in g.tracked.values()]
    for g.time in 500, 700, 905, 980:  # What is stored is rescaled at 905.
        assert feeds.changed() == []
        assert [live.stats for live in g.tracked.values()] == work
        assert g.tracked["lazy"].top(5) == ranking
        assert g.to_scipy().data == pytest.approx(weights.data * 2.0 ** (499 - g.time), rel=1e-12, abs=0)
        check_scores(g)
    g.update(edges[:20], times=980)
    assert feeds.changed()
    check_scores(g)


@pytest.mark.parametrize("window", [None, 1e9])
@pytest.mark.parametrize("step", [7.7, 333, 1e6, 1e300])
def test_a_million_half_lives(step, window):
    """Nearly every row is a new edge, and yet they don't pile up."""
    count = max(int(1e6 / step), 3)
    edges = np.random.default_rng(0).integers(300, size=(count, 2))
    g = Graph(directed=True, half_life=1, window=window, nodes=range(300), threads=1)
    forward, reverse = g.track_source(0, eps=1e-4), g.track_target(0, eps=1e-4)
    edges[::10, 0] = edges[5::10, 1] = 0
    for first in range(0, count, size := int(300 / step) + 1):
        rows = np.arange(first, min(first + size, count))
        g.update(edges[rows], times=rows * step, accumulate=True)
        assert g.num_edges <= 1 + 1200 / step
    assert g.time >= 999_000
    assert all(1e-280 < weight < 2 for _, _, weight in g.edges())
    assert all(g.has_edge(*edge) for edge in edges[-1 - int(499 / step) :])
    check_forward(forward, Model.of(g), {0: 1})
    check_reverse(reverse, Model.of(g), 0)


def test_one_batch_may_span_a_million_half_lives():
    g = Graph([(u, u + 1) for u in range(10_001)], directed=True, half_life=1, times=range(0, 1_000_001, 100))
    assert list(g.edges()) == [(u, u + 1, 2.0 ** (100 * (u - 10_000))) for u in range(9995, 10_001)]


@pytest.mark.parametrize("window", [None, 5000])
@pytest.mark.parametrize("weights", [(1e280, 1e280), (1e-280, 1e-280), (1e280, 1e-280), (1e-280, 1e280)])
def test_weights_at_the_ends_of_their_range(weights, window):
    first, second = weights
    g = Graph([(0, 1, first), (1, 2, second), (2, 3, 1)], directed=False, half_life=1, window=window)
    g.add_node(4)
    every_kind(g)
    for time in range(0, 1300, 26):
        g.update([(0, 1, first), (0, 2, first), (3, 1, second)], times=[time - 2, time, time])
        g.time = time + 25
        assert (g.weight(0, 1), g.weight(1, 3)) == pytest.approx(
            (first / 2**27, second / 2**25), rel=1e-12, abs=0
        )
        assert all(weight > 1e-308 for _, _, weight in g.edges())
        if time % 130 == 0:
            check_scores(g)
    with pytest.raises(ParameterError, match="row 1 would give"):
        g.update([(5, 6, 1e280)] * 2, accumulate=True)


def test_no_edge_is_dropped_within_500_half_lives():
    g = Graph(directed=True, half_life=1)
    for time in range(0, 4000, 20):
        g.add_edge(time, "hub", 1e-100 if time % 100 == 0 else 1e100, time=time)
        assert all(g.has_edge(earlier, "hub") for earlier in range(max(time - 500, 0), time, 20))


@pytest.mark.parametrize("window", [None, 1e6])
@pytest.mark.parametrize("weight", [0, 1])
def test_a_late_row_replaces_the_edge_even_if_nothing_is_left_of_it(weight, window):
    g = Graph([(1, 2), (1, 3)], directed=True, half_life=1, window=window, times=5000)
    g.update([(1, 2)], weight, times=2000)
    g.update([(1, 3)], weight, times=2000, accumulate=True)
    assert list(g.edges()) == [(1, 3, 1.0)]


def test_times_far_larger_than_the_half_life_keep_their_precision():
    start = 1.7e9
    g = Graph(directed=True, half_life=0.001)
    for step in range(40):
        g.add_edge(step, "hub", time=start + step / 8)
        if step >= 2:
            assert g.weight(step - 2, "hub") == pytest.approx(2.0**-250, rel=1e-11, abs=0)


@pytest.mark.parametrize("later", [3, 905, 1e6])
def test_a_one_off_result_keeps_the_community_that_the_graph_had(later):
    edges = social_graph(80, 240)
    g = Graph(directed=False, half_life=1, times=0)
    g.update(edges, times=np.linspace(495, 500, len(edges)))
    expected, result = g.ppr(0).community(), g.ppr(0)
    g.update(edges[:30], 0)
    g.update(edges[10:60], times=max(later, 500))
    g.update(edges[100:120], 5)
    assert result.community() == expected
