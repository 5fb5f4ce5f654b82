"""`top_many` as ordinary Dask tasks, which the scheduler runs again when their worker is lost.

One task turns a pickle of the graph into a `Job`, which Dask copies to each worker that needs it. The
other tasks each call it with some of the queries. They name only functions of the standard library, so
the scheduler needs no dynppr.
"""

import asyncio
import math
import pickle
import threading
import time
import uuid
from collections import deque
from concurrent.futures import CancelledError
from itertools import cycle
from operator import methodcaller
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr import _core
from dynppr._args.settings import Settings
from dynppr._errors import DynPPRError
from dynppr._ranking.batch import progress, reading_for
from dynppr._ranking.queries import Queries, SeedRows
from dynppr._ranking.rankings import Rankings
from dynppr._ranking.request import CoreRequest, TopRequest
from dynppr._sharding.connection import is_open
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Values

_Rows: TypeAlias = tuple[NDArray[np.int64], Ids, Values]  # Offsets, nodes and scores.

_FEWEST_QUERIES = 320  # In a task. They share the cost of starting a call to the core.
_MOST_QUERIES = 8192  # Bounds the work that is lost with a worker, or goes on after Ctrl-C.
_TASKS_PER_THREAD = 4  # So that threads which finish early can take over from the others.
_SECONDS_BETWEEN_CHECKS = 0.5


class Job:
    """A graph and what is asked of it. It travels as bytes, and a worker's threads share one engine."""

    def __init__(self, replica: bytes, settings: Settings, request: CoreRequest) -> None:
        self._replica, self._settings, self._request = replica, settings, request
        self._engine: _core.Engine | None = None
        self._loading = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self._replica, self._settings, self._request)

    def __sizeof__(self) -> int:
        """Dask weighs this against the work of a task when it chooses a worker."""
        return len(self._replica)

    def rank(self, seeds: SeedRows) -> _Rows:
        with self._loading:
            if self._engine is None:
                self._engine = _core.load_replica(self._replica)
        options = self._settings.for_core()
        return _core.top_many(self._engine, options, *seeds, self._request, 1, None)[1:]


def top_many(
    client: Any, state: GraphState, queries: Queries, chosen: Settings, request: TopRequest, timeout: float
) -> Rankings:
    with reading_for(state, request) as asked:
        seeds, labels = queries.find(state.labels), state.freeze_labels()
        job = Job(b"".join(state.replica()), chosen, asked.with_arrays())
    rows = _joined(_run(client, job, seeds, timeout) if seeds.size else [])
    with state.reading:
        return Rankings._of_ids(queries.nodes, *rows, labels)


def _run(client: Any, job: Job, seeds: SeedRows, timeout: float) -> list[_Rows]:
    from distributed import KilledWorker

    if not is_open(client):
        raise DynPPRError(f"the client is {client.status}")
    threads = client.nthreads()
    slots = [
        address
        for turn in range(max(threads.values(), default=0))
        for address in threads
        if turn < threads[address]
    ]
    share = math.ceil(seeds.size / (_TASKS_PER_THREAD * max(len(slots), 1)))
    size = min(max(share, _FEWEST_QUERIES), _MOST_QUERIES)
    name = uuid.uuid4().hex
    shared = _submit_job(client, job, f"dynppr-graph-{name}")
    pending: deque[Any] = deque()
    parts: list[_Rows] = []
    try:
        # Each task prefers a worker. Otherwise Dask would keep them near the first copy of a large graph.
        for first, address in zip(range(0, seeds.size, size), cycle(slots or [None])):
            call = methodcaller("rank", seeds.between(first, first + size))
            place = {"workers": [address], "allow_other_workers": True} if address else {}
            pending.append(client.submit(call, shared, key=(f"dynppr-top-{name}", first), **place))
        with progress("top_many", seeds.size) as on_progress:
            while pending:
                parts.append(_result(client, pending[0], timeout))
                pending.popleft().release()
                if on_progress:
                    on_progress(min(len(parts) * size, seeds.size))
    except KilledWorker as error:
        raise DynPPRError(
            "workers died again and again on the same queries: see their logs, and check that each has "
            "the memory for the whole graph"
        ) from error
    finally:
        for future in (*pending, shared):
            future.release()
    return parts


def _submit_job(client: Any, job: Job, key: str) -> Any:
    """The scheduler keeps a task's arguments. So unlike scattered data, the graph outlives every worker."""
    import dask

    data = np.frombuffer(pickle.dumps(job, protocol=5), np.uint8)
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2**62}):
        return client.submit(pickle.loads, data, key=key)


def _result(client: Any, future: Any, timeout: float) -> _Rows:
    """Waits for as long as the cluster has a worker, and `timeout` seconds more."""
    deadline = time.monotonic() + timeout
    while not future.done() and is_open(client):
        try:
            future.exception(timeout=_SECONDS_BETWEEN_CHECKS)  # It waits, and raises no error of the task.
        except (TimeoutError, asyncio.TimeoutError):
            if client.status == "running" and client.nthreads():
                deadline = time.monotonic() + timeout
            elif time.monotonic() > deadline:
                raise DynPPRError(f"the cluster has had no worker for {timeout:g} s") from None
        except CancelledError:
            break
    if future.cancelled() or not is_open(client):
        raise DynPPRError("the rankings were cancelled: the client closed, restarted or lost its scheduler")
    rows: _Rows = future.result()
    return rows


def _joined(parts: list[_Rows]) -> _Rows:
    none = np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0)
    offsets, ids, scores = zip(none, *parts, strict=True)
    sizes = np.concatenate([np.diff(part) for part in offsets])
    return np.append(0, np.cumsum(sizes)), np.concatenate(ids), np.concatenate(scores)
