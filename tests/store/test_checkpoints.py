"""Checkpoints keep the folder and the time to open in step with the graph, and hold up no reader."""

import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dynppr
from dynppr import _snapshot
from dynppr._store import database, schedule


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(schedule, "LEAST_BYTES", 100_000)
    monkeypatch.setattr(schedule, "LEAST_SECONDS", 1e9)
    monkeypatch.setattr(database, "_SPARE_WAL_BYTES", 100_000)


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("rows", [1, 5000])
def test_a_long_history_leaves_the_folder_small(tmp_path, rows):
    edges = np.random.default_rng(0).integers(20, size=(rows, 2))
    with dynppr.open(tmp_path, directed=True) as g:
        for _ in range(200):
            g.update(edges, accumulate=True)
            assert size_of(tmp_path) < 600_000
    assert size_of(tmp_path) < 50_000
    with dynppr.open(tmp_path) as g:
        assert sum(weight for _, _, weight in g.edges()) == 200 * rows


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("shrink", [lambda g: setattr(g, "time", 10), lambda g: g.tracked["feeds"].close()])
def test_the_folder_shrinks_with_what_it_holds(tmp_path, shrink):
    with dynppr.open(tmp_path, directed=True, window=5) as g:
        g.update(np.random.default_rng(0).integers(300, size=(3000, 2)), times=0)
        g.track_sources(g.nodes, name="feeds", eps=1e-5)
        g._state.committer.log.schedule.force()
        g.add_node("a")
        assert size_of(tmp_path) > 1_500_000
        shrink(g)
        g.add_node("b")
        assert size_of(tmp_path) < 600_000


def test_a_short_log_that_is_slow_to_replay_gets_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "LEAST_SECONDS", 100)
    with dynppr.open(tmp_path, directed=True) as g:
        committer = g._state.committer
        for change in lambda: g.add_edge(1, 2), lambda: g.track_source(1, name="a"), lambda: g.remove_node(2):
            before = committer.seconds
            change()
            assert committer.seconds > before
        assert not (tmp_path / "graph.dynppr").exists()
        committer.seconds += 101
        g.add_node(3)
        assert list(dynppr.load(tmp_path / "graph.dynppr").nodes) == [1]


def test_reads_go_on_during_one_even_if_a_writer_waits(tmp_path, checkpoint_every, monkeypatch):
    save, seen, waiting = _snapshot.save_checkpoint, [], []

    def read():
        return list(g.nodes), [node for node, _ in g.top(1)], g.ppr(1)[2] > 0, feed[2] > 0, g.offsets

    def save_slowly(*arguments):
        if not waiting:
            waiting.append(pool.submit(g.add_edge, 3, 4))
            threading.Event().wait(0.05)  # For it to join the queue.
            seen.append(pool.submit(read).result(timeout=60))
            assert not waiting[0].done()
        save(*arguments)

    with dynppr.open(tmp_path, directed=True) as g, ThreadPoolExecutor(2) as pool:
        g.add_edge(1, 2)
        feed = g.track_source(1, name="feed")
        checkpoint_every(1)
        monkeypatch.setattr(_snapshot, "save_checkpoint", save_slowly)
        g.update([(2, 3)], offset=("queue", 1))
        waiting[0].result()
        assert (seen, g.num_edges) == ([([1, 2], [1, 2], True, True, {})], 3)


def test_threads_write_and_read_across_checkpoints(tmp_path, checkpoint_every):
    def write(name):
        for number in range(40):
            g.update([("a", (name, number)), ("a", "b")], accumulate=True, offset=(name, number))
            assert g.top("a", 2)[0][0] == feed.top(1)[0][0] == "a"

    checkpoint_every(5)
    with dynppr.open(tmp_path, directed=True) as g, ThreadPoolExecutor(4) as pool:
        g.add_node("a")
        feed = g.track_source("a", name="feed")
        list(pool.map(write, "wxyz"))
    with dynppr.open(tmp_path) as g:
        assert (g.weight("a", "b"), g.num_edges, g.offsets) == (160, 161, dict.fromkeys("wxyz", 39))


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), MemoryError()])
def test_one_that_fails_is_logged_and_tried_ever_less_often(tmp_path, monkeypatch, caplog, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(_snapshot, "save_checkpoint", fail)
    with dynppr.open(tmp_path, directed=True) as g:
        for _ in range(60):
            g.update(np.ones((2000, 2), int), accumulate=True)
    assert 2 < caplog.text.count("a checkpoint of") < 10
    with dynppr.open(tmp_path) as g:
        assert g.weight(1, 1) == 120_000


@pytest.mark.parametrize("rows", [1, 3000])
@pytest.mark.parametrize("reopens", [False, True])
def test_one_on_request_erases_old_labels(tmp_path, rows, reopens):
    g = dynppr.open(tmp_path, directed=False)
    g.checkpoint()
    for number in range(30):
        g.update([(f"secret-{number}", f"item-{row}") for row in range(rows)])
        if number == 10:
            g.checkpoint()
    g.track_source("secret-0", name="feed")
    g.merge_nodes("renamed", "secret-0")
    g.merge_nodes("renamed", "secret-20")
    with pytest.raises(dynppr.ParameterError):
        g.update([("secret-refused", "item", -1)], accumulate=True)
    g._remove_nodes([node for node in g.nodes if "secret" in node])
    if reopens:
        g.close()
        g = dynppr.open(tmp_path)
    with g:
        g.checkpoint()
        assert [path.name for path in tmp_path.iterdir() if b"secret" in path.read_bytes()] == []
    with pytest.raises(dynppr.DynPPRError, match="is closed"):
        g.checkpoint()
    with dynppr.open(tmp_path) as g:
        assert (g.num_edges, list(g.tracked)) == (rows, ["feed"])


def test_one_that_can_not_be_read_back_leaves_the_log(tmp_path, monkeypatch, checkpoint_every, caplog):
    with dynppr.open(tmp_path, directed=True) as g:
        g.add_edge(1, 2)
        g.checkpoint()
        g.add_edge(2, 3)
        monkeypatch.setattr(g._state, "save_to_file", lambda file, *_: os.write(file, b"no snapshot"))
        with pytest.raises(dynppr.FormatError):
            g.checkpoint()
        checkpoint_every(1)
        g.add_edge(3, 4)
    assert "a checkpoint of" in caplog.text
    with dynppr.open(tmp_path) as g:
        assert g.num_edges == 3


@pytest.mark.usefixtures("small_limits")
def test_a_folder_that_only_grows_has_most_of_its_graph_in_the_snapshot(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        for number, batch in enumerate(np.split(np.arange(200_000).reshape(-1, 2), 100)):
            g.update(batch)
            if number % 10 == 9:
                assert dynppr.load(tmp_path / "graph.dynppr").num_edges > 0.6 * g.num_edges
