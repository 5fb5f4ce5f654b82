"""Exact scores by power iteration, and the check of a vector against them.

Forward scores are under "restart", and their errors are summed. Reverse scores are under "sink", and their
error is the largest. In those norms a step shrinks every error by `1 - teleport`, so the size of one step
bounds the distance that is left, from whatever scores the iteration began.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import dynppr

Scores = NDArray[np.float64]

PRECISION = 1e-11


def exact(graph: dynppr.Graph, vector: dynppr.Vector) -> Scores:
    """The scores that the vector estimates."""
    return next(scores for scores, doubt in _iterate(graph, vector) if not doubt > PRECISION)


def verify(graph: dynppr.Graph, vector: dynppr.Vector) -> None:
    """Iterates until the true error is proved to be within the vector's bound, and exits if it is not."""
    claimed, bound = vector.to_numpy(), vector.error_bound
    for scores, doubt in _iterate(graph, vector):
        error = _norm(vector, claimed - scores)
        if error + doubt <= bound + 2 * PRECISION:
            return
        if not error - doubt <= bound:
            raise SystemExit(
                f"wrong scores: {vector} is off by {error - doubt} or more, over its bound {bound}"
            )


def _iterate(graph: dynppr.Graph, vector: dynppr.Vector) -> Iterator[tuple[Scores, float]]:
    """Ever better scores, each with a bound on its error."""
    weights, teleport = graph.to_scipy(), vector.teleport
    totals = weights.sum(axis=1)
    dead_ends = np.flatnonzero(totals == 0)
    per_weight = (1 - teleport) / np.where(totals > 0, totals, 1)

    reverse = vector.target is not None
    seeds = {vector.target: 1.0} if reverse else vector.seeds or dict.fromkeys(graph.nodes, 1.0)
    roots = np.array([graph.nodes.index(seed) for seed in seeds])
    shares = np.array(list(seeds.values())) / sum(seeds.values())

    scores = vector.to_numpy()
    while True:
        if reverse:
            following, restarted = per_weight * (weights @ scores), 0.0
        else:
            following, restarted = weights.T @ (per_weight * scores), scores[dead_ends].sum()
        following[roots] += (teleport + (1 - teleport) * restarted) * shares
        yield following, _norm(vector, following - scores) * (1 - teleport) / teleport
        scores = following


def _norm(vector: dynppr.Vector, errors: Scores) -> float:
    return float(np.abs(errors).sum() if vector.target is None else np.abs(errors).max())
