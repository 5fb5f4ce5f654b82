"""Puts keys on shards and takes them off, so that the key table and the shards agree."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import numpy as np

from dynppr._sharding.connection import Connection, Reply
from dynppr._sharding.keys import NO_SHARD, KeyTable, even_shares
from dynppr._sharding.shard import Message
from dynppr._types import Ids


class Placement:
    def __init__(self) -> None:
        self.keys = KeyTable()
        self.connections: dict[int, Connection] = {}  # By shard number, which is never reused.
        self.missing = 0  # Shards that were lost, and that no new one has replaced.
        self.last_failure = ""
        self._numbers = count(NO_SHARD + 1)
        self._offers: dict[int, tuple[Ids, Reply]] = {}  # By shard. They outlast an interrupted call.

    def is_complete(self) -> bool:
        return bool(self.connections) and NO_SHARD not in self.keys.loads()

    def by_shard(self, keys: Ids) -> dict[int, Ids]:
        shards = self.keys.shards[keys]
        return {shard: keys[shards == shard] for shard in np.unique(shards).tolist()}

    def shares(self, shards: list[int]) -> dict[int, int]:
        """How many of the keys without a shard each of these would get, if any."""
        loads = self.keys.loads()
        shares = even_shares([loads.get(shard, 0) for shard in shards], loads.get(NO_SHARD, 0))
        return {shard: share for shard, share in zip(shards, shares, strict=True) if share}

    # Shards come and go.

    def open(self, connection: Connection, opening: list[Message]) -> None:
        with self._all_or_nothing():
            self.connections[next(self._numbers)] = connection
            connection.open(opening)
        self.missing = max(self.missing - 1, 0)

    def drop_failed(self) -> None:
        for shard, connection in list(self.connections.items()):
            if not connection.is_healthy():
                self.last_failure = (
                    f" (the last to be given up was {connection.address}: {connection.failure})"
                )
                self.keys.unplace(self.keys.held_by(shard))
                self._offers.pop(shard, None)
                del self.connections[shard]
                self.missing += 1

    def abandon(self, reason: str) -> None:
        for connection in list(self.connections.values()):
            connection.abandon(reason)

    def clear(self) -> None:
        self.connections.clear()
        self._offers.clear()
        self.keys = KeyTable()

    # Keys come and go.

    def offer(self, keys: Ids, shards: list[int]) -> None:
        """Deals out `keys`, all that have no shard. Call `confirm` before the next offer or question.

        They go at random, since neighbours in a list tend to be alike in cost.
        """
        shares = self.shares(shards)
        assigned = np.repeat(list(shares), list(shares.values()))
        if len(keys) > 1:
            np.random.default_rng(0).shuffle(assigned)
        with self._all_or_nothing():
            for shard in shares:
                self.keys.move(its_keys := keys[assigned == shard], shard)
                self._offers[shard] = (its_keys, reply := Reply())
                self.connections[shard].enqueue(("add", its_keys), reply)

    def confirm(self) -> set[int] | None:
        """Takes back the offered keys for which there was no room.

        Returns the shards that are full, or None if one has failed.
        """
        full, has_failed = set(), False
        for shard, (keys, reply) in list(self._offers.items()):
            if not self.connections[shard].wait_for(reply):
                has_failed = True
            elif len(refused := keys[reply.value :]):
                with self._all_or_nothing():
                    self.keys.unplace(refused[self.keys.shards[refused] == shard])
                full.add(shard)
            del self._offers[shard]
        return None if has_failed else full

    def unplace(self, keys: Ids) -> None:
        """Frees their vectors. They stay keys."""
        with self._all_or_nothing():
            self._free(keys)
            self.keys.unplace(keys)

    def discard(self, keys: Ids) -> None:
        with self._all_or_nothing():
            self._free(keys)
            self.keys.remove(keys)

    def unplace_excess(self) -> None:
        """Takes from each shard what it has above an even share."""
        loads = self.keys.loads()
        level, left_over = divmod(sum(loads.values()), len(self.connections))
        fullest = sorted(self.connections, key=lambda shard: -loads.get(shard, 0))
        for rank, shard in enumerate(fullest):
            self.unplace(self.keys.held_by(shard)[level + (rank < left_over) :])

    def send(self) -> None:
        for connection in self.connections.values():
            connection.send()

    def _free(self, keys: Ids) -> None:
        for shard, held in self.by_shard(keys).items():
            if shard != NO_SHARD:
                self.connections[shard].enqueue(("discard", held))

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """After an interrupt, the shards may not hold what the key table says."""
        try:
            yield
        except BaseException:
            self.abandon("a call was interrupted")
            raise
