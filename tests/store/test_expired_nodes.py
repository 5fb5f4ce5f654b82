"""A folder without `keep_nodes` opens with the nodes that it had."""

import errno
import shutil

import pytest

import dynppr
from dynppr._errors import DiskError
from dynppr._store import records
from dynppr._store.database import Database


@pytest.fixture
def g(tmp_path):
    with dynppr.open(tmp_path / "live", directed=True, window=10, keep_nodes=False) as g:
        g.update([("a", "b"), ("c", "d")], times=0)
        g.checkpoint()
        yield g


def nodes_after_a_crash(tmp_path):
    shutil.rmtree(tmp_path / "copy", ignore_errors=True)
    with dynppr.open(shutil.copytree(tmp_path / "live", tmp_path / "copy")) as copy:
        return list(copy.nodes)


@pytest.mark.parametrize("interval", [0, 1, 3])
@pytest.mark.parametrize("seeds", ["a", "abcd"])
def test_seeds_of_unnamed_vectors_stay(g, tmp_path, checkpoint_every, seeds, interval):
    checkpoint_every(interval)
    with g.track_source(list(seeds)):
        for now in range(10, 60, 5):
            g.add_edge(now, now + 5, time=now)
            assert nodes_after_a_crash(tmp_path) == g.nodes
    assert g.nodes == [*seeds, 50, 55, 60]


def test_a_removal_that_misses_the_disk_is_made_up_for(g, tmp_path, monkeypatch, caplog):
    def append_all_but_expiries(database, first, data):
        if records.decode(data).kind == "expire_nodes":
            raise DiskError(errno.ENOSPC, "full")
        append(database, first, data)

    append = Database.append
    g.track_source("a", name="feed")
    with monkeypatch.context() as patch:
        patch.setattr(Database, "append", append_all_but_expiries)
        g.time = 10
    assert (g.num_edges, g.num_nodes) == (0, 4)
    assert "expired nodes stay" in caplog.text
    assert nodes_after_a_crash(tmp_path) == ["a"]
    g.add_edge("c", "e")
    assert g.nodes == nodes_after_a_crash(tmp_path) == ["a", "c", "e"]
