"""`dynppr recommend` gives what the library gives, whose scores are tested against exact solves."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dynppr

KINDS = {"view": 1, "buy": 5}


@pytest.fixture(autouse=True)
def events(cli, monkeypatch):
    monkeypatch.setattr("dynppr._cli.recommend._MOST_USERS", 7)
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "event": random.choice(list(KINDS), 150),
            "movieId": random.integers(1, 30, 150),
            "userId": random.integers(1, 20, 150),
        }
    )
    table.to_csv("log.csv", index=False)
    Path("films.csv").write_text("movieId,title,genres\n1,Up,fun\n2,Upstream,fun|long\n3,Heat,long\n")
    return table


def library(events, **keywords):
    shop = dynppr.Recommender()
    shop.add_events(events, user="userId", item="movieId", **keywords)
    return shop


def assert_same(pairs, ranking):
    """Both are within 1% of the true scores."""
    assert dict(pairs) == pytest.approx(dict(ranking), rel=0.021)


def test_columns_are_found_by_name_and_kinds_give_weights(cli, events):
    (plain,) = cli.json("recommend log.csv --user 3 -k 50")
    assert plain["user"] == 3
    assert_same(plain["top"], library(events).recommend(3, 50))
    (weighted,) = cli.json("recommend log.csv --user 3 -k 50 --weight event --kinds view=1,buy=5 --recent 2")
    assert_same(weighted["top"], library(events, weight=("event", KINDS)).recommend(3, 50, recent=2))


@pytest.mark.parametrize("output", ["-", "feeds.csv", "feeds.parquet"])
def test_everyones_feeds_are_one_table(cli, events, output):
    outcome = cli(f"recommend log.csv -k 50 --output {output}")
    assert outcome.status == 0, outcome.err
    read = pd.read_parquet if output.endswith("parquet") else pd.read_csv
    table, shop = read(io.StringIO(outcome.out) if output == "-" else output), library(events)
    assert set(table["query"]) == set(events.userId)
    for user, rows in table.groupby("query"):
        assert_same(zip(rows.node, rows.score, strict=True), shop.recommend(user, 50))


def test_an_item_is_named_by_id_or_title(cli, events):
    for word, item in [("2", 2), ("up", 1), ("hea", 3)]:
        (result,) = cli.json(f"recommend log.csv --titles films.csv -k 50 --similar {word}")
        assert_same(result["top"], library(events).similar(item, 50))
    assert "fits 2 titles" in cli.refusal("recommend log.csv --titles films.csv --similar u")
    assert "no item 'Jaws'" in cli.refusal("recommend log.csv --titles films.csv --similar Jaws")


def test_a_table_has_titles_and_reasons(cli):
    Path("few.csv").write_text("user,movie\nada,1\nbob,1\nbob,2\ncy,3\n")
    rows = cli("recommend few.csv --titles films.csv --user ada --among long").out.splitlines()
    assert [row.split()[-2:] for row in rows[-2:]] == [["Upstream", "Up"], ["Heat", "(popular)"]]


def test_a_new_user_gets_popular_items_and_a_warning(cli, events):
    outcome = cli("recommend log.csv --user zed -k 1 --format csv")
    assert "there is no user 'zed'" in outcome.err
    users_of = events.groupby("movieId").userId.nunique()
    assert users_of[pd.read_csv(io.StringIO(outcome.out)).item[0]] == users_of.max()


def test_a_snapshot_keeps_its_settings(cli, events):
    shop = library(events)
    shop.settings = shop.settings | {"teleport": 0.2}
    shop.graph.save("shop.dynppr")
    assert_same(cli.json("recommend shop.dynppr --user 3 -k 50")[0]["top"], shop.recommend(3, 50))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("recommend log.csv --user-column who", "'who'"),
        ("recommend log.csv --weight event --kinds view=1", "'buy'"),
        ("recommend log.csv --kinds view=1", "--kinds needs --weight"),
        ("recommend log.csv --among fun", "'fun'"),
        ("recommend bad.csv --weight stars", "line 3"),
        ("recommend films.csv", "give --user-column"),
        ("recommend log.csv --similar 1 --output x.csv", "--output takes users' feeds"),
        ("serve shop --titles films.csv", "--titles needs --events"),
        ("serve shop --events log.csv --graph log.csv", "leave out --graph"),
        ("serve shop --events bad.csv --weight stars --port 0", "line 3"),
    ],
)
def test_bad_input_is_refused_whole(cli, line, cause):
    Path("bad.csv").write_text("user,item,stars\n1,1,2\n1,2,-1\n")
    assert cause in cli.refusal(line)
    assert not Path("shop").exists()
