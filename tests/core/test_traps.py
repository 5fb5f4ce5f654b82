"""The places where the update rules, followed plainly, go wrong."""

import random

import numpy as np
import pytest
from checks import check_forward, check_reverse
from oracle import Model

import dynppr

RING = [(i, (i + step) % 90) for i in range(90) for step in (1, 7)]


def check_all(g, forwards, reverse):
    model = Model.of(g)
    for forward in forwards:
        check_forward(forward, model, {0: 1})
    check_reverse(reverse, model, 1)


def tracked(g, eps):
    return [g.track_source(0, method=m, eps=eps) for m in ("lazy", "tracking")], g.track_target(1, eps=eps)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("reads_between", [True, False])
@pytest.mark.parametrize(
    "weights",
    [[1e12, 1], [1e-12, 1e250, 0, 1], [2.0**i for i in (*range(61), *range(60, -61, -1))]],
    ids=["jump", "extremes", "doublings"],
)
def test_lopsided_weights_leave_no_error(directed, reads_between, weights):
    g = dynppr.Graph(RING, directed=directed)
    vectors = tracked(g, 1e-11)
    for weight in weights:
        g.add_edge(0, 1, weight * 1.1)
        if reads_between:
            g.settle()
    check_all(g, *vectors)
    assert vectors[0][0].error_bound < 1e-8


@pytest.mark.parametrize("reads_between", [True, False])
def test_rounding_from_heavy_edges_goes_with_the_last_of_them(reads_between):
    heavy = {1: 1.1e12, 0: 1.3e7, "far": 1.7e18}
    edges = [*RING, *(("u", head, weight) for head, weight in heavy.items()), ("u", "end", 1e-9)]
    g = dynppr.Graph(edges, directed=True)
    vector = g.track_target(1, eps=1e-4, dangling="sink")
    assert "u" not in vector.estimates()
    for head in heavy:
        g.remove_edge("u", head)
        if reads_between:
            g.settle()
    check_reverse(vector, Model.of(g), 1)
    assert vector["u"] == 0


@pytest.mark.parametrize("feeders", [0, 300], ids=["through the index", "by asking each vector"])
def test_a_deletion_reaches_a_residual_with_no_estimate(feeders):
    edges = [*(("s", i) for i in range(10)), *((0, f"leaf{i}") for i in range(200))]
    g = dynppr.Graph([*edges, *((f"in{i}", 0) for i in range(feeders))], directed=True)
    vector = g.track_source("s", eps=1e-3, dangling="sink")
    assert 0 not in vector.estimates()
    g.remove_edges((0, f"leaf{i}") for i in range(2, 200))
    assert vector["leaf0"] > 0
    check_forward(vector, Model.of(g), {"s": 1})


@pytest.mark.parametrize("left", [0, 40], ids=["a steep fall", "a mild fall"])
def test_a_deletion_reaches_a_reverse_residual_with_no_estimate(left):
    g = dynppr.Graph([("x", "u"), ("u", "t"), *(("u", i) for i in range(200))], directed=True)
    vector = g.track_target("t", eps=0.01, dangling="sink")
    assert "u" not in vector.estimates()
    g.remove_edges(("u", i) for i in range(left, 200))
    assert vector["x"] > 0
    check_reverse(vector, Model.of(g), "t")


@pytest.mark.parametrize("track", ["track_sources", "track_targets"])
@pytest.mark.parametrize("directed", [True, False])
def test_entries_do_not_pile_up_under_a_sliding_window(track, directed):
    rng, window, roots = np.random.default_rng(0), 6000, range(10)
    stream = rng.integers(0, 2000, size=(10 * window, 2))
    g = dynppr.Graph(directed=directed, nodes=roots)
    live = getattr(g, track)(roots, eps=5e-4)
    g.update(stream[:window], accumulate=True)
    for first in range(0, len(stream) - window, 1000):
        rows = np.stack([stream[first + window :][:1000], stream[first:][:1000]], axis=1).reshape(-1, 2)
        g.update(rows, np.tile([1, -1], 1000), accumulate=True, settle_every=10)
        fresh = dynppr.Graph(g.edges(), directed=directed, nodes=roots)
        assert live.stats.entries <= 3 * getattr(fresh, track)(roots, eps=5e-4).stats.entries


def test_a_vector_that_is_cut_off_gives_up_its_entries():
    g = dynppr.Graph([*RING, ("s", "t"), ("t", 0)], directed=False)
    vector = g.track_source("s")
    g.remove_edge("t", 0)
    assert [node for node, _ in vector.top()] == ["s", "t"]
    assert vector.stats.entries == 2


@pytest.mark.parametrize("history", ["at once", "grown", "retracted"])
def test_a_seed_with_more_than_one_over_eps_neighbours_pushes(history):
    spokes = [("hub", i) for i in range(500)]
    g = dynppr.Graph(spokes[:1] if history == "grown" else spokes, directed=False, nodes=["other"])
    vector = g.track_source({"hub": 1, "other": 3}, eps=0.01, dangling="sink")
    g.update(spokes, settle_every=1)
    if history == "retracted":
        g.add_edge("hub", 0, 1e5)
    assert vector[499] > 0
    assert vector.estimates()["hub"] > 0
    check_forward(vector, Model.of(g), {"hub": 1, "other": 3})


