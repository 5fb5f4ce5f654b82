"""From the core's ids back to labels and positions, as they are now or as they once were."""

from collections.abc import Hashable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._labels import LabelTable
from dynppr._types import Ids, Labels, Values

_AT_ONCE = 1 << 16


class FrozenLabels:
    """The read calls of a label table as it once was. It costs only the nodes removed since."""

    def __init__(self, table: LabelTable) -> None:
        self._table = table
        self._version = table.version
        self._arrivals = table.arrivals
        self.id_limit = table.id_limit
        self._departed: dict[int, tuple[Hashable, int]] = {}  # By id: the label and its arrival.
        self._departed_ids: dict[object, int] = {}

    def remember(self, node_id: int) -> None:
        """Call before the node is removed."""
        arrival = self._table.arrival_of(node_id)
        if arrival <= self._arrivals:
            label = self._table.label_of(node_id)
            self._departed[node_id] = (label, arrival)
            self._departed_ids[label] = node_id

    def find(self, label: object) -> int:
        found = self._table.find(label)
        if found >= 0 and self._table.arrival_of(found) <= self._arrivals:
            return found
        return self._departed_ids.get(label, -1)

    def find_all(self, labels: Labels) -> NDArray[np.int64]:
        if self._table.version == self._version:
            return self._table.find_all(labels)
        return np.array([self.find(label) for label in labels], np.int64)

    def labels_of(self, ids: Ids) -> list[Hashable]:
        labels = self._table.labels_of(ids)
        if departed := self._departed:
            return [
                departed[i][0] if i in departed else now for i, now in zip(ids.tolist(), labels, strict=True)
            ]
        return labels

    def order(self) -> Ids:
        if self._table.version == self._version:
            return self._table.order()
        arrivals = np.zeros(self.id_limit, np.int64)
        now = self._table.arrival_array()[: self.id_limit]
        arrivals[: len(now)] = np.where(now <= self._arrivals, now, 0)
        for node_id, (_, arrival) in self._departed.items():
            arrivals[node_id] = arrival
        ids = np.flatnonzero(arrivals)
        return ids[np.argsort(arrivals[ids], kind="stable")].astype(np.uint32)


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
