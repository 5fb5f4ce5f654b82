"""Reads a file as plain Python values, so that tests can state exactly what it holds."""

import io
from typing import NamedTuple

from dynppr._io.options import ReadOptions
from dynppr._io.read import read_table
from dynppr._io.updates import ADD, REMOVE, SET, open_updates
from dynppr._times import show_time

KINDS = {SET: "set", ADD: "add", REMOVE: "remove"}


class Read(NamedTuple):
    nodes: list
    edges: dict  # (u, v) to weight. An undirected edge keeps the order in which it first came.
    directed: bool


class Pipe(io.RawIOBase):
    """Gives one piece a read, and counts the reads."""

    def __init__(self, pieces):
        self.pieces = iter(pieces)
        self.reads = 0

    def read1(self, size):
        self.reads += 1
        return next(self.pieces, b"")

    def read(self, size=-1):
        return self.read1(size) if size else b""


def pieces_of(data, size):
    return Pipe(data[i : i + size] for i in range(0, len(data), size))


def as_file(content):
    content = content.encode() if isinstance(content, str) else content
    return io.BytesIO(content) if isinstance(content, bytes) else content


def read(content, **options):
    """`content` is text, bytes, a `Path` or an open file."""
    table = read_table(as_file(content), ReadOptions(**options))
    rows = table.ends.tolist()
    if table.labels is None:
        nodes = list(dict.fromkeys(end for row in rows for end in row))
    else:
        nodes = table.labels if isinstance(table.labels, list) else table.labels.tolist()
        rows = [(nodes[u], nodes[v]) for u, v in rows]
    weights = [1.0] * len(rows) if table.weights is None else table.weights.tolist()
    edges = {}
    for (u, v), weight in zip(rows, weights, strict=True):
        key = (v, u) if not table.directed and (v, u) in edges else (u, v)
        edges[key] = weight + (edges.get(key, 0) if table.accumulate else 0)
    return Read(nodes, {key: weight for key, weight in edges.items() if weight}, table.directed)


def pairs(content, **options):
    return list(read(content, **options).edges)


def rows_of(block):
    """Each row as (line, kind, u, v, weight), and its time if there is one."""
    for i, (u, v) in enumerate(block.ends.tolist()):
        ends = (u, v) if block.labels is None else (block.labels[u], block.labels[v])
        time = () if block.times is None else (show_time(block.times[i]),)
        yield (int(block.lines[i]), KINDS[block.kinds[i]], *ends, float(block.weights[i]), *time)


def updates(content, **options):
    with open_updates(as_file(content), ReadOptions(**options)) as stream:
        for block in stream:
            yield from rows_of(block)
