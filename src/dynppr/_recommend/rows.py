"""A list of items with values for each of many users, held as three arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._types import Ids, Values


class Rows(NamedTuple):
    """Row i is from `offsets[i]` up to `offsets[i + 1]`."""

    offsets: NDArray[np.int64]
    ids: Ids
    values: Values

    @staticmethod
    def of_sizes(sizes: NDArray[Any], ids: Ids, values: Values) -> "Rows":
        return Rows(np.append(0, np.cumsum(sizes, dtype=np.int64)), ids, values)

    @staticmethod
    def of_entries(size: int, rows: NDArray[Any], ids: Ids, values: Values) -> "Rows":
        """`rows` has the row of each entry. Those of one row keep their order."""
        order = np.argsort(rows, kind="stable")
        return Rows.of_sizes(np.bincount(rows, minlength=size), ids[order], values[order])

    @staticmethod
    def alike(size: int, ids: Ids, values: Values) -> "Rows":
        return Rows.of_sizes(np.full(size, len(ids)), np.tile(ids, size), np.tile(values, size))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def sizes(self) -> NDArray[np.int64]:
        return self.offsets[1:] - self.offsets[:-1]

    def row_of_each(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.size), self.sizes())

    def position_of_each(self) -> NDArray[np.int64]:
        """Within its row."""
        return np.arange(len(self.ids)) - np.repeat(self.offsets[:-1], self.sizes())

    def where(self, is_kept: NDArray[np.bool_]) -> "Rows":
        offsets = np.append(0, np.cumsum(is_kept, dtype=np.int64))[self.offsets]
        return Rows(offsets, self.ids[is_kept], self.values[is_kept])

    def select(self, rows: NDArray[Any]) -> "Rows":
        sizes = self.sizes()[rows]
        offsets = np.append(0, np.cumsum(sizes))
        entries = np.repeat(self.offsets[rows] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return Rows(offsets, self.ids[entries], self.values[entries])

    def last(self, count: int) -> "Rows":
        return self.where(np.repeat(self.sizes(), self.sizes()) - self.position_of_each() <= count)

    def followed_by(self, other: "Rows") -> "Rows":
        """Row by row."""
        rows = np.concatenate([self.row_of_each(), other.row_of_each()])
        return Rows.of_entries(
            self.size,
            rows,
            np.concatenate([self.ids, other.ids]),
            np.concatenate([self.values, other.values]),
        )

    def are_in(self, other: "Rows") -> NDArray[np.bool_]:
        """For each entry, whether the same row of `other` has its id."""
        own, others = (rows.row_of_each() << 32 | rows.ids for rows in (self, other))
        if not len(others):
            return np.zeros(len(own), bool)
        others.sort()
        return others[np.searchsorted(others[:-1], own)] == own  # type: ignore[no-any-return]
