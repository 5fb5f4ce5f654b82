"""The shards of one collection. The driver alone knows the keys, so any shard can be replaced."""

import time
import weakref
from collections.abc import Callable
from typing import Any

from dynppr._args.settings import Settings
from dynppr._errors import DynPPRError
from dynppr._sharding.connection import Connection, ask_each
from dynppr._sharding.journal import Journal
from dynppr._sharding.keys import KeyTable
from dynppr._sharding.placement import Placement
from dynppr._sharding.recovery import Cluster, Recovery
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
        self.is_open = True
        self._cluster = Cluster(client, state, settings, timeout)
        self._placement = Placement()
        self._journal = Journal.subscribe(state, self)
        weakref.finalize(self, self._placement.abandon, "the collection is gone")

    @property
    def keys(self) -> KeyTable:
        return self._placement.keys

    @property
    def connections(self) -> dict[int, Connection]:
        return self._placement.connections

    def sync(self) -> None:
        if not self.is_open:
            raise DynPPRError(CLOSED)
        self._journal.flush()

    def close(self) -> None:
        connections = list(self.connections.values())
        deadline = time.monotonic() + min(self._cluster.timeout, _LONGEST_CLOSE)
        self.is_open = False
        self.abandon("the collection is closed")
        self._journal.unsubscribe(self)
        self._placement.clear()
        for connection in connections:
            connection.wait_until_freed(deadline - time.monotonic())

    # For the journal.

    def forget_nodes(self, nodes: Ids, heir: int | None) -> None:
        if len(keys := self.keys.present(nodes)):
            if heir is not None:
                self.keys.inherit(heir, int(keys[0]))
            self.keys.remove(keys)

    def has_key(self, node: int) -> bool:
        return self.keys.serial_of(node) != 0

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
        self._placement.abandon(reason)

    # Asking.

    def ask(
        self, questions: Callable[[], dict[int, Message]], *, key: int | None = None, rebalance: bool = False
    ) -> list[Any]:
        """Puts a question to some shards, side by side, and returns their answers.

        First every key gets a shard, or only `key` if the question is about that one. If a shard fails,
        its keys are placed anew and all is asked again. The graph may change during a wait for
        workers, which is why `questions` is called for each attempt.
        """
        unresponsive: set[str] = set()
        for attempt in range(_MOST_ATTEMPTS):
            if Recovery(self._cluster, self._placement, unresponsive, rebalance).run(self.sync, key):
                answers = ask_each({self.connections[shard]: each for shard, each in questions().items()})
                if answers is not None:
                    return answers
            unresponsive |= {each.address for each in self.connections.values() if each.is_unresponsive}
            self.state.wait_unlocked(_PAUSE * attempt)
        self._placement.drop_failed()
        raise DynPPRError(
            f"the Dask workers failed {_MOST_ATTEMPTS} times in a row{self._placement.last_failure}"
        )

    def by_shard(self, keys: Ids) -> dict[int, Ids]:
        return self._placement.by_shard(keys)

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
            self.ask(dict)  # No question, but it places the keys.
        except BaseException:
            if self.is_open:
                self.discard(still_keys())
            raise
        self.keys.recomputed[still_keys()] = False

    def discard(self, keys: Ids) -> None:
        self._placement.discard(keys)
