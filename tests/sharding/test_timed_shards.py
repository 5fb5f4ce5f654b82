"""Collections on Dask workers follow a graph's clock."""

import numpy as np
import pytest
from oracle import Model
from timed_model import KEPT, ODD_TIMES_ON_PURPOSE, Stream

import dynppr.dask

pytestmark = ODD_TIMES_ON_PURPOSE


@pytest.mark.parametrize(
    ("directed", "spans"),
    [(True, {"window": 10}), (False, {"half_life": 0.125}), (True, {"half_life": 3, "window": 10})],
    ids=str,
)
def test_shards_that_start_at_any_time_follow_the_graph(cluster, directed, spans):
    stream = Stream(5, directed, spans)
    g, opened = stream.graph, []
    for step in range(200):
        if step in (0, 90):
            opened.append(dynppr.dask.track_sources(cluster.client, g, KEPT, eps=1e-7))
        stream.step()
        if step % 15 == 14:
            for vectors in opened:
                for key, vector in vectors.items():
                    error = abs(vector.to_numpy() - Model.of(g).forward({key: 1})).sum()
                    assert error - 1e-14 <= vector.error_bound < 1e-4
    for vectors in opened:
        vectors.close()


def test_a_batch_of_many_messages_and_time_passing(cluster, monkeypatch):
    monkeypatch.setattr("dynppr._sharding.journal.REQUEST_BYTES", 1024)
    g = dynppr.Graph(directed=True, half_life=100, window=500, nodes=range(50))
    targets = dynppr.dask.track_targets(cluster.client, g, [0], eps=1e-7)
    sources = dynppr.dask.track_sources(cluster.client, g, [0])
    g.update(np.random.default_rng(0).integers(50, size=(1000, 2)), times=range(1000), accumulate=True)
    assert targets[0].to_numpy() == pytest.approx(Model.of(g).reverse(0), abs=1e-7)
    assert sources.changed() == [0]
    g.time = 999.5
    assert sources.changed() == []
    g.time = 2000
    assert (sources.changed(), sources[0].top()) == ([0], [(0, pytest.approx(1))])
    targets.close()
    sources.close()


def test_expired_nodes_leave_the_shards_but_keys_stay(cluster):
    g = dynppr.Graph([("key", 0)], directed=False, window=5, keep_nodes=False, times=0)
    with dynppr.dask.track_sources(cluster.client, g, ["key"], eps=1e-9) as sources:
        for now in range(1, 40):
            g.add_edge(now, now + 1, time=now)
            if now % 10 == 0:
                g.add_edge("key", now)
            if now % 3 == 0:
                assert sources["key"].to_numpy() == pytest.approx(Model.of(g).forward({"key": 1}), abs=1e-7)
        assert g.nodes == ["key", *range(35, 41)]
