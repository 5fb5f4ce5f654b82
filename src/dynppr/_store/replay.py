"""Applies a log's records to a graph, by the same calls and checks as the first time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.edges import Batch
from dynppr._args.features import norm_of
from dynppr._args.offsets import offset_from
from dynppr._args.seeds import Seeds
from dynppr._args.settings import Settings
from dynppr._graph import Graph
from dynppr._labels.lookup import ids_of
from dynppr._labels.table import LabelTable
from dynppr._results.seeding import replace_seeds
from dynppr._snapshot.catalog import as_integers, as_list
from dynppr._state.changes import Mode
from dynppr._store.records import Record
from dynppr._types import Ids, Labels


class LoggedIds:
    """The label of each id in the log. Those ids are the writer's, and this process's may differ."""

    def __init__(self) -> None:
        self._labels: NDArray[Any] = np.empty(0, np.int64)  # Of objects, once a label is no such integer.

    def define(self, ids: Ids, labels: Labels) -> None:
        if len(ids) == 0:
            return
        if (size := int(ids.max()) + 1) > len(self._labels):
            self._labels = np.concatenate([self._labels, np.zeros(size, self._labels.dtype)])
        if isinstance(labels, list):
            self._labels = self._labels.astype(object, copy=False)
            self._labels[ids] = np.fromiter(labels, object, len(labels))
        else:
            self._labels[ids] = labels

    def define_all(self, ids: Ids, table: LabelTable) -> None:
        """`ids` are those of the table's nodes, oldest first."""
        labels = table.labels_of(table.order())
        if len(ids) != len(labels):
            raise ValueError("it does not have an id for each node")
        integers = as_integers(labels) if set(map(type, labels)) == {int} else None
        self.define(ids, labels if integers is None else integers)

    def labels(self, ids: Ids) -> Labels:
        found = self._labels[ids]
        return found.tolist() if found.dtype == object else found

    def are_those_of(self, table: LabelTable) -> bool:
        ids = table.order()
        if len(ids) and ids.max() >= len(self._labels):
            return False
        return bool((table.find_all(self.labels(ids)) == ids).all())


def replay(graph: Graph, record: Record, ids: LoggedIds) -> None:
    if record.kind == "ids":
        ids.define_all(record.nodes, graph._state.labels)
    elif record.kind == "rename_node":
        graph.merge_nodes(*as_list(record.new_labels), *as_list(ids.labels(record.nodes)))
        ids.define(record.new_nodes, record.new_labels)
    else:
        ids.define(record.new_nodes, record.new_labels)
        _REPLAYS[record.kind](graph, record, ids.labels(record.nodes))


def is_known(kind: str) -> bool:
    return kind in ("ids", "rename_node") or kind in _REPLAYS


def _update(graph: Graph, record: Record, ends: Labels) -> None:
    mode, offset = record.options
    rows, odd = divmod(len(ends), 2)
    if odd or len(record.values) not in (1, rows) or len(record.times) not in (0, 1, rows):
        raise ValueError("its columns differ in length")
    batch = Batch(ends, record.values, record.new_labels, times=record.times if len(record.times) else None)
    graph._state.update(batch, Mode[mode.upper()], offset=offset_from(offset))


def _seeds(graph: Graph, record: Record, nodes: Labels) -> Seeds:
    ids, first = np.unique(ids_of(graph._state.labels, nodes), return_index=True)
    return Seeds(ids, record.values[first])


def _track(graph: Graph, record: Record, nodes: Labels) -> None:
    name, *settings = record.options
    graph._results._track(Settings(*settings), _seeds(graph, record, nodes), name)


def _track_each(graph: Graph, record: Record, nodes: Labels) -> None:
    name, *settings = record.options
    graph._results.track_each(nodes, Settings(*settings), name)


def _track_features(graph: Graph, record: Record, _nodes: Labels) -> None:
    name, columns, *settings = record.options
    chosen = Settings(*settings)
    graph.track_features(
        record.values.reshape(-1, columns),
        norm=norm_of(chosen),
        eps=chosen.eps or 0,
        teleport=chosen.teleport,
        name=name,
    )


def _result(graph: Graph, record: Record) -> Any:
    return graph.tracked[record.options[0]]


def _set_seeds(graph: Graph, record: Record, nodes: Labels) -> None:
    with graph._state.writing:
        replace_seeds(_result(graph, record), _seeds(graph, record, nodes))


# By a record's kind: a function of the graph, the record, and the labels of the record's nodes.
_REPLAYS: dict[str, Callable[[Graph, Record, Labels], object]] = {
    "update": _update,
    "remove_node": lambda graph, _, nodes: Graph._remove_nodes(graph, as_list(nodes)),
    "merge_nodes": lambda graph, _, nodes: graph.merge_nodes(*as_list(nodes)),
    "time": lambda graph, record, _: graph._state.move_clock(*record.times.tolist()),
    "track": _track,
    "track_each": _track_each,
    "add": lambda graph, record, nodes: _result(graph, record).add(*as_list(nodes)),
    "discard": lambda graph, record, nodes: _result(graph, record).discard(*as_list(nodes)),
    "track_features": _track_features,
    "set_row": lambda graph, record, nodes: _result(graph, record).set(*as_list(nodes), record.values),
    "set_seeds": _set_seeds,
    "close": lambda graph, record, _: _result(graph, record).close(),
}
