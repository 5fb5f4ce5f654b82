"""`tune` and `settings`."""

import pickle

import numpy as np
import pandas as pd
import pytest

import dynppr
from dynppr._recommend import tuning


def filled(users, items):
    shop = dynppr.Recommender()
    shop.add_events(pd.DataFrame({"user": users, "item": items}), user="user", item="item")
    return shop


def test_it_finds_that_popularity_is_all_there_is():
    """Users choose alike, so the defaults for dense data, which discount popularity, are wrong."""
    random = np.random.default_rng(0)
    users, items = random.integers(0, 200, 12_000), (600 * random.random(12_000) ** 3).astype(int)
    shop, held = filled(users[2000:], items[2000:]), pd.DataFrame({"u": users[:2000], "i": items[:2000]})
    before = shop.evaluate(held, user="u", item="i")
    assert shop.tune() == shop.settings
    assert before.ndcg < 0.97 * before.popularity_ndcg < shop.evaluate(held, user="u", item="i").ndcg


@pytest.mark.parametrize("recent", [None, 3])
def test_it_is_repeatable_and_leaves_the_events_alone(shop, recent):
    copy, edges = pickle.loads(pickle.dumps(shop)), list(shop.graph.edges())
    assert shop.tune(recent=recent) == copy.tune(recent=recent)
    assert list(shop.graph.edges()) == edges


def test_an_interruption_changes_nothing(shop, monkeypatch):
    before = pickle.dumps(shop)

    def interrupt(*_):
        assert pickle.dumps(shop) == before
        raise KeyboardInterrupt

    monkeypatch.setattr(tuning, "recall_and_ndcg", interrupt)
    with pytest.raises(KeyboardInterrupt):
        shop.tune()
    assert pickle.dumps(shop) == before


def test_until_then_the_events_per_user_decide():
    shop = filled([1, 1], [1, 2])
    thin = shop.tune()  # Too few to tell.
    shop._add_rows([(1, item) for item in range(100)])
    dense = shop.settings
    assert thin["popularity_discount"] < dense["popularity_discount"]
    assert thin["teleport"] < dense["teleport"]
    shop.settings = {"teleport": 0.5}
    assert shop.settings == dense | {"teleport": 0.5}
    shop.settings = None
    assert shop.settings == dense


@pytest.mark.parametrize("bad", [{"alpha": 0.5}, {"teleport": 1}, {"degree_penalty": float("nan")}, 0.5])
def test_bad_settings(shop, bad):
    with pytest.raises(dynppr.ParameterError, match=r"no setting|must be"):
        shop.settings = bad
