"""What only a sharded collection does: losing workers, gaining them, and leaving them clean."""

import copy
import gc
import pickle
import threading
import time

import numpy as np
import pytest
from clusters import assert_exact, eventually

import dynppr.dask
from dynppr import DynPPRError, Graph, ParameterError
from dynppr._generate import social_graph
from dynppr._sharding import connection, shard
from dynppr._sharding.keys import even_shares

EDGES = social_graph(300, 1500, seed=2)
KEYS = list(range(12))


@pytest.fixture
def g():
    return Graph(EDGES[:1000], directed=False, nodes=range(300))


@pytest.fixture
def feeds(cluster, g):
    with dynppr.dask.track_sources(cluster.client, g, KEYS, eps=1e-9, timeout=3) as feeds:
        yield feeds


def test_only_three_names_are_public():
    assert [name for name in dir(dynppr.dask) if name[0] != "_"] == [
        "top_many",
        "track_sources",
        "track_targets",
    ]


def test_bad_arguments(cluster, g):
    for arguments, timeout, word in [
        (("tcp://127.0.0.1:1", g), 1, "client"),
        ((cluster.client, EDGES), 1, "Graph"),
        ((cluster.client, g), 0, "timeout"),
        ((cluster.client, g), float("nan"), "timeout"),
    ]:
        with pytest.raises(ParameterError, match=word):
            dynppr.dask.track_sources(*arguments, KEYS, timeout=timeout)


def test_the_workers_do_the_same_arithmetic_as_the_driver(cluster, monkeypatch):
    monkeypatch.setattr("dynppr._sharding.journal._ROWS_PER_MESSAGE", 64)
    g = Graph(directed=True, nodes=range(300))
    local = g.track_sources(KEYS, eps=1e-4)
    with dynppr.dask.track_sources(cluster.client, g, KEYS, eps=1e-4) as feeds:
        assert list(feeds.shards.values()) == [6, 6]
        g.update(EDGES[:700], np.arange(700) % 5, settle_every=30)
        for u, v in EDGES[700:].tolist():
            g.add_edge(u, v)
        g.settle()
        g.remove_edges(EDGES[-200:])
        assert feeds.top(50) == local.top(50)
        assert feeds.stats == local.stats


def test_a_graph_sent_in_pieces_arrives_whole(cluster, g, monkeypatch):
    monkeypatch.setattr("dynppr._sharding.journal._ROWS_PER_MESSAGE", 111)
    monkeypatch.setattr(connection, "REQUEST_BYTES", 4000)
    g.update(EDGES[:1000], np.arange(1, 1001))
    with dynppr.dask.track_sources(cluster.client, g, KEYS, eps=1e-9) as feeds:
        assert_exact(feeds, g)


def test_a_worker_killed_in_the_middle_of_a_batch(cluster, g, feeds):
    address = cluster.workers()[0]
    victim = cluster.process(address)
    before = feeds.to_scipy().toarray()
    g.update(EDGES[900:], np.full(600, 0.1), accumulate=True, settle_every=2)
    g.settle()
    eventually(
        lambda: cluster.client.run(
            lambda: any(hosted._lock.locked() for hosted in shard._hosted.values()), workers=[address]
        )[address]
    )
    victim.kill()
    g.update(EDGES[1400:], np.full(100, 0.2), accumulate=True)
    g.remove_node(5)
    assert feeds.changed() == [key for key in KEYS if key != 5 and before[key].max() < 0.99]
    assert_exact(feeds, g)
    assert address not in feeds.shards

    cluster.resize(2)  # The nanny has started another.
    feeds.rebalance()
    assert sorted(feeds.shards.values()) == [5, 6]
    assert set(feeds.shards) == set(cluster.workers())
    assert cluster.shards_held() == 2
    g.add_edge(0, 299)
    assert_exact(feeds, g)


def test_with_no_worker_reads_fail_and_the_graph_goes_on(cluster, g, feeds):
    cluster.resize(0)
    g.add_edges(EDGES[1000:])
    g.settle()
    errors = []

    def read():
        with pytest.raises(DynPPRError, match="no Dask worker was available for 3 s") as error:
            feeds.add(50)
        errors.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    eventually(lambda: not feeds.shards)
    g.remove_node(3)
    assert reader.is_alive()  # So the update did not wait for it.
    reader.join()
    assert errors
    assert list(feeds) == [key for key in KEYS if key != 3]
    assert g.ppr(0).top()

    cluster.resize(2)
    assert feeds.changed() == list(feeds)
    assert_exact(feeds, g)


def test_a_frozen_worker_is_replaced_and_the_backlog_stays_bounded(cluster, g, feeds, monkeypatch):
    monkeypatch.setattr(connection, "MAX_BACKLOG_BYTES", 100_000)
    monkeypatch.setattr(connection, "_LONGEST_STALL", 0.5)
    frozen, other = cluster.workers()
    process = cluster.process(frozen)
    process.suspend()
    try:
        for weight in range(1, 40):
            g.update(EDGES, weight)
            assert max(each.backlog for each in feeds._manager.connections.values()) <= 100_000
        assert_exact(feeds, g)
        assert feeds.shards == {other: 12}
    finally:
        process.resume()


