"""Lists against exact solves of the formula in docs/recommending.md."""

import numpy as np
import pytest
from oracle import Model

import dynppr

NAMES = ("teleport", "popularity_discount", "degree_penalty", "seed_exponent")
SETTINGS = [(0.8, 0.75, 0.1, 0), (0.15, 0, -0.2, -0.25), (0.9, 1, 0.5, 0.5), (0.3, 0.5, 0, 0)]


class Formula:
    def __init__(self, events, settings):
        rows = zip(events.user, events.item, events.stars, strict=True)
        self.model = Model(False, [(("u", u), i, float(w)) for u, i, w in rows])
        self.users_of = events.item.value_counts().to_dict()
        self.teleport, self.discount, self.penalty, self.exponent = settings
        self.pairs = len(events)

    def walk(self, seeds):
        return dict(zip(self.model.nodes, self.model.forward(seeds, self.teleport), strict=True))

    def seeds(self, weights):
        return {item: weight * self.users_of[item] ** self.exponent for item, weight in weights.items()}

    def scores(self, weights):
        walk, q = self.walk(self.seeds(weights)), (1 - self.teleport) ** 2
        chance = self.discount * self.teleport * q / (1 - q) / self.pairs
        return {i: (walk[i] - chance * d) / d**self.penalty for i, d in self.users_of.items()}


def history(events, user):
    own = events[events.user == user].sort_values("time")
    return dict(zip(own.item, own.stars, strict=True))


def check(ranking, scores, allowed, k, rtol=0.01):
    listed = dict(ranking)
    assert len(listed) == len(ranking)
    assert set(listed) <= allowed
    assert list(listed.values()) == sorted(listed.values(), reverse=True)
    assert len(listed) == min(k, len(allowed))
    for item, score in ranking:
        assert score == pytest.approx(max(scores[item], 0), rel=rtol, abs=1e-10)
    least = ranking[-1][1] if len(ranking) == k else 0
    assert all(scores[item] <= (1 + rtol) * least + 1e-10 for item in allowed - set(listed))


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("recent", [None, 3])
@pytest.mark.parametrize("k", [5, 100])
def test_one_user_and_all(shop, events, settings, recent, k):
    shop.settings = dict(zip(NAMES, settings, strict=True))
    formula, users = Formula(events, settings), events.user.unique().tolist()
    everyone = shop.recommend_many(k=k, recent=recent)
    assert everyone.to_pandas()["query"].unique().tolist() == users
    for user, ranking in zip(users, everyone, strict=True):
        own = history(events, user)
        scores = formula.scores(dict(list(own.items())[-(recent or 0) :]))
        check(ranking, scores, set(scores) - set(own), k)
        check(shop.recommend(user, k, recent=recent, rtol=1e-4), scores, set(scores) - set(own), k, 1e-4)


def test_a_session_joins_the_history(shop, events):
    shop.settings = dict(zip(NAMES, SETTINGS[2], strict=True))
    shop.tag(900, "new")
    formula, own = Formula(events, SETTINGS[2]), history(events, 4)
    session = [0, 2, next(iter(own))]
    scores = formula.scores(own | dict.fromkeys(session, max(own.values())))
    given = [*session, "unknown", 900, 0]
    for ranking in (shop.recommend(4, 8, session=given), shop.recommend_many([5, 4], 8, session=given)[1]):
        check(ranking, scores, set(scores) - {*own, *session}, 8)
    scores = formula.scores(dict.fromkeys(session, 1))
    for user in (None, "new"):
        check(shop.recommend(user, 8, session=given), scores, set(scores) - set(session), 8)


def test_filters(shop, events):
    shop.settings = dict(zip(NAMES, SETTINGS[0], strict=True))
    own = history(events, 7)
    scores, even = Formula(events, SETTINGS[0]).scores(own), list(range(0, 45, 2))
    shop.tag(even, "even")
    for among in ("even", even, np.array(even), {*even, "unknown"}):
        allowed = set(even) & set(scores) - {*own, 4, 10}
        check(shop.recommend(7, 30, among=among, exclude=[4, 10, "x"]), scores, allowed, 30)
        check(shop.recommend_many([1, 7], 3, among=among, exclude=[4, 10])[1], scores, allowed, 3)
    assert shop.recommend(7, among=[]) == shop.recommend(7, 0) == []
    with pytest.raises(dynppr.ParameterError, match="there is no tag 'odd'"):
        shop.recommend(7, among="odd")


