"""Changes to a graph's settings."""

from dataclasses import dataclass
from typing import Any

from dynppr._changes.change import DriverChange, Record
from dynppr._changes.logged_ids import LoggedIds
from dynppr._labels.table import LabelTable


@dataclass
class JumpLimit(DriverChange, kinds=["max_jump"]):
    """`max_jump` is set, or with None lifted."""

    limit: float | None

    def record(self, labels: LabelTable) -> Record:
        return Record("max_jump", (self.limit,))

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        (graph.max_jump,) = record.options
