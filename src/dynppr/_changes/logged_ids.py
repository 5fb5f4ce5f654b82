"""From the ids in a log, which are its writer's, to those of the process that replays it."""

from collections.abc import Hashable

import numpy as np

from dynppr._labels.table import LabelTable
from dynppr._types import Ids

_UNKNOWN = -1


class LabelsCoincide(ValueError):
    """A label that was new to the log's writer is one here that a node has already."""


class LoggedIds:
    def __init__(self, table: LabelTable) -> None:
        self._table = table
        # By logged id: the node's id here, and its arrival, which tells it from later nodes with that id.
        self._own = np.empty(0, np.uint32)
        self._arrivals = np.empty(0, np.int64)

    def define_all(self, logged: Ids) -> None:
        """`logged` has an id for each of the table's nodes, oldest first."""
        own = self._table.order()
        self._define(logged, own)
        self._arrivals[logged] = self._table.arrivals_of(own)

    def define_new(self, logged: Ids, staged: Ids) -> None:
        """For the nodes that the change in progress adds, in their order."""
        if len(staged) < len(logged):
            raise LabelsCoincide("it does not have an id for each node")
        self._define(logged, staged)
        self._arrivals[logged] = self._table.arrivals + 1 + np.arange(len(staged))

    def own(self, logged: Ids) -> Ids:
        """Raises unless all are nodes, or are being added."""
        own, arrivals = self._own[logged], self._arrivals[logged]
        if not ((self._table.arrivals_of(own) == arrivals) | (arrivals > self._table.arrivals)).all():
            raise ValueError("it names a node that the graph does not have")
        return own

    def labels(self, logged: Ids) -> list[Hashable]:
        return self._table.labels_of(self.own(logged))

    def are_own(self) -> bool:
        """Whether each node has the same id in the log as here."""
        ids = self._table.order()
        if len(ids) and ids.max() >= len(self._own):
            return False
        return np.array_equal(self._arrivals[ids], self._table.arrivals_of(ids))

    def _define(self, logged: Ids, own: Ids) -> None:
        if len(logged) != len(own):
            raise ValueError("it does not have an id for each node")
        if len(logged) and (size := int(logged.max()) + 1) > len(self._own):
            self._own = np.pad(self._own, (0, size))
            self._arrivals = np.pad(self._arrivals, (0, size), constant_values=_UNKNOWN)
        self._own[logged] = own
