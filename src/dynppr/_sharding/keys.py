"""The keys of a sharded collection, in arrays by node id, since there may be a hundred million."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._types import Ids

NO_SHARD = 0


class KeyTable:
    def __init__(self) -> None:
        # A serial tells a key from an earlier one with the same id, and gives the keys their order.
        self.serials: NDArray[Any] = np.zeros(0, np.int64)  # 0 for a node that is no key.
        self.shards: NDArray[Any] = np.zeros(0, np.int32)
        self.recomputed: NDArray[Any] = np.zeros(0, bool)  # Computed anew, so its scores may have moved.
        self.last_serial = 0
        self._loads: dict[int, int] | None = {}  # None while the arrays change, so that Ctrl-C is safe.

    def serial_of(self, node: int) -> int:
        return int(self.serials[node]) if node < len(self.serials) else 0

    def loads(self) -> dict[int, int]:
        """The number of keys by shard."""
        if self._loads is None:
            self._loads = _counts(self.shards[self.serials > 0])
        return self._loads

    def in_order(self, keys: Ids | None = None) -> Ids:
        """These keys, or else all, oldest first."""
        if keys is None:
            keys = np.flatnonzero(self.serials).astype(np.uint32)
        return keys[np.argsort(self.serials[keys], kind="stable")]

    def held_by(self, shard: int) -> Ids:
        return self.in_order(np.flatnonzero((self.shards == shard) & (self.serials > 0)).astype(np.uint32))

    def present(self, nodes: Ids) -> Ids:
        nodes = nodes[nodes < len(self.serials)]
        return nodes[self.serials[nodes] > 0]

    def absent(self, nodes: Ids) -> Ids:
        """Those that are no keys yet, each once, with room made for them."""
        if (limit := int(nodes.max(initial=0)) + 1) > len(self.serials):
            self.recomputed, self.shards, self.serials = (
                np.pad(array, (0, limit + limit // 4 - len(self.serials)))
                for array in (self.recomputed, self.shards, self.serials)
            )
        nodes = nodes[np.sort(np.unique(nodes, return_index=True)[1])]
        return np.compress(self.serials[nodes] == 0, nodes)

    def enter(self, keys: Ids) -> None:
        """The keys come from `absent`, and have no shard at first."""
        self.last_serial += len(keys)
        self._write(keys, self.last_serial + np.arange(1 - len(keys), 1), NO_SHARD)

    def inherit(self, heir: int, key: int) -> None:
        """Unless `heir` is a key, it becomes one in the place of `key`, with no shard at first."""
        if len(heirs := self.absent(np.array([heir], np.uint32))):
            self.recomputed[heirs] = True
            self._write(heirs, self.serials[[key]], NO_SHARD)

    def move(self, keys: Ids, shard: int) -> None:
        self._write(keys, self.serials[keys], shard)

    def unplace(self, keys: Ids) -> None:
        self.recomputed[keys] = True
        self.move(keys, NO_SHARD)

    def remove(self, keys: Ids) -> None:
        self._write(keys, np.zeros(len(keys), np.int64), NO_SHARD)

    def _write(self, keys: Ids, serials: NDArray[np.int64], shard: int) -> None:
        loads, self._loads = self.loads(), None
        for old, count in _counts(self.shards[keys[self.serials[keys] > 0]]).items():
            loads[old] -= count
        self.shards[keys] = shard
        self.serials[keys] = serials
        loads[shard] = loads.get(shard, 0) + int(np.count_nonzero(serials))
        self._loads = {number: count for number, count in loads.items() if count}


def _counts(shards: NDArray[np.int32]) -> dict[int, int]:
    numbers, counts = np.unique(shards, return_counts=True)
    return dict(zip(numbers.tolist(), counts.tolist(), strict=True))


def even_shares(loads: list[int], extra: int) -> list[int]:
    """How many of `extra` more keys each shard should get, for the fullest to be as light as can be."""
    lightest = sorted(range(len(loads)), key=loads.__getitem__)
    total = extra + sum(loads)
    while loads[lightest[-1]] * len(lightest) > total:
        total -= loads[lightest.pop()]
    level, left_over = divmod(total, len(lightest))
    shares = [0] * len(loads)
    for rank, i in enumerate(lightest):
        shares[i] = level + (rank < left_over) - loads[i]
    return shares
