"""`Graph.top`, and the counts of its cache."""

from typing import NamedTuple

from dynppr._args.seeds import Start
from dynppr._args.settings import Settings
from dynppr._labels.lookup import labelled
from dynppr._ranking.predicates import rank
from dynppr._ranking.request import TopRequest
from dynppr._state.graph_state import GraphState
from dynppr._types import Ranking

_TYPICAL_ENTRIES = 50_000  # Of a vector that proves a ranking. To list as many nodes takes about as long.
_ENTRIES_PER_SEED = 20


class CacheInfo(NamedTuple):
    """What `Graph.cache_info` gives. A hit is a ranking that came from a vector which was kept live."""

    hits: int
    misses: int
    vectors: int
    bytes: int


CacheInfo.__module__ = "dynppr"


def proved_top(state: GraphState, start: Start, chosen: Settings, request: TopRequest) -> Ranking:
    def best(asked: TopRequest) -> Ranking:
        with state.reading:
            labels = state.labels
            if (seeds := start.find(labels)) is None:
                return []
            return list(labelled(labels, *state.top(chosen, seeds, asked.for_core(labels))))

    if request.predicate is None:
        return best(request)
    if request.predicate.members is not None:
        request = _with_set_listed_if_cheaper(state, start, chosen, request, request.predicate.size())
    return rank(request, best, state)


def _with_set_listed_if_cheaper(
    state: GraphState, start: Start, chosen: Settings, request: TopRequest, size: float
) -> TopRequest:
    """A set as a predicate needs a guess before the proof, which only a cached vector gives for free."""
    with state.reading:
        seeds = start.find(state.labels)
        if seeds is None or state.is_cached(chosen, seeds):
            return request.suited_to(_TYPICAL_ENTRIES)
        count = len(seeds.ids) or state.num_nodes()
    return request.listed() if size <= _TYPICAL_ENTRIES + _ENTRIES_PER_SEED * count else request
