"""The seeds of a batch of rankings."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dynppr._args.nodes import in_order, labels_from
from dynppr._args.restart import RestartRows, restart_rows
from dynppr._args.seeds import EVERY_NODE, SeedRequest, Start, start_from
from dynppr._errors import DynPPRError, ParameterError, show
from dynppr._labels.lookup import ids_of
from dynppr._labels.table import LabelTable
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Labels, Values

_ALL = np.array([2**32 - 1], np.uint32), np.ones(1)  # How the core is told of a query with every node.
_NONE = np.empty(0, np.uint32), np.empty(0)


class SeedRows(NamedTuple):
    """The seeds of query i are those from `offsets[i]` up to `offsets[i + 1]`. It may have none."""

    offsets: NDArray[np.int64]
    ids: Ids
    weights: Values
    excluded: tuple[NDArray[np.int64], Ids] | None = None  # Offsets, and nodes to leave out of each ranking.

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def between(self, first: int, last: int) -> "SeedRows":
        def cut(offsets: NDArray[np.int64], items: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[Any]]:
            own = offsets[first : last + 1]
            return own - own[0], items[own[0] : own[-1]]

        excluded = None if self.excluded is None else cut(*self.excluded)
        return SeedRows(*cut(self.offsets, self.ids), cut(self.offsets, self.weights)[1], excluded)


def one_seed_each(ids: Ids) -> SeedRows:
    return SeedRows(np.arange(len(ids) + 1, dtype=np.int64), ids, np.ones(len(ids)))


class Queries(Protocol):
    """Read out of their container, with no lock held."""

    @property
    def nodes(self) -> Labels | None:
        """Each query's one node, if all are so."""

    def find(self, table: LabelTable) -> SeedRows:
        """The caller holds the lock."""


class _OneNodeEach(NamedTuple):
    nodes: Labels
    ignores_missing: bool

    def find(self, table: LabelTable) -> SeedRows:
        if not self.ignores_missing:
            return one_seed_each(ids_of(table, self.nodes))
        found = table.find_all(self.nodes)
        ids = found[found >= 0].astype(np.uint32)
        return SeedRows(np.append(0, np.cumsum(found >= 0, dtype=np.int64)), ids, np.ones(len(ids)))


class _AnySeedsEach(NamedTuple):
    starts: list[Start]
    nodes: Labels | None

    def find(self, table: LabelTable) -> SeedRows:
        found = (start.find(table) for start in self.starts)
        rows = [
            _NONE,
            *(_NONE if seeds is None else _ALL if seeds is EVERY_NODE else seeds for seeds in found),
        ]
        ids, weights = zip(*rows, strict=True)
        return SeedRows(
            np.cumsum(list(map(len, ids)), dtype=np.int64), np.concatenate(ids), np.concatenate(weights)
        )


class _Restarts(NamedTuple):
    rows: RestartRows
    nodes: None = None

    def find(self, table: LabelTable) -> SeedRows:
        return SeedRows(self.rows.offsets, self.rows.ids(table), self.rows.weights)


def queries_from(seeds: Any, restart: Any, ignores_missing: bool, graph: GraphState) -> Queries:
    if (seeds is None) == (restart is None):
        raise ParameterError(
            "give either seeds, with an item for each ranking, or restart, with a row for each"
        )
    if restart is not None:
        return _Restarts(restart_rows(restart, is_one=False, may_be_empty=ignores_missing))
    if isinstance(seeds, str | bytes) or not isinstance(seeds, Iterable):
        raise ParameterError(f"seeds must have an item for each ranking, as [{show(seeds)}] does")
    if hasattr(seeds, "tocsr") or hasattr(seeds, "columns"):
        raise ParameterError("seeds is a table: pass one of its columns, or a matrix of weights as restart=")
    if isinstance(seeds, range) or (_is_column(seeds) and not _holds_objects(seeds)):
        return _OneNodeEach(labels_from("seeds", seeds, graph), ignores_missing)
    items = seeds.to_pylist() if hasattr(seeds, "to_pylist") else list(in_order("seeds", seeds))
    if set(map(type, items)) <= {int, str}:
        return _OneNodeEach(items, ignores_missing)

    starts = []
    for row, item in enumerate(items):
        try:
            starts.append(start_from(item, None, ignores_missing, graph))
        except DynPPRError as error:
            raise type(error)(f"query {row}: {error}") from None
    are_nodes = all(_is_just(item, start) for item, start in zip(items, starts, strict=True))
    return _AnySeedsEach(starts, items if are_nodes else None)


def _is_column(seeds: Any) -> bool:
    return hasattr(seeds, "__array__") and getattr(seeds, "ndim", 1) == 1


def _holds_objects(column: Any) -> bool:
    return bool(np.asarray(column[:1]).dtype.kind == "O")


def _is_just(item: object, start: Start) -> bool:
    return isinstance(start, SeedRequest) and len(start.labels) == 1 and start.labels[0] is item
