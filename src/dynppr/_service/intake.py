"""Takes in the bodies of requests, within limits on their size, their shape, their number and their time."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from starlette.types import Message, Receive

from dynppr._service.limits import (
    MAX_FILTER_NODES,
    MAX_KEYS,
    MAX_NESTING,
    MAX_ROWS,
    MB,
    Limits,
    Refusal,
    overloaded,
    too_many_items,
)

T = TypeVar("T")

SMALL_BODY = 16_384  # Up to here, the work on a body is not worth another thread.
_MAX_VALUES = 4 * MAX_ROWS + MAX_KEYS  # A row has two ends, a weight and a time.
_BYTES_PER_VALUE = 64  # As a Python object, with its share of its row.
_NO_MARKS = bytes(set(range(256)) - set(b'"[]{},:'))
_DEPTH_STEPS = bytes(1 if byte in b"[{" else 255 if byte in b"]}" else 0 for byte in range(256))


class Intake:
    """Counts the requests that have a body, and their memory, from the first byte until the reply."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.open_requests = 0
        self._bytes = 0

    async def handle(
        self, declared_length: bytes, receive: Receive, answer: Callable[[bytes], Awaitable[T]]
    ) -> T:
        limits, loop = self._limits, asyncio.get_running_loop()
        if self.open_requests >= limits.open_requests:
            raise overloaded(f"the queue of waiting requests is at its limit of {limits.open_requests:,}")
        if declared_length.isdigit():
            self._check_size(int(declared_length.lstrip(b"0")[:20] or 0))
        self.open_requests += 1
        chunks: list[bytes] = []
        size = held = 0
        try:
            end, has_more = loop.time() + limits.body_seconds, True
            while has_more:
                message = await self._receive(receive, min(limits.body_pause_seconds, end - loop.time()))
                chunk, has_more = message.get("body", b""), message.get("more_body", False)
                self._check_size(size := size + len(chunk))
                chunks.append(chunk)
                cost = 2 * len(chunk) + _BYTES_PER_VALUE * chunk.count(b",")
                held += cost
                self._bytes += cost
                if size > SMALL_BODY:
                    self._check_room(held)
            body = b"".join(chunks)
            chunks.clear()
            return await answer(body)
        finally:
            self.open_requests -= 1
            self._bytes -= held

    def _check_size(self, size: int) -> None:
        if size > self._limits.body_bytes:
            raise Refusal(413, f"the body is over the limit of {self._limits.body_bytes / MB:g} MB")

    def _check_room(self, held: int) -> None:
        """One that is nearly alone is left to the limits on a body: it would gain nothing by trying again."""
        most = self._limits.all_bodies_bytes
        if self._bytes > most and self._bytes - held > most // 16:
            raise overloaded(f"the bodies of waiting requests are at their limit of {most // MB} MB")

    async def _receive(self, receive: Receive, seconds: float) -> Message:
        """As `asyncio.wait_for` would, but without a task for each chunk."""
        task, is_late = asyncio.current_task(), False

        def give_up() -> None:
            nonlocal is_late
            is_late = task is not None and task.cancel()

        timer = asyncio.get_running_loop().call_later(seconds, give_up)
        try:
            message = await receive()
        except asyncio.CancelledError:
            if not is_late:
                raise
            total, pause = self._limits.body_seconds, self._limits.body_pause_seconds
            rule = f"the body must arrive within {total:g} s, with no pause over {pause:g} s"
            raise Refusal(408, rule, {"connection": "close"}) from None
        finally:
            timer.cancel()
        if message["type"] == "http.disconnect":
            raise Refusal(400, "the body was cut short")
        return message


def check_shape(body: bytes, most_keys: int) -> None:
    """Refuses JSON that would take much memory to parse, by counting its punctuation."""
    if len(body) <= SMALL_BODY and body.count(b"[") + body.count(b"{") <= MAX_NESTING:
        return
    body = body.replace(b"\\\\", b"").replace(
        b'\\"', b""
    )  # Each quote that is left opens or closes a string.
    codes = np.frombuffer(body.translate(None, _NO_MARKS), np.uint8)
    marks = codes[~_is_in_string(codes)].tobytes().replace(b'"', b"")
    # The sum passes the limit long before it overflows.
    depths = np.frombuffer(marks.translate(_DEPTH_STEPS), np.int8).cumsum(dtype=np.int8)
    if depths.max(initial=0) > MAX_NESTING:
        raise Refusal(422, f"the body's nesting is over the limit of {MAX_NESTING} levels")
    if marks.count(b":") > most_keys:
        raise Refusal(422, f"the body has more keys than the limit of {most_keys:,}")
    rows, values = marks.count(b"[") + marks.count(b"{"), marks.count(b",")
    if values >= MAX_ROWS and (start := marks.find(b"," * MAX_ROWS)) >= 0:
        if (key := _key(body, marks.count(b":", 0, start))) in ("among", "exclude"):
            raise Refusal(422, f"{key} is over the limit of {MAX_FILTER_NODES:,} nodes")
        raise too_many_items()
    if rows > MAX_ROWS + MAX_KEYS or values > _MAX_VALUES:
        raise too_many_items()


def _key(body: bytes, number: int) -> str:
    """The text in quotes before a colon, counted from 1; empty if there is none."""
    codes = np.frombuffer(body, np.uint8)
    colons = np.flatnonzero((codes == ord(":")) & ~_is_in_string(codes))
    end = max(0, body.rfind(b'"', 0, colons[number - 1])) if number else 0
    return body[body.rfind(b'"', 0, end) + 1 : end].decode(errors="replace")


def _is_in_string(codes: NDArray[np.uint8]) -> NDArray[np.bool_]:
    # On bytes, since NumPy 1.24.0 accumulates booleans wrongly.
    return np.bitwise_xor.accumulate((codes == ord('"')).view(np.uint8)).view(np.bool_)
