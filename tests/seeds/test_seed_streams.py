"""Random changes to seeds, targets, nodes and edges, against exact solves, and across saving."""

import io
import pickle
import random

import pytest
from checks import check_forward, check_targets
from oracle import Model

import dynppr

SPANS = [{}, {"half_life": 20}, {"window": 40}, {"half_life": 0.25, "window": 40}]
LABELS = range(24)


class Stream:
    """Keeps the weights that each named vector should have."""

    def __init__(self, g, seed):
        self.random, self.weights = random.Random(seed), {}
        g.update([(self.random.choice(LABELS), self.random.choice(LABELS)) for _ in range(40)])

    def weight(self, name):
        return self.random.choice([1, 1, 0.3, 2] + [-1, -2.5] * (name[0] == "reverse"))

    def track_missing(self, g):
        for kind in "lazy", "tracking", "reverse":
            for dangling in "restart", "sink":
                if (name := (kind, dangling)) not in self.weights:
                    nodes = self.random.sample(g.nodes, min(g.num_nodes, 9))
                    weights = self.weights[name] = {u: self.weight(name) for u in nodes}
                    options = {
                        "name": str(name),
                        "dangling": dangling,
                        "eps": self.random.choice([1e-2, 1e-7]),
                    }
                    if kind == "reverse":
                        g.track_target(weights, **options)
                    else:
                        g.track_source(weights, method=kind, **options)

    def step(self, g):
        self.track_missing(g)
        choice, node, label = self.random.random(), self.random.choice(g.nodes), self.random.choice(LABELS)
        if choice < 0.45 or g.num_nodes < 8:
            time = (g.time or 0) + self.random.choice([0, 1, 3]) if g.window or g.half_life else None
            rows = [(u, self.random.choice(LABELS), self.random.choice([1, 1, 5, 0])) for u in (node, label)]
            g.update(rows, times=time)
        elif choice < 0.85:
            for name, weights in self.weights.items():
                if len(weights) > 1 and self.random.random() < 0.3:
                    del weights[self.random.choice(list(weights))]
                else:
                    weights[self.random.choice(g.nodes)] = self.weight(name)
                vector = g.tracked[str(name)]
                (vector.set_targets if name[0] == "reverse" else vector.set_seeds)(weights)
                self.weights[name] = {u: weight for u, weight in weights.items() if weight}
        elif choice < 0.9:
            g.remove_node(node)
            for weights in self.weights.values():
                weights.pop(node, None)
        elif label != node:
            g.merge_nodes(label, node)
            for weights in self.weights.values():
                if node in weights:
                    weights[label] = weights.get(label, 0) + weights.pop(node)
        for name in [name for name, weights in self.weights.items() if not any(weights.values())]:
            if self.weights.pop(name):
                g.tracked[str(name)].close()
            assert str(name) not in g.tracked

    def check(self, g):
        model = Model.of(g)
        for name, weights in self.weights.items():
            vector = g.tracked[str(name)]
            if name[0] == "reverse":
                check_targets(vector, model, weights)
            else:
                assert model.dense(vector.seeds) == pytest.approx(model.shares(weights), rel=1e-13)
                check_forward(vector, model, weights)


def saved_and_loaded(g):
    g.save(file := io.BytesIO())
    return dynppr.load(io.BytesIO(file.getvalue()))


def reads(g):
    return {name: (x.seeds, x.targets, x.to_dict(), x.error_bound) for name, x in g.tracked.items()}


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_vectors_follow_and_survive_saving(seed, directed, spans):
    g = dynppr.Graph(directed=directed, threads=1, **spans)
    stream = Stream(g, seed)
    for step in range(1, 200):
        stream.step(g)
        if stream.random.random() < 0.12:
            stream.check(g)
        if step % 45 == 0:
            g.settle()
            loaded = saved_and_loaded(g) if step % 2 else pickle.loads(pickle.dumps(g))
            assert reads(loaded) == reads(g)
            g = loaded


@pytest.mark.parametrize("spans", SPANS, ids=str)
def test_a_graph_on_disk_has_them_all(tmp_path, spans):
    with dynppr.open(tmp_path, directed=True, **spans) as g:
        stream = Stream(g, 7)
    for _ in range(6):
        with dynppr.open(tmp_path) as g:
            for _ in range(20):
                stream.step(g)
            nodes, edges = list(g.nodes), {(u, v): weight for u, v, weight in g.edges()}
        with dynppr.open(tmp_path) as g:
            assert list(g.nodes) == nodes
            assert {(u, v): weight for u, v, weight in g.edges()} == pytest.approx(edges, rel=1e-12)
            stream.check(g)
