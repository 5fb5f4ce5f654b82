"""What events do to weights and to the order, and which are refused."""

import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import dynppr
from dynppr import _core
from dynppr._recommend import holds_recommender, kind_and_id, node_of

COLUMNS = {"user": "user", "item": "item"}


def test_ids_come_back_as_they_went_in():
    ids = [
        7,
        "7",
        '"7"',
        '"',
        "",
        "07",
        -7,
        "-7",
        "-0",
        "item:7",
        "7\n",
        2**70,
        "\N{ARABIC-INDIC DIGIT SEVEN}",
    ]
    shop = dynppr.Recommender()
    assert not holds_recommender(shop.graph)
    for key in ids:
        shop.add(7, key)
        shop.add(key, 7)
        assert kind_and_id(node_of("item", key)) == ("item", key)
    assert [item for item, _ in shop.history(np.int32(7))] == ids[::-1]
    assert shop.graph.num_nodes == 2 * len(ids)
    assert holds_recommender(shop.graph)
    for bad in (None, True, 1.5, (1, 2), b"7"):
        with pytest.raises(dynppr.ParameterError, match="the id of an item must be an integer or text"):
            shop.add(1, bad)


@pytest.mark.parametrize(("repeats", "weight"), [("max", 5), ("last", 2), ("sum", 8)])
@pytest.mark.parametrize("cut", [0, 1, 2])
def test_repeats_within_a_table_and_across(repeats, weight, cut):
    rows = pd.DataFrame({"user": 1, "item": [1, 1, 1, 2], "stars": [5, 2, 1, 1], "time": [2, 9, 1, 5]})
    shop = dynppr.Recommender()
    for part in (rows[:cut], rows[cut:]):
        shop.add_events(part, **COLUMNS, weight="stars", time="time", repeats=repeats)
    assert shop.history(1) == [(1, weight), (2, 1)]


def test_order_without_times_and_after_removals():
    shop = dynppr.Recommender()
    for item, time in [("a", None), ("b", 10), ("c", None), ("d", 5), ("a", None)]:
        shop.add(1, item, time=time)
    shop.add(1, "b", 0)
    assert [item for item, _ in shop.history(1)] == ["a", "c", "b", "d"]
    shop.remove(1, "a")
    shop.add(1, "a", time=7)
    shop.remove_item("c")
    shop.add(1, "e", time=1)  # It gets the id that "c" had.
    shop.add(1, "b", 0, repeats="last")
    assert [item for item, _ in shop.history(1)] == ["a", "d", "e"]
    shop.remove_user(1)
    assert shop.history(1) == []
    for call, message in [
        (lambda: shop.remove(1, "a"), "user 1 has no event with item 'a'"),
        (lambda: shop.remove_user(1), "there is no user 1"),
        (lambda: shop.remove_item(1), "there is no item 1"),
    ]:
        with pytest.raises(KeyError, match=message):
            call()


@pytest.mark.parametrize("spans", [{"half_life": 20}, {"window": 30}, {"half_life": 20, "window": 30}])
@pytest.mark.parametrize("repeats", ["max", "last"])
@pytest.mark.parametrize("step", [1, 7, 200])
def test_repeats_as_time_passes(spans, repeats, step):
    random = np.random.default_rng(1)
    rows = [(1, int(item), float(weight)) for item, weight in random.integers(1, 16, (200, 2))]
    shop = dynppr.Recommender(dynppr.Graph(directed=False, **spans))

    def aged(weight, age):
        return (
            0
            if age >= spans.get("window", np.inf)
            else weight * 0.5 ** (age / spans.get("half_life", np.inf))
        )

    pairs = {}
    for time, (_, item, weight) in enumerate(rows):
        old, then = pairs.pop(item, (0, 0))
        pairs[item] = max(weight, aged(old, time - then)) if repeats == "max" else weight, time
        if time % step == 0:
            shop._add_rows(rows[time : time + step], range(time, min(time + step, 200)), repeats)
    left = {item: now for item, (weight, then) in pairs.items() if (now := aged(weight, 199 - then))}
    assert [item for item, _ in shop.history(1)] == list(left)[::-1]
    assert dict(shop.history(1)) == pytest.approx(left)


