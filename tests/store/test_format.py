"""Folders that earlier releases wrote. Never write them again: add a new one for a new version."""

import shutil
from pathlib import Path

import pytest

import dynppr

LABEL = ("d", 2**70, b"\xff")


def before_checkpoint(g):
    g.update([("gone", "a"), ("a", "b"), ("b", "c")], times=0, offset=("queue", 1))
    g.remove_node("gone")
    g.track_sources(["a", "b"], eps=1e-9, name="feeds")
    g.track_target("c", name="closed")


def after_checkpoint(g):
    g.update([("c", LABEL, 2), ("a", "b", 0.5)], accumulate=True, times=[10, 20], offset=("queue", 2))
    g.tracked["feeds"].add("c")
    g.tracked["feeds"].discard("b")
    g.tracked["closed"].close()


def after_opening_again(g):
    with pytest.raises(dynppr.EdgeNotFound):
        g.remove_edges([("a", "b"), ("a", "c")])
    g.add_edge(LABEL, 7, 3, time=20)
    g.add_edge(7, 8)
    g.remove_edges([(7, 8)])
    g.remove_node(8)
    g.track_source({"a": 1, 7: 3}, teleport=0.25, dangling="sink", eps=1e-9, name="mixed")
    g.track_targets([7], eps=1e-9, name="targets")
    g.time = 30


def test_version_1(tmp_path):
    """It had these calls, and then its process was killed."""
    twin = dynppr.Graph(directed=True, half_life=10, window=100)
    for calls in before_checkpoint, after_checkpoint, after_opening_again:
        calls(twin)
    with dynppr.open(shutil.copytree(Path(__file__).with_name("version_1"), tmp_path / "copy")) as g:
        assert (g.directed, g.half_life, g.window, g.time, g.offsets) == (True, 10, 100, 30, {"queue": 2})
        assert list(g.nodes) == ["a", "b", "c", LABEL, 7]
        weights = {("a", "b"): 0.375, ("b", "c"): 0.125, ("c", LABEL): 0.5, (LABEL, 7): 1.5}
        assert {(u, v): weight for u, v, weight in g.edges()} == pytest.approx(weights)
        assert repr(g.tracked) == repr(twin.tracked)
        assert list(g.tracked["feeds"]) == ["a", "c"]
        for read in lambda t: t["feeds"]["a"], lambda t: t["mixed"], lambda t: t["targets"][7]:
            assert read(g.tracked).to_dict() == pytest.approx(read(twin.tracked).to_dict(), abs=1e-7)


def test_two_spellings_of_an_accent_that_were_stored_as_two_nodes_stay_so(tmp_path):
    shutil.copytree(Path(__file__).with_name("version_1_accents"), tmp_path / "g")
    for _ in ("from the log", "from a checkpoint"):
        with dynppr.open(tmp_path / "g") as g:
            pairs = [("\xe9", "x"), ("e\u0301", "y"), ("\xfc", "u\u0308"), ("n\u0303", "\xf1")]
            assert [edge[:2] for edge in g.edges()] == pairs
            assert all(g.neighbors(u) == [v] for u, v in pairs)
            g.checkpoint()
