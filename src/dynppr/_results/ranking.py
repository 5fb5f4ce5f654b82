"""`Graph.top`, and the counts of its cache."""

from typing import NamedTuple

from dynppr._args.seeds import EVERY_NODE, AnySeeds, seed_request
from dynppr._args.settings import Settings
from dynppr._args.top import TopRequest
from dynppr._labels.lookup import labelled
from dynppr._state.graph_state import GraphState
from dynppr._types import Ranking

_TYPICAL_ENTRIES = 50_000  # Of a vector that proves a ranking.


class CacheInfo(NamedTuple):
    """What `Graph.cache_info` gives. A hit is a ranking that came from a vector which was kept live."""

    hits: int
    misses: int
    vectors: int
    bytes: int


CacheInfo.__module__ = "dynppr"


def proved_top(state: GraphState, seeds: AnySeeds | None, chosen: Settings, request: TopRequest) -> Ranking:
    wanted = None if seeds is None else seed_request(seeds, state)

    def best(asked: TopRequest, k: int) -> Ranking:
        with state.reading:
            labels = state.labels
            found = EVERY_NODE if wanted is None else wanted.resolve(labels)
            return list(labelled(labels, *state.top(chosen, found, k, *asked.for_core(labels))))

    if request.members is not None:
        request = request.suited_to(_TYPICAL_ENTRIES)
    return request.rank(best, state)