@pytest.mark.parametrize("at_once", [True, False])
@pytest.mark.parametrize(
    ("amounts", "weight"),
    [
        ([0.1, 0.2, -0.1, -0.2], 0),
        ([0.1, 0.2, -0.3], 0),
        ([0.3, -0.1, -0.2], 0),
        ([100] + [-0.1] * 1000, 0),
        ([1e12, 0.1, -1e12, -0.1], 0),
        ([1e12, 0.1, -1e12], 0.1),
        ([1e15, 1, -1e15], 1),
        ([1, 1e-10, -1], 1e-10),
    ],
)
def test_accumulated_weights_cancel(amounts, weight, at_once):
    g = dynppr.Graph(directed=False)
    for part in [amounts] if at_once else amounts:
        g.update([("a", "b")] * np.size(part), part, accumulate=True)
    assert g.weight("b", "a") == weight
    assert g.num_edges == bool(weight)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("reads_between", [True, False])
def test_a_reused_id_inherits_nothing(directed, reads_between):
    g = dynppr.Graph([(u, v, 1 + u % 3 / 7) for u, v in RING], directed=directed)
    forwards, reverse = tracked(g, 1e-4)
    for node in random.Random(0).sample(range(2, 90), 30):
        for head in g.neighbors(node)[:1]:
            g.remove_edge(node, head)
        if reads_between:
            g.settle()
        g.remove_node(node)
        g.add_edge(f"new{node}", f"new{node}")
        for vector in (*forwards, reverse):
            assert f"new{node}" not in vector.estimates() | vector.residuals()
    check_all(g, forwards, reverse)


@pytest.mark.parametrize("directed", [True, False])
def test_scaling_all_weights_changes_nothing(directed):
    results = []
    for scale in (1.0, 2.0**-40, 2.0**70):
        rng = random.Random(3)
        g = dynppr.Graph(RING, scale, directed=directed)
        vector = g.track_source(0, eps=1e-3)
        for _ in range(200):
            g.add_edge(rng.randrange(90), rng.randrange(95), scale * rng.choice([0, 1, 3, 500]))
            g.settle()
        results.append(vector.to_numpy())
    assert np.array_equal(results[0], results[1])
    assert np.array_equal(results[0], results[2])


def test_a_seed_that_becomes_a_hub_keeps_a_bound_worth_having():
    g = dynppr.Graph([(0, 1)], directed=False)
    vector = g.track_source(0, eps=1e-3)
    g.update([(0, leaf) for leaf in range(2, 10_000)], settle_every=1)
    assert abs(vector[0] - 1 / 1.85) <= vector.error_bound <= 1


def test_the_next_owner_of_an_id_does_not_wake_its_old_watchers():
    g = dynppr.Graph([*RING, (0, "old")], directed=False)
    sources = g.track_sources([0])
    g.remove_node("old")
    assert sources.changed() == [0]
    g.add_edges(("new", f"x{i}") for i in range(3000))
    assert sources.changed() == []


def test_a_node_that_nothing_feeds_scores_exactly_zero_whatever_else_points_to_it():
    g = dynppr.Graph([*RING, (0, "u", 0.3), (1, "u", 0.7), ("u", 5)], directed=True)
    sources = g.track_sources([0])
    g.remove_edges([(0, "u"), (1, "u")])
    before = sources[0].to_dict()
    g.add_edge("unreached", "u")
    assert sources[0].to_dict() == before
    assert "u" not in before


@pytest.mark.parametrize("track", ["track_source", "track_target"])
def test_a_small_part_that_is_cut_off_scores_zero(track):
    g = dynppr.Graph(RING, directed=False)
    vector = getattr(g, track)(0)
    g.add_edges([(0, "a"), ("a", "b"), ("b", "c"), ("c", "a")])
    assert vector["b"] > 0
    g.remove_edge(0, "a")
    assert set(vector.to_dict()) == set(range(90))


@pytest.mark.parametrize("factor", [0.5, 0.9, 1e-3])
def test_a_weight_that_shrinks_by_a_factor_never_cancels(factor):
    g, weight = dynppr.Graph([("a", "b", 1.5)], directed=True), 1.5
    while weight > 1e-40:
        amount = (factor - 1) * g.weight("a", "b")
        g.update([("a", "b", amount)], accumulate=True)
        weight *= factor
        assert g.weight("a", "b") == pytest.approx(weight, rel=1e-9, abs=0)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("method", ["lazy", "tracking"])
def test_changed_lists_every_key_whose_scores_differ_at_all(directed, method):
    rng = np.random.default_rng(0)
    g = dynppr.Graph(nodes=range(6), directed=directed)
    feeds = g.track_sources(range(6), method=method)
    for u, v in rng.integers(6, size=(1500, 2)).tolist():
        before = {key: feed.to_dict() for key, feed in feeds.items()}
        g.add_edge(u, v, 0 if rng.random() < 0.75 else rng.choice([1, 0.3]))
        changed = feeds.changed()
        assert all(key in changed or feed.to_dict() == before[key] for key, feed in feeds.items())


@pytest.mark.parametrize("settle_every", [1, 500])
def test_entries_do_not_pile_up_under_insertions(settle_every):
    rng = np.random.default_rng(0)
    edges = rng.integers(20_000, size=(120_000, 2))
    g = dynppr.Graph(edges[:20_000], directed=False)
    kept = g.track_sources(g.nodes[:30], eps=1e-3)
    g.update(edges[20_000:], settle_every=settle_every)
    assert kept.stats.entries < 1.6 * g.track_sources(g.nodes[:30], eps=1e-3).stats.entries
