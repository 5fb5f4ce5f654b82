"""Exact scores on an undirected, unweighted graph, by a solve that shares no code with dynppr."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .protocol import TELEPORT, Edges

TOLERANCE = 1e-4  # On the sum of the absolute errors.


class Solver:
    """Conjugate gradients on `(D - (1 - a) A) y = a e`, whose solution times the degrees is the scores.

    That takes a third of the steps of power iteration. The scores' summed error is at most the summed
    residual over `a`. SciPy's solver stops by another norm, so the loop is written out.
    """

    def __init__(self, num_nodes: int, edges: Edges) -> None:
        arcs = np.r_[edges, edges[edges[:, 0] != edges[:, 1], ::-1]]
        self._steps = csr_array((np.full(len(arcs), 1 - TELEPORT), arcs.T), shape=(num_nodes, num_nodes))
        self.degrees = np.maximum(np.bincount(arcs[:, 0], minlength=num_nodes), 1).astype(float)

    def scores(self, source: int) -> NDArray[np.float64]:
        solution, residual = np.zeros((2, len(self.degrees)))
        if self._steps[[source]].nnz == 0:  # Every walk restarts at once.
            solution[source] = 1
            return solution
        residual[source] = TELEPORT
        direction = residual / self.degrees
        size = _dot(residual, direction)
        while np.abs(residual).sum() > TELEPORT * TOLERANCE:
            image = self.degrees * direction - self._steps @ direction
            length = size / _dot(direction, image)
            solution += length * direction
            residual -= length * image
            scaled = residual / self.degrees
            earlier, size = size, _dot(residual, scaled)
            direction = scaled + size / earlier * direction
        return np.asarray(np.maximum(solution * self.degrees, 0))


def _dot(a: NDArray[np.float64], b: NDArray[np.float64]) -> float:
    """Without BLAS, whose waiting threads would count as processor time."""
    return float(np.einsum("i,i", a, b))
