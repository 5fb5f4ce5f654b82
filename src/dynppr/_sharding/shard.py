"""What runs on a worker: a bare engine that gets the driver's changes under the driver's node ids."""

import asyncio
import pickle
import threading
from typing import Any, TypeAlias

import numpy as np

from dynppr import _core
from dynppr._args.settings import Settings
from dynppr._changes import Change, Mode
from dynppr._errors import DynPPRError
from dynppr._sharding import memory
from dynppr._types import Ids, Values

# The name of a method of Shard, then its arguments.
Message: TypeAlias = tuple[Any, ...]
# Keys, offsets, nodes and scores, as in a CSR matrix: keys[i] has nodes[offsets[i]:offsets[i + 1]].
ScoreMatrix: TypeAlias = tuple[Ids, Any, Ids, Values]

# A shard that hears nothing for this many seconds is freed, since its driver must be gone.
LEASE = 600.0


class Shard:
    def __init__(self, threads: int, limit: memory.MemoryLimit) -> None:
        self._threads = threads
        self._budget = memory.Budget(limit, threads)
        self._pieces: list[tuple[Ids, Values]] = []
        self._received = bytearray()
        self._report: tuple[int, Ids] = (0, np.empty(0, np.uint32))

    def receive_edges(self, ends: Ids, weights: Values) -> None:
        self._pieces.append((ends, weights))

    def open(self, directed: bool, nodes: Ids, settings: Settings) -> None:
        """Loads the edges in one call, which lays the rows out best."""
        ends, weights = map(np.concatenate, zip(*self._pieces, strict=True))
        self._pieces.clear()
        self._engine = _core.Engine(directed)
        self._engine.set_threads(self._threads)
        self._engine.update(nodes, ends, weights, Mode.SET, 0, None)
        self._vectors = self._engine.track_each(settings.for_core(), nodes[:0])

    def receive(self, piece: Any) -> None:
        """Bytes for `open_replica` or `apply_received`."""
        self._received += piece.data

    def open_replica(self, settings: Settings) -> None:
        """For a graph with a span, whose edges alone don't tell how it will change."""
        self._engine = _core.load_replica(bytes(self._received))
        self._received = bytearray()
        self._engine.set_threads(self._threads)
        self._vectors = self._engine.track_each(settings.for_core(), np.empty(0, np.uint32))

    def apply_received(self) -> None:
        """The bytes are the driver's pickle of a class of change, and of the fields of some such changes."""
        kind, rows = pickle.loads(self._received)
        self._received = bytearray()
        for fields in rows:
            change: Change = kind(*fields)
            nodes, heir = change.removed_nodes()
            if heir is not None:  # Another shard may have it as a key, so the driver places it if it must.
                self.discard(np.array(nodes, np.uint32))
            change.apply(self._engine)

    def settle(self) -> None:
        self._engine.settle()

    def add(self, keys: Ids) -> int:
        """Computes the first keys' vectors until the worker is full, and returns how many."""
        return self._budget.fill(self._vectors.add, keys, self._vectors.size())

    def room(self) -> memory.Room:
        *_, entries = self._vectors.stats()
        return self._budget.room(self._vectors.size(), entries)

    def discard(self, keys: Ids) -> None:
        """The driver may not have heard yet that `add` refused some of them."""
        for key in keys.tolist():
            if (vector := self._vectors.find(key)) is not None:
                vector.close()

    def changed(self, report: int) -> Ids:
        """Asked again for the same report, it repeats itself, so an answer that went astray is no loss."""
        number, earlier = self._report
        keys = self._vectors.changed()
        self._report = (report, np.union1d(earlier, keys) if report == number else keys)
        return self._report[1]

    def call_collection(self, method: str, *arguments: object) -> object:
        return getattr(self._vectors, method)(*arguments)

    def call_vector(self, key: int, method: str, *arguments: object) -> object:
        if method == "sweep_cut":
            return _core.community(self._engine, self._vector(key))
        return getattr(self._vector(key), method)(*arguments)

    def top_of(self, keys: Ids, request: "_core._Request") -> ScoreMatrix:
        self._vectors.stats()  # Settles them side by side.
        rows = [self._vector(key).top(request) for key in keys.tolist()]
        nodes, scores = zip(*rows, strict=True)
        return keys, np.cumsum([0, *map(len, nodes)]), np.concatenate(nodes), np.concatenate(scores)

    def _vector(self, key: int) -> _core.Vector:
        vector = self._vectors.find(key)
        assert vector is not None, "the driver names only keys that it has placed here"
        return vector


class _HostedShard:
    """A shard that this worker holds, with its lease."""

    def __init__(self, worker: Any) -> None:
        limit = memory.MemoryLimit(worker.memory_manager.memory_limit, bool(worker.nanny))
        self.shard: Shard | None = Shard(worker.state.nthreads, limit)
        self.requests = 0
        self.expiry: asyncio.TimerHandle | None = None
        self._lock = threading.Lock()

    def run(self, messages: list[Message]) -> bytes:
        with self._lock:
            return pickle.dumps(
                [getattr(self.shard, name)(*arguments) for name, *arguments in messages], protocol=5
            )

    def end(self) -> None:
        with self._lock:
            self.shard = None

    def cancel_expiry(self) -> None:
        if self.expiry is not None:
            self.expiry.cancel()


_hosted: dict[str, _HostedShard] = {}
_evicted_early: set[str] = set()  # Tokens whose eviction may have overtaken their first request.


async def deliver(token: str, number: int, messages: list[Message], dask_worker: Any) -> bytes:
    """Runs a shard's next request and returns the pickled answers. The worker stays responsive meanwhile."""
    if number == 0 and token not in _evicted_early:
        _hosted.setdefault(token, _HostedShard(dask_worker))
    hosted = _hosted.get(token)
    if hosted is None or hosted.requests != number:
        raise DynPPRError("the worker no longer has its shard")
    hosted.requests += 1
    hosted.cancel_expiry()
    try:
        return await asyncio.to_thread(hosted.run, messages)
    finally:
        hosted.expiry = asyncio.get_running_loop().call_later(LEASE, _hosted.pop, token, None)


async def evict(token: str) -> None:
    """Frees a shard, once the request that it is running has ended."""
    if (hosted := _hosted.pop(token, None)) is not None:
        await asyncio.to_thread(hosted.end)
        hosted.cancel_expiry()
    else:
        _evicted_early.add(token)
        asyncio.get_running_loop().call_later(LEASE, _evicted_early.discard, token)