def test_a_new_user_gets_popular_items(shop, events):
    counts = events.item.value_counts()
    for ranking in (shop.recommend("new", 5), shop.recommend(k=5), shop.recommend_many([1, "new"], 5)[1]):
        assert [(counts[item], score) for item, score in ranking] == [(n, 0) for n in counts.iloc[:5]]
    assert dynppr.Recommender().recommend(1) == []
    assert len(dynppr.Recommender().recommend_many()) == 0


def test_under_a_half_life_popular_means_lately():
    shop = dynppr.Recommender(dynppr.Graph(directed=False, half_life=1))
    shop._add_rows([(1, "old"), (2, "old"), (3, "new")], [0, 0, 5])
    assert [item for item, _ in shop.recommend()] == ["new", "old"]


def test_lists_follow_each_event(shop, events):
    shop.settings = dict(zip(NAMES, SETTINGS[0], strict=True))
    for step in range(12):
        best = shop.recommend(3)[0][0]
        shop.add(3 + step % 2 * 100 * step, best, 2)
        events.loc[len(events)] = 3 + step % 2 * 100 * step, best, 2, 1000 + step
        scores = Formula(events, SETTINGS[0]).scores(own := history(events, 3))
        check(shop.recommend(3), scores, set(scores) - set(own), 10)


def test_similar_items(shop, events):
    formula = Formula(events, (0.8, 0.75, 0.6, 0))
    for item in (0, 1, 20):
        scores = formula.scores({item: 1})
        check(shop.similar(item, 6), scores, set(scores) - {item}, 6)
        check(shop.similar(item, 40), scores, set(scores) - {item}, 40)
    assert {other % 3 for other, _ in shop.similar(4, 5)} == {1}
    shop.add("far", "away")
    assert shop.similar("away") == []
    with pytest.raises(dynppr.NodeNotFound, match="there is no item '4'"):
        shop.similar("4")


@pytest.mark.parametrize("settings", SETTINGS)
def test_reasons_are_shares_of_the_walks(shop, events, settings):
    shop.settings = dict(zip(NAMES, settings, strict=True))
    formula, item = Formula(events, settings), shop.recommend(5)[0][0]
    parts = {s: w * formula.walk({s: 1})[item] for s, w in formula.seeds(history(events, 5)).items()}
    reasons = shop.because(5, item, 100)
    assert dict(reasons) == pytest.approx({s: p / sum(parts.values()) for s, p in parts.items()}, abs=0.01)
    assert shop.because(5, item) == reasons[:3] == sorted(reasons, key=lambda pair: -pair[1])[:3]
    assert shop.because(5, item, recent=1) == [(shop.history(5)[0][0], 1.0)]
    shop.add("far", "away")
    assert shop.because(5, "away") == shop.because("nobody", item) == []


def test_evaluate(shop, events):
    held = events.sample(frac=0.2, random_state=0)
    for user, item in zip(held.user, held.item, strict=True):
        shop.remove(user, item)
    held.loc[-1], held.loc[-2] = (1, 999, 1, 0), (999, 1, 1, 0)  # An unknown item, and an unknown user.
    gain, figures = 1 / np.log2(np.arange(2, 7)), []
    for user, wanted in held[held.user != 999].groupby("user").item.agg(set).items():
        seen = [item for item, _ in shop.history(user)]
        figures.append([])
        for ranking in (shop.recommend(user, 5, rtol=1e-6), shop.recommend(None, 5, exclude=seen)):
            hits = np.array([item in wanted for item, _ in ranking])
            figures[-1] += hits.sum() / len(wanted), gain[hits].sum() / gain[: len(wanted)].sum()
    found = shop.evaluate(held, user="user", item="item", k=5)
    assert found == pytest.approx((*np.mean(figures, axis=0), len(figures)), abs=0.01)
    assert found.ndcg > found.popularity_ndcg
    with pytest.raises(dynppr.ParameterError, match="integers in both or text in both"):
        shop.evaluate(held.astype(str), user="user", item="item")
