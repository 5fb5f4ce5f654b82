"""A model of a graph with a half-life, a window or both, which keeps every row, and random streams for it."""

import copy
import math
import random

import pytest

from dynppr import Graph, ParameterError

# For tests that give expired rows and long jumps.
ODD_TIMES_ON_PURPOSE = pytest.mark.filterwarnings(
    "ignore:every row given has expired", "ignore:.*this row's time"
)

SPANS = [
    {"window": 10},
    {"half_life": 3},
    {"half_life": 3, "window": 10},
    {"half_life": 0.125},
    {"half_life": 0.125, "window": 90},
]
NODES = 9
KEPT = (0, 1)  # They are never removed.


class Refused(Exception):
    """A row would make a weight negative."""


class TimedModel:
    def __init__(self, directed, half_life=None, window=None):
        self.directed, self.half_life, self.window = directed, half_life, window
        self.time = self.first_time = None
        self.nodes = {}
        self.bases = {}  # By edge: its weight before the first time.
        self.rows = {}  # By edge: (time, weight, whether it set the weight).

    def key(self, u, v):
        return (u, v) if self.directed else (min(u, v), max(u, v))

    def move_clock(self, time):
        if self.time is None:
            self.time = self.first_time = time
        self.time = max(self.time, time)

    def is_live(self, time):
        return self.window is None or self.time - time < self.window

    def decayed(self, weight, time):
        if self.half_life is None or self.time is None:
            return weight
        root = 2 ** ((time - self.time) / self.half_life / 2)
        return weight * root * root

    def total(self, edge):
        rows = [row for row in self.rows.get(edge, []) if self.is_live(row[0])]
        terms = [self.decayed(weight, time) for time, weight, _ in rows]
        if not any(is_set for _, _, is_set in rows):
            terms.append(self.decayed(self.bases.get(edge, 0), self.first_time))
        total = math.fsum(terms)
        return 0 if abs(total) <= 1e-13 * -sum(term for term in terms if term < 0) else total

    def apply(self, u, v, weight, time=None, accumulate=False):
        self.nodes.update(dict.fromkeys([u, v]))
        edge = self.key(u, v)
        if time is not None:
            self.move_clock(time)
        time = self.time if time is None else time
        if time is None:
            self.bases[edge] = weight + (self.bases.get(edge, 0) if accumulate else 0)
        elif not self.is_live(time) or (accumulate and not weight):
            return
        elif accumulate:
            self.rows.setdefault(edge, []).append((time, weight, False))
        elif weight:
            self.rows[edge] = [(time, weight, True)]
        else:
            self.rows.pop(edge, None)
            self.bases.pop(edge, None)
        if weight < 0 and self.total(edge) < 0:
            raise Refused

    def remove_node(self, u):
        del self.nodes[u]
        for table in self.bases, self.rows:
            for edge in [edge for edge in table if u in edge]:
                del table[edge]

    def weights(self):
        return {edge: total for edge in self.bases | self.rows if (total := self.total(edge)) > 0}

    def may_be_dropped(self, edge):
        times = [time for time, _, _ in self.rows.get(edge, []) if self.is_live(time)]
        latest = max(times + [self.first_time] * (edge in self.bases), default=None)
        return None not in (self.half_life, latest) and self.time - latest >= 500 * self.half_life

    def check(self, g):
        assert (g.time, list(g.nodes)) == (self.time, list(self.nodes))
        found = {self.key(u, v): weight for u, v, weight in g.edges()}
        expected = self.weights()
        assert len(found) == g.num_edges
        assert all(weight > 0 for weight in found.values())
        for edge in found | expected:
            if not self.may_be_dropped(edge):
                exactness = 0 if self.half_life is None else 1e-9
                assert found.get(edge) == pytest.approx(expected.get(edge), rel=exactness, abs=0), edge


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
