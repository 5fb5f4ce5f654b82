"""What was done to a graph on disk is there when it is opened again."""

import gc
import random
import shutil

import numpy as np
import pytest
from timed_model import KEPT, ODD_TIMES_ON_PURPOSE, SPANS, Stream

import dynppr
from dynppr._store import database

pytestmark = ODD_TIMES_ON_PURPOSE

INTERVALS = [0, 1, 7]
LABELS = [0, 1, -5, 2**70, 2.5, "a", "", "\udc80", b"a", (1, ("x", None)), (), frozenset([1, "b"]), 7, 8, 9]


def contents(g):
    named = {name: list(x) if isinstance(x, dynppr.Collection) else x.seeds for name, x in g.tracked.items()}
    return list(g.nodes), {(u, v): w for u, v, w in g.edges()}, g.offsets, named


def random_change(rng, nodes, number):
    u, v = rng.choice(LABELS), rng.choice(LABELS)
    old, name = rng.choice(nodes or [u]), rng.choice("xyz")
    rows = [(rng.choice(LABELS), rng.choice(LABELS), rng.choice([0.1, 0.2, -0.1, 1])) for _ in range(3)]
    return rng.choice(
        [
            lambda g: g.add_edge(u, v, 2.5),
            lambda g: g.add_node(u),
            lambda g: g.remove_node(old),
            lambda g: g.merge_nodes(u, old),
            lambda g: isinstance(g.tracked[name], dynppr.Vector) and g.tracked[name].set_seeds([old, u]),
            lambda g: g.remove_edge(old, v),
            lambda g: g.remove_edges([(old, v)]),
            lambda g: g.update(rows, accumulate=True, offset=(name, number)),
            lambda g: g.add_edges(np.array([[7, 8], [9, 7]])),
            lambda g: g.track_source({old: 1, u: 3}, name=name),
            lambda g: g.track_sources([old], name=name),
            lambda g: isinstance(g.tracked[name], dynppr.Collection) and g.tracked[name].add(old),
            lambda g: isinstance(g.tracked[name], dynppr.Collection) and g.tracked[name].discard(old),
            lambda g: isinstance(g.tracked[name], dynppr.Collection) and g.tracked[name][old].close(),
            lambda g: number % 3 or g.tracked[name].close(),
        ]
    )


def outcome(change, g):
    try:
        change(g)
    except dynppr.DynPPRError as error:
        return str(error)


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("seed", range(2))
def test_random_calls_match_a_graph_in_memory(tmp_path, checkpoint_every, seed, interval):
    checkpoint_every(interval)
    rng, twin = random.Random(seed), dynppr.Graph(directed=True)
    for first in range(0, 180, 12):
        with dynppr.open(tmp_path, directed=True) as g:
            assert contents(g) == contents(twin)
            for number in range(first, first + 12):
                change = random_change(rng, list(twin.nodes), number)
                assert outcome(change, g) == outcome(change, twin)


@pytest.mark.parametrize("interval", [0, 7])
@pytest.mark.parametrize("spans", SPANS, ids=str)
def test_times_match_a_model(tmp_path, checkpoint_every, spans, interval):
    checkpoint_every(interval)
    stream = Stream(interval, directed=bool(interval), spans=spans)
    with dynppr.open(tmp_path, directed=bool(interval), **spans) as g:
        for node in KEPT:
            g.add_node(node)
    for _ in range(8):
        with dynppr.open(tmp_path) as stream.graph:
            stream.model.check(stream.graph)
            for _ in range(10):
                stream.step()


@pytest.mark.parametrize("interval", INTERVALS)
def test_every_kind_of_named_result_comes_back(tmp_path, checkpoint_every, interval):
    def fill(g):
        g.add_edges([(0, 9), (1, 2), (2, 3), (3, 1), (3, 4)])
        g.remove_node(0)
        g.track_source({3: 1, 1: 3}, method="tracking", teleport=0.3, eps=1e-9, name="source")
        g.track_target(2, dangling="sink", eps=1e-9, name="target")
        g.track_pagerank(tol=1e-9, name="global")
        g.track_walks(1, walks=50_000, seed=3, name="walks")
        g.track_sources([4, 1], eps=1e-9, name="sources")
        g.track_targets([4, 1], eps=1e-9, name="targets")
        g.track_source(1).close()
        g.add_edge(4, 2)

    checkpoint_every(interval)
    fill(twin := dynppr.Graph(directed=True))
    with dynppr.open(tmp_path, directed=True) as g:
        fill(g)
    with dynppr.open(tmp_path) as g:
        assert repr(g.tracked) == repr(twin.tracked)
        for name, result in twin.tracked.items():
            found = g.tracked[name]
            if isinstance(result, dynppr.Collection):
                found, result = found[1], result[1]
            assert found.to_dict() == pytest.approx(result.to_dict(), abs=0.02 if name == "walks" else 1e-7)


def test_a_closed_result_does_not_touch_the_next_of_its_name(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        g.add_edge(1, 2)
        old = g.track_sources([1], name="feeds")
        member = old[1]
        old.close()
        g.track_sources([1], name="feeds")
        old.close()
        member.close()
        with pytest.raises(dynppr.DynPPRError, match="closed"):
            old.add(2)
    with dynppr.open(tmp_path) as g:
        assert list(g.tracked["feeds"]) == [1]


def test_a_copy_of_an_open_folder_has_every_change(tmp_path):
    with dynppr.open(tmp_path / "new" / "live", directed=False) as g:
        g.add_edge("a", "b")
        shutil.copytree(tmp_path / "new" / "live", tmp_path / "copy")
    with dynppr.open(tmp_path / "copy") as g:
        assert (g.directed, list(g.edges())) == (False, [("a", "b", 1.0)])


def test_a_change_may_fill_many_rows(tmp_path, checkpoint_every, monkeypatch):
    checkpoint_every(0)
    monkeypatch.setattr(database, "_PIECE_BYTES", 100)
    edges = np.arange(200).reshape(-1, 2)
    with dynppr.open(tmp_path, directed=True) as g:
        g.update(edges)
        with pytest.raises(dynppr.ParameterError):
            g.update(edges, -2, accumulate=True)
        g.update(edges, accumulate=True)
    with dynppr.open(tmp_path) as g:
        assert list(g.edges()) == [(u, v, 2.0) for u, v in edges.tolist()]


def test_a_graph_that_is_dropped_releases_its_folder(tmp_path):
    gc.disable()
    try:
        dynppr.open(tmp_path, directed=True).add_edge(1, 2)
        assert dynppr.open(tmp_path).num_edges == 1
    finally:
        gc.enable()


def test_the_working_directory_may_change(tmp_path, checkpoint_every, monkeypatch):
    checkpoint_every(1)
    monkeypatch.chdir(tmp_path)
    with dynppr.open("a folder?#", directed=True) as g:
        monkeypatch.chdir("/")
        g.add_edge(1, 2)
        g.add_edge(2, 3)
    with dynppr.open(bytes(tmp_path / "a folder?#")) as g:
        assert g.num_edges == 2
