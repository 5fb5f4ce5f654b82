"""The entries `events` and `scoring`: the order of a recommender's events, and its settings."""

from collections.abc import Hashable, Sequence

import numpy as np

from dynppr._core import EventOrder
from dynppr._snapshot import catalog
from dynppr._state.graph_state import GraphState
from dynppr._types import Labels


def entries_of(state: GraphState) -> dict[str, Sequence[Hashable]]:
    """Each is empty if the graph has none. The caller holds the lock."""
    events: list[Hashable] = []
    if (order := state.committer.event_order) is not None:
        ends, times = state.listed_events(order)
        pairs = state.positions_of(ends).astype("<u4")
        events = [order.latest(), pairs.tobytes(), times.astype("<f8").tobytes()]
    return {"events": events, "scoring": state.committer.scoring}


def restore(state: GraphState, events_entry: Labels, scoring_entry: Labels) -> None:
    """For a graph that was just loaded, whose ids are its nodes' positions."""
    scoring = catalog.as_list(scoring_entry)
    if not all(type(pair) is tuple and list(map(type, pair)) == [str, float] for pair in scoring):
        raise catalog.malformed("its recommender's settings are not names with numbers")
    state.committer.scoring = tuple(scoring)
    match catalog.as_list(events_entry):
        case []:
            return
        case [float(latest), bytes(pairs), bytes(stamps)] if len(pairs) == len(stamps) and not len(pairs) % 8:
            ends = np.frombuffer(pairs, "<u4").astype(np.uint32)
            times = np.frombuffer(stamps, "<f8").astype(np.float64)
            if (ends < state.labels.size).all() and np.isfinite(times).all() and np.isfinite(latest):
                state.restore_events(EventOrder(latest), ends, times)
                return
    raise catalog.malformed("its events are not pairs of the graph's nodes with times")
