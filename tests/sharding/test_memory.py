"""Workers that are short of memory. Their nannies have no limit, so the tests look at what is resident."""

import numpy as np
import pytest
from clusters import assert_exact, eventually

import dynppr.dask
from dynppr import DynPPRError, Graph
from dynppr._sharding import connection, memory, recovery

MB = 1 << 20
EPS = 1e-7  # A vector then has an entry for every node, and takes about half a megabyte.


@pytest.fixture
def g():
    return Graph(np.random.default_rng(0).integers(20_000, size=(40_000, 2)), directed=False)


@pytest.fixture
def leave_room(cluster):
    """leave_room(address, bytes) makes the worker's shards count it as full so far above what it has now."""

    def set_limit(room):
        from dynppr._sharding import shard

        full = memory.resident_bytes() + room
        for hosted in shard._hosted.values():
            limit = hosted.shard._budget.limit
            limit.full, limit.crowded = full, full * 0.7 / 0.9
        return full

    return lambda address, room: cluster.client.run(set_limit, room, workers=[address])[address]


def resident(cluster, address):
    return cluster.process(address).memory_info().rss


def test_the_limits_follow_dasks():
    import dask
    import distributed  # noqa: F401  (It brings the defaults.)

    limit = memory.MemoryLimit(1000, has_nanny=True)
    assert (limit.crowded, limit.full) == pytest.approx((700, 900))
    assert memory.MemoryLimit(1000, False).full == memory.MemoryLimit(None, True).full == np.inf
    with dask.config.set({"distributed.worker.memory.terminate": 0.6}):
        assert memory.MemoryLimit(1000, True).crowded == pytest.approx(550)
    with dask.config.set({"distributed.worker.memory.terminate": False}):
        assert memory.MemoryLimit(1000, True).crowded == np.inf


def test_a_lost_workers_vectors_wait_for_its_restart_if_the_other_is_nearly_full(cluster, g, leave_room):
    lost, healthy = cluster.workers()
    with dynppr.dask.track_sources(cluster.client, g, g.nodes[:20], eps=EPS, timeout=60) as feeds:
        leave_room(healthy, 20 * MB)
        cluster.process(lost).kill()
        g.add_edge(*g.nodes[:2])
        assert_exact(feeds, g)
        assert feeds.shards == dict.fromkeys(cluster.workers(), 10)


def test_what_one_worker_has_no_room_for_goes_to_another(cluster, g, leave_room):
    small, large = cluster.workers()
    with dynppr.dask.track_sources(cluster.client, g, [], eps=EPS) as feeds:
        full = leave_room(small, 8 * MB)
        feeds._manager.add(np.arange(120, dtype=np.uint32))
        assert resident(cluster, small) < full + 8 * MB
        assert 0 < feeds.shards[small] < feeds.shards[large] == 120 - feeds.shards[small]
        assert len(feeds.top(1)) == 120


@pytest.mark.parametrize("is_foreseen", [True, False])
def test_with_no_room_anywhere_only_the_lost_vectors_fail(cluster, g, leave_room, monkeypatch, is_foreseen):
    lost, healthy = cluster.workers()
    with dynppr.dask.track_sources(cluster.client, g, g.nodes[:120], eps=EPS, timeout=1) as feeds:
        manager = feeds._manager
        kept = [
            key
            for i, key in enumerate(feeds)
            if manager.connections[manager.keys.shards[i]].address == healthy
        ]
        full = leave_room(healthy, 8 * MB)
        with monkeypatch.context() as patch:
            patch.setattr(recovery, "_has_room", lambda worker, size: False)
            if not is_foreseen:
                patch.setattr(recovery.Recovery, "_should_await_replacement", lambda self: False)
            next(each for each in manager.connections.values() if each.address == lost).abandon("a test")
            with pytest.raises(DynPPRError, match=r"had the memory for \d+ more vectors for 1 s"):
                feeds.top()
            assert feeds.shards == {healthy: 60}
            assert feeds[kept[0]][kept[0]] >= 0.15
            assert resident(cluster, healthy) < full + (-4 if is_foreseen else 8) * MB
        assert len(feeds.top(1)) == 120
        assert feeds.shards == {healthy: 60, lost: 60}


def test_a_full_worker_reuses_the_room_of_discarded_vectors(cluster, g, leave_room):
    with dynppr.dask.track_sources(cluster.client, g, [], eps=EPS, timeout=0.5) as feeds:
        for address in cluster.workers():
            leave_room(address, 1000 * MB)
        feeds._manager.add(np.arange(40, dtype=np.uint32))
        for key in list(feeds)[::2]:
            feeds.discard(key)
        feeds.top()
        for address in cluster.workers():
            leave_room(address, 0)
        feeds.add(g.nodes[40])
        assert len(feeds.top(1)) == 21


def test_a_key_that_fits_nowhere_is_not_added_even_if_ctrl_c_hides_the_refusal(
    cluster, g, leave_room, monkeypatch
):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with dynppr.dask.track_sources(cluster.client, g, g.nodes[:2], eps=EPS, timeout=0.5) as feeds:
        before = list(feeds._manager.connections)
        for address in cluster.workers():
            leave_room(address, -100 * MB)
        with pytest.raises(DynPPRError, match="had the memory for 1 more"):
            feeds.add(g.nodes[2])
        with monkeypatch.context() as patch:
            patch.setattr(connection.Connection, "wait_for", interrupt)
            with pytest.raises(KeyboardInterrupt):
                feeds.add(g.nodes[2])
        assert list(feeds.top()) == list(feeds) == list(g.nodes[:2])
        assert list(feeds._manager.connections) == before


def test_a_graph_is_not_sent_to_a_worker_that_it_would_kill(cluster, g):
    def set_limits(dask_scheduler, limit):
        for worker in dask_scheduler.workers.values():
            worker.memory_limit = limit

    eventually(
        lambda: all(
            "memory" in each["metrics"] for each in cluster.client.scheduler_info()["workers"].values()
        )
    )
    cluster.client.run_on_scheduler(set_limits, limit=MB)
    try:
        with pytest.raises(DynPPRError, match="had the memory for the graph"):
            dynppr.dask.track_sources(cluster.client, g, [], timeout=0.3)
    finally:
        cluster.client.run_on_scheduler(set_limits, limit=0)