def test_the_order_follows_merges():
    shop = dynppr.Recommender()
    shop._add_rows([(1, "a"), (2, "b"), (1, "c"), (2, "a"), (1, "d"), (2, "e")], range(6))
    shop.graph.merge_nodes("user:1", "user:2")
    assert shop.history(1) == [("e", 1), ("d", 1), ("a", 2), ("c", 1), ("b", 1)]
    shop.graph.merge_nodes("item:b", "item:d")
    shop.graph.merge_nodes("item:z", "item:c")
    assert shop.history(1) == [("e", 1), ("b", 2), ("a", 2), ("z", 1)]


@pytest.mark.parametrize("key", [lambda time: time, lambda time: time % 2])
@pytest.mark.parametrize("keep_nodes", [True, False])
def test_the_order_takes_bounded_memory(key, keep_nodes):
    shop = dynppr.Recommender(dynppr.Graph(directed=False, window=10, keep_nodes=keep_nodes))
    for time in range(2000):
        shop.add(key(time // 20), key(time), time=time)
    assert shop.graph._state.committer.event_order.entries() <= 25 + shop.graph._state.labels.id_limit
    assert shop.history(key(99))[0][0] == key(1999)


def test_a_file_with_kinds_of_event(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text(
        "user,item,event,day\n1,tea,buy,2024-03-02\n1,tea,view,2024-03-03\n1,jam,view,2024-03-01\n"
    )
    shop = dynppr.Recommender()
    shop.add_events(path, **COLUMNS, weight=("event", {"view": 1, "buy": 5}), time="day")
    assert shop.history(1) == [("tea", 5), ("jam", 1)]
    stars = io.StringIO("user,item,stars\n2,tea,4.0\n2,jam,1.5\n")
    shop.add_events(stars, **COLUMNS, weight=("stars", {4: 3, 1.5: 0}))
    assert shop.history(2) == [("tea", 3)]


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("last", "keywords", "message"),
    [
        ((3, 3, 1, "buy"), {"weight": "price"}, "price"),
        ((3, 3, -1, "buy"), {"weight": "stars"}, "(row 2|line 4).*-1"),
        ((3, 3, 1, "rent"), {"weight": ("event", {"buy": 1})}, "(row 2|line 4).*'rent' has no weight"),
        ((3, 3, 1, "buy"), {"weight": ("event", {"buy": -1})}, "the weight of 'buy' is -1"),
        ((3, None, 1, "buy"), {}, "row 2|line 4"),
        ((3, 3, 1, "buy"), {"time": "event"}, "row 0|line 2"),
        ((3, 3, 1, "buy"), {"repeats": "min"}, "repeats must be"),
    ],
)
def test_a_bad_table_is_refused_whole(as_file, last, keywords, message):
    table = pd.DataFrame(
        [(1, 1, 1, "buy"), (2, 2, 1, "buy"), last], columns=["user", "item", "stars", "event"]
    )
    shop = dynppr.Recommender()
    with pytest.raises(dynppr.DynPPRError, match=message):
        shop.add_events(io.StringIO(table.to_csv(index=False)) if as_file else table, **COLUMNS, **keywords)
    assert shop.graph.num_nodes == 0
    assert shop.graph.tags == []
    assert not holds_recommender(shop.graph)


def test_the_advice_to_drop_rows_works():
    shop, text = dynppr.Recommender(), "user,item,stars\n1,a,2\n1,,2\n1,b,-2\n"
    for table in (io.StringIO(text), pd.read_csv(io.StringIO(text))):
        shop.add_events(table, **COLUMNS, weight="stars", missing="drop", negative="drop", repeats="sum")
    assert shop.history(1) == [("a", 4)]


def test_milliseconds_become_seconds_as_in_a_graph_from_a_file():
    shop = dynppr.Recommender(dynppr.Graph(directed=False, half_life="1d"))
    table = io.StringIO("user,item,time\n1,a,1700000000000\n1,b,1700086400000\n")
    with pytest.warns(UserWarning, match="taken as milliseconds"):
        shop.add_events(table, **COLUMNS, time="time", weight=False)
    assert dict(shop.history(1)) == pytest.approx({"a": 0.5, "b": 1})


def test_a_list_is_no_table():
    with pytest.raises(dynppr.ParameterError, match="table must be a pandas"):
        dynppr.Recommender().add_events([(1, 2)], user=0, item=1)


def test_a_refusal_by_the_graph_changes_nothing():
    shop = dynppr.Recommender(dynppr.Graph(directed=False, half_life=10, max_jump=100))
    shop._add_rows([(1, "a"), (1, "b")], 0)
    with pytest.raises(dynppr.ParameterError, match="row 1"):
        shop._add_rows([(1, "a"), (2, "c")], [1, 1000])
    with pytest.raises(dynppr.ParameterError, match="row 0: its pair would get the weight"):
        shop._add_rows([(1, "a", 9e279), (1, "a", 9e279), (2, "c")], [0, -1e-9, 0], "sum")
    assert shop.history(1) == [("b", 1), ("a", 1)]
    assert shop.graph.num_nodes == 3


def test_tags_and_titles(shop):
    shop.titles.update({1: "Up", "1": "Heat"})
    shop.graph.titles["user:1"] = "Ada"
    assert dict(shop.titles) == {1: "Up", "1": "Heat"}
    assert len(shop.titles) == 2
    assert 2 not in shop.titles
    del shop.titles[1]
    assert list(shop.titles) == ["1"]
    shop.tag([1, 2], "new")
    shop.untag(1, "new")
    assert shop.tags == ["new"]
    assert shop.recommend(among="new") == [(2, 0)]
    with pytest.raises(dynppr.ParameterError, match="tells users from items"):
        shop.untag(1, "item")


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (dynppr.Graph(directed=True), "directed=False"),
        (dynppr.Graph([(1, 2)], directed=False), "start with an empty graph"),
        ("shop", "dynppr.open"),
    ],
)
def test_other_graphs_are_refused(graph, message):
    with pytest.raises(dynppr.ParameterError, match=message):
        dynppr.Recommender(graph)


