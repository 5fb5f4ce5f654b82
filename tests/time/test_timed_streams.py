"""Seeded random timed streams, against a model that keeps every row and against the exact solve."""

import pickle

import pytest
from checks import check_forward, check_reverse
from oracle import Model
from timed_model import ODD_TIMES_ON_PURPOSE, SPANS, Stream

pytestmark = ODD_TIMES_ON_PURPOSE


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_graph_follows_the_model_also_through_snapshots(seed, directed, spans):
    stream = Stream(seed, directed, spans)
    for step in range(250):
        stream.step()
        stream.model.check(stream.graph)
        if step % 61 == 2:
            stream.graph = pickle.loads(pickle.dumps(stream.graph))


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
def test_every_bound_holds(directed, spans):
    stream = Stream(7, directed, spans)
    g = stream.graph
    forward = [
        (g.track_source(0, eps=1e-5), {0: 1}),
        (g.track_source(1, eps=1e-4, dangling="sink"), {1: 1}),
        (g.track_source({0: 1, 1: 2}, eps=1e-4, method="tracking"), {0: 1, 1: 2}),
    ]
    reverse = [(g.track_target(0, eps=1e-5), 0), (g.track_target(1, eps=1e-5, dangling="sink"), 1)]
    pagerank = g.track_pagerank(tol=1e-5)
    walks = g.track_walks(0, walks=1000, seed=1)
    for _ in range(300):
        stream.step()
        if stream.random.random() < 0.7:
            continue
        stream.model.check(g)
        exact = Model.of(g)
        for vector, seeds in forward:
            error = abs(vector.to_numpy() - exact.forward(seeds, dangling=vector.dangling)).sum()
            assert error - 1e-14 <= vector.error_bound <= vector.eps * exact.degrees().sum()
        check_forward(g.ppr(1, eps=1e-5), exact, {1: 1})
        for vector, target in [*reverse, (g.ppr_to(0, eps=1e-4), 0)]:
            check_reverse(vector, exact, target)
        assert abs(pagerank.to_numpy() - exact.forward(None)).sum() - 1e-14 <= pagerank.error_bound <= 1e-5
        assert walks.to_numpy() == pytest.approx(exact.forward({0: 1}), abs=0.06)
