"""`top` on a live vector answers from a list of candidates, which must give what single reads give."""

import numpy as np
import pytest
from checks import ranking_of

import dynppr


def check_top(vector, k):
    scores = vector.to_numpy()
    best = np.argsort(-scores, kind="stable")[:k]
    assert [score for _, score in vector.top(k)] == scores[best][scores[best] > 0].tolist()


@pytest.mark.parametrize("directed", [True, False])
def test_deep_and_shallow_rankings_by_turns(directed):
    rng = np.random.default_rng(0)
    g = dynppr.Graph(rng.integers(3000, size=(9000, 2)), directed=directed, nodes=range(3000))
    vectors = [g.track_pagerank(tol=1e-2), g.track_source(0, eps=1e-5), g.track_target(0, eps=1e-4)]
    for step in range(150):
        u, v = rng.integers(3000, size=2).tolist()
        if step % 10 == 9 and u != 0:
            g.remove_node(u)
        g.add_edge(u, v, rng.choice([0.5, 1, 30]))
        for vector in vectors:
            check_top(vector, [100, 3, 10][step % 3])


@pytest.mark.parametrize("eps", [1e-2, 1e-4])
def test_a_targets_ranking_follows_dead_ends_that_only_other_nodes_reach(eps):
    """Each fan points to the target and to a node of its own, which may be a dead end."""
    fans = np.arange(1, 1001)
    g = dynppr.Graph(
        np.r_[np.c_[fans, 0 * fans], np.c_[fans, fans + 1000], np.c_[fans + 1000, fans + 1000], [[0, 0]]],
        directed=True,
    )
    often, seldom = g.track_target(0, eps=eps), g.track_target(0, eps=eps)
    rng = np.random.default_rng(0)
    for step, fan in enumerate(rng.choice(fans, 300).tolist()):
        g.add_edge(fan + 1000, fan + 1000, 0 if step % 3 else 1)
        g.add_edge(fan, fan + 1000, rng.uniform(0.5, 2))
        for vector in [often, seldom] if step % 40 == 0 else [often]:
            check_top(vector, 10)


def test_equal_fans_of_a_target_rank_by_arrival():
    g = dynppr.Graph([(fan, 0) for fan in range(1, 2000)], directed=True)
    vector = g.track_target(0)
    for gone in range(1, 30):
        assert vector.top(4) == ranking_of(vector, g.nodes)[:4]
        g.remove_node(vector.top(2)[1][0])
        g.add_edge(-gone, 0)
