"""Exact scores by power iteration, and the check of vectors against them.

The errors of a forward vector are summed. A reverse vector must be under "sink", and its error is the
largest. In those norms a step shrinks every error by `1 - teleport`, so the size of one step bounds the
distance that is left, from whatever scores the iteration began. The edges are read back from the graph.
"""

from collections.abc import Iterator
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import dynppr

Scores = NDArray[np.float64]

PRECISION = 1e-11
SAMPLE = 10  # How many vectors of a collection are checked.
RANKING_PRECISION = 1e-7  # Of the scores that a ranking is judged by. Closer ones count as tied.


class Accuracy(NamedTuple):
    """Means over a sample. A share is that of the true top 10 which the vector's top 10 has."""

    error: float
    share: float
    share_without_neighbors: float


class Reference:
    """Judges vectors by the graph as it is when this is made."""

    def __init__(self, graph: dynppr.Graph) -> None:
        self._nodes = graph.nodes
        self._weights = graph.to_scipy()
        self._totals = self._weights.sum(axis=1)

    def exact(self, vector: dynppr.Vector, precision: float = PRECISION) -> Scores:
        """The scores that the vector estimates."""
        return next(scores for scores, doubt in self._iterate(vector) if not doubt > precision)

    def verify(self, vector: dynppr.Vector) -> None:
        """Iterates until the true error is proved to be within the vector's bound, and exits if it is not."""
        claimed, bound = vector.to_numpy(), vector.error_bound
        for scores, doubt in self._iterate(vector):
            error = _norm(vector, claimed - scores)
            if error + doubt <= bound + 2 * PRECISION:
                return
            if not error - doubt <= bound:
                raise SystemExit(
                    f"wrong scores: {vector} is off by {error - doubt} or more, over its bound {bound}"
                )

    def accuracy(self, vector: dynppr.Vector, root: Any, truth: Scores) -> Accuracy:
        """How near a vector with one source or target is to its exact scores."""
        scores, position = vector.to_numpy(), self._nodes.index(root)
        others = np.arange(len(truth)) != position
        strangers = others.copy()
        strangers[self._weights[[position]].indices] = False
        return Accuracy(
            _norm(vector, scores - truth),
            share_of_top(scores[others], truth[others]),
            share_of_top(scores[strangers], truth[strangers]),
        )

    def _iterate(self, vector: dynppr.Vector) -> Iterator[tuple[Scores, float]]:
        """Ever better scores, each with a bound on its error."""
        teleport, reverse = vector.teleport, vector.target is not None
        restarting = np.flatnonzero((self._totals == 0) & (vector.dangling == "restart"))
        if reverse and len(restarting):
            raise ValueError('with dead ends, a reverse vector can be checked only under "sink"')
        per_weight = (1 - teleport) / np.where(self._totals > 0, self._totals, 1)

        seeds = {vector.target: 1.0} if reverse else vector.seeds or dict.fromkeys(self._nodes, 1.0)
        roots = np.array([self._nodes.index(seed) for seed in seeds])
        shares = np.array(list(seeds.values())) / sum(seeds.values())

        scores = vector.to_numpy()
        while True:
            if reverse:
                following = per_weight * (self._weights @ scores)
            else:
                following = self._weights.T @ (per_weight * scores)
            following[roots] += (teleport + (1 - teleport) * scores[restarting].sum()) * shares
            yield following, _norm(vector, following - scores) * (1 - teleport) / teleport
            scores = following


def verify(graph: dynppr.Graph, vector: dynppr.Vector) -> None:
    Reference(graph).verify(vector)


def verify_sample(graph: dynppr.Graph, vectors: dynppr.Collection, count: int = SAMPLE) -> None:
    reference = Reference(graph)
    for key in sample(vectors, count):
        reference.verify(vectors[key])


def sample_accuracy(graph: dynppr.Graph, vectors: dynppr.Collection) -> Accuracy:
    """Verifies a sample too. It costs a full solve for each."""
    reference, found = Reference(graph), []
    for key in sample(vectors, SAMPLE):
        vector = vectors[key]
        reference.verify(vector)
        found.append(reference.accuracy(vector, key, reference.exact(vector, RANKING_PRECISION)))
    return mean_accuracy(found)


def mean_accuracy(found: list[Accuracy]) -> Accuracy:
    return Accuracy(*map(mean, zip(*found, strict=True)))


def sample(vectors: dynppr.Collection, count: int) -> list[Any]:
    """Keys drawn uniformly, and the same ones in every run."""
    keys = list(vectors)
    return [keys[i] for i in np.random.default_rng(3).permutation(len(keys))[:count]]


def share_of_top(scores: Scores, truth: Scores, k: int = 10) -> float:
    """The share of the true top k that the top k by `scores` has. Any of several tied nodes will do."""
    k = min(k, int(np.count_nonzero(truth > RANKING_PRECISION)))
    if k == 0:
        return 1.0
    listed = np.argsort(-scores, kind="stable")[:k]
    least = np.partition(truth, -k)[-k] - RANKING_PRECISION
    return int(np.count_nonzero((scores[listed] > 0) & (truth[listed] >= least))) / k


def _norm(vector: dynppr.Vector, errors: Scores) -> float:
    return float(np.abs(errors).sum() if vector.target is None else np.abs(errors).max())
