"""Changes to the nodes' tags and titles."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dynppr._changes.change import NO_IDS, Change, DriverChange, Record
from dynppr._changes.edges import BatchChange
from dynppr._changes.logged_ids import LoggedIds
from dynppr._core import Engine, Mode
from dynppr._labels.table import LabelTable
from dynppr._types import Ids


@dataclass
class NodeDescription(DriverChange, kinds=["describe_nodes"]):
    """Nodes are added, tags and titles are given, and then others are taken away."""

    new_nodes: Ids = field(default_factory=NO_IDS.view)
    tagged: dict[str, Ids] = field(default_factory=dict)
    untagged: dict[str, Ids] = field(default_factory=dict)
    untitled: Ids = field(default_factory=NO_IDS.view)
    titled: Ids = field(default_factory=NO_IDS.view)
    titles: list[str] = field(default_factory=list)  # One for each of `titled`.

    def record(self, labels: LabelTable) -> Record:
        sizes = (
            tuple((name, len(ids)) for name, ids in tags.items()) for tags in (self.tagged, self.untagged)
        )
        return Record(
            "describe_nodes",
            (*sizes, len(self.untitled), *self.titles),
            np.concatenate([*self.tagged.values(), *self.untagged.values(), self.untitled, self.titled]),
            new_nodes=self.new_nodes,
            new_labels=labels.packed_labels_of(self.new_nodes),
        )

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        tagged, untagged, untitled_count, *titles = record.options
        names = [name for name, _ in (*tagged, *untagged)]
        sizes = [*(size for _, size in (*tagged, *untagged)), untitled_count, len(titles)]
        if min(sizes) < 0 or sum(sizes) != len(record.nodes):
            raise ValueError("its columns differ in length")
        if not set(map(type, names + titles)) <= {str}:
            raise ValueError("a tag or a title is not text")

        def change_of(staged: Ids, _: Ids) -> NodeDescription:
            ids.define_new(record.new_nodes, staged)
            *members, untitled, titled = np.split(ids.own(record.nodes), np.cumsum(sizes[:-1]))
            tags, first_untagged = list(zip(names, members, strict=True)), len(tagged)
            return NodeDescription(
                staged, dict(tags[:first_untagged]), dict(tags[first_untagged:]), untitled, titled, titles
            )

        graph._state.committer.describe_nodes(record.new_labels, change_of)

    def for_workers(self, engine: Engine, most_rows: int) -> Iterable[Change]:
        """Workers need only the new nodes."""
        return [BatchChange(self.new_nodes, NO_IDS, np.ones(1), Mode.SET, 0)] if len(self.new_nodes) else []
