"""All of a recommender is in its graph."""

import io
import pickle

import pytest
from children import run_python

import dynppr
from dynppr._recommend import holds_recommender
from dynppr._snapshot import events as events_entry


def everything(shop):
    histories = {user: shop.history(user) for user in range(62)}
    return histories, shop.settings, shop.tags, dict(shop.titles), shop.graph.offsets, repr(shop)


def fill(shop, events):
    shop.add_events(events, user="user", item="item", weight="stars", time="time", offset=("file", 1))
    shop.remove_user(3)
    shop.remove_item(4)
    shop.add(60, "new", time=650)
    shop.add(5, "new", 2, repeats="sum")
    shop.graph.merge_nodes("item:1", "item:2")
    shop.graph.merge_nodes("user:8", "user:9")
    shop.tag([1, "later"], "sale")
    shop.titles[1] = "Up"
    shop.settings = {"teleport": 0.6}
    shop._add_rows([], offset=("queue", 4))


def carry_on(shop):
    shop.add(5, 44)
    shop.add(5, 43, time=690)
    shop._add_rows([(61, 1)], offset=("queue", 4))
    assert shop.history(61) == []
    assert shop.history(5)[0][0] == 44


SPANS = [{}, {"half_life": 100}, {"window": 300, "keep_nodes": False}]


@pytest.mark.parametrize("spans", SPANS)
def test_snapshots_and_pickles(events, spans):
    shop = dynppr.Recommender(dynppr.Graph(directed=False, **spans))
    fill(shop, events)
    shop.graph.save(file := io.BytesIO())
    copies = dynppr.Recommender(dynppr.load(io.BytesIO(file.getvalue()))), pickle.loads(pickle.dumps(shop))
    carry_on(shop)
    for copy in copies:
        carry_on(copy)
        assert everything(copy) == everything(shop)
        assert holds_recommender(copy.graph)


@pytest.mark.parametrize("spans", SPANS)
@pytest.mark.parametrize("checkpoints", [False, True])
def test_a_folder(events, tmp_path, spans, checkpoints):
    with dynppr.open(tmp_path / "shop", directed=False, **spans) as graph:
        fill(shop := dynppr.Recommender(graph), events)
        if checkpoints:
            graph.checkpoint()
        carry_on(shop)
        before = everything(shop)
    with dynppr.open(tmp_path / "shop") as graph:
        assert everything(dynppr.Recommender(graph)) == before


def test_a_crash(tmp_path):
    code = """
        import os, sys, dynppr
        shop = dynppr.Recommender(dynppr.open(sys.argv[1], directed=False))
        for item, time in [("b", 2), ("c", 3), ("a", 1)]:
            shop.add(7, item, time=time)
        shop.settings = {"seed_exponent": 0.5}
        os._exit(0)
    """
    run_python(code, tmp_path / "shop")
    with dynppr.open(tmp_path / "shop") as graph:
        shop = dynppr.Recommender(graph)
        assert shop.history(7) == [("c", 1), ("b", 1), ("a", 1)]
        assert shop.settings["seed_exponent"] == 0.5


def test_other_graphs_store_nothing_of_it():
    assert not any(events_entry.entries_of(dynppr.Graph([(1, 2)], directed=False)._state).values())


@pytest.mark.parametrize(
    "entries",
    [
        {"events": [0.0, b"\x09\0\0\0\0\0\0\0", bytes(8)]},
        {"events": [0.0, bytes(8), b"\xff" * 8]},
        {"events": [0.0, bytes(8), b""]},
        {"events": ["soon"]},
        {"scoring": [("teleport", "high")]},
    ],
)
def test_malformed_entries(monkeypatch, entries):
    monkeypatch.setattr(events_entry, "entries_of", lambda state: entries)
    dynppr.Graph([(1, 2)], directed=False).save(file := io.BytesIO())
    with pytest.raises(dynppr.FormatError, match=r"its events|its recommender's settings"):
        dynppr.load(io.BytesIO(file.getvalue()))
