"""Looks up many labels or ids at once."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import NodeNotFound, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Values

_AT_ONCE = 1 << 16


def ids_of(table: LabelTable, nodes: Labels) -> Ids:
    ids = table.find_all(nodes)
    if ids.min(initial=0) < 0:
        raise NodeNotFound(f"node {show(nodes[int(np.argmin(ids))])} is not in the graph")
    return ids.astype(np.uint32)


def labelled(labels: LabelTable | FrozenLabels, ids: Ids, values: Values) -> Iterator[tuple[Any, float]]:
    """Each id's label with its value. Many come in pieces, between which Python can see Ctrl-C."""
    if len(ids) <= _AT_ONCE:
        return zip(labels.labels_of(ids), values.tolist(), strict=True)
    pieces = (slice(first, first + _AT_ONCE) for first in range(0, len(ids), _AT_ONCE))
    return chain.from_iterable(labelled(labels, ids[piece], values[piece]) for piece in pieces)


def positions_in(order: Ids) -> NDArray[np.int64]:
    """For each id, its place in `order`."""
    positions = np.zeros(int(order.max(initial=0)) + 1, np.int64)
    positions[order] = np.arange(len(order))
    return positions
