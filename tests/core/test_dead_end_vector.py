"""Reverse vectors under "restart" share a vector that is only as accurate as they need."""

import pickle

import numpy as np
import pytest
from checks import check_reverse
from oracle import Model

import dynppr


def with_dead_ends(rng):
    """Nodes from 100 on have no out-edges."""
    edges = np.c_[rng.integers(100, size=400), rng.integers(120, size=400)]
    return dynppr.Graph(edges, directed=True, nodes=range(120))


@pytest.mark.parametrize("teleport", [0.01, 0.15, 0.8])
@pytest.mark.parametrize("eps", [0.5, 1e-2, 1e-6, 1e-11])
def test_the_bound_holds_while_a_targets_score_rises_to_one(teleport, eps):
    g = with_dead_ends(np.random.default_rng(0))
    vector = g.track_target(0, teleport=teleport, eps=eps)
    steps = [(0, 0, 2.0**power) for power in range(-2, 12, 2)] + [(0, v, 0) for v in [*g.neighbors(0), 0]]
    for row in [*steps, (0, 119, 1)]:
        g.update([row])
        check_reverse(vector, Model.of(g), 0)


@pytest.mark.parametrize("eps", [1e-2, 1e-5])
def test_later_users_get_the_accuracy_that_they_need(eps):
    rng = np.random.default_rng(1)
    g = with_dead_ends(rng)
    g.update([(1, 2, 50), (2, 1, 50), (3, 3, 1000)])
    vectors = {}
    for target in (0, 110, 1):
        vectors[target] = g.track_target(target, eps=eps, name=f"to {target}")
        g.update(rng.integers(100, size=(5, 2)))
        for each, vector in vectors.items():
            check_reverse(vector, Model.of(g), each)
    copies = [pickle.loads(pickle.dumps(g)) for _ in range(2)]
    check_reverse(copies[0].ppr_to(3, eps=eps), Model.of(g), 3)
    check_reverse(copies[1].track_targets([3], eps=eps)[3], Model.of(g), 3)
