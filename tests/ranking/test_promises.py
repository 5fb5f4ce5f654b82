"""The three promises of a proved ranking, against exact solves, on hard graphs that keep changing."""

import numpy as np
import pytest
from checks import check_proved
from hard_graphs import FAMILIES, popular_items, random_change, reachable, rows_of
from oracle import Model, power_iteration, shared_file

import dynppr

hard_graph = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
both_ways = pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
both_rules = pytest.mark.parametrize("dangling", ["restart", "sink"])


def start(family, directed, dangling, **options):
    rng = np.random.default_rng([FAMILIES.index(family), directed, dangling == "sink"])
    rows = rows_of(family, rng)
    g = dynppr.Graph(rows, directed=directed, nodes=[0], threads=1, **options)
    return g, Model(directed, rows, [0]), rng


def random_question(model, rng):
    def some(count):
        return [model.nodes[i] for i in rng.integers(len(model.nodes), size=count)]

    question = {
        "k": int(rng.choice([1, 3, 10, 10, 40, 1000])),
        "rtol": rng.choice([1, 0.3, 0.1, 0.01, 0.01, 1e-6]),
    }
    among = [None, None, None, set(some(12)), set(some(150)), lambda node: node % 7 == 3][rng.integers(6)]
    return {
        **question,
        "among": among,
        "exclude": set(some(rng.choice([0, 20]))),
        "exclude_neighbors": rng.random() < 0.4,
    }


def check(listed, model, exact, seeds, question, reverse=False):
    among, barred = question["among"], set(question["exclude"])
    if question["exclude_neighbors"]:
        barred.update(model.nodes if seeds is None else seeds)
        barred.update(u if reverse else v for u, v in model.arcs() if (v if reverse else u) in (seeds or ()))
    is_among = among if callable(among) else lambda node: among is None or node in among
    truth = {u: score for u, score in zip(model.nodes, exact, strict=True) if is_among(u) and u not in barred}
    check_proved(listed, truth, question["k"], question["rtol"])
    assert set(dict(listed)) <= reachable(model, seeds, reverse)


@hard_graph
@both_ways
@both_rules
@pytest.mark.parametrize("cache", [0, "10MB"])
def test_graph_top(family, directed, dangling, cache):
    g, model, rng = start(family, directed, dangling, cache=cache)
    teleport = float(rng.choice([0.15, 0.15, 0.03, 0.6]))
    for turn in range(24):
        others = {
            model.nodes[i]: float(rng.choice([1, 1e-4])) for i in rng.integers(len(model.nodes), size=3)
        }
        seeds = [{0: 1}, None, {0: 1}, others][turn % 4]
        question = random_question(model, rng)
        listed = g.top(seeds, **question, teleport=teleport, dangling=dangling)
        check(listed, model, model.forward(seeds, teleport, dangling), seeds, question)
        random_change(g, model, rng)
    assert (g.cache_info().hits > 0) == (cache != 0)


@hard_graph
@both_ways
@both_rules
def test_live_vectors_and_their_bounds(family, directed, dangling):
    g, model, rng = start(family, directed, dangling)
    for _ in range(3):
        # New ones each time, since a vector keeps the accuracy that a proof has given it.
        vectors = {
            "lazy": g.track_source(0, eps=1e-2, dangling=dangling),
            "tracking": g.track_sources([0], eps=1e-4, method="tracking", dangling=dangling)[0],
            "pagerank": g.track_pagerank(tol=0.1, dangling=dangling),
            "reverse": g.track_target(0, eps=0.03, dangling=dangling),
        }
        for _ in range(4):
            random_change(g, model, rng)
        for kind, vector in vectors.items():
            seeds, reverse = None if kind == "pagerank" else {0: 1}, kind == "reverse"
            exact = model.reverse(0, 0.15, dangling) if reverse else model.forward(seeds, 0.15, dangling)
            check_bounds(vector, model, exact)
            question = random_question(model, rng)
            check(vector.top(**question), model, exact, seeds, question, reverse)
            check_bounds(vector, model, exact)


