"""Many rankings on one state of a graph: `Graph.top_many` and `Graph.ppr_matrix`."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.nodes import labels_from
from dynppr._args.settings import Settings
from dynppr._extras import require
from dynppr._labels.lookup import ids_of
from dynppr._ranking.filters import NodeFilter
from dynppr._ranking.predicates import Verdicts
from dynppr._ranking.queries import Queries, SeedRows, one_seed_each
from dynppr._ranking.rankings import Rankings
from dynppr._ranking.request import CoreRequest, TopRequest
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Node, Values

_SECONDS_BEFORE_BAR = 0.5
_ROUNDS_WITHOUT_LOCK = 3
_shows_progress = ContextVar("shows_progress", default=True)


def top_many(state: GraphState, queries: Queries, chosen: Settings, request: TopRequest) -> Rankings:
    with reading_for(state, request) as asked:
        rows = _rank_each(state, queries.find(state.labels), chosen, asked, "top_many")
        return Rankings._of_ids(queries.nodes, *rows, state.labels)


def ppr_matrix(state: GraphState, nodes: Iterable[Node] | None, chosen: Settings, request: TopRequest) -> Any:
    require("scipy.sparse", "scipy")
    labels = None if nodes is None else labels_from("nodes", nodes, state)
    with reading_for(state, request) as asked:
        sources = state.labels.order() if labels is None else ids_of(state.labels, labels)
        offsets, ids, scores = _rank_each(state, one_seed_each(sources), chosen, asked, "ppr_matrix")
        positions, size = state.positions_of(ids), state.labels.size
    return csr_array(offsets, positions, scores, size)


@contextmanager
def reading_for(state: GraphState, request: TopRequest) -> Iterator[CoreRequest]:
    """Holds the lock, and yields the request by id. A predicate is first asked about every node."""
    predicate = request.predicate
    if predicate is None or predicate.size() <= state.num_nodes():
        request = request.listed()
        with state.reading:
            yield request.for_core(state.labels)
        return
    verdicts = Verdicts(predicate)
    for _ in range(_ROUNDS_WITHOUT_LOCK):
        if not verdicts.judge_new(list(state.nodes())):
            break
    with state.reading:
        # Under a stream of new nodes, the last few have to be judged with the lock held.
        accepted = NodeFilter(list(filter(verdicts.__getitem__, list(state.nodes()))))
        yield request._replace(among=accepted).for_core(state.labels)


def _rank_each(
    state: GraphState, seeds: SeedRows, chosen: Settings, request: CoreRequest, title: str
) -> tuple[NDArray[np.int64], Ids, Values]:
    with progress(title, seeds.size) as on_progress:
        return state.top_many(chosen, seeds, request, on_progress)[1:]


def csr_array(offsets: NDArray[np.int64], positions: NDArray[np.integer], scores: Values, size: int) -> Any:
    """It has `size` columns, and its indices are sorted."""
    index_type = np.int32 if len(scores) < 2**31 else np.int64
    matrix = require("scipy.sparse", "scipy").csr_array(
        (scores, positions.astype(index_type), offsets.astype(index_type)), shape=(len(offsets) - 1, size)
    )
    matrix.sort_indices()
    return matrix


@contextmanager
def without_progress() -> Iterator[None]:
    """For a server, whose terminal is not that of the person who waits."""
    token = _shows_progress.set(False)
    try:
        yield
    finally:
        _shows_progress.reset(token)


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[int], object] | None]:
    """On a terminal, yields a function that shows how many rows are finished."""
    try:
        is_terminal = sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no such stream, or it is closed.
        is_terminal = False
    if not is_terminal or not _shows_progress.get():
        yield None
        return

    from tqdm import tqdm

    with tqdm(total=total, desc=title, unit=" rows", delay=_SECONDS_BEFORE_BAR, leave=False) as bar:
        yield lambda finished: bar.update(finished - bar.n)
