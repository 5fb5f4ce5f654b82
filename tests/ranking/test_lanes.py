"""Batches in lanes, against exact solves. Each test also checks that lanes proved what it looked at."""

from contextlib import contextmanager

import numpy as np
import pytest
from checks import check_proved
from oracle import Model, power_iteration
from test_options import World, both_ways, check_batches, exact_scores, hard_graph, skewed

from dynppr import Graph, Rankings, _core
from dynppr._args.seeds import start_from
from dynppr._args.settings import settings
from dynppr._labels.lookup import ids_of
from dynppr._ranking.queries import one_seed_each
from dynppr._ranking.request import top_request
from dynppr._ranking.single import proved_top

KERNELS = ["avx512", "avx2", "sse2", "portable"]


@contextmanager
def in_lanes(kernels=None):
    """Yields a function that tells how many rankings lanes have proved since."""
    before = _core.proved_in_lanes()
    try:
        if not any(_core.force_lanes(name) for name in ([kernels] if kernels else KERNELS)):
            pytest.skip(f"this processor has no {kernels}")
        yield lambda: _core.proved_in_lanes() - before
    finally:
        _core.force_lanes("")


@hard_graph
@both_ways
@pytest.mark.parametrize("seed", [3, 4])
def test_filters_and_penalties_on_hard_graphs(family, directed, seed):
    with in_lanes() as proved:
        check_batches(World(family, directed, seed))
        assert proved() > 0


WEIGHTS = {
    "plain": lambda rng, size: np.ones(size),
    "ratings": lambda rng, size: rng.integers(1, 6, size).astype(float),
    "lopsided": lambda rng, size: 10.0 ** rng.integers(-6, 6, size),
    "beyond floats": lambda rng, size: 10.0 ** rng.choice([-250, -45, -30, 0, 0, 0, 0, 0], size),
    "huge": lambda rng, size: 1e270 * rng.random(size),
}


def skewed_graph(directed, weights):
    rng = np.random.default_rng(list(WEIGHTS).index(weights))
    ends = np.array(skewed(rng))[:, :2]
    g = Graph(ends, WEIGHTS[weights](rng, len(ends)), directed=directed, nodes=["alone"])
    g.update([("pair", "mate"), ("loop", "loop")])
    return g, [*list(g.nodes)[::9], "pair", "loop"]


@both_ways
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(("teleport", "rtol"), [(0.15, 0.01), (0.9, 1e-3), (0.15, 1), (0.002, 0.05)])
@pytest.mark.parametrize("dangling", ["restart", "sink"])
def test_weights_and_teleports(directed, weights, teleport, rtol, dangling):
    g, seeds = skewed_graph(directed, weights)
    with in_lanes() as proved:
        rankings = g.top_many(seeds, 5, teleport=teleport, rtol=rtol, dangling=dangling)
        assert proved() > 0
    exact = exact_scores(Model.of(g), [{u: 1} for u in seeds], teleport, dangling)
    for listed, scores in zip(rankings, exact, strict=True):
        check_proved(listed, dict(zip(g.nodes, scores, strict=True)), 5, rtol)


@pytest.mark.parametrize("kernels", KERNELS)
@both_ways
@pytest.mark.parametrize("weights", ["plain", "lopsided"])
def test_rankings_depend_on_neither_the_instructions_nor_the_threads_nor_the_order(
    kernels, directed, weights
):
    g, seeds = skewed_graph(directed, weights)
    with in_lanes("portable"):
        g.threads = 1
        expected = g.top_many(seeds, exclude_neighbors=True)
    with in_lanes(kernels) as proved:
        g.threads = 3
        assert g.top_many(seeds[::-1], exclude_neighbors=True)[::-1] == expected
        assert proved() > len(seeds) / 2


@both_ways
def test_hubs_whose_arcs_are_summed_in_parts(directed):
    rng = np.random.default_rng(0)
    ends = (20_000 * rng.random((120_000, 2)) ** [1, 8]).astype(int)
    g = Graph(np.r_[ends, ends[::4, ::-1]], directed=directed)
    seeds = list(g.nodes)[:24]
    with in_lanes() as proved:
        rankings = g.top_many(seeds, 30, rtol=2e-3)
        assert proved() > 12
    for listed, scores in zip(rankings, power_iteration(g, seeds, 0.15, "restart").T, strict=True):
        check_proved(listed, dict(zip(g.nodes, scores, strict=True)), 30, 2e-3)


def test_lanes_are_chosen_where_proofs_cover_the_graph_and_not_where_they_stay_local():
    rng = np.random.default_rng(0)
    dense = Graph(rng.integers(1000, size=(40_000, 2)) + np.array([0, 1000]), directed=False)
    ring = Graph(np.c_[0:100_000, 1:100_001], directed=False)
    for g, least, most in (dense, 190, 200), (ring, 0, 0):
        before = _core.proved_in_lanes()
        g.ppr_matrix(range(200), 10, rtol=0.01)
        assert least <= _core.proved_in_lanes() - before <= most


@pytest.mark.parametrize("weights", ["plain", "ratings"])
@pytest.mark.parametrize("popularity", [0.02, 0.3, 0.9, 50])
@pytest.mark.parametrize("way", ["lanes", "singly", "cached"])
def test_the_popular_share_and_nodes_excluded_by_row(weights, popularity, way):
    """A recommender's options, which have no keyword."""
    g, seeds = skewed_graph(False, weights)
    state, model, nodes = g._state, Model.of(g), list(g.nodes)
    degrees = np.array([g.degree(u) for u in nodes])
    request = top_request(state, 20, None, nodes[:5], False, 0.2, 0.01)._replace(popularity=popularity)
    chosen, ids = settings("lazy", 0.3, "restart", None), ids_of(state.labels, seeds)
    rows = one_seed_each(ids)._replace(excluded=(np.arange(len(ids) + 1), ids))
    with in_lanes() as proved, state.reading:
        asked = request.for_core(state.labels)
        if way == "lanes":
            parts = [state.top_many(chosen, rows, asked, None)]
            assert proved() > 0 or popularity == 50
        else:
            parts = [state.top_many(chosen, rows.between(i, i + 1), asked, None) for i in range(len(ids))]
        rankings = [listed for part in parts for listed in Rankings._of_ids(None, *part[1:], state.labels)]
    for i, u in enumerate(seeds if way == "cached" else []):
        for _ in range(3):
            own = request._replace(exclude=request.exclude.plus([u]))
            rankings[i] = proved_top(state, start_from(u, None, False, state), chosen, own)
    exact = exact_scores(model, [{u: 1} for u in seeds], 0.3, "restart")
    values = (exact - popularity * degrees / degrees.sum()) / np.maximum(degrees, 1) ** 0.2
    for u, listed, row in zip(seeds, rankings, values, strict=True):
        check_proved(listed, {v: x for v, x in zip(nodes[5:], row[5:], strict=True) if v != u}, 20)
