"""Under weights from both ends of their range, scores stay right and what is saved loads."""

import math
import pickle
import random
from contextlib import suppress

import numpy as np
import pytest
from timed_model import ODD_TIMES_ON_PURPOSE

import dynppr

pytestmark = ODD_TIMES_ON_PURPOSE

WEIGHTS = [0, 0, 1, 1e-280, 1e-160, 1e-20, 1e20, 1e160, 1e279, 1e280]
SIZE = 5


def track(g, dangling):
    sources = [
        g.track_source(0, method=method, dangling=dangling, eps=1e-8, name=method)
        for method in ("lazy", "tracking")
    ]
    others = [
        g.track_target(0, dangling=dangling, name="target"),
        g.track_pagerank(dangling=dangling, name="pagerank"),
        g.track_walks(0, dangling=dangling, walks=50, name="walks"),
    ]
    features = [g.track_features(np.eye(SIZE), name="features")]
    if not g.directed:
        features.append(g.track_features(np.eye(SIZE), norm="symmetric", name="symmetric"))
    return sources, others + features


def test_the_loss_of_a_very_heavy_edge():
    g = dynppr.Graph([("a", "big", 1e160), ("a", "small", 1e-160)], directed=True)
    vector = g.track_source("a", method="tracking", dangling="sink", name="v")
    g.remove_edge("a", "big")
    assert vector.to_dict() == pytest.approx({"a": 0.15, "small": 0.1275})
    assert pickle.loads(pickle.dumps(g)).num_edges == 1


@pytest.mark.parametrize("spans", [{}, {"half_life": 1}, {"half_life": 1, "window": 700}], ids=str)
@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("directed", [False, True])
def test_every_method(directed, dangling, spans):
    for seed in range(12):
        rng = random.Random(seed)
        g = dynppr.Graph(directed=directed, nodes=range(SIZE), threads=1, **spans)
        sources, others = track(g, dangling)
        for _ in range(40):
            rows = [(rng.randrange(SIZE), rng.randrange(SIZE), rng.choice(WEIGHTS)) for _ in range(3)]
            time = (g.time or 0) + rng.choice([0, 0, 1, 30, 300, -300]) if spans else None
            with suppress(dynppr.ParameterError):  # A sum may be out of range.
                g.update(rows[: rng.randint(1, 3)], accumulate=rng.random() < 0.3, times=time)
            fresh = g.ppr(0, dangling=dangling, tol=1e-9).to_numpy()
            for vector in sources:
                assert abs(vector.to_numpy() - fresh).sum() <= vector.error_bound + 1e-8 < 1e-4, seed
            for result in others:
                assert np.isfinite(result.to_numpy()).all(), (seed, result)
            assert all(math.isfinite(score) for _, score in g.top(0, dangling=dangling))
            assert list(pickle.loads(pickle.dumps(g)).tracked) == list(g.tracked)
