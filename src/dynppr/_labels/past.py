"""What must follow when labels leave a table: its frozen views, and the list of nodes."""

import threading
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from dynppr._labels.frozen import FrozenLabels, LabelHistory
from dynppr._labels.node_list import NodeList, NodeListCache
from dynppr._labels.table import LabelTable


class PastLabels:
    """The caller holds the graph's lock."""

    def __init__(
        self, table: LabelTable, reading: AbstractContextManager[Any], caches: "threading.RLock"
    ) -> None:
        """Readers take `caches` to bring a view or the list up to date."""
        self._table, self._caches = table, caches
        self.history: Callable[[], LabelHistory | None] = lambda: None  # Weak: its views keep it.
        self._node_list = NodeListCache(table, reading)

    def freeze(self) -> FrozenLabels:
        with self._caches:
            if (history := self.history()) is None:
                history = LabelHistory(self._table)
                self.history = weakref.ref(history)
            return history.freeze()

    def nodes(self) -> NodeList:
        with self._caches:
            return self._node_list.get(self.freeze())

    def before_renaming(self, node: int) -> None:
        if (history := self.history()) is not None:
            history.remember(node)
            history.renamed.add(node)

    def before_removal(self, nodes: list[int]) -> list[int]:
        """Returns their arrivals, for `after_removal`. It does no harm if the removal then fails."""
        if (history := self.history()) is not None:
            for node in nodes:
                history.remember(node)
        return list(map(self._table.arrival_of, nodes))

    def after_removal(self, arrivals: list[int]) -> None:
        for arrival in arrivals:
            self._node_list.note_removal(arrival)