@pytest.mark.parametrize("spans", [{}, {"half_life": 5}])
@pytest.mark.parametrize("repeats", ["max", "sum"])
def test_a_dask_worker_gets_the_edges(spans, repeats):
    shop = dynppr.Recommender(dynppr.Graph(directed=False, **spans))
    state, sent = shop.graph._state, []
    worker = _core.load_replica(b"".join(state.replica()))
    state.add_listener(SimpleNamespace(committed=sent, before_change=lambda *_: None))
    shop.settings = {"teleport": 0.5}
    shop._add_rows([(1, "a", 3), (2, "a"), (1, "a", 2)], [2, 1, 3], repeats)
    for change in state.for_workers(sent, 100):
        change.apply(worker)
    assert worker.num_edges() == 2
    assert all(map(np.array_equal, worker.edges(), state.edge_arrays()))


@pytest.mark.parametrize("order", [("mixed", "digits"), ("digits", "mixed")])
def test_digits_in_a_file_mean_the_id_that_is_there(tmp_path, order):
    (tmp_path / "mixed").write_text("user,item\n1,456\nguest,0123\nguest,456\n")
    (tmp_path / "digits").write_text("user,item\n1,456\n1,9\n")
    shop = dynppr.Recommender()
    for name in order:
        shop.add_events(tmp_path / name, user="user", item="item")
    assert repr(shop) == "<Recommender: 2 users, 3 items, 4 pairs>"
    known, other = ("456", 456) if order[0] == "mixed" else (456, "456")
    assert known in dict(shop.history("guest"))
    with pytest.raises(dynppr.NodeNotFound, match=f"there is no item {other!r}, but there is {known!r}"):
        shop.similar(other)
    shop.add_events(pd.DataFrame({"user": ["guest"], "item": [other]}), user="user", item="item")
    assert {known, other} <= dict(shop.history("guest")).keys()  # A frame says which it means.
