"""The list that `Graph.nodes` gives, and how it is brought up to date at the cost of the changes."""

import sys
from array import array
from bisect import bisect_left
from contextlib import AbstractContextManager
from typing import Any, NoReturn, SupportsIndex

from dynppr._errors import ParameterError
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable

_MOST_DELETIONS = 128  # Each shifts the list's tail, so after more it is cheaper to list the nodes anew.


class NodeList(list[Any]):
    """A read-only list that finds an item without a scan.

    It is no tuple, because NumPy and pandas would take `table[g.nodes]` for one index on many axes.
    """

    _labels: FrozenLabels
    _arrivals: "array[int]"  # Of each item, so in ascending order.
    _lock: AbstractContextManager[Any]

    def __contains__(self, node: object) -> bool:
        try:
            with self._lock:
                return self._labels.find(node) >= 0
        except ParameterError:  # Unhashable.
            return False

    def index(self, node: Any, /, *bounds: SupportsIndex) -> int:
        if bounds or node not in self:
            return super().index(node, *bounds)
        with self._lock:
            return bisect_left(self._arrivals, self._labels.arrival_of(self._labels.find(node)))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def _refuse(self, *_args: Any, **_keywords: Any) -> NoReturn:
        raise TypeError("g.nodes is read-only: use add_node or remove_node, or copy it with list(g.nodes)")

    append = clear = extend = insert = pop = remove = reverse = sort = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse


class NodeListCache:
    """Keeps the latest list. One that a caller still holds never changes: it is copied instead."""

    def __init__(self, table: LabelTable, lock: AbstractContextManager[Any]) -> None:
        self._table = table
        self._lock = lock
        self._latest: NodeList | None = None
        self._removed: list[int] = []  # The arrivals of the nodes removed since.

    def note_removal(self, arrival: int) -> None:
        if self._latest is not None:
            self._removed.append(arrival)
            if len(self._removed) > _MOST_DELETIONS:
                self._latest = None

    def get(self, now: FrozenLabels) -> NodeList:
        if self._latest is not None and self._latest._labels is now:
            return self._latest
        is_held = sys.getrefcount(self._latest) > 2  # The attribute and the argument are two.
        # Taken out meanwhile, so that Ctrl-C can't leave a list that is half up to date.
        old, removed, self._latest, self._removed = self._latest, self._removed, None, []
        if old is None or len(removed) != old._labels.removals_since():
            nodes, arrivals, new_ids = NodeList(), array("q"), self._table.order()
        else:
            nodes, arrivals = (NodeList(old), old._arrivals[:]) if is_held else (old, old._arrivals)
            new_ids = self._table.arrived_after(old._labels.arrivals)
            for arrival in removed:
                if arrival <= old._labels.arrivals:
                    at = bisect_left(arrivals, arrival)
                    list.__delitem__(nodes, at)
                    del arrivals[at]
        list.extend(nodes, self._table.labels_of(new_ids))
        arrivals.frombytes(self._table.arrivals_of(new_ids).tobytes())
        nodes._labels, nodes._arrivals, nodes._lock = now, arrivals, self._lock
        self._latest = nodes
        return nodes
