"""`Graph.top` keeps its promises on timed graphs, whatever its cache holds."""

import numpy as np
import pytest
from oracle import Model
from timed_model import KEPT, ODD_TIMES_ON_PURPOSE, SPANS, Stream

from dynppr import Graph
from dynppr._generate import social_graph

pytestmark = ODD_TIMES_ON_PURPOSE

RTOL = 0.01


def check_top(g, source, k, dangling="restart"):
    model = Model.of(g)
    true = dict(zip(model.nodes, model.forward({source: 1}, dangling=dangling), strict=True))
    listed = dict(g.top(source, k, rtol=RTOL, dangling=dangling))
    assert all(abs(score - true[u]) <= RTOL * true[u] + 1e-10 for u, score in listed.items())
    least = min(true[u] for u in listed) if len(listed) == k else 0
    assert all(score <= (1 + RTOL) * least + 1e-10 for u, score in true.items() if u not in listed)


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
def test_under_a_random_stream(directed, spans):
    stream = Stream(3, directed, spans)
    for step in range(300):
        stream.step()
        check_top(stream.graph, KEPT[step % 2], 4, "sink" if step % 3 == 0 else "restart")
    assert stream.graph.cache_info().hits > 0


@pytest.mark.parametrize("window", [None, 300])
@pytest.mark.parametrize("directed", [True, False])
def test_through_several_rescalings(directed, window):
    rng = np.random.default_rng(0)
    edges = social_graph(60, 200)
    g = Graph(directed=directed, half_life=1, window=window, nodes=range(60))
    for time in range(0, 2400, 200):
        g.update(edges[rng.integers(len(edges), size=200)], times=time - 6 * rng.random(200))
        for source in 0, 0, 0, 7, 0:
            check_top(g, source, 10)
        g.time = time + 200  # This is what rescales, and the cache is in use.
        check_top(g, 0, 10)
        for u, v in edges[rng.integers(len(edges), size=2)]:
            g.add_edge(u, v, 2.0**-200)
            check_top(g, 0, 10)
    assert g.cache_info().hits > 0


def test_time_passing_leaves_the_cache_as_it_is():
    g = Graph(social_graph(300, 1200), directed=False, half_life=1, times=0)
    ranking = [g.top(0) for _ in range(3)][-1]
    hits = g.cache_info().hits
    g.time = 499
    assert (g.top(0), g.cache_info().hits) == (ranking, hits + 1)
