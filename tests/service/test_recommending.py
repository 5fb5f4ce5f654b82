"""A recommender's routes give what the library gives, whose scores are tested against exact solves."""

import numpy as np
import pandas as pd
import pytest
from serving import command, connect, friends, ok, refusal, serving

import dynppr

ROWS = [[int(u), f"i{i}", int(w)] for u, i, w in np.random.default_rng(0).integers(1, [20, 30, 6], (120, 3))]


def filled():
    shop = dynppr.Recommender()
    table = pd.DataFrame(ROWS, columns=["user", "item", "stars"])
    shop.add_events(table, user="user", item="item", weight="stars")
    return shop


def assert_same(pairs, ranking):
    """Both are within 1% of the true scores."""
    assert [score for _, score in pairs] == pytest.approx([score for _, score in ranking], rel=0.021)
    assert dict(pairs) == pytest.approx(dict(ranking), rel=0.021)


@pytest.fixture
def client():
    with serving(dynppr.Graph(directed=False)) as client:
        ok(client.post("/events", json={"events": ROWS}))
        yield client


@pytest.mark.parametrize(
    "body",
    [
        {"user": 3},
        {"user": 3, "recent": 2, "exclude": ["i1", "unknown"]},
        {"user": 3, "among": ["i1", "i2", "i3", "i4"]},
        {"session": ["i5", "i6", "unknown"]},
        {"user": "new"},
        {},
    ],
)
def test_a_feed_is_the_librarys(client, body):
    assert_same(ok(client.post("/recommend", json=body | {"k": 50}))["top"], filled().recommend(k=50, **body))


def test_similar_items_history_and_status(client):
    shop = filled()
    assert_same(ok(client.post("/similar", json={"item": "i7", "k": 50}))["top"], shop.similar("i7", 50))
    assert ok(client.post("/history", json={"user": 3, "k": 2}))["top"] == list(
        map(list, shop.history(3)[:2])
    )
    assert "unknown" in refusal(client.post("/similar", json={"item": "unknown"}), 404)
    users, items = ({row[column] for row in ROWS} for column in (0, 1))
    status = ok(client.get("/status"))["recommender"]
    assert status == {"users": len(users), "items": len(items), "settings": shop.settings}


def test_reasons_are_the_users_own_items(client):
    reply = ok(client.post("/recommend", json={"user": 3, "k": 4, "because": 2}))
    assert [len(reasons) for reasons in reply["because"]] == [2] * 4
    for (item, _), reasons in zip(reply["top"], reply["because"], strict=True):
        assert_same(reasons, filled().because(3, item, 2))


def test_an_event_moves_the_feed_and_counts_once(client):
    best = ok(client.post("/recommend", json={"user": 3}))["top"][0][0]
    for _ in range(2):
        ok(client.post("/events", json={"events": [[3, best, 2]], "repeats": "sum", "offset": ["log", 1]}))
    assert best not in dict(ok(client.post("/recommend", json={"user": 3, "k": 50}))["top"])
    assert ok(client.post("/history", json={"user": 3, "k": 1}))["top"] == [[best, 2]]


def test_times_order_the_events(client):
    events = [["ada", "i1"], ["ada", "i2"], ["ada", "i3"]]
    ok(client.post("/events", json={"events": events, "times": ["2024-03-01", "2024-01-01", "2024-02-01"]}))
    assert list(dict(ok(client.post("/history", json={"user": "ada"}))["top"])) == ["i1", "i3", "i2"]


def test_a_tag_filters_and_titles_come_along(client):
    ok(client.post("/events", json={"events": [[1, "tea"], [1, 5]]}))
    body = {"nodes": ["item:tea", "item:5"], "tag": ["food"], "titles": ["Tea", None]}
    ok(client.post("/nodes", json=body))
    for among in ("food", {"tags": ["food"]}):
        reply = ok(client.post("/recommend", json={"user": 3, "among": among}))
        assert dict(zip(dict(reply["top"]), reply["titles"], strict=True)) == {"tea": "Tea", 5: None}
    assert "drink" in refusal(client.post("/recommend", json={"user": 3, "among": "drink"}), 422)


@pytest.mark.parametrize("row", [[1, "x", -1], [1], [1, "x", 1, 1], [1, None], [1.5, "x"], [1, "x", "many"]])
def test_a_bad_row_refuses_the_whole_write(client, row):
    before = ok(client.get("/status"))
    assert "1" in refusal(client.post("/events", json={"events": [["ada", "tea"], row]}), 422)
    after = ok(client.get("/status"))
    assert (after["nodes"], after["edges"]) == (before["nodes"], before["edges"])


def test_digits_for_an_integer_id_are_never_silent(client):
    assert "integer" in ok(client.post("/recommend", json={"user": "3"}))["warning"]
    assert "new user" in ok(client.post("/events", json={"events": [["3", "i1"]]}))["warning"]


@pytest.mark.parametrize("graph", [friends, lambda: dynppr.Graph(directed=True)])
def test_other_graphs_are_refused_and_left_alone(graph):
    with serving(graph()) as client:
        for route, body in [("/events", {"events": [[1, 2]]}), ("/recommend", {"user": 1})]:
            assert "--events" in refusal(client.post(route, json=body), 422)
        status = ok(client.get("/status"))
        assert (status["recommender"], status["edges"]) == (None, graph().num_edges)


def test_files_fill_a_folder_once_and_events_survive_a_kill(tmp_path):
    (tmp_path / "log.csv").write_text("user,item\n" + "".join(f"{u},{i}\n" for u, i, _ in ROWS))
    (tmp_path / "items.csv").write_text("item,title,genres\ni1,One,odd|small\ni2,Two,small\n")
    line = ["shop", "--events", "log.csv", "--titles", "items.csv", "--labels", "text"]
    with command(*line, cwd=tmp_path) as (_, url), connect(url) as client:
        ok(client.post("/events", json={"events": [[99, "i2"], [99, "i9"]]}))
        assert ok(client.post("/history", json={"user": "3"}))["top"]
    with command(*line, cwd=tmp_path) as (_, url), connect(url) as client:
        assert ok(client.post("/history", json={"user": 99}))["top"] == [["i9", 1], ["i2", 1]]
        assert ok(client.post("/recommend", json={"user": 99, "among": "small"}))["titles"] == ["One"]
