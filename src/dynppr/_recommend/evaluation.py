"""How well lists predict events that were held out."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError
from dynppr._recommend.feeds import feeds, popular_feeds, starts_of
from dynppr._recommend.rows import Rows
from dynppr._recommend.scoring import scoring_of
from dynppr._recommend.sides import ITEMS, NO_ID, ids_or_none
from dynppr._state.graph_state import GraphState
from dynppr._types import Values


class Evaluation(NamedTuple):
    """What `Recommender.evaluate` gives: means over `users` users, and the same for popular items."""

    recall: float
    ndcg: float
    popularity_recall: float
    popularity_ndcg: float
    users: int


Evaluation.__module__ = "dynppr"


def recall_and_ndcg(lists: Rows, wanted: Rows, k: int) -> tuple[Values, Values]:
    """For each row. No row of `wanted` is empty."""
    hits = lists.are_in(wanted)
    rows, sizes = lists.row_of_each()[hits], wanted.sizes()
    gains = np.bincount(rows, 1 / np.log2(lists.position_of_each()[hits] + 2), lists.size)
    most_hits = np.minimum(sizes, k)
    best_gains = np.cumsum(1 / np.log2(np.arange(most_hits.max()) + 2))[most_hits - 1]
    return np.bincount(rows, minlength=lists.size) / sizes, gains / best_gains


def evaluate(
    state: GraphState,
    nodes: list[Hashable],
    pairs: NDArray[np.integer],
    k: int,
    recent: int | None,
    rtol: float,
) -> Evaluation:
    """`pairs` has the positions in `nodes` of each row's user and item. The caller holds the lock."""
    ids = ids_or_none(state, nodes)
    pairs = np.unique(pairs[ids[pairs[:, 0]] != NO_ID], axis=0)
    users, rows = np.unique(ids[pairs[:, 0]], return_inverse=True)
    starts = starts_of(state, users, recent)
    wanted = Rows.of_entries(len(users), rows, ids[pairs[:, 1]], np.ones(len(pairs)))
    wanted = wanted.where(~wanted.are_in(starts.seen))
    judged = np.flatnonzero((wanted.sizes() > 0) & (starts.seen.sizes() > 0))
    if not len(judged):
        raise ParameterError(
            "no row of the table has a known user and an item that is new to that user: "
            "hold these events out of add_events, and check that ids are integers in both or text in both"
        )
    starts, wanted, items = starts.select(judged), wanted.select(judged), ITEMS.subset(state)
    own = recall_and_ndcg(feeds(state, starts, scoring_of(state), k, items, rtol), wanted, k)
    popular = recall_and_ndcg(popular_feeds(state, starts.seen, k, items), wanted, k)
    recall, ndcg, popular_recall, popular_ndcg = (float(figures.mean()) for figures in (*own, *popular))
    return Evaluation(recall, ndcg, popular_recall, popular_ndcg, len(judged))
