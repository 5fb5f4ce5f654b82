"""`Graph.ppr_matrix`, and rows of scores as a SciPy array."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.nodes import labels_from
from dynppr._args.settings import Settings
from dynppr._args.top import EVERYTHING, checked_rtol
from dynppr._extras import require
from dynppr._labels.lookup import ids_of
from dynppr._state.graph_state import GraphState
from dynppr._types import Node, Values

_SECONDS_BEFORE_BAR = 0.5


def ppr_matrix(
    state: GraphState, nodes: Iterable[Node] | None, k: int, chosen: Settings, rtol: float | None
) -> Any:
    require("scipy.sparse", "scipy")
    count = min(checks.count("k", k, 0), EVERYTHING)
    tolerance = None if rtol is None else checked_rtol(rtol)
    labels = None if nodes is None else labels_from("nodes", nodes, state)
    with state.reading:
        sources = state.labels.order() if labels is None else ids_of(state.labels, labels)
        with _progress(len(sources)) as on_progress:
            _, offsets, ids, scores = state.ppr_matrix(chosen, sources, count, tolerance, on_progress)
        positions, size = state.positions_of(ids), state.labels.size
    return csr_array(offsets, positions, scores, size)


def csr_array(offsets: NDArray[np.int64], positions: NDArray[np.integer], scores: Values, size: int) -> Any:
    """It has `size` columns, and its indices are sorted."""
    index_type = np.int32 if len(scores) < 2**31 else np.int64
    matrix = require("scipy.sparse", "scipy").csr_array(
        (scores, positions.astype(index_type), offsets.astype(index_type)), shape=(len(offsets) - 1, size)
    )
    matrix.sort_indices()
    return matrix


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], object] | None]:
    """On a terminal, yields a function that shows how many rows are finished."""
    try:
        is_terminal = sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no such stream, or it is closed.
        is_terminal = False
    if not is_terminal:
        yield None
        return

    from tqdm import tqdm

    with tqdm(total=total, desc="ppr_matrix", unit=" rows", delay=_SECONDS_BEFORE_BAR, leave=False) as bar:
        yield lambda finished: bar.update(finished - bar.n)
