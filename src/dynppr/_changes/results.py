"""Changes to named vectors, collections and features."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from dynppr._args.features import norm_of
from dynppr._args.seeds import Seeds
from dynppr._args.settings import Settings
from dynppr._changes.change import NO_IDS, NO_VALUES, DriverChange, Record
from dynppr._changes.logged_ids import LoggedIds
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Values

ResultAction: TypeAlias = Literal[
    "track", "track_each", "add", "discard", "set_seeds", "track_features", "set_row", "close"
]


@dataclass
class ResultChange(DriverChange, kinds=get_args(ResultAction)):
    """A named result is made, changed or closed. Only a graph on disk announces these."""

    name: str
    action: ResultAction
    nodes: Ids = field(default_factory=NO_IDS.view)
    values: Values = field(default_factory=NO_VALUES.view)  # In one dimension.
    options: tuple[Hashable, ...] = ()

    def record(self, labels: LabelTable) -> Record:
        return Record(self.action, (str.__str__(self.name), *self.options), self.nodes, self.values)

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        name, *options = record.options
        match record.kind:
            case "track":
                graph._results._track(Settings(*options), _seeds(record, ids), name)
            case "track_each":
                graph._results.track_each(ids.labels(record.nodes), Settings(*options), name)
            case "add":
                graph.tracked[name].add(*ids.labels(record.nodes))
            case "discard":
                graph.tracked[name].discard(*ids.labels(record.nodes))
            case "set_seeds":
                graph._results.replace_seeds(name, _seeds(record, ids))
            case "track_features":
                inputs, chosen = record.values.reshape(-1, options[0]), Settings(*options[1:])
                graph.track_features(
                    inputs, norm=norm_of(chosen), eps=chosen.eps or 0, teleport=chosen.teleport, name=name
                )
            case "set_row":
                graph.tracked[name].set(*ids.labels(record.nodes), record.values)
            case "close":
                graph.tracked[name].close()
            case _:
                raise TypeError(f"the action {record.kind!r} has no replay")


def _seeds(record: Record, ids: LoggedIds) -> Seeds:
    nodes, first = np.unique(ids.own(record.nodes), return_index=True)
    return Seeds(nodes, record.values[first])
