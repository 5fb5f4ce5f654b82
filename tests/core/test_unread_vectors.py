"""Vectors that nobody reads catch up a few at a time, while updates go on."""

import numpy as np
import pytest
from checks import check_forward, check_reverse
from oracle import Model

import dynppr

NODES = 300


def run(directed, threads, rows_per_call=200):
    rng = np.random.default_rng(0)
    ring = np.c_[np.arange(NODES), np.roll(np.arange(NODES), 1)]
    edges = np.r_[ring, rng.integers(NODES, size=(NODES, 2))]
    g = dynppr.Graph(edges, directed=directed, nodes=range(NODES), threads=threads)
    sources, targets = g.track_sources(range(40), eps=1e-3), g.track_targets(range(10), eps=1e-2)

    # A second part of the graph, with a vector that is read, fills the log. The others get few events.
    g.update([(-1, -2), (-2, -3), (-3, -1), (-1, -3)])
    busy = g.track_source(-1, eps=1e-2)
    for _ in range(100_000 // rows_per_call * 6):
        rows = np.tile([-1, -2], (rows_per_call, 1))
        weights = 1.0 + np.arange(rows_per_call) % 2
        if rng.random() < rows_per_call / 1000:
            rows[-1], weights[-1] = edges[rng.integers(len(edges))], rng.integers(3)
        g.update(rows, weights)
        busy.top(1)
    return g, sources, targets


@pytest.mark.parametrize("directed", [True, False])
def test_they_are_right_and_the_same_for_any_number_of_threads(directed):
    (g, sources, targets), (_, *threaded) = (run(directed, threads) for threads in (1, 3))
    for ours, theirs in zip([sources, targets], threaded, strict=True):
        assert ours.stats == theirs.stats
        assert ours.to_scipy().data.tobytes() == theirs.to_scipy().data.tobytes()
    model = Model.of(g)
    for key in range(0, 10, 3):
        check_forward(sources[key], model, {key: 1})
        check_reverse(targets[key], model, key)
