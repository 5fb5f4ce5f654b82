"""The labels of a graph as it once was, for results that must not follow its changes."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels


class FrozenLabels:
    """The read calls of a label table as it once was. It costs only the nodes removed since."""

    def __init__(self, table: LabelTable) -> None:
        self._table = table
        self._version = table.version
        self._arrivals = table.arrivals
        self.id_limit = table.id_limit
        self._removed: dict[int, tuple[Hashable, int]] = {}  # By id: the label and its arrival.
        self._removed_ids: dict[object, int] = {}

    def remember(self, node_id: int) -> None:
        """Call before the node is removed."""
        arrival = self._table.arrival_of(node_id)
        if arrival <= self._arrivals:
            label = self._table.label_of(node_id)
            self._removed[node_id] = (label, arrival)
            self._removed_ids[label] = node_id

    def find(self, label: object) -> int:
        found = self._table.find(label)
        if found >= 0 and self._table.arrival_of(found) <= self._arrivals:
            return found
        return self._removed_ids.get(label, -1)

    def find_all(self, labels: Labels) -> NDArray[np.int64]:
        if self._table.version == self._version:
            return self._table.find_all(labels)
        return np.array([self.find(label) for label in labels], np.int64)

    def labels_of(self, ids: Ids) -> list[Hashable]:
        labels = self._table.labels_of(ids)
        if removed := self._removed:
            return [
                removed[i][0] if i in removed else now for i, now in zip(ids.tolist(), labels, strict=True)
            ]
        return labels

    def order(self) -> Ids:
        if self._table.version == self._version:
            return self._table.order()
        arrivals = np.zeros(self.id_limit, np.int64)
        now = self._table.arrival_array()[: self.id_limit]
        arrivals[: len(now)] = np.where(now <= self._arrivals, now, 0)
        for node_id, (_, arrival) in self._removed.items():
            arrivals[node_id] = arrival
        ids = np.flatnonzero(arrivals)
        return ids[np.argsort(arrivals[ids], kind="stable")].astype(np.uint32)
