"""The connection to one shard. Messages go out in order, several to a request, one request at a time.

Requests travel by `Client.run`. Unlike a task, such a call is never moved to another worker or run
again, does not queue behind the cluster's other work, and still reaches a worker that has paused
because its memory is full. The coroutines run on the client's event loop, and never take the graph's lock.
"""

import asyncio
import os
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from dynppr._sharding import shard
from dynppr._sharding.activity import Activity
from dynppr._sharding.shard import Message

REQUEST_BYTES = 4 << 20
MAX_BACKLOG_BYTES = 64 << 20
_WORTH_SENDING_BYTES = 64 << 10
_MESSAGE_BYTES = 512  # Python's own objects.
_LONGEST_STALL = 10.0  # Seconds that an update waits for a worker that has fallen behind.
_BETWEEN_CHECKS = 0.5
_POLL = 0.02

# The event loop holds its tasks only weakly.
_tasks: set["asyncio.Task[Any]"] = set()


def is_open(client: Any) -> bool:
    """A client that has lost the scheduler is "connecting" until it is back or gives up."""
    return client.status in ("running", "connecting")


class Reply:
    """Less than a Future, which Ctrl-C can leave locked against the event loop."""

    def __init__(self) -> None:
        self.has_arrived = False
        self.value: Any = None
        self._pending = threading.Lock()
        self._pending.acquire()

    def set(self, value: object) -> None:
        self.value, self.has_arrived = value, True
        self._pending.release()

    def wait(self, seconds: float) -> None:
        if not self.has_arrived:
            self._pending.acquire(timeout=seconds)


