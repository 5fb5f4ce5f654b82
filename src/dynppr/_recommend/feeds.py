"""From users' histories to their lists, in ids. The caller holds the lock."""

from typing import NamedTuple

import numpy as np

from dynppr._args.seeds import Seeds
from dynppr._core import NodeSubset
from dynppr._ranking.batch import progress
from dynppr._ranking.queries import SeedRows
from dynppr._recommend.rows import Rows
from dynppr._recommend.scoring import SIMILARITY, Scoring
from dynppr._recommend.sides import ITEMS
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Values

NO_IDS = np.empty(0, np.uint32)


class Starts(NamedTuple):
    """For each user, the items from which walks start, and all that the user has."""

    seeds: Rows
    seen: Rows

    def select(self, rows: np.ndarray) -> "Starts":
        return Starts(self.seeds.select(rows), self.seen.select(rows))


def starts_of(state: GraphState, users: Ids, recent: int | None, session: Ids = NO_IDS) -> Starts:
    history = Rows(*state.histories(users, ITEMS.subset(state), in_order=recent is not None))
    seeds = history if recent is None else history.last(recent)
    if not len(session):
        return Starts(seeds, history)
    # A session's item weighs as much as the user's heaviest, so that no scale or decay drowns it.
    heaviest = np.zeros(len(users))
    np.maximum.at(heaviest, seeds.row_of_each(), seeds.values)
    more = Rows.alike(len(users), session, np.ones(len(session)))
    more = more._replace(values=np.repeat(np.where(heaviest > 0, heaviest, 1), len(session)))
    seeds, history = (rows.where(~rows.are_in(more)).followed_by(more) for rows in (seeds, history))
    # An item without events leads nowhere.
    return Starts(seeds.where(state.degrees(seeds.ids) > 0), history)


def seed_weights(state: GraphState, seeds: Rows, scoring: Scoring) -> Values:
    if not scoring.seed_exponent:
        return seeds.values
    return seeds.values * state.degrees(seeds.ids) ** scoring.seed_exponent


def walked(
    state: GraphState, starts: Starts, scoring: Scoring, k: int, among: NodeSubset, rtol: float
) -> Rows:
    """The proved lists. A single one may come from the graph's cache."""
    seeds, seen = starts
    weights = seed_weights(state, seeds, scoring)
    if seeds.size == 1 and len(seeds.ids):
        order = np.argsort(seeds.ids)
        request = scoring.request(k, among, seen.ids, rtol)
        ids, scores = state.top(scoring.walk(), Seeds(seeds.ids[order], weights[order]), request)
        return Rows(np.array([0, len(ids)]), ids, scores)
    rows = SeedRows(seeds.offsets, seeds.ids, weights, (seen.offsets, seen.ids))
    with progress("recommend_many", rows.size) as on_progress:
        return Rows(
            *state.top_many(scoring.walk(), rows, scoring.request(k, among, None, rtol), on_progress)[1:]
        )


def filled(state: GraphState, lists: Rows, seen: Rows, k: int, among: NodeSubset) -> Rows:
    """Short lists go on with the most popular items, at a score of 0."""
    short = np.flatnonzero(lists.sizes() < k)
    if not len(short):
        return lists
    wanted = k - lists.sizes()[short]
    taken = lists.select(short).followed_by(seen.select(short))
    popular = most_popular(state, among, int((wanted + taken.sizes()).max()))
    sizes = np.minimum(wanted + taken.sizes(), len(popular))
    offered = Rows.of_sizes(sizes, np.empty(sizes.sum(), np.uint32), np.zeros(sizes.sum()))
    offered.ids[:] = popular[offered.position_of_each()]
    offered = offered.where(~offered.are_in(taken))
    offered = offered.where(offered.position_of_each() < np.repeat(wanted, offered.sizes()))
    return lists.followed_by(Rows.of_entries(lists.size, short[offered.row_of_each()], *offered[1:]))


def feeds(
    state: GraphState, starts: Starts, scoring: Scoring, k: int, among: NodeSubset, rtol: float
) -> Rows:
    return filled(state, walked(state, starts, scoring, k, among, rtol), starts.seen, k, among)


def similar_items(state: GraphState, item: int, k: int, among: NodeSubset, rtol: float) -> tuple[Ids, Values]:
    """Where too few items beat chance, the list goes on without the discount, at a score of 0."""
    seed = Seeds(np.array([item], np.uint32), np.ones(1))
    ids, scores = state.top(SIMILARITY.walk(), seed, SIMILARITY.request(k, among, seed.ids, rtol))
    if len(ids) == k:
        return ids, scores
    plain = SIMILARITY._replace(popularity_discount=0.0)
    more, _ = state.top(
        plain.walk(), seed, plain.request(k - len(ids), among, np.append(ids, seed.ids), rtol)
    )
    return np.append(ids, more), np.append(scores, np.zeros(len(more)))


def popular_feeds(state: GraphState, seen: Rows, k: int, among: NodeSubset) -> Rows:
    return filled(state, Rows.alike(seen.size, NO_IDS, np.empty(0)), seen, k, among)


def most_popular(state: GraphState, among: NodeSubset, count: int) -> Ids:
    """By their number of users, or under a half-life by the weight that is left. Ties go to the older."""
    ids = among.members()
    popularity = state.degrees(ids, weighted=state.timing.half_life is not None)
    least = np.partition(popularity, -count)[-count] if count < len(ids) else 0
    is_kept = (popularity >= least) & (popularity > 0)
    ids, popularity = ids[is_kept], popularity[is_kept]
    return ids[np.lexsort((state.labels.arrivals_of(ids), -popularity))[:count]]
