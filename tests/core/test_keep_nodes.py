"""Without `keep_nodes`, a node goes when time takes its last edge."""

import pickle
import random

import numpy as np
import pytest
from oracle import Model
from timed_model import ODD_TIMES_ON_PURPOSE

import dynppr

pytestmark = ODD_TIMES_ON_PURPOSE

MOVES = [
    lambda g: setattr(g, "time", 12),
    lambda g: g.add_edge("c", "d", time=12),
    lambda g: g.update([("c", "d")], times=12),
]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("directed", [False, True])
def test_a_node_goes_with_its_last_edge(directed, move):
    g = dynppr.Graph(directed=directed, keep_nodes=False, window=10, nodes=["alone"])
    g.update([("a", "b"), ("loop", "loop"), ("b", "c"), ("c", "d")], times=[0, 1, 2, 5])
    nodes, earlier = g.nodes, g.ppr("a")
    scores = earlier.to_dict()
    move(g)
    g.add_node("heir of an id")
    assert g.nodes == ["alone", "c", "d", "heir of an id"]
    assert (nodes, earlier.to_dict()) == (["alone", "a", "b", "loop", "c", "d"], scores)


def test_only_time_removes_a_node():
    g = dynppr.Graph([("base", "edge")], directed=True, keep_nodes=False, window=10)
    g.update([("a", "b"), ("c", "d"), ("e", "f")], times=0)
    g.remove_edge("a", "b")
    g.add_edge("c", "d", 0)
    g.remove_node("e")
    g.time = 100
    assert g.nodes == ["base", "edge", "a", "b", "c", "d", "f"]


@pytest.mark.parametrize("spans", [{"window": 10}, {"half_life": 1}, {"half_life": 1, "window": 1e6}])
@pytest.mark.parametrize("accumulate", [False, True])
def test_rows_that_decay_or_have_expired_on_arrival(spans, accumulate):
    g = dynppr.Graph(directed=False, keep_nodes=False, **spans)
    g.update([(1, 2)], times=0, accumulate=accumulate)
    g.update([(3, 4), (5, 6), (5, 7)], times=[4000, 5000, 0], accumulate=accumulate)
    g.add_edge(8, 6, time=0)
    assert g.nodes == [5, 6]


def test_seeds_targets_and_keys_stay():
    g = dynppr.Graph(directed=True, keep_nodes=False, window=10)
    g.update([(n, n + 1) for n in range(8)], times=0)
    g.top(7)
    g.track_source(6).close()
    vectors = [g.track_source([0, 1]), g.track_target(2), g.track_sources([3]), g.track_walks(4)]
    everyone = g.track_pagerank()
    g.time = 10
    assert g.nodes == [0, 1, 2, 3, 4]
    assert not any(vector.closed for vector in vectors)
    assert everyone.to_numpy() == pytest.approx([0.2] * 5, abs=1e-6)
    g.add_edge(0, 2)
    vectors[1].close()
    g.time = 20
    assert g.nodes == [0, 1, 3, 4]


def test_a_refused_batch_removes_no_node():
    g = dynppr.Graph(directed=True, keep_nodes=False, window=10)
    g.add_edge(1, 2, time=0)
    with pytest.raises(dynppr.ParameterError):
        g.update([(3, 4, -1)], accumulate=True, times=50)
    g.remove_edge(1, 2)
    assert g.nodes == [1, 2]


def test_a_new_node_inherits_no_cancelled_row():
    g = dynppr.Graph(directed=True, keep_nodes=False, window=10)
    g.update([(1, 2, 2), (1, 2, -1), (1, 2, -0.5)], accumulate=True, times=[0, 5, 6])
    g.time = 10
    assert g.nodes == []
    g.add_node("x")
    g.add_node("y")
    g.time = 16
    assert (g.nodes, g.num_edges) == (["x", "y"], 0)


@pytest.mark.parametrize("directed", [False, True])
def test_a_stream_of_ever_new_nodes(directed):
    rng = random.Random(1)
    g, twin = (
        dynppr.Graph(directed=directed, keep_nodes=False, window=30),
        dynppr.Graph(directed=directed, window=30),
    )
    g.add_node(0)
    source, target = g.track_source(0, eps=1e-9), g.track_target(0, eps=1e-9)
    for now in range(1, 600):
        rows = [(rng.choice([0, now + rng.randrange(9)]), now + rng.randrange(9)) for _ in range(2)]
        times = [now - rng.randrange(40), now]
        for each in g, twin:
            each.update(rows, times=times, accumulate=True)
        assert set(g.nodes) == {0, *(end for edge in twin.edges() for end in edge[:2])}
        if now % 25 == 0:
            model = Model.of(g)
            exact = model.forward({0: 1})
            assert abs(source.to_numpy() - exact).sum() <= source.error_bound + 1e-13 < 1e-5
            assert target.to_numpy() == pytest.approx(model.reverse(0), abs=1e-8)
            assert [score for _, score in g.top(0, 3, rtol=1e-4)] == pytest.approx(
                np.sort(exact[exact > 1e-12])[::-1][:3], rel=1e-3
            )
            assert pickle.loads(pickle.dumps(g)).nodes == g.nodes
    assert g._state.labels.id_limit < 60
