"""A graph with a half-life, a window or both, as plainly as it can be written: it keeps every row."""

import math

import pytest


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
