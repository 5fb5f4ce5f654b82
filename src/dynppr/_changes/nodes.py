"""Changes to the set of nodes, to their labels and to their ids."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynppr._changes.change import Change, DriverChange, Record
from dynppr._changes.logged_ids import LabelsCoincide, LoggedIds
from dynppr._core import Engine
from dynppr._labels.table import LabelTable
from dynppr._types import Ids


@dataclass
class NodeRemoval(Change, kinds=["remove_node"]):
    """Distinct nodes are removed with their edges."""

    nodes: list[int]

    def record(self, labels: LabelTable) -> Record:
        return Record("remove_node", nodes=np.array(self.nodes, np.uint32))

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        graph._state.remove_nodes(ids.labels(record.nodes))

    def apply(self, engine: Engine) -> None:
        engine.remove_nodes(self.nodes)

    def removed_nodes(self) -> tuple[list[int], int | None]:
        return self.nodes, None


class NodeExpiry(NodeRemoval, kinds=["expire_nodes"]):
    """Without `keep_nodes`, this follows each change that leaves nodes without an edge as time passes.

    It lists those that go, which may be none. The others are seeds, perhaps of vectors that neither a log
    nor a worker knows of.
    """

    def record(self, labels: LabelTable) -> Record:
        return super().record(labels)._replace(kind="expire_nodes")

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        graph._state.committer.expire_nodes(np.unique(ids.own(record.nodes)).tolist())


@dataclass
class NodeMerge(Change, kinds=["merge_nodes"]):
    """`other`'s edges and rows are added to `keep`'s, but for those between the two, and it is removed."""

    keep: int
    other: int

    def record(self, labels: LabelTable) -> Record:
        return Record("merge_nodes", nodes=np.array([self.keep, self.other], np.uint32))

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        graph.merge_nodes(*ids.labels(record.nodes))

    def apply(self, engine: Engine) -> None:
        engine.merge_nodes(self.keep, self.other)

    def removed_nodes(self) -> tuple[list[int], int | None]:
        return [self.other], self.keep


@dataclass
class NodeRenaming(DriverChange, kinds=["rename_node"]):
    """A node gets a label that no node has. Its id and all else stay."""

    node: int
    label: Hashable

    def record(self, labels: LabelTable) -> Record:
        node = np.array([self.node], np.uint32)
        return Record("rename_node", nodes=node, new_nodes=node, new_labels=[self.label])

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        if any(label in graph for label in record.new_labels):
            raise LabelsCoincide("it gives a node a label that is taken")
        graph.merge_nodes(*record.new_labels, *ids.labels(record.nodes))


@dataclass
class Renumbering(DriverChange, kinds=["ids"]):
    """A process whose ids differ from those in the log writes this before its first change."""

    nodes: Ids  # All, oldest first.

    def record(self, labels: LabelTable) -> Record:
        return Record("ids", nodes=self.nodes)

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        ids.define_all(record.nodes)