@both_rules
def test_bounds_hold_for_any_residuals_of_that_size(dangling):
    """Real errors seldom come near the bound, so this checks its premise while the degrees change."""
    g, model, rng = start(popular_items, True, dangling)
    vector = g.track_source(0, eps=1e-5, dangling=dangling)
    for _ in range(25):
        walk = 0.85 * model.transitions()
        stops = 0.15 * np.linalg.inv(np.eye(len(walk)) - walk)
        sizes = np.abs(model.dense(vector.residuals()))
        worst = (sizes / model.degrees()).max() * model.degrees()
        error = np.minimum(worst @ stops @ walk, 0.85 * sizes.sum())
        dropped = min(worst @ (1 - stops.sum(axis=1)), 0.85 * sizes.sum()) if dangling == "restart" else 0
        high = np.array([vector.bounds(u)[1] for u in model.nodes])
        assert (high >= (vector.to_numpy() + error) / (1 - dropped) - 1e-14).all()
        assert (high <= (vector.to_numpy() + 4 * error + 1e-4) * (1 + 4 * dropped)).all()
        # Nodes that the seed can't reach gain arcs, and all of those lead to a few nodes that it can.
        for row in [
            (int(u), int(v))
            for u, v in np.c_[1000 + rng.integers(50, size=50), 200 + rng.integers(40, size=50)]
        ]:
            g.add_edge(*row)
            model.add_edge(*row)


def test_a_hub_that_loses_its_edges_passes_on_what_it_held_back():
    rows = [("hub", 0), ("hub", "me"), *(("me", f"friend {i}") for i in range(60))]
    g = dynppr.Graph([*rows, *(("hub", leaf) for leaf in range(1, 3000))], directed=False)
    for part in np.array_split(np.arange(2999, 0, -1), 100):
        g.update([("hub", leaf, 0) for leaf in part.tolist()])
        listed = g.top("me", 1, among=["me"])
    check_proved(listed, {"me": Model(False, rows, ["me"]).forward({"me": 1})[0]}, 1)
    assert g.cache_info().hits > 50


def check_bounds(vector, model, exact):
    low, high = np.array([vector.bounds(u) for u in model.nodes]).T
    assert (low - 1e-14 <= exact).all()
    assert (exact <= high + 1e-14).all()
    assert (low >= 0).all()


@hard_graph
@both_ways
@both_rules
def test_a_one_off_result_is_proved_or_says_that_it_is_not(family, directed, dangling):
    g, model, rng = start(family, directed, dangling)
    before, outcomes = Model.of(g), set()
    results = [
        (call(0, eps=eps, dangling=dangling), call == g.ppr_to)
        for call in (g.ppr, g.ppr_to)
        for eps in (3e-2, 1e-3, 1e-5, 1e-14)
    ]
    for _ in range(5):
        random_change(g, model, rng)
    for result, reverse in results:
        exact = before.reverse(0, 0.15, dangling) if reverse else before.forward({0: 1}, 0.15, dangling)
        check_bounds(result, before, exact)
        question = random_question(before, rng)
        try:
            listed = result.top(**question)
        except dynppr.ParameterError as error:
            outcomes.add((result.eps, "Graph.top" in str(error)))
        else:
            check(listed, before, exact, {0: 1}, question, reverse)
    assert all(eps > 1e-14 and names_the_call for eps, names_the_call in outcomes)


@both_ways
def test_a_collection(directed):
    g, model, rng = start(FAMILIES[-2], directed, "restart")
    sources, targets = g.track_sources(g.nodes[:6], eps=1e-2), g.track_targets(range(200, 203), eps=0.1)
    for among in (None, lambda node: node >= 200):
        question = {"k": 5, "rtol": 0.001, "among": among, "exclude": (), "exclude_neighbors": True}
        for key, listed in sources.top(**question).items():
            check(listed, model, model.forward({key: 1}), {key: 1}, question)
        for key, listed in targets.top(**question).items():
            check(listed, model, model.reverse(key), {key: 1}, question, reverse=True)
        random_change(g, model, rng)


@pytest.mark.parametrize(("name", "directed"), [("wiki-Vote.txt", True), ("as20graph.txt", False)])
@pytest.mark.parametrize("weighted", [False, True])
def test_real_graphs_as_edges_arrive(name, directed, weighted):
    rng = np.random.default_rng(0)
    edges = rng.permutation(np.loadtxt(shared_file(f"data/{name}"), dtype=np.int64))
    weights = rng.lognormal(0, 2, len(edges)) if weighted else np.ones(len(edges))
    g = dynppr.Graph(edges[200:], weights[200:], directed=directed)
    users = list(dict.fromkeys(edges[200:212, 0].tolist()))
    for part in np.split(np.arange(200), 4):
        g.update(edges[part], weights[part])
        g.update(edges[1000 + part], 0)
        exact = power_iteration(g, users, 0.15, "restart")
        for user, column in zip(users, exact.T, strict=True):
            truth = dict(zip(g.nodes, column, strict=True))
            for node in {user, *g.neighbors(user)}:
                del truth[node]
            check_proved(g.top(user, exclude_neighbors=True), truth)
    assert g.cache_info().hits > 0
