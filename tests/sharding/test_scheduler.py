"""A sharded collection and the scheduler: losing touch with it, and what it takes for idle."""

import threading
import time

import pytest
from clusters import Relay, assert_exact, eventually

import dynppr.dask
from dynppr import DynPPRError, Graph
from dynppr._sharding import activity, connection, shard


@pytest.fixture
def g():
    return Graph([(0, 1), (1, 2), (2, 3)], directed=False)


@pytest.fixture
def remote(cluster):
    """A relay, and a client behind it."""
    from distributed import Client

    cluster.client.run(lambda: shard._hosted.clear())
    with (
        Relay(cluster.local.scheduler_address) as relay,
        Client(relay.address, set_as_default=False) as client,
    ):
        yield relay, client


def cut(relay, client):
    relay.is_cut = True
    eventually(lambda: client.status == "connecting")


def test_a_read_waits_for_the_client_to_reconnect_and_no_shard_is_lost(cluster, g, remote):
    relay, client = remote
    with dynppr.dask.track_sources(client, g, g.nodes) as feeds:
        before = list(feeds._manager.connections)
        cut(relay, client)
        g.add_edge(0, 3)
        g.settle()
        threading.Timer(0.3, setattr, [relay, "is_cut", False]).start()
        assert_exact(feeds, g)
        assert list(feeds._manager.connections) == before
    assert cluster.shards_held() == 0


def test_after_a_long_outage_reads_work_again_and_closed_shards_are_freed(cluster, g, remote):
    relay, client = remote
    feeds, closed = (dynppr.dask.track_sources(client, g, g.nodes, timeout=0.5) for _ in range(2))
    cut(relay, client)
    g.add_edge(0, 3)
    g.settle()
    with pytest.raises(DynPPRError, match=r"reconnecting for 0\.5 s"):
        feeds.top()
    closed.close()
    relay.is_cut = False
    eventually(lambda: client.status == "running")
    assert_exact(feeds, g)
    feeds.close()
    eventually(lambda: cluster.shards_held() == 0)


def test_an_outage_in_the_middle_of_a_read(cluster, g, remote, monkeypatch):
    relay, client = remote
    deliver = shard.deliver

    async def slow(token, number, messages, dask_worker):
        import asyncio

        await asyncio.sleep(0.4)
        return await deliver(token, number, messages, dask_worker)

    with dynppr.dask.track_sources(client, g, g.nodes) as feeds:
        monkeypatch.setattr(connection, "shard", type("Slow", (), vars(shard) | {"deliver": slow}))
        g.update([(0, 3)], accumulate=True)
        for delay, is_cut in (0.1, True), (0.6, False):
            threading.Timer(delay, setattr, [relay, "is_cut", is_cut]).start()
        assert_exact(feeds, g)
        eventually(lambda: cluster.shards_held() == 2)


def test_an_eviction_that_overtakes_the_first_request_leaves_no_shard(cluster):
    cluster.client.run(shard.evict, "early")
    with pytest.raises(DynPPRError, match="no longer has"):
        cluster.client.run(shard.deliver, "early", 0, [])


def test_a_cluster_is_busy_while_it_serves_reads_and_idle_after(cluster, g, monkeypatch):
    def on_scheduler(question):
        return cluster.client.run_on_scheduler(lambda dask_scheduler: question(dask_scheduler))

    def is_idle():
        return on_scheduler(lambda scheduler: scheduler.check_idle()) is not None

    monkeypatch.setattr(activity, "_TASK_SECONDS", 1.0)
    monkeypatch.setattr(shard, "LEASE", 1.0)  # So the driver renews it all the time, which is no use.
    eventually(is_idle)
    with dynppr.dask.track_sources(cluster.client, g, g.nodes) as feeds:
        end = time.monotonic() + 1.5
        while time.monotonic() < end:
            feeds.top()
            assert not is_idle()
        # Adaptive scaling asks this.
        eventually(
            lambda: feeds.top() and not on_scheduler(lambda scheduler: scheduler.workers_to_close(n=2))
        )
        eventually(is_idle)
