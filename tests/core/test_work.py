"""How much work is done, by the vectors' own counts, and that it is always the same work."""

import os
import subprocess
import sys

import numpy as np
import pytest

import dynppr
from dynppr._generate import social_graph


@pytest.mark.parametrize(("method", "updates"), [("lazy", 2), ("tracking", 41)])
def test_one_insertion_is_counted_as_in_the_paper(method, updates):
    g = dynppr.Graph(
        [*(("s", i) for i in range(40)), *((i, j) for i in range(41) for j in range(50, 60))], directed=True
    )
    vector = g.track_source("s", method=method, eps=0.01)
    assert vector.stats == (40, 1, 41)
    estimate = vector.estimates()["s"]
    g.add_edge("s", 40)
    assert vector.stats == (40 + updates, 1, 42)
    assert vector.estimates()["s"] == pytest.approx(estimate * (41 / 40 if method == "lazy" else 1))


@pytest.mark.parametrize(("u", "v", "weight"), [(0, 9, 1), (0, 1, 0), (0, 2, 3.5)])
def test_tracking_moves_each_neighbours_residual_and_no_estimate(u, v, weight):
    old = dict.fromkeys(range(1, 9), 1.0)
    new = {**old, v: weight}
    fans = [(x, y) for x in range(1, 10) for y in range(10, 30)]
    g = dynppr.Graph([*((u, x) for x in old), *fans], directed=True)
    vector = g.track_source(u, method="tracking", teleport=0.2, eps=0.02, dangling="sink")
    estimates, residuals, before = vector.estimates(), vector.residuals(), vector.stats
    g.add_edge(u, v, weight)

    assert vector.estimates() == pytest.approx(estimates)
    for x in new:
        moved = new[x] / sum(new.values()) - old.get(x, 0) / sum(old.values())
        expected = residuals.get(x, 0) + 0.8 / 0.2 * estimates[u] * moved
        assert vector.residuals().get(x, 0) == pytest.approx(expected, abs=1e-15)
    assert vector.stats[:2] == (before.residual_updates + len(new), before.pushes)


def test_an_update_far_from_a_vector_costs_it_nothing():
    g = dynppr.Graph([(i, i + 1) for i in range(1000)], directed=False)
    vectors = [g.track_source(0, eps=1e-4), g.track_target(0, eps=1e-4)]
    before = [vector.stats for vector in vectors]
    g.add_edge(500, 900)
    g.remove_node(700)
    assert [vector.stats for vector in vectors] == before


@pytest.mark.parametrize("directed", [True, False])
def test_results_do_not_depend_on_threads(directed):
    edges = social_graph(4000, 24_000)
    results = []
    for threads in (1, 2, 5):
        g = dynppr.Graph(edges[:12_000], directed=directed, threads=threads)
        collections = [g.track_sources(g.nodes[:60], eps=1e-4), g.track_targets(g.nodes[:12], eps=1e-3)]
        g.update(edges[12_000:], settle_every=2000)
        g.update(edges[:4000], 0, settle_every=500)
        results.append([(each.stats, each.to_scipy().data.tobytes()) for each in collections])
    assert results[0] == results[1] == results[2]


def test_results_do_not_depend_on_the_hash_seed():
    script = """
import dynppr
g = dynppr.Graph({(f"n{i}", f"n{i * i % 31}") for i in range(60)}, directed=False, nodes={"x", "y", "z"})
print(g.nodes, g.ppr({"n1", "n7", "n9"}, eps=1e-3).top(), g.track_sources({"n2", "n3", "n4"}).top(2))
"""
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_a_batch_too_large_to_repair_is_still_right():
    edges = social_graph(3000, 30_000)
    g = dynppr.Graph(edges[:200], directed=False)
    sources = g.track_sources(g.nodes[:5], eps=1e-7)
    g.update(edges[200:])
    assert sources.changed() == list(sources)
    for source, vector in sources.items():
        exact = g.ppr(source, tol=1e-10).to_numpy()
        assert np.abs(vector.to_numpy() - exact).sum() <= vector.error_bound


@pytest.mark.parametrize("track", ["track_source", "track_target"])
def test_a_leaf_that_leaves_does_not_cost_a_rebuild(track):
    spokes = [(0, leaf) for leaf in range(1, 5000)]
    g = dynppr.Graph(spokes, directed=False)
    vector = getattr(g, track)(0)
    building = vector.stats.residual_updates
    g.update(spokes[:200], 0, settle_every=1)
    assert vector.stats.residual_updates < 20 * building
