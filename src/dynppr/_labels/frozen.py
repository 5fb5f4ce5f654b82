"""The labels of a graph as it once was, for results that must not follow its changes.

All the views of one table share one record of removed nodes, so removing a node costs the same
however many views there are. A renaming counts as the removal of the old label.
"""

import weakref
from bisect import bisect_left
from collections.abc import Hashable, Iterable
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._labels.spellings import is_same
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels

_last_version = attrgetter("last_version")


class _Removed(NamedTuple):
    id: int
    label: Hashable
    arrival: int
    last_version: int  # Of the table, when it still had the node.


class _Index:
    """Removed nodes by id and by the hash of their label, each list in order of removal."""

    def __init__(self) -> None:
        self.in_order: list[_Removed] = []
        self.by_id: dict[int, list[_Removed]] = {}
        self.by_hash: dict[int, list[_Removed]] = {}

    def add(self, node: _Removed, label_hash: int) -> None:
        self.in_order.append(node)
        self.by_id.setdefault(node.id, []).append(node)
        self.by_hash.setdefault(label_hash, []).append(node)


class LabelHistory:
    """Makes the views of a table, and keeps the removed nodes that they can see."""

    def __init__(self, table: LabelTable) -> None:
        self.table = table
        self.removed = _Index()
        self.renamed: set[int] = set()  # Ids that may have changed their label and kept their arrival.
        self._views: weakref.WeakValueDictionary[int, FrozenLabels] = weakref.WeakValueDictionary()
        self._newest_seen = 0  # No view sees a later arrival.
        self._last_kept = 0

    def freeze(self) -> "FrozenLabels":
        view = self._views.get(self.table.version)
        if view is None:
            self._newest_seen = self.table.arrivals
            view = self._views[self.table.version] = FrozenLabels(self)
        return view

    def remember(self, node_id: int) -> None:
        """Call before the node is removed or renamed. It does no harm if that then fails."""
        if len(self.removed.in_order) > 2 * self._last_kept + len(self._views):  # So the cost is spread.
            self._prune()
        table = self.table
        if (arrival := table.arrival_of(node_id)) <= self._newest_seen:
            label = table.label_of(node_id)
            self.removed.add(_Removed(node_id, label, arrival, table.version), table.hash_of(label))

    def _prune(self) -> None:
        """Forgets the nodes that only views which are gone could see."""
        views = sorted((view.arrivals, view.version) for view in list(self._views.values()))
        kept = _Index()
        for node in self.removed.in_order:
            first = bisect_left(views, (node.arrival,))  # The oldest view made after it arrived.
            if first < len(views) and views[first][1] <= node.last_version:
                kept.add(node, self.table.hash_of(node.label))
        self._last_kept = len(kept.in_order)
        self.removed = kept
        self.renamed.intersection_update(kept.by_id)


class FrozenLabels:
    """The read calls of a label table as it once was."""

    def __init__(self, history: LabelHistory) -> None:
        self._history = history
        self._table = table = history.table
        self.version, self.arrivals, self.id_limit = table.version, table.arrivals, table.id_limit

    def removals_since(self) -> int:
        return (self._table.version - self.version) - (self._table.arrivals - self.arrivals)

    def find(self, label: object) -> int:
        found = self._table.find(label)
        if found >= 0 and self._table.arrival_of(found) <= self.arrivals and not self._was_renamed(found):
            return found
        return self._find_removed(label) if self.removals_since() else -1

    def find_all(self, labels: Labels) -> NDArray[np.int64]:
        ids = self._table.find_all(labels)
        if self._table.version != self.version:
            ids[self._table.arrivals_of(np.maximum(ids, 0).astype(np.uint32)) > self.arrivals] = -1
            if self.removals_since():
                ids[self._renamed_among(ids)] = -1
                for at in np.flatnonzero(ids < 0).tolist():
                    ids[at] = self._find_removed(labels[at])
        return ids

    def labels_of(self, ids: Ids) -> list[Hashable]:
        labels = self._table.labels_of(ids)
        if self.removals_since():
            for at, node in self._removed_among(ids):
                labels[at] = node.label
        return labels

    def packed_labels_of(self, ids: Ids) -> Labels:
        return self.labels_of(ids) if self.removals_since() else self._table.packed_labels_of(ids)

    def arrival_of(self, node_id: int) -> int:
        """0 for an id that was free."""
        if 0 < (arrival := self._table.arrival_of(node_id)) <= self.arrivals:
            return arrival
        node = self._removed_with(node_id)
        return 0 if node is None else node.arrival

    def order(self) -> Ids:
        if self._table.version == self.version:
            return self._table.order()
        ids = np.arange(self.id_limit, dtype=np.uint32)
        arrivals = self._table.arrivals_of(ids)
        arrivals[arrivals > self.arrivals] = 0
        if self.removals_since():
            for at, node in self._removed_among(ids):
                arrivals[at] = node.arrival
        ids = ids[arrivals > 0]
        return ids[np.argsort(arrivals[ids], kind="stable")]

    def _removed_among(self, ids: Ids) -> Iterable[tuple[int, _Removed]]:
        """The nodes that have since been removed, each with its place in `ids`."""
        arrivals = self._table.arrivals_of(ids)
        has_changed = (arrivals == 0) | (arrivals > self.arrivals)
        has_changed[self._renamed_among(ids)] = True
        for at in np.flatnonzero(has_changed).tolist():
            if (node := self._removed_with(int(ids[at]))) is not None:
                yield at, node

    def _was_renamed(self, node_id: int) -> bool:
        """If so, the record of removed nodes has the label that it had."""
        return (
            node_id in self._history.renamed
            and self.removals_since() != 0
            and self._removed_with(node_id) is not None
        )

    def _renamed_among(self, ids: NDArray[np.integer]) -> list[int]:
        """Their places in `ids`."""
        if not (renamed := self._history.renamed):
            return []
        return [at for at, each in enumerate(ids.tolist()) if each in renamed and self._was_renamed(each)]

    def _removed_with(self, node_id: int) -> _Removed | None:
        nodes = self._history.removed.by_id.get(node_id, [])
        at = bisect_left(nodes, self.version, key=_last_version)
        return nodes[at] if at < len(nodes) and nodes[at].arrival <= self.arrivals else None

    def _find_removed(self, label: object) -> int:
        nodes = self._history.removed.by_hash.get(self._table.hash_of(label), [])
        for at in range(bisect_left(nodes, self.version, key=_last_version), len(nodes)):
            node = self._removed_with(nodes[at].id)  # It may have had this label only later.
            if node is not None and (node.label is label or is_same(node.label, label)):
                return node.id
        return -1
