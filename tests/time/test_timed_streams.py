"""Seeded random timed streams, against a model that keeps every row and against the exact solve."""

import copy
import pickle
import random

import pytest
from checks import check_forward, check_reverse
from oracle import Model
from timed_model import Refused, TimedModel

from dynppr import Graph, ParameterError

SPANS = [
    {"window": 10},
    {"half_life": 3},
    {"half_life": 3, "window": 10},
    {"half_life": 0.125},
    {"half_life": 0.125, "window": 90},
]
NODES = 9
KEPT = (0, 1)  # They are never removed.


class Stream:
    """Makes the same random calls on a graph and a model."""

    def __init__(self, seed, directed, spans):
        self.random = random.Random(seed)
        self.graph = Graph(directed=directed, nodes=KEPT, threads=1, **spans)
        self.model = TimedModel(directed, **spans)
        self.model.nodes = dict.fromkeys(KEPT)
        self.untimed_steps = self.random.choice([0, 4])
        # A steep half-life would leave it to rounding whether a negative amount is too large.
        self.amounts = [1, 1, 2, 0.5, 0, 1024] + [-1, -0.5] * (spans.get("half_life", 1) >= 1)

    def time(self):
        now = self.model.time or 0
        return now + self.random.choice([0, 0, 0.25, 1, 1, 2.5, -0.5, -3, -11])

    def row(self, weights):
        return self.random.randrange(NODES), self.random.randrange(NODES), self.random.choice(weights)

    def step(self):
        self.untimed_steps -= 1
        is_timed = self.untimed_steps < 0 and self.random.random() < 0.8
        choice, g, model = self.random.random(), self.graph, self.model
        if choice < 0.25:
            u, v, weight = self.row([1, 1, 3.5, 0])
            time = self.time() if is_timed else None
            g.add_edge(u, v, weight, time=time)
            model.apply(u, v, weight, time)
        elif choice < 0.8:
            self.batch(is_timed, accumulate=choice < 0.6)
        elif choice < 0.88 and is_timed:
            g.time = time = (model.time or 0) + self.random.choice([0, 1, 4, 4, 9, 70])
            model.move_clock(time)
        elif choice < 0.94:
            edges = [edge[:2] for edge in sorted(g.edges())[::5]]
            g.remove_edges(edges)
            for u, v in edges:
                model.apply(u, v, 0)
        elif (u := self.random.randrange(len(KEPT), NODES)) in g:
            g.remove_node(u)
            model.remove_node(u)

    def batch(self, is_timed, accumulate):
        weights = self.amounts if accumulate else [1, 1, 2, 1e-6, 1e9, 0]
        rows = [self.row(weights) for _ in range(self.random.choice([1, 1, 2, 8]))]
        times = [self.time() for _ in rows] if is_timed else None
        after = copy.deepcopy(self.model)
        try:
            for number, row in enumerate(rows):
                after.apply(*row, times and times[number], accumulate)
        except Refused:
            with pytest.raises(ParameterError, match=f"row {number} would give"):
                self.graph.update(rows, accumulate=accumulate, times=times)
        else:
            self.graph.update(rows, accumulate=accumulate, times=times)
            self.model = after


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_graph_follows_the_model_also_through_snapshots(seed, directed, spans):
    stream = Stream(seed, directed, spans)
    for step in range(250):
        stream.step()
        stream.model.check(stream.graph)
        if step % 61 == 2:
            stream.graph = pickle.loads(pickle.dumps(stream.graph))


@pytest.mark.parametrize("spans", SPANS, ids=str)
@pytest.mark.parametrize("directed", [True, False])
def test_every_bound_holds(directed, spans):
    stream = Stream(7, directed, spans)
    g = stream.graph
    forward = [
        (g.track_source(0, eps=1e-5), {0: 1}),
        (g.track_source(1, eps=1e-4, dangling="sink"), {1: 1}),
        (g.track_source({0: 1, 1: 2}, eps=1e-4, method="tracking"), {0: 1, 1: 2}),
    ]
    reverse = [(g.track_target(0, eps=1e-5), 0), (g.track_target(1, eps=1e-5, dangling="sink"), 1)]
    pagerank = g.track_pagerank(tol=1e-5)
    walks = g.track_walks(0, walks=1000, seed=1)
    for _ in range(300):
        stream.step()
        if stream.random.random() < 0.7:
            continue
        stream.model.check(g)
        exact = Model.of(g)
        for vector, seeds in forward:
            error = abs(vector.to_numpy() - exact.forward(seeds, dangling=vector.dangling)).sum()
            assert error - 1e-14 <= vector.error_bound <= vector.eps * exact.degrees().sum()
        check_forward(g.ppr(1, eps=1e-5), exact, {1: 1})
        for vector, target in [*reverse, (g.ppr_to(0, eps=1e-4), 0)]:
            check_reverse(vector, exact, target)
        assert abs(pagerank.to_numpy() - exact.forward(None)).sum() - 1e-14 <= pagerank.error_bound <= 1e-5
        assert walks.to_numpy() == pytest.approx(exact.forward({0: 1}), abs=0.06)
