"""Changes as the bytes that the log holds, and back.

A record names nodes by the ids of the process that wrote it, and gives the label of each new one.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from dynppr._labels.table import LabelTable
from dynppr._snapshot import catalog
from dynppr._state.changes import (
    BatchChange,
    Change,
    ClockMove,
    EdgeChange,
    NodeMerge,
    NodeRemoval,
    NodeRenaming,
    ResultChange,
)
from dynppr._types import Ids, Labels, Values

NO_IDS, _NO_VALUES = np.empty(0, np.uint32), np.empty(0)
_ARRAY_TYPES = ("<u4", "<u4", "<f8", "<f8")


class Record(NamedTuple):
    """`kind` picks the function in `replay.py` that applies it."""

    kind: str
    options: tuple[Any, ...] = ()
    nodes: Ids = NO_IDS
    values: Values = _NO_VALUES
    times: Values = _NO_VALUES
    new_nodes: Ids = NO_IDS
    new_labels: Labels = []  # noqa: RUF012


def record_of(change: Change | ResultChange, labels: LabelTable) -> Record:
    match change:
        case BatchChange(new_nodes, ends, weights, mode, _, times, offset):
            options = mode.name.lower(), offset
            times = _NO_VALUES if times is None else times
            new_labels = labels.packed_labels_of(new_nodes)
            return Record("update", options, ends, weights, times, new_nodes, new_labels)
        case EdgeChange(u, v, weight, time):
            new = np.array([end for end in dict.fromkeys((u, v)) if not labels.arrival_of(end)], np.uint32)
            ends, times = np.array([u, v], np.uint32), np.array([] if time is None else [time], np.float64)
            return Record(
                "update", ("set", None), ends, np.array([weight]), times, new, labels.labels_of(new)
            )
        case NodeRemoval(node):
            return Record("remove_node", nodes=np.array([node], np.uint32))
        case NodeMerge(keep, other):
            return Record("merge_nodes", nodes=np.array([keep, other], np.uint32))
        case NodeRenaming(node, label):
            ids = np.array([node], np.uint32)
            return Record("rename_node", nodes=ids, new_nodes=ids, new_labels=[label])
        case ClockMove(time):
            return Record("time", times=np.array([time]))
        case ResultChange(name, action, nodes, values, options):
            return Record(action, (str.__str__(name), *options), nodes, values)
    raise TypeError(f"a graph on disk can't store a {type(change).__name__}")


def encode(record: Record) -> bytes:
    """Raises `Unstorable` for a label that a snapshot can't hold."""
    arrays = record.new_nodes, record.nodes, record.values, record.times
    head: list[Hashable] = [record.kind, *(array.size for array in arrays), *record.options]
    columns = [
        np.ascontiguousarray(array, kind).data for array, kind in zip(arrays, _ARRAY_TYPES, strict=True)
    ]
    return b"".join([catalog.encode(head), catalog.encode(record.new_labels), *columns])


def decode(data: bytes) -> Record:
    decoder = catalog.Decoder(data)
    kind, *head = catalog.as_list(decoder.labels())
    new_labels = decoder.labels()
    new_nodes, nodes, values, times = map(decoder.array, _ARRAY_TYPES, head[:4])
    return Record(kind, tuple(head[4:]), nodes, values, times, new_nodes, new_labels)
