"""Exact answers that share no code with the product: a graph in dicts, and dense or iterated solves."""

import math
from pathlib import Path

import numpy as np
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    """A file from the folder of test data beside the repository. Without it the test is skipped."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the repository")
    return path


class Model:
    """The same calls as Graph, with no cleverness."""

    def __init__(self, directed, edges=(), nodes=()):
        self.directed = directed
        self.out = {u: {} for u in nodes}
        for edge in edges:
            self.add_edge(*edge)

    @classmethod
    def of(cls, graph):
        return cls(graph.directed, graph.edges(), graph.nodes)

    @property
    def nodes(self):
        return list(self.out)

    def add_node(self, u):
        self.out.setdefault(u, {})

    def remove_node(self, u):
        del self.out[u]
        for row in self.out.values():
            row.pop(u, None)

    def add_edge(self, u, v, weight=1.0):
        self.add_node(u)
        self.add_node(v)
        for a, b in [(u, v)] if self.directed else [(u, v), (v, u)]:
            if weight:
                self.out[a][b] = weight
            else:
                self.out[a].pop(b, None)

    def remove_edge(self, u, v):
        self.add_edge(u, v, 0)

    def arcs(self):
        return {(u, v): weight for u, row in self.out.items() for v, weight in row.items()}

    def degrees(self):
        return np.array([max(1, len(row)) for row in self.out.values()])

    def dense(self, values):
        assert set(values) <= set(self.out)
        return np.array([values.get(u, 0.0) for u in self.out], dtype=float)

    def shares(self, seeds):
        """`seeds` maps node to weight, or is None for all nodes."""
        weights = np.ones(len(self.out)) if seeds is None else self.dense(seeds)
        return weights / weights.sum()

    def transitions(self, restart_to=None):
        """A dead end's row is `restart_to`, or else zero."""
        position = {u: i for i, u in enumerate(self.out)}
        matrix = np.zeros((len(position), len(position)))
        for u, row in self.out.items():
            total = math.fsum(row.values())
            for v, weight in row.items():
                matrix[position[u], position[v]] = weight / total
            if not row and restart_to is not None:
                matrix[position[u]] = restart_to
        return matrix

    def forward(self, seeds, teleport=0.15, dangling="restart"):
        shares = self.shares(seeds)
        walk = self.transitions(shares if dangling == "restart" else None)
        return np.linalg.solve(np.eye(len(shares)) - (1 - teleport) * walk.T, teleport * shares)

    def reverse(self, target, teleport=0.15, dangling="restart"):
        stops = teleport * np.linalg.inv(np.eye(len(self.out)) - (1 - teleport) * self.transitions())
        column = stops[:, self.nodes.index(target)]
        return column / stops.sum(axis=1) if dangling == "restart" else column

    def reverse_sum(self, targets, teleport=0.15, dangling="restart"):
        """`targets` maps node to weight."""
        return sum(weight * self.reverse(u, teleport, dangling) for u, weight in targets.items())


def power_iteration(graph, roots, teleport, dangling, *, reverse=False):
    """A column for each root, for graphs too large to solve densely. The error is under 1e-11."""
    import scipy.sparse as sp
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    position = {u: i for i, u in enumerate(graph.nodes)}
    u, v, weight = zip(*((position[u], position[v], weight) for u, v, weight in graph.edges()), strict=True)
    matrix = sp.csr_array((weight, (u, v)), shape=(len(position),) * 2)
    if not graph.directed:
        matrix = matrix + matrix.T - sp.diags_array(matrix.diagonal())
    # With neighbours close together, a step reads memory several times faster.
    order = reverse_cuthill_mckee(sp.csr_matrix(matrix))
    places = np.argsort(order)
    matrix = matrix[order][:, order]
    totals = matrix.sum(axis=1)
    walk = sp.diags_array((1 - teleport) / np.where(totals > 0, totals, 1)) @ matrix
    step = sp.csr_array(walk if reverse else walk.T)

    start = np.zeros((len(position), len(roots) + 1))
    start[places[[position[root] for root in roots]], range(len(roots))] = teleport
    start[:, -1] = teleport  # In reverse, this column is the chance that a walk is not dropped.
    # An undirected walk has real eigenvalues, so Chebyshev's weights cut the steps to under half.
    damping = 1 - teleport
    rate = damping if graph.directed else damping / (1 + math.sqrt(1 - damping**2))
    earlier, scores, boost = np.zeros_like(start), start.copy(), 2.0
    for _ in range(int(math.log(1e-11 * teleport / (1 if graph.directed else 1000)) / math.log(rate)) + 1):
        following = step @ scores
        following += start
        if not graph.directed:
            boost = 1 / (1 - damping**2 * boost / 4)
            following *= boost
            earlier *= 1 - boost
            following += earlier
        earlier, scores = scores, following
    if dangling == "restart":
        scores /= scores[:, -1:] if reverse else scores.sum(axis=0)
    return scores[places, :-1]
