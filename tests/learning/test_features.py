"""Live features stay within their bound, whatever happens to the graph and to X."""

import itertools
import pickle

import numpy as np
import pytest
from feature_checks import check_features
from timed_model import ODD_TIMES_ON_PURPOSE, SPANS, Stream

from dynppr import Graph

pytestmark = ODD_TIMES_ON_PURPOSE

KINDS = pytest.mark.parametrize(("directed", "norm"), [(True, "walk"), (False, "walk"), (False, "symmetric")])
WEIGHTS = {"unit": [1], "mild": [0.1, 1, 2.5, 30], "lopsided": [1e-280, 1e-40, 1e-9, 1, 1, 1e12, 1e280]}


def tracked(g, rng, columns=3, **keywords):
    X = rng.standard_normal((g.num_nodes, columns))
    return g.track_features(X, **keywords), dict(zip(g.nodes, X, strict=True))


class Follower:
    """Checks the rows, and that `changed` lists all that have moved."""

    def __init__(self, g, rng, **keywords):
        self.rng = rng
        self.features, self.inputs = tracked(g, rng, **keywords)
        self.rows = check_features(self.features, g, self.inputs)
        assert self.features.changed() == []

    def set_a_row(self, g):
        node = g.nodes[self.rng.integers(g.num_nodes)]
        self.inputs[node] = self.rng.standard_normal(self.features.shape[1]) * self.rng.choice(
            [0, 1e-3, 1, 3]
        )
        self.features.set(node, self.inputs[node])

    def forget_removed(self, g):
        self.inputs = {node: row for node, row in self.inputs.items() if node in g}

    def check(self, g):
        changed = self.features.changed()
        before, self.rows = self.rows, check_features(self.features, g, self.inputs)
        assert self.features.error_bound <= self.features.eps
        assert changed == [node for node in g.nodes if node in changed]
        assert all(
            np.array_equal(row, before.get(node)) for node, row in self.rows.items() if node not in changed
        )


@KINDS
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(("seed", "eps", "teleport"), [(0, 1e-3, 0.15), (1, 0.1, 0.6), (2, 1e-8, 0.03)])
def test_random_updates(directed, norm, weights, seed, eps, teleport):
    rng = np.random.default_rng(seed)

    def rows(count):
        ends = (rng.random((count, 2)) ** 2 * 60).astype(int).tolist()
        return [(u, v, float(rng.choice([0, *WEIGHTS[weights] * 2]))) for u, v in ends]

    g = Graph(rows(120), directed=directed)
    follower = Follower(
        g, rng, columns=2 * seed + 1 + directed, norm=norm, eps=eps, teleport=teleport, name="f"
    )
    for _ in range(90):
        choice = rng.random()
        if choice < 0.4:
            g.add_edge(*rows(1)[0])
        elif choice < 0.55:
            g.update(rows(rng.choice([3, 20, 400])), settle_every=rng.choice([None, None, 50]))
        elif choice < 0.7:
            g.remove_node(g.nodes[rng.integers(g.num_nodes)])
            follower.forget_removed(g)
        elif choice < 0.74:
            g.remove_edges([edge[:2] for edge in g.edges()][::2])
        elif choice < 0.78:
            g = pickle.loads(pickle.dumps(g))
            follower.features = g.tracked["f"]
        else:
            follower.set_a_row(g)
        if rng.random() < 0.5:
            follower.check(g)


@KINDS
@pytest.mark.parametrize("spans", SPANS, ids=str)
def test_random_timed_streams(directed, norm, spans):
    stream = Stream(5, directed, spans)
    follower = Follower(stream.graph, np.random.default_rng(5), norm=norm, eps=1e-5, name="f")
    for step in range(200):
        stream.step()
        follower.forget_removed(stream.graph)
        if step % 3 == 0:
            follower.set_a_row(stream.graph)
        if step % 50 == 49:
            stream.graph = pickle.loads(pickle.dumps(stream.graph))
            follower.features = stream.graph.tracked["f"]
        if step % 5 < 3:
            follower.check(stream.graph)


def test_symmetric_rows_tighten_as_their_degrees_decay():
    rng = np.random.default_rng(0)
    g = Graph(rng.integers(80, size=(2000, 2)), directed=False, half_life=1, times=0)
    f, inputs = tracked(g, rng, norm="symmetric", eps=0.01)
    for time in [0.5, 3, 8, 40, 400]:
        g.time = time
        check_features(f, g, inputs)
        assert f.error_bound == 0.01
    pushes = f.stats.pushes
    g.time = 450
    assert f.stats.pushes == pushes


@KINDS
def test_the_bound_is_nearly_reached_by_a_creeping_change(directed, norm):
    """Many changes that are each too small to push, all of one sign, are the worst case."""
    g = Graph([(u, (u + 1) % 6, 1 if directed else 0.5) for u in range(6)], directed=directed)
    f, worst = g.track_features(np.ones((6, 1)), norm=norm), 0
    for level in 1 + np.arange(1, 200) * 2e-5:
        for u in range(6):
            f.set(u, [level])
        worst = max(worst, np.abs(f.to_numpy() - level).max())
    assert 0.5e-3 < worst <= 1e-3


