"""The paper's measures of one vector, and the values that it is measured against."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dynppr

from .exact import Solver
from .protocol import TELEPORT

Dense = NDArray[np.float64]


class Sparse(NamedTuple):
    nodes: NDArray[np.int32]
    values: Dense

    @classmethod
    def of(cls, values: dict[int, float]) -> "Sparse":
        return cls(
            np.fromiter(values, np.int32, len(values)), np.fromiter(values.values(), float, len(values))
        )

    @classmethod
    def of_dense(cls, values: Dense) -> "Sparse":
        nodes = np.flatnonzero(values)
        return cls(nodes.astype(np.int32), values[nodes])

    def dense(self, num_nodes: int) -> Dense:
        values = np.zeros(num_nodes)
        values[self.nodes] = self.values
        return values

    def top(self, k: int) -> NDArray[np.int32]:
        """Ties go to the lower node."""
        floor = np.partition(self.values, -k)[-k] if len(self.values) > k else 0
        kept = (self.values >= floor) & (self.values > 0)
        return self.nodes[kept][np.lexsort((self.nodes[kept], -self.values[kept]))[:k]]


class Truth(NamedTuple):
    """One root's scores on the whole graph."""

    benchmark: Dense  # The paper's: P of a push with threshold 0.02 / n.
    exact: Dense

    @classmethod
    def of(cls, graph: dynppr.Graph, solver: Solver, root: int) -> "Truth":
        pushed = graph.ppr(root, teleport=TELEPORT, eps=0.02 / graph.num_nodes)
        return cls(Sparse.of(pushed.estimates()).dense(graph.num_nodes), solver.scores(root))


def l1_error(estimate: Sparse, truth: Dense) -> float:
    covered = truth[estimate.nodes]
    return float(np.abs(estimate.values - covered).sum() + np.abs(truth).sum() - np.abs(covered).sum())


def accuracy(estimate: Sparse, truth: Dense, k: int) -> float:
    """The share of the true top k that is in the estimate's. A small component has fewer than k."""
    correct = Sparse.of_dense(truth).top(k)
    return len(np.intersect1d(estimate.top(k), correct)) / len(correct)


def push_storage(vector: dynppr.Vector) -> int:
    """Eight bytes for each nonzero estimate and residual."""
    return 8 * (len(vector.estimates()) + len(vector.residuals()))


def walk_storage(walks: int) -> float:
    """Four bytes for each expected visit."""
    return 4 * walks / TELEPORT
