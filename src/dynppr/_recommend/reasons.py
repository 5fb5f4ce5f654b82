"""Which of a user's items lead to another."""

import numpy as np

from dynppr._args.seeds import Seeds
from dynppr._args.settings import settings
from dynppr._recommend.feeds import seed_weights
from dynppr._recommend.rows import Rows
from dynppr._recommend.scoring import Scoring
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Values

_SHARE_ERROR = 0.005  # Of all shares together, at most, before they are scaled to add up to 1.
_FIRST_EPS, _LEAST_EPS = 1e-5, 1e-13


def shares_of_seeds(state: GraphState, seeds: Rows, item: int, scoring: Scoring) -> tuple[Ids, Values]:
    """Of the walks that stop at `item`, the share from each other seed, greatest first. Hold the lock.

    One reverse vector has each seed's chance to get there, within `eps`.
    """
    seeds = seeds.where(seeds.ids != item)
    if not len(seeds.ids):
        return seeds.ids, seeds.values
    weights = Seeds(seeds.ids, seed_weights(state, seeds, scoring)).shares()
    target, eps = Seeds(np.array([item], np.uint32), np.ones(1)), _FIRST_EPS
    while True:
        vector = state.one_off(settings("reverse", scoring.teleport, "sink", eps), target)
        parts = weights * np.fromiter(map(vector.score, seeds.ids.tolist()), np.float64).clip(0)
        enough = _SHARE_ERROR * parts.sum()
        if eps <= max(enough, _LEAST_EPS):
            break
        eps = max(enough / 2 or eps / 100, _LEAST_EPS)
    order = np.lexsort((state.labels.arrivals_of(seeds.ids), -parts))[: np.count_nonzero(parts)]
    return seeds.ids[order], parts[order] / parts.sum() if len(order) else parts[order]
