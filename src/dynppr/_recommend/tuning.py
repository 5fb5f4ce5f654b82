"""Finds the settings that best predict a recommender's own events.

Events are held out of copies of the graph, never of the graph itself. The search has no clock in it, and
its samples are seeded, so the same events give the same settings.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dynppr._args.edges import Batch
from dynppr._core import NodeSubset
from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._ranking.batch import without_progress
from dynppr._recommend.evaluation import recall_and_ndcg
from dynppr._recommend.feeds import Starts, feeds
from dynppr._recommend.rows import Rows
from dynppr._recommend.scoring import DENSE, MIDDLING, THIN, Scoring, default_scoring
from dynppr._recommend.sides import ITEMS, USERS
from dynppr._state.graph_state import GraphState
from dynppr._tags.live_set import members_in_order
from dynppr._types import Values

_K = 20
_RTOL = 0.05  # Near ties hardly move a mean over many users.
_HELD_OUT = 0.2  # Of a sampled user's events.
_MOST_USERS, _FEWEST_USERS = 3000, 200
# A list costs about the graph's size, in which a node counts as so many edges, over the root of the teleport.
_EDGES_PER_NODE = 8
_WORK_PER_TRIAL = 2e9  # Bounds the sample on a large graph. It takes a second or two.
_MOST_WORK = 12  # In trials on a whole sample of that cost, or of its own if that is more.
_MOST_FOLDS = 3
_TOO_FEW_USERS = 10
# A candidate that trails by so many standard errors on a first part of the users is not tried on the rest.
_FIRST_PART, _HOPELESS = 0.25, 1.0
_LEAST_GAIN = 1.0  # In standard errors. A smaller one is likely to be chance.
_STEPS = {
    "popularity_discount": (0.0, 0.25, 0.5, 0.75, 0.9, 1.0),
    "degree_penalty": (-0.5, -0.35, -0.2, -0.1, 0.0, 0.1, 0.2, 0.35, 0.5, 0.7),
    "seed_exponent": (-0.5, -0.25, 0.0, 0.25, 0.5),
    "teleport": (0.15, 0.3, 0.5, 0.7, 0.8, 0.9),
}


class _Sample(NamedTuple):
    """Users of a graph that lacks the items `wanted` of each."""

    state: GraphState
    items: NodeSubset
    starts: Starts
    wanted: Rows

    def ndcg(self, scoring: Scoring) -> Values:
        with self.state.reading, without_progress():
            lists = feeds(self.state, self.starts, scoring, _K, self.items, _RTOL)
        return recall_and_ndcg(lists, self.wanted, _K)[1]

    def work(self) -> float:
        return _size(self.state.num_edges(), self.state.num_nodes()) * self.wanted.size

    def select(self, rows: np.ndarray) -> "_Sample":
        return self._replace(starts=self.starts.select(rows), wanted=self.wanted.select(rows))


def best_scoring(state: GraphState, recent: int | None) -> Scoring | None:
    """None if there are too few events to tell."""
    with state.reading:
        users, items = members_in_order(state, USERS.subset(state)), ITEMS.subset(state)
        histories = Rows(*state.histories(users, items, in_order=True))
        default = default_scoring(state)
        positions = state.positions_of(histories.ids)  # Unlike ids, they are the same after loading.
    histories = histories._replace(ids=np.unique(positions, return_inverse=True)[1].astype(np.uint32))
    if np.count_nonzero(histories.sizes() > 1) < _TOO_FEW_USERS:
        return None
    first, *others = _samples(histories, recent, state.threads)
    rows = np.arange(first.wanted.size)
    cut = int(np.ceil(_FIRST_PART * len(rows)))
    return _Search([first.select(rows[:cut]), first.select(rows[cut:]), *others], default).best()


def _size(edges: int, nodes: int) -> int:
    return edges + _EDGES_PER_NODE * nodes


def _samples(histories: Rows, recent: int | None, threads: int) -> Iterator[_Sample]:
    """Where users are few, each is sampled several times, unless it is their latest events that count."""
    random = np.random.default_rng(0)
    eligible = np.flatnonzero(histories.sizes() > 1)
    size = _size(len(histories.ids), histories.size + int(histories.ids.max()))
    count = int(np.clip(_WORK_PER_TRIAL / size, _FEWEST_USERS, _MOST_USERS))
    for _ in range(int(np.clip(count // len(eligible), 1, _MOST_FOLDS if recent is None else 1))):
        yield _sample(histories, random.permutation(eligible)[:count], recent, random, threads)


def _sample(
    histories: Rows, users: np.ndarray, recent: int | None, random: np.random.Generator, threads: int
) -> _Sample:
    held_counts = np.zeros(histories.size, np.int64)
    held_counts[users] = np.maximum(1, np.round(_HELD_OUT * histories.sizes()[users]))
    rows = histories.row_of_each()
    is_held = histories.position_of_each() >= (histories.sizes() - held_counts)[rows]
    if recent is None:
        sampled = np.flatnonzero(held_counts[rows])
        is_held[sampled] = is_held[sampled[np.lexsort((random.random(len(sampled)), rows[sampled]))]]
    kept, item_count = histories.where(~is_held), int(histories.ids.max()) + 1

    copy = GraphState(directed=False)
    copy.set_threads(threads)
    # Nodes get their ids in order, so the items keep theirs. Decay can leave weights below those allowed.
    nodes = np.arange(item_count + histories.size)
    ends = np.column_stack([kept.row_of_each() + item_count, kept.ids]).reshape(-1)
    copy.update(Batch([], kept.values.clip(MIN_WEIGHT, MAX_WEIGHT), nodes, ends))
    seen = kept.select(users)
    starts = Starts(seen if recent is None else seen.last(recent), seen)
    return _Sample(copy, NodeSubset(np.unique(kept.ids)), starts, histories.where(is_held).select(users))


class _Search:
    """Starts from the best of the defaults, and moves one setting at a time for as long as that helps."""

    def __init__(self, samples: list[_Sample], start: Scoring) -> None:
        self._samples = samples
        self._best = start
        self._figures = [sample.ndcg(start) for sample in samples]
        self._tried = {start}
        self._work_left = _MOST_WORK * max(_WORK_PER_TRIAL, sum(sample.work() for sample in samples))

    def best(self) -> Scoring:
        for default in (DENSE, MIDDLING, THIN):
            self._try(default)
        before = None
        while self._best != before:
            before = self._best
            for name in _STEPS:
                if not self._move(name, +1):
                    self._move(name, -1)
        return self._best

    def _move(self, name: str, direction: int) -> bool:
        steps, before = _STEPS[name], self._best
        for value in steps[steps.index(getattr(before, name)) :: direction][1:]:
            if not self._try(self._best._replace(**{name: value})):
                break
        return self._best != before

    def _try(self, scoring: Scoring) -> bool:
        if scoring in self._tried or self._work_left <= 0:
            return False
        self._tried.add(scoring)
        figures = []
        for sample in self._samples:
            figures.append(sample.ndcg(scoring))
            self._work_left -= sample.work() / scoring.teleport**0.5
            gains = np.concatenate(figures) - np.concatenate(self._figures[: len(figures)])
            error = gains.std() / np.sqrt(len(gains))
            if gains.mean() < -_HOPELESS * error:
                return False
        if gains.mean() <= _LEAST_GAIN * error:
            return False
        self._best, self._figures = scoring, figures
        return True
