"""Decides when, and on which thread, each call on the graph runs.

The graph's own lock would be correct, but a writer that waits for a slow reader makes all later readers
wait too. So a write waits here instead, where reads can pass it, and takes the lock only once it is free.

Everything but the calls themselves runs on the event loop, and needs no lock.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from dynppr._core import Deadline
from dynppr._service.limits import Refusal, overloaded

T = TypeVar("T")
W = TypeVar("W")

THREADS = 4  # For reads of any length. As many again take only brief ones, so slow reads can't fill all.
_BRIEF_SECONDS = 0.25
_QUICK_SECONDS = (
    0.001  # A read that took less is next run on the event loop, which spares two thread switches.
)
_LOOP_SECONDS = 0.02  # If it takes longer there, it starts over on a thread.
_MOST_QUICK_KEYS = 65_536
_GRACE_SECONDS = 0.1  # For a read that passed a write, once nothing else keeps the write waiting.
_SHORT_WRITE_SECONDS = 0.02


class Scheduler(Generic[W]):
    """`apply` takes the writes that have queued up, and gives a result or an exception for each."""

    def __init__(self, apply: Callable[[list[W]], list[Any]], query_seconds: float) -> None:
        self.rounds = 0  # Of writes, so far.
        self._apply = apply
        self._query_seconds = query_seconds
        self._readers = ThreadPoolExecutor(2 * THREADS, "dynppr-read")
        self._writer = ThreadPoolExecutor(1, "dynppr-write")
        self._any_length, self._brief = asyncio.Semaphore(THREADS), asyncio.Semaphore(THREADS)
        self._running: dict[asyncio.Future[Any], Deadline] = {}
        self._quick: set[int] = set()
        self._writes: list[tuple[W, asyncio.Future[Any]]] = []
        self._write_task: asyncio.Task[None] | None = None
        self._is_writing = False
        self._may_read = asyncio.Event()
        self._may_read.set()

    async def close(self) -> None:
        """Finishes the writes that were accepted."""
        for deadline in self._running.values():
            deadline.shorten(0)
        if self._write_task is not None:
            await self._write_task
        self._readers.shutdown()
        self._writer.shutdown()

    # Reads. One may be stopped and started over, so it must change nothing.

    async def read(self, call: Callable[[], T], key: int) -> T:
        """Calls with the same `key` are expected to take about as long."""
        end = time.monotonic() + self._query_seconds
        while not self._may_read.is_set():
            await self._may_read.wait()
        if key in self._quick and not self._is_writing:
            start = time.monotonic()
            try:
                with Deadline(_LOOP_SECONDS):
                    return call()
            except TimeoutError:
                pass
            finally:
                if time.monotonic() - start > 4 * _QUICK_SECONDS:
                    self._quick.discard(key)
        result, seconds = await self._read_on_a_thread(call, end)
        if seconds < _QUICK_SECONDS:
            if len(self._quick) >= _MOST_QUICK_KEYS:
                self._quick.clear()
            self._quick.add(key)
        return result

    async def _read_on_a_thread(self, call: Callable[[], T], end: float) -> tuple[T, float]:
        if self._any_length.locked():
            async with self._brief:
                if outcome := await self._attempt(call, min(end, time.monotonic() + _BRIEF_SECONDS)):
                    return outcome
        async with self._any_length:
            had_time = end - time.monotonic() > self._query_seconds / 2
            while time.monotonic() < end:
                if outcome := await self._attempt(call, end):
                    return outcome
        limit = f"the limit of {self._query_seconds:g} s for a query"
        if had_time:
            advice = "raise rtol or teleport, lower k, or split a batch"
            raise Refusal(422, f"this takes longer than {limit}: {advice}")
        raise overloaded(f"this waited for other queries, and passed {limit}")

    async def _attempt(self, call: Callable[[], T], end: float) -> tuple[T, float] | None:
        """None if it was stopped."""
        while not self._may_read.is_set():
            await self._may_read.wait()
        if (seconds := end - time.monotonic()) <= 0:
            return None
        # The rest of a write that has let it in must not wait long for it.
        deadline = Deadline(min(seconds, _BRIEF_SECONDS) if self._is_writing else seconds)
        future = asyncio.get_running_loop().run_in_executor(self._readers, _timed, call, deadline)
        self._running[future] = deadline
        future.add_done_callback(self._running.pop)
        return await future

    # Writes.

    async def write(self, change: W) -> Any:
        done = asyncio.get_running_loop().create_future()
        self._writes.append((change, done))
        if self._write_task is None:
            self._write_task = asyncio.create_task(self._write_all())
        outcome = await done
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def _write_all(self) -> None:
        while self._writes:
            await self._stop_reads()
            writes, self._writes = self._writes, []
            outcomes = await self._write_round([change for change, _ in writes])
            for (_, done), outcome in zip(writes, outcomes, strict=True):
                if not done.cancelled():
                    done.set_result(outcome)
            await asyncio.sleep(0)  # The reads that have waited start before the next round.
        self._write_task = None

    async def _stop_reads(self) -> None:
        """The reads that came first run to their end. Later ones start meanwhile, and over again if slow."""
        if self._running:
            await asyncio.wait(list(self._running))
        self._may_read.clear()
        if self._running:
            for deadline in self._running.values():
                deadline.shorten(_GRACE_SECONDS)
            await asyncio.wait(list(self._running))

    async def _write_round(self, changes: list[W]) -> list[Any]:
        loop = asyncio.get_running_loop()
        self._is_writing = True
        # A long write may be a checkpoint, during which the graph can be read. Its lock decides that.
        timer = loop.call_later(_SHORT_WRITE_SECONDS, self._may_read.set)
        try:
            return await loop.run_in_executor(self._writer, self._apply, changes)
        except Exception as error:
            return [error] * len(changes)
        finally:
            timer.cancel()
            self.rounds += 1
            self._is_writing = False
            self._may_read.set()


def _timed(call: Callable[[], T], deadline: Deadline) -> tuple[T, float] | None:
    """In processor time, which a busy machine does not stretch. None if it was stopped."""
    start = time.thread_time()
    try:
        with deadline:
            return call(), time.thread_time() - start
    except TimeoutError:
        return None
