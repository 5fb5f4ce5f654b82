"""Many rankings, held as arrays."""

import operator
import os
from collections.abc import Iterator, Sequence
from typing import IO, Any, NoReturn, overload

import numpy as np
from numpy.typing import NDArray

from dynppr._extras import require
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Ranking, Values

_QUERIES_AT_ONCE = 1 << 15  # In a row group of Parquet, and between two looks at Ctrl-C.
_NODES_PER_SORTED_ID = 16  # To sort an id takes about as long as to pass so many nodes in a scan.


class Rankings(Sequence[Ranking]):
    """What `Graph.top_many` gives: for each query a list of `(node, score)`, best first.

    It takes 12 bytes for each pair, and makes a list only when one is asked for. It does not follow
    later changes to the graph, and can be pickled.

    >>> import dynppr
    >>> g = dynppr.Graph([("ada", "bob"), ("bob", "cy")], directed=False)
    >>> feeds = g.top_many(["ada", "cy"], exclude_neighbors=True)
    >>> [(node, round(score, 2)) for node, score in feeds[1]]
    [('ada', 0.2)]
    """

    __module__ = "dynppr"
    _queries: NDArray[Any]  # Each one's node, or its position.
    _offsets: NDArray[np.int64]  # Ranking i has the pairs from `_offsets[i]` up to `_offsets[i + 1]`.
    _positions: Ids  # In `_labels`.
    _scores: Values
    _labels: NDArray[Any]

    def __init__(self, *_args: NoReturn, **_keywords: NoReturn) -> None:
        raise TypeError("Rankings can't be made directly: ask a Graph for them, with top_many")

    @classmethod
    def _of(
        cls,
        queries: Labels | None,
        offsets: NDArray[np.int64],
        positions: Ids,
        scores: Values,
        labels: Labels,
    ) -> "Rankings":
        rankings = cls.__new__(cls)
        rankings._queries = np.arange(len(offsets) - 1) if queries is None else _as_array(queries)
        rankings._offsets, rankings._positions, rankings._scores = offsets, positions, scores
        rankings._labels = _as_array(labels)
        return rankings

    @classmethod
    def _of_ids(
        cls,
        queries: Labels | None,
        offsets: NDArray[np.int64],
        ids: Ids,
        scores: Values,
        table: LabelTable | FrozenLabels,
    ) -> "Rankings":
        """It keeps only the labels that it lists. The caller holds the lock."""
        if _NODES_PER_SORTED_ID * len(ids) < table.id_limit:
            distinct = np.unique(ids)
            positions = np.searchsorted(distinct, ids).astype(np.uint32)
        else:
            is_listed = np.zeros(table.id_limit, bool)
            is_listed[ids] = True
            distinct = np.flatnonzero(is_listed).astype(np.uint32)
            positions = (np.cumsum(is_listed) - 1).astype(np.uint32)[ids]
        return cls._of(queries, offsets, positions, scores, table.packed_labels_of(distinct))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Ranking: ...
    @overload
    def __getitem__(self, index: slice) -> "Rankings": ...
    def __getitem__(self, index: int | slice) -> "Ranking | Rankings":
        """One ranking, or for a slice `Rankings`."""
        if isinstance(index, slice):
            return self._select(np.arange(*index.indices(len(self))))
        if not -len(self) <= (row := operator.index(index)) < len(self):
            raise IndexError(f"there is no ranking {row} among {len(self):,}")
        pairs = slice(*self._offsets[row % len(self) :][:2])
        return list(
            zip(self._labels[self._positions[pairs]].tolist(), self._scores[pairs].tolist(), strict=True)
        )

    def __iter__(self) -> Iterator[Ranking]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rankings | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __repr__(self) -> str:
        return f"<Rankings: {len(self):,} queries, {len(self._scores):,} nodes listed>"

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each listed node: `query`, `rank` (from 1), `node` and `score`.

        `query` is the seed if each query is one node, and otherwise its position.
        """
        rows, ranks = self._rows_and_ranks(0, len(self))
        columns = self._queries[rows], ranks, self._labels[self._positions], self._scores
        return require("pandas", "pandas").DataFrame(dict(zip(_COLUMNS, columns, strict=True)))

    def to_arrow(self) -> Any:
        """The same as an Arrow table. Labels of mixed types, or of none that Arrow has, become text."""
        return require("pyarrow", "parquet").concat_tables(self._arrow_parts())

    def to_parquet(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write `to_arrow` to a Parquet file, a part at a time."""
        parquet, parts = require("pyarrow.parquet", "parquet"), self._arrow_parts()
        first = next(parts)
        with parquet.ParquetWriter(path, first.schema) as writer:
            writer.write_table(first)
            for part in parts:
                writer.write_table(part)

    def _arrow_parts(self) -> Iterator[Any]:
        """At least one."""
        arrow = require("pyarrow", "parquet")
        queries, labels = arrow_labels(self._queries), arrow_labels(self._labels)
        for first in range(0, max(len(self), 1), _QUERIES_AT_ONCE):
            last = min(first + _QUERIES_AT_ONCE, len(self))
            rows, ranks = self._rows_and_ranks(first, last)
            pairs = slice(self._offsets[first], self._offsets[last])
            columns = queries.take(rows), ranks, labels.take(self._positions[pairs]), self._scores[pairs]
            yield arrow.table(dict(zip(_COLUMNS, columns, strict=True)))

    def _rows_and_ranks(self, first: int, last: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each pair of these queries."""
        offsets = self._offsets[first : last + 1]
        rows = np.repeat(np.arange(first, last), np.diff(offsets))
        return rows, np.arange(offsets[0], offsets[-1]) - self._offsets[rows] + 1

    def _select(self, rows: NDArray[np.int64]) -> "Rankings":
        sizes = self._offsets[rows + 1] - self._offsets[rows]
        offsets = np.append(0, np.cumsum(sizes))
        pairs = np.repeat(self._offsets[rows] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return self._of(
            self._queries[rows], offsets, self._positions[pairs], self._scores[pairs], self._labels
        )


_COLUMNS = ("query", "rank", "node", "score")


def _as_array(labels: Labels) -> NDArray[Any]:
    """Of int64 if the labels are all such, and else of objects."""
    if isinstance(labels, np.ndarray):
        return labels
    if all(type(label) is int or isinstance(label, np.integer) for label in labels):
        try:
            return np.array(list(map(operator.index, labels)), np.int64)  # type: ignore[arg-type]
        except OverflowError:
            pass
    return np.fromiter(labels, object, len(labels))


def arrow_labels(labels: NDArray[Any]) -> Any:
    arrow = require("pyarrow", "parquet")
    kinds = (
        {str if isinstance(label, str) else type(label) for label in labels} if labels.dtype == object else ()
    )
    if len(kinds) <= 1 and not {tuple, frozenset}.intersection(kinds):
        try:
            return arrow.array(labels)
        except (arrow.ArrowException, OverflowError, UnicodeError):
            pass
    return arrow.array([str(label).encode(errors="backslashreplace") for label in labels], arrow.string())
