"""Records as the bytes that the log holds, and back."""

from collections.abc import Hashable

import numpy as np

from dynppr._changes import Record
from dynppr._snapshot import catalog

_ARRAY_TYPES = ("<u4", "<u4", "<f8", "<f8")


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
