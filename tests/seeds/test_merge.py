"""Merging and renaming nodes."""

import copy
import random
from collections import Counter

import numpy as np
import pytest
from checks import check_forward
from oracle import Model
from timed_model import ODD_TIMES_ON_PURPOSE, SPANS, Stream

import dynppr

pytestmark = ODD_TIMES_ON_PURPOSE


def merged_arcs(g, keep, other):
    arcs = Counter()
    for u, v, weight in g.edges():
        if {u, v} != {keep, other}:
            ends = [keep if end == other else end for end in (u, v)]
            arcs[tuple(ends if g.directed else sorted(ends))] += weight
    return dict(arcs)


@pytest.mark.parametrize("directed", [True, False])
def test_edges_add_up_and_self_loops_stay(directed):
    edges = [(1, 1, 2), (2, 2, 4), (1, 2, 8), (1, 3, 16), (2, 3, 32), (4, 2, 64), (2, 1, 128)]
    g = dynppr.Graph(edges, directed=directed)
    g.merge_nodes(1, 2)
    assert (list(g.nodes), g.num_edges) == ([1, 3, 4], 3)
    assert (g.weight(1, 1), g.weight(1, 3), g.weight(4, 1)) == (6, 48, 64)


@pytest.mark.parametrize("spans", SPANS[:3], ids=str)
@pytest.mark.parametrize("directed", [True, False])
def test_rows_decay_and_expire_as_they_would_have(directed, spans):
    for seed in range(25):
        stream = Stream(seed, directed, spans)
        stream.amounts, stream.untimed_steps = [1, 2, 0.5], seed % 3 * 15
        for _ in range(stream.untimed_steps + 25):
            stream.step()
        g = stream.graph
        twin, (keep, other) = copy.deepcopy(g), random.Random(seed).sample(g.nodes, 2)
        g.merge_nodes(keep, other)
        loaded = copy.deepcopy(g)
        for _ in range(12):
            expected = pytest.approx(merged_arcs(twin, keep, other), rel=1e-9)
            assert merged_arcs(g, None, None) == expected
            assert merged_arcs(loaded, None, None) == expected
            g.time = twin.time = loaded.time = (g.time or 0) + 1


def test_an_edge_that_a_row_has_taken_out_comes_back_at_the_kept_node():
    g = dynppr.Graph([("old", "x", 5)], directed=True, window=10, nodes=["new"])
    g.update([("old", "x", -5)], accumulate=True, times=0)
    g.merge_nodes("new", "old")
    assert g.num_edges == 0
    g.time = 10
    assert list(g.edges()) == [("new", "x", 5)]


def test_keys_seeds_targets_and_walks_follow():
    g = dynppr.Graph(np.random.default_rng(0).integers(12, size=(40, 2)), directed=True)
    both, one, targets = g.track_sources([1, 2, 3]), g.track_sources([4, 2, 5]), g.track_targets([2])
    gone, alone, sampled = both[2], g.track_source(2), g.track_walks(2, seed=0)
    cancelled = g.track_target({1: 3, 2: -3}, name="cancelled")
    g.merge_nodes(1, 2)
    assert (list(both), list(one), list(targets), gone.closed) == ([1, 3], [4, 1, 5], [1], True)
    assert 1 in one.changed()
    model = Model.of(g)
    for vector in both[1], one[1], alone:
        check_forward(vector, model, {1: 1})
    assert sampled.to_numpy() == pytest.approx(model.forward({1: 1}), abs=0.01)
    assert targets[1].to_numpy() == pytest.approx(model.reverse(1), abs=1e-6)
    for vector in cancelled, copy.deepcopy(g).tracked["cancelled"]:
        assert (vector.targets, vector.to_dict()) == ({1: 0}, {})


def test_a_renaming_keeps_everything_but_the_label():
    g = dynppr.Graph([("a", "b"), ("b", "b"), ("b", 3)], directed=False)
    live, each, features = g.track_source("b"), g.track_sources("b"), g.track_features(np.eye(3))
    scores, stats, row = live.to_numpy(), live.stats, features["b"].copy()
    old = "b"
    for new in 7, ("x", 1), 2**70, np.int64(-4), "b":
        g.merge_nodes(new, old)
        assert (list(g.nodes), old in g, g.weight(new, new)) == (["a", new, 3], False, 1)
        assert (live.seeds, list(each), live.stats) == ({new: 1}, [new], stats)
        assert (live.to_numpy() == scores).all()
        assert (features[new] == row).all()
        old = new


def test_changed_lists_a_label_that_now_stands_for_another_node():
    g = dynppr.Graph(directed=True, nodes=list("abcde"))
    each, features = g.track_sources(["d", "b", "a"]), g.track_features(np.eye(5))
    for keep, other in ("spare", "a"), ("a", "b"), ("b", "spare"), ("f", "e"):
        g.merge_nodes(keep, other)
    g.remove_node("f")
    g.add_edge("d", "c")
    assert each.changed() == ["d", "a", "b"]
    assert features.changed() == ["b", "a", "d"]
    assert each.changed() == features.changed() == []

    g.merge_nodes("z", "c")
    later = g.track_features(np.eye(4))
    assert (each.changed(), features.changed(), later.changed()) == ([], ["z"], [])


def test_one_off_results_and_node_lists_keep_their_labels():
    rng, labels = random.Random(0), [*range(8), *"abcdefgh"]
    g, kept = dynppr.Graph(directed=False), []
    for _ in range(400):
        g.add_edge(rng.choice(labels), rng.choice(labels))
        keep, other = rng.choice(labels), rng.choice(g.nodes)
        result, nodes = g.ppr(other), g.nodes
        kept.append((result, nodes, list(nodes), result.to_dict(), result.to_numpy().tolist()))
        if keep != other:
            g.merge_nodes(keep, other)
        if len(kept) > 8:
            del kept[rng.randrange(8)]
        result, nodes, listed, scores, dense = rng.choice(kept)
        assert (nodes, result.to_dict(), result.to_numpy().tolist()) == (listed, scores, dense)
        assert [u in nodes for u in labels] == [u in listed for u in labels]
        assert [result[u] for u in listed] == dense
        assert dict(result.top(99, among=labels[::2])) == {u: scores[u] for u in labels[::2] if u in scores}
        assert all(result[u] == 0 for u in g.nodes if u not in listed)


@pytest.mark.parametrize("spans", [{}, {"half_life": 3, "times": 0}, {"window": 3, "times": 0}], ids=str)
def test_a_refused_merge_changes_nothing(spans):
    edges = [(1, 3, 9e279), (2, 3, 9e279), (2, 4, 1), (5, 2, 1)]
    g = dynppr.Graph(edges, directed=True, **spans)
    vector = g.track_source({1: 1, 2: 3})
    scores = vector.to_dict()
    for keep, other, error, words in [
        (1, 2, dynppr.ParameterError, "merging 2 into 1 would give an edge the weight 1.8"),
        (1, 1.0, dynppr.ParameterError, "itself"),
        (1, 9, dynppr.NodeNotFound, "9"),
        (None, 2, dynppr.ParameterError, "can't be a node"),
        (float("nan"), 2, dynppr.ParameterError, "can't be a node"),
        ([], 2, dynppr.ParameterError, "hashable"),
    ]:
        with pytest.raises(error, match=words):
            g.merge_nodes(keep, other)
        assert (sorted(g.edges()), list(g.nodes)) == (edges, [1, 3, 2, 4, 5])
        assert (vector.seeds, vector.to_dict()) == ({1: 0.25, 2: 0.75}, scores)
