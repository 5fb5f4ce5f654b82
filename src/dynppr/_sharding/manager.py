"""The shards of one collection. The driver alone knows the keys, so any shard can be replaced."""

import os
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np

from dynppr._args.settings import Settings
from dynppr._errors import DynPPRError
from dynppr._sharding.connection import Connection, Reply
from dynppr._sharding.journal import Journal, opening_messages
from dynppr._sharding.keys import NO_SHARD, KeyTable, even_shares
from dynppr._sharding.shard import Message
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids

_MOST_ATTEMPTS = 6  # A shard that kills each worker that it is put on must not go round for ever.
_PAUSE = 0.1
_LONGEST_CLOSE = 5.0  # A busy worker frees its shard later.

CLOSED = "this vector or collection is closed: by close(), or by the removal of its key"


class ShardManager:
    """Hold the graph's lock, and call `sync` before a look at `keys`."""

    def __init__(self, client: Any, state: GraphState, settings: Settings, timeout: float) -> None:
        self.state = state
        self.keys = KeyTable()
        self.connections: dict[int, Connection] = {}  # By shard number, which is never reused.
        self.is_open = True
        self._client = client
        self._settings = settings
        self._timeout = timeout
        self._process = os.getpid()
        self._numbers = count(NO_SHARD + 1)
        self._last_failure = ""
        self._journal = Journal.subscribe(state, self)
        weakref.finalize(self, _abandon, self.connections, "the collection is gone")

    def sync(self) -> None:
        if not self.is_open:
            raise DynPPRError(CLOSED)
        self._journal.flush()

    def close(self) -> None:
        connections = list(self.connections.values())
        deadline = time.monotonic() + min(self._timeout, _LONGEST_CLOSE)
        self.is_open = False
        self.abandon("the collection is closed")
        self._journal.unsubscribe(self)
        self.connections.clear()
        self.keys = KeyTable()
        for connection in connections:
            connection.wait_until_freed(deadline - time.monotonic())

    # For the journal.

    def forget_node(self, node: int) -> None:
        if self.keys.serial_of(node):
            self.keys.remove(np.array([node], np.uint32))

    def broadcast(self, messages: list[Message]) -> None:
        for connection in self.connections.values():
            for message in messages:
                connection.enqueue(message)
            if messages[-1][0] == "settle":
                connection.send()

    def wait_for_backlog(self) -> None:
        since = time.monotonic()
        for connection in list(self.connections.values()):
            connection.wait_for_backlog(since)

    def abandon(self, reason: str) -> None:
        _abandon(self.connections, reason)

    # Asking.

    def ask(self, questions: Callable[[], dict[int, Message]], *, rebalance: bool = False) -> list[Any]:
        """Puts a question to some shards, side by side, and returns their answers.

        If one fails, its keys are placed anew and all is asked again. The graph may change while
        there is no worker, which is why `questions` is called for each attempt.
        """
        unresponsive: set[str] = set()
        for attempt in range(_MOST_ATTEMPTS):
            self._recover(unresponsive, rebalance)
            asked = [(self.connections[shard], message, Reply()) for shard, message in questions().items()]
            for connection, message, reply in asked:
                connection.enqueue(message, reply)
            arrived = [connection.wait_for(reply) for connection, _, reply in asked]
            if all(arrived):
                return [reply.value for _, _, reply in asked]
            unresponsive |= {each.address for each in self.connections.values() if each.is_unresponsive}
            self.state.wait_unlocked(_PAUSE * attempt)
        self._drop_failed()
        raise DynPPRError(f"the Dask workers failed {_MOST_ATTEMPTS} times in a row{self._last_failure}")

    def by_shard(self, keys: Ids) -> dict[int, Ids]:
        shards = self.keys.shards[keys]
        return {shard: keys[shards == shard] for shard in np.unique(shards).tolist()}

    def _recover(self, unresponsive: set[str], rebalance: bool) -> None:
        """Returns once every key is on a shard that has been sent every change."""
        deadline = time.monotonic() + self._timeout
        while True:
            self.sync()
            self._drop_failed()
            unplaced = NO_SHARD in self.keys.loads()
            if self.connections and not (unplaced or rebalance):
                return
            self._connect_to_new_workers(unresponsive)
            if self.connections:
                break
            if time.monotonic() > deadline:
                raise DynPPRError(
                    f"no Dask worker was available for {self._timeout:g} s{self._last_failure}. The graph "
                    "is unharmed, and the vectors will be rebuilt at the first read that finds a worker"
                )
            self.state.wait_unlocked(_PAUSE)
        if rebalance:
            self._unplace_excess()
        self._place(self.keys.held_by(NO_SHARD))

    def _drop_failed(self) -> None:
        for shard, connection in list(self.connections.items()):
            if not connection.is_healthy():
                self._last_failure = (
                    f" (the last to be given up was {connection.address}: {connection.failure})"
                )
                self.keys.unplace(self.keys.held_by(shard))
                del self.connections[shard]

    def _connect_to_new_workers(self, unresponsive: set[str]) -> None:
        """Gives the graph to each worker that has none."""
        taken = {connection.address for connection in self.connections.values()} | unresponsive
        if addresses := sorted(self._workers() - taken):
            opening = opening_messages(self.state, self._settings)
            with self._all_or_nothing():
                for address in addresses:
                    connection = Connection(self._client, address, self._timeout)
                    self.connections[next(self._numbers)] = connection
                    connection.open(opening)

    def _workers(self) -> set[str]:
        if os.getpid() != self._process:
            raise DynPPRError("a sharded collection can be read only by the process that made it")
        if self._client.status != "running":
            raise DynPPRError(f"the collection's Dask client is {self._client.status}. The graph is unharmed")
        try:
            return set(self._client.nthreads(callback_timeout=self._timeout))
        except Exception as error:
            raise DynPPRError(f"the Dask scheduler does not answer: {error!r}") from error

    # Changing the keys.

    def add(self, nodes: Ids) -> None:
        """If it raises, none has been added."""
        self.sync()
        keys = self.keys.absent(nodes)
        last_old = self.keys.last_serial

        def still_keys() -> Ids:
            serials = self.keys.serials[keys]
            return keys[(serials > last_old) & (serials <= last_old + len(keys))]

        try:
            self.keys.enter(keys)
            if self.connections and all(connection.is_healthy() for connection in self.connections.values()):
                self._place(keys)
            self.ask(lambda: dict.fromkeys(self.by_shard(still_keys()), ("call_collection", "size")))
        except BaseException:
            if self.is_open:
                self.discard(still_keys())
            raise
        self.keys.recomputed[still_keys()] = False

    def discard(self, keys: Ids) -> None:
        with self._all_or_nothing():
            for shard, held in self.by_shard(keys).items():
                if shard != NO_SHARD:
                    self.connections[shard].enqueue(("discard", held))
            self.keys.remove(keys)

    def _place(self, keys: Ids) -> None:
        """Assigns the keys at random, since neighbours in a list tend to be alike in cost."""
        loads = self.keys.loads()
        shares = even_shares([loads.get(shard, 0) for shard in self.connections], len(keys))
        assigned = np.repeat(list(self.connections), shares)
        if len(keys) > 1:
            np.random.default_rng(0).shuffle(assigned)
        with self._all_or_nothing():
            for shard, share in zip(self.connections, shares, strict=True):
                if share:
                    self.keys.move(its_keys := keys[assigned == shard], shard)
                    self.connections[shard].enqueue(("call_collection", "add", its_keys))
                    self.connections[shard].send()

    def _unplace_excess(self) -> None:
        """Takes from each shard what it has above an even share."""
        loads = self.keys.loads()
        level, left_over = divmod(sum(loads.values()), len(self.connections))
        fullest = sorted(self.connections, key=lambda shard: -loads.get(shard, 0))
        with self._all_or_nothing():
            for rank, shard in enumerate(fullest):
                if len(excess := self.keys.held_by(shard)[level + (rank < left_over) :]):
                    self.connections[shard].enqueue(("discard", excess))
                    self.keys.unplace(excess)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """After an interrupt, the shards may not hold what the key table says."""
        try:
            yield
        except BaseException:
            self.abandon("a call was interrupted")
            raise


def _abandon(connections: dict[int, Connection], reason: str) -> None:
    for connection in list(connections.values()):
        connection.abandon(reason)