class Connection:
    def __init__(self, client: Any, address: str, timeout: float) -> None:
        self.address = address
        self.failure: str | None = None  # Why the shard was given up. It is never used again.
        self.is_unresponsive = False  # Its worker stopped answering, though the scheduler may still list it.
        self._client = client
        self._timeout = timeout
        self._token = uuid.uuid4().hex
        self._process = os.getpid()
        self._queue: deque[tuple[Message, int, Reply | None]] = deque()
        self._evicted = Reply()
        # In bytes. Each has one writer, so they need no lock.
        self._queued = self._opening = self._flushed = self._delivered = 0
        # Only for the event loop.
        self._requests = 0
        self._activity = Activity(client, address)
        self._sender: asyncio.Task[None] | None = None
        self._renewal: asyncio.TimerHandle | None = None

    @property
    def backlog(self) -> int:
        """The bytes of the messages that the shard has not yet run, those that open it aside."""
        return 0 if self.failure else self._queued - max(self._delivered, self._opening)

    def is_healthy(self) -> bool:
        if os.getpid() != self._process:
            self.abandon("the process was forked")
        elif not is_open(self._client):
            self.abandon(f"the client is {self._client.status}")
        return self.failure is None

    def open(self, messages: list[Message]) -> None:
        for message in messages:
            self.enqueue(message)
        self._opening = self._queued

    def enqueue(self, message: Message, reply: Reply | None = None) -> None:
        if self.failure is not None:
            return
        size = _MESSAGE_BYTES + sum(getattr(part, "nbytes", 0) for part in message)
        self._queued += size
        self._queue.append((message, size, reply))
        if reply is not None or self._queued - self._flushed >= _WORTH_SENDING_BYTES:
            self.send()

    def send(self) -> None:
        """Starts sending what is queued."""
        self._flushed = self._queued
        if self.is_healthy() and not self._on_loop(self._start_sender):
            self.abandon("the client is closed")

    def wait_for(self, reply: Reply) -> bool:
        """False if the shard was given up first."""
        while not reply.has_arrived and self.is_healthy():
            reply.wait(_POLL)
        return reply.has_arrived

    def wait_for_backlog(self, since: float) -> None:
        """Holds an update back while the backlog is too long. A worker that stays behind is given up."""
        while self.backlog > MAX_BACKLOG_BYTES and self.is_healthy():
            if time.monotonic() - since > min(self._timeout, _LONGEST_STALL):
                self.abandon("it fell too far behind the updates")
            time.sleep(_POLL)

    def abandon(self, reason: str) -> None:
        """Drops the backlog and frees the shard. Any thread may call it, and it does not wait."""
        if self.failure is None:
            self.failure = reason
            self._queue.clear()
            if not self._on_loop(lambda: _spawn(self._evict())):
                self._evicted.set(None)

    def wait_until_freed(self, seconds: float) -> None:
        self._evicted.wait(max(seconds, 0))

    def _on_loop(self, callback: Callable[[], object]) -> bool:
        if os.getpid() != self._process or not is_open(self._client):
            return False
        try:
            self._client.loop.asyncio_loop.call_soon_threadsafe(callback)
        except RuntimeError:  # The loop has closed.
            return False
        return True

    # The rest runs on the event loop.

    def _start_sender(self) -> None:
        if self._sender is None and self.failure is None:
            self._sender = _spawn(self._send_all())

    async def _send_all(self) -> None:
        if self._renewal is not None:
            self._renewal.cancel()
        try:
            await self._send_request()  # An empty one renews the lease.
            while self._queue and self.failure is None:
                await self._send_request()
        except (Exception, asyncio.CancelledError) as error:
            self.abandon(f"{type(error).__name__}: {error}")
        else:
            self._renewal = asyncio.get_running_loop().call_later(shard.LEASE / 10, self._start_sender)
        finally:
            self._sender = None

    async def _send_request(self) -> None:
        await self._wait_for_client()
        messages, replies, total = [], [], 0
        while self._queue and total < REQUEST_BYTES:
            message, size, reply = self._queue.popleft()
            messages.append(message)
            replies.append(reply)
            total += size
        call = self._watched(shard.deliver, self._token, self._requests, messages, is_use=bool(messages))
        answers = pickle.loads(await call)
        self._requests += 1
        self._delivered += total
        for reply, answer in zip(replies, answers, strict=True):
            if reply is not None:
                reply.set(answer)

    async def _evict(self) -> None:
        for pending in (self._sender, self._renewal):
            if pending is not None:
                pending.cancel()
        self._activity.stop()
        lease_ends = time.monotonic() + shard.LEASE  # Then the worker frees the shard by itself.
        try:
            while is_open(self._client) and time.monotonic() < lease_ends:
                with suppress(Exception):  # The scheduler may be out of reach for a while.
                    if await self._is_member():
                        await self._watched(shard.evict, self._token, is_use=False)
                    return
                if self.is_unresponsive:  # The call waits at the worker.
                    return
                await asyncio.sleep(_BETWEEN_CHECKS)
        finally:
            self._evicted.set(None)

    async def _wait_for_client(self) -> None:
        """A request that is sent during a reconnect might fail, and cost the shard."""
        deadline = time.monotonic() + self._timeout
        while self._client.status == "connecting":
            if time.monotonic() > deadline:
                raise TimeoutError(f"the client did not reconnect in {self._timeout:g} s")
            await asyncio.sleep(_POLL)

    async def _watched(self, function: Callable[..., object], *arguments: object, is_use: bool) -> Any:
        """Calls the worker, and waits for as long as it stays in the cluster and answers pings.

        Only a call that `is_use` keeps the cluster from being idle.
        """
        call = _spawn(self._client.run(function, *arguments, workers=[self.address]))
        ping, pinged_at = None, 0.0
        try:
            while True:
                if is_use:
                    self._activity.show()
                if (await asyncio.wait([call], timeout=_BETWEEN_CHECKS))[0]:
                    return call.result()[self.address]
                if not await self._is_member():
                    raise ConnectionError("it has left the cluster")
                if ping is None or (ping.done() and time.monotonic() - pinged_at > self._timeout / 4):
                    ping = _spawn(self._client.run(os.getpid, workers=[self.address]))
                    pinged_at = time.monotonic()
                elif not ping.done() and time.monotonic() - pinged_at > self._timeout:
                    self.is_unresponsive = True
                    raise TimeoutError(f"it did not answer for {self._timeout:g} s")
        finally:
            call.cancel()
            if ping is not None:
                ping.cancel()

    async def _is_member(self) -> bool:
        return bool(await self._client.nthreads([self.address], callback_timeout=self._timeout))


def ask_each(questions: dict[Connection, Message]) -> list[Any] | None:
    """The shards' answers, which they work out side by side, or None if one was given up first."""
    replies = {connection: Reply() for connection in questions}
    for connection, reply in replies.items():
        connection.enqueue(questions[connection], reply)
    arrived = [connection.wait_for(reply) for connection, reply in replies.items()]
    return [reply.value for reply in replies.values()] if all(arrived) else None


def _spawn(coroutine: Coroutine[Any, Any, Any]) -> "asyncio.Task[Any]":
    task = asyncio.ensure_future(coroutine)
    _tasks.add(task)
    task.add_done_callback(_forget)
    return task


def _forget(task: "asyncio.Task[Any]") -> None:
    _tasks.discard(task)
    if not task.cancelled():
        task.exception()  # Whoever still cares has its own look; asyncio would log it otherwise.
