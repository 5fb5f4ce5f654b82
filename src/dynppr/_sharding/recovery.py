"""Finds workers for the keys that have none, and waits for them if need be."""

import os
import time
from collections.abc import Callable
from typing import Any

from dynppr._args.settings import Settings
from dynppr._errors import DynPPRError
from dynppr._sharding import memory
from dynppr._sharding.activity import Activity
from dynppr._sharding.connection import Connection, ask_each, is_open
from dynppr._sharding.journal import opening_messages
from dynppr._sharding.keys import NO_SHARD
from dynppr._sharding.placement import Placement
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids

_PAUSE = 0.2
_NO_WORKER = "no Dask worker was available"
_NO_ROOM = "no Dask worker had the memory for"


class _Obstacle(Exception):
    """What may pass if the call waits. The text is the start of a sentence that ends in "for 30 s"."""


class _ShardFailed(Exception):
    """The caller counts these, so that a shard which kills its workers does not go round for ever."""


class Cluster:
    """Starts shards on a client's workers."""

    def __init__(self, client: Any, state: GraphState, settings: Settings, timeout: float) -> None:
        self.state = state
        self.timeout = timeout
        self._client = client
        self._settings = settings
        self._process = os.getpid()
        self._demand = Activity(client)

    def require_client(self) -> None:
        if os.getpid() != self._process:
            raise DynPPRError("a sharded collection can be read only by the process that made it")
        if not is_open(self._client):
            raise DynPPRError(f"the collection's Dask client is {self._client.status}. The graph is unharmed")
        if self._client.status != "running":
            raise _Obstacle("the Dask client has been reconnecting")

    def start_shards(self, placement: Placement, avoid: set[str]) -> None:
        """Gives the graph to each worker that has none, and has room for it."""
        taken = {connection.address for connection in placement.connections.values()} | avoid
        free = {address: worker for address, worker in self._workers().items() if address not in taken}
        size = memory.BYTES_PER_EDGE * self.state.num_edges()
        if addresses := sorted(address for address, worker in free.items() if _has_room(worker, size)):
            opening = opening_messages(self.state, self._settings)
            for address in addresses:
                placement.open(Connection(self._client, address, self.timeout), opening)
        if not placement.connections:
            raise _Obstacle(f"{_NO_ROOM} the graph" if free else _NO_WORKER)

    def wait(self) -> None:
        self._client.loop.add_callback(self._demand.show)
        self.state.wait_unlocked(_PAUSE)

    def _workers(self) -> dict[str, Any]:
        """`scheduler_info` would hide a failure, and in some releases all but five workers."""
        try:
            return dict(
                self._client.sync(self._client.scheduler.identity, callback_timeout=self.timeout)["workers"]
            )
        except Exception as error:
            raise _Obstacle(f"the Dask scheduler did not answer ({error!r})") from error


def _has_room(worker: dict[str, Any], size: int) -> bool:
    limit = memory.MemoryLimit(worker["memory_limit"], bool(worker["nanny"]))
    return bool(worker["metrics"].get("memory", 0) + size < limit.full)


class Recovery:
    """One call's attempt to have its keys on shards that have been sent every change."""

    def __init__(self, cluster: Cluster, placement: Placement, avoid: set[str], rebalance: bool) -> None:
        self._cluster = cluster
        self._placement = placement
        self._avoid = avoid  # Workers' addresses.
        self._must_rebalance = rebalance
        self._deadline = time.monotonic() + cluster.timeout
        self._full: set[int] = set()  # Shards that have refused keys since the last wait.
        self._was_refused = False
        self._offered: Ids | None = None  # The first offer. Later ones repeat what was refused of it.
        self._rooms: dict[int, memory.Room] = {}  # By shard, since the last offer or wait for room.

    def run(self, sync: Callable[[], None], key: int | None) -> bool:
        """False if a shard failed meanwhile. With a `key`, it is enough that this one has a shard."""
        placement = self._placement
        while True:
            sync()
            placement.drop_failed()
            try:
                self._cluster.require_client()
                self._confirm()
                if placement.is_complete() and not self._must_rebalance:
                    placement.missing = 0
                    return True
                if key is not None and placement.keys.shards[key] != NO_SHARD:
                    return True
                self._offer()
            except _ShardFailed:
                return False
            except _Obstacle as obstacle:
                self._wait_out(obstacle)

    def _confirm(self) -> None:
        start = time.monotonic()
        full = self._placement.confirm()
        self._deadline += time.monotonic() - start  # Computing is not waiting.
        if full is None:
            raise _ShardFailed
        self._full |= full
        self._was_refused |= bool(full)

    def _offer(self) -> None:
        placement = self._placement
        if self._must_rebalance or placement.missing or self._full or not placement.connections:
            self._cluster.start_shards(placement, self._avoid)
        if self._must_rebalance:
            placement.unplace_excess()
            self._must_rebalance = False
        elif placement.missing and self._should_await_replacement():
            self._cluster.wait()  # Dask usually restarts a lost worker within seconds.
            return
        keys = placement.keys.held_by(NO_SHARD)
        shards = [shard for shard in placement.connections if shard not in self._full]
        if not shards:
            raise _Obstacle(f"{_NO_ROOM} {len(keys):,} more vectors")
        if len(keys):
            if self._offered is None:
                self._offered = keys
            self._rooms.clear()
            placement.offer(keys, shards)

    def _should_await_replacement(self) -> bool:
        """Whether the keys without a shard would crowd a worker. If they can't fit at all, none is tried."""
        connections = self._placement.connections
        unknown = [shard for shard in connections if shard not in self._rooms]
        if (answers := ask_each({connections[shard]: ("room",) for shard in unknown})) is None:
            raise _ShardFailed
        self._rooms.update(zip(unknown, answers, strict=True))
        rooms = {shard: self._rooms[shard] for shard in connections}
        per_vector = max(room.per_vector for room in rooms.values())
        shares = self._placement.shares(list(connections))
        if (count := sum(shares.values())) * per_vector > sum(
            max(room.until_full, 0) for room in rooms.values()
        ):
            raise _Obstacle(f"{_NO_ROOM} {count:,} more vectors")
        would_crowd = any(share * per_vector > rooms[shard].until_crowded for shard, share in shares.items())
        return would_crowd and time.monotonic() < self._deadline

    def _wait_out(self, obstacle: _Obstacle) -> None:
        placement = self._placement
        if time.monotonic() < self._deadline:
            self._cluster.wait()
            self._full.clear()
            self._rooms.clear()
            return
        if self._was_refused and self._offered is not None:
            # A worker that was left full would be ended once its vectors grew.
            placement.unplace(placement.keys.present(self._offered))
            placement.send()
        raise DynPPRError(
            f"{obstacle} for {self._cluster.timeout:g} s{placement.last_failure}. The graph is unharmed, "
            "and missing vectors will be computed at the first read that finds a worker with room for them"
        ) from obstacle.__cause__