def test_a_shard_that_its_worker_forgot_is_rebuilt_in_place(cluster, g, feeds):
    """As when a worker restarts at the same address."""
    g.add_edge("far", "away")
    feeds.add("far")
    g.add_edge("away", "further")
    cluster.client.run(lambda: shard._hosted.clear(), workers=cluster.workers()[:1])
    assert "far" in feeds.changed()
    assert feeds.changed() == []
    assert sorted(feeds.shards.values()) == [6, 7]
    assert_exact(feeds, g)


def test_an_error_on_every_worker_is_reported_with_its_cause(cluster, g, feeds, monkeypatch):
    async def broken(*arguments):
        raise MemoryError("no room for the shard")

    with monkeypatch.context() as patch:
        patch.setattr(shard, "deliver", broken)
        patch.setattr("dynppr._sharding.manager._PAUSE", 0)
        with pytest.raises(DynPPRError, match=r"failed 6 times.*MemoryError: no room"):
            feeds.top()
    assert_exact(feeds, g)


@pytest.mark.parametrize("method", ["enqueue", "wait_for"])
def test_ctrl_c_loses_no_update_and_no_news(g, feeds, monkeypatch, method):
    real = getattr(connection.Connection, method)

    def interrupted(*arguments):
        real(*arguments)
        raise KeyboardInterrupt

    g.update(EDGES[900:], accumulate=True)
    g.remove_node(5)
    with monkeypatch.context() as patch:
        patch.setattr(connection.Connection, method, interrupted)
        for call in (feeds.changed, lambda: feeds.add(50)):
            with pytest.raises(KeyboardInterrupt):
                call()
    assert feeds.changed() == list(feeds) == [key for key in KEYS if key != 5]
    assert_exact(feeds, g)


def test_threads_update_and_read_at_once(g, feeds):
    def work(edges):
        for u, v in edges.tolist():
            g.add_edge(u, v)
            if u % 20 == 0:
                feeds[0].top()

    threads = [threading.Thread(target=work, args=(EDGES[1000 + i :: 3],)) for i in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert g.num_edges == 1500
    assert_exact(feeds, g)


def test_two_collections_follow_one_graph(cluster, g, feeds):
    g.add_edges(EDGES[1000:1200])
    with dynppr.dask.track_sources(cluster.client, g, [20, 21], eps=1e-9) as second:
        g.add_edges(EDGES[1200:1400])
        assert_exact(second, g)
    g.add_edges(EDGES[1400:])
    assert_exact(feeds, g)


def test_closing_or_dropping_it_frees_the_workers_and_the_journal(cluster, g):
    cluster.client.run(lambda: shard._hosted.clear())
    feeds = dynppr.dask.track_sources(cluster.client, g, KEYS)
    assert cluster.shards_held() == 2
    feeds.close()
    assert cluster.shards_held() == 0
    assert g._state.listeners == []

    dynppr.dask.track_targets(cluster.client, g, KEYS)
    gc.collect()
    eventually(lambda: cluster.shards_held() == 0)
    g.add_edges(EDGES[1000:])
    g.add_edge(0, 1)
    assert g._state.listeners == []


def test_a_shard_lives_while_its_client_does(cluster, g, monkeypatch):
    from distributed import Client

    cluster.client.run(lambda: shard._hosted.clear())
    lease = shard.LEASE
    monkeypatch.setattr(shard, "LEASE", 1.5)
    cluster.client.run(lambda: setattr(shard, "LEASE", 1.5))
    try:
        with Client(cluster.local.scheduler_address, set_as_default=False) as client:
            feeds = dynppr.dask.track_sources(client, g, KEYS)
            time.sleep(2)
            assert feeds.changed() == []
        g.add_edges(EDGES[1000:])
        with pytest.raises(DynPPRError, match="client is closed"):
            feeds.top()
        eventually(lambda: cluster.shards_held() == 0)
        feeds.close()
    finally:
        cluster.client.run(lambda: setattr(shard, "LEASE", lease))


def test_a_named_one_stops_the_graph_from_being_saved(cluster, g, feeds, tmp_path):
    path = tmp_path / "graph.dynppr"
    with dynppr.dask.track_sources(cluster.client, g, KEYS, name="feeds"):
        for save in (lambda: g.save(path), lambda: pickle.dumps(g), lambda: copy.deepcopy(g)):
            with pytest.raises(DynPPRError, match=r"'feeds'.*Dask"):
                save()
        assert not list(tmp_path.iterdir())
    g.save(path)
    assert dynppr.load(path).num_edges == g.num_edges
    copy.deepcopy(g).remove_node(0)
    assert_exact(feeds, g)


@pytest.mark.parametrize(
    ("loads", "extra", "shares"),
    [([0, 0, 0], 7, [3, 2, 2]), ([9, 0, 2], 4, [0, 3, 1]), ([5, 4], 0, [0, 0]), ([5, 4, 5], 1, [0, 1, 0])],
)
def test_new_keys_go_to_the_lightest_shards(loads, extra, shares):
    assert even_shares(loads, extra) == shares