@KINDS
def test_many_small_changes_at_a_hub_add_up(directed, norm):
    g = Graph([(0, leaf) for leaf in range(1, 200)], directed=directed, nodes=range(260))
    X = np.where(np.arange(260) < 200, 0.2, -1.0)[:, None] * [1, -2]
    f = g.track_features(X, norm=norm, eps=0.05)
    for leaf in range(200, 260):
        g.add_edge(0, leaf)
        g.remove_edge(0, leaf - 199)
        if leaf % 4 == 0:
            check_features(f, g, dict(enumerate(X)))


@KINDS
def test_the_least_eps_is_reached_at_a_hub(directed, norm):
    """The hub's row is known in closed form, and a plain sum of its terms would round too much."""
    leaves = 30_000
    star = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    g = Graph(np.vstack([star, star[:, ::-1]]), directed=directed)
    X = np.full((leaves + 1, 1), 0.1)
    f = g.track_features(X, norm=norm, eps=4e-15, teleport=0.5)
    root = np.sqrt(leaves) if norm == "symmetric" else 1
    assert f.error_bound == 4e-15
    assert abs(f[0][0] - (0.1 + 0.05 * root) / 1.5) <= 4e-15 * root


def test_the_bound_owns_up_when_doubles_fall_short():
    g = Graph(itertools.combinations(range(20), 2), 1e-30, directed=False)
    X = np.random.default_rng(0).uniform(0.9, 1, (20, 2))
    f = g.track_features(X, norm="symmetric", eps=2e-13, name="f")
    check_features(f, g, dict(enumerate(X)))
    assert 2e-13 < f.error_bound < 1e-11
    assert pickle.loads(pickle.dumps(g)).tracked["f"].error_bound == f.error_bound
    g.update(itertools.combinations(range(20), 2))
    assert f.error_bound == 2e-13


@pytest.mark.parametrize("norm", ["walk", "symmetric"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("teleport", [0.15, 0.01])
def test_a_path_whose_weights_grow_steeply(norm, order, teleport):
    """Pushes that always overshoot would blow up here."""
    g = Graph([(u, u + 1, 25.0 ** (u - 190)) for u in range(380)], directed=False, nodes=range(381)[::order])
    f, inputs = tracked(g, np.random.default_rng(0), norm=norm, teleport=teleport)
    check_features(f, g, inputs)
    assert f.error_bound == 1e-3
    assert f.stats.pushes < 381 * 20 / teleport


def test_a_reused_id_inherits_nothing_even_if_its_events_were_dropped():
    g = Graph([("a", "b"), ("b", "c")], directed=False)
    f = g.track_features([[1], [2], [3]])
    g.update([("a", "b", weight) for weight in range(1, 2000)])
    g.remove_node("c")
    g.remove_node("b")
    g.add_edges([("a", "d"), ("d", "e")])
    f.set("e", [7])
    check_features(f, g, {"a": [1], "e": [7]})


def test_a_graph_may_start_and_end_empty():
    g = Graph(directed=True)
    f = g.track_features(np.empty((0, 2)))
    assert f.to_numpy().shape == (0, 2)
    g.add_edge("a", "a")
    assert (f.changed(), f["a"].tolist()) == (["a"], [0, 0])
    f.set("a", [1, -1])
    assert f["a"] == pytest.approx([1, -1], abs=1e-3)
    g.remove_node("a")
    assert (f.changed(), f.to_numpy().shape) == ([], (0, 2))


@KINDS
def test_work_is_local_and_a_batch_costs_no_more_than_starting_over(directed, norm):
    rng = np.random.default_rng(0)
    n = 20_000
    g = Graph(rng.integers(n, size=(4 * n, 2)), directed=directed, nodes=range(n))
    X = rng.standard_normal((n, 2))
    f = g.track_features(X, norm=norm, eps=0.01)

    def work_of(count):
        before = f.stats.residual_updates
        g.add_edges(rng.integers(n, size=(count, 2)))
        return f.stats.residual_updates - before

    first = f.stats.residual_updates
    assert sum(work_of(1) for _ in range(20)) < first / 20
    assert 0 < len(f.changed()) < n / 4
    for count in (2000, 20_000, 300_000):
        assert work_of(count) < 1.3 * g.track_features(X, norm=norm, eps=0.01).stats.residual_updates


@pytest.mark.parametrize("norm", ["walk", "symmetric"])
def test_an_edge_at_a_hub_does_not_cost_its_degree(norm):
    leaves = 100_000
    g = Graph(np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)]), directed=False)
    f = g.track_features(np.random.default_rng(0).standard_normal((leaves + 1, 2)), norm=norm, eps=0.01)
    before = f.stats.residual_updates
    for leaf in range(leaves + 1, leaves + 501):
        g.add_edge(0, leaf)
        f.set(leaf, [1, -1])
        f[leaf]
    assert f.stats.residual_updates - before < 20 * leaves


@KINDS
def test_a_renaming_keeps_the_row_and_a_merge_keeps_the_survivors(directed, norm):
    g = Graph([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")], directed=directed)
    f = g.track_features([[1], [2], [4], [8]], norm=norm)
    g.merge_nodes("z", "b")
    check_features(f, g, {"a": [1], "z": [2], "c": [4], "d": [8]})
    g.merge_nodes("a", "c")
    g.add_edge("c", "a")
    check_features(f, g, {"a": [1], "z": [2], "d": [8]})
