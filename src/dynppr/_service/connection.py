"""Closes the connections of clients that neither send a request nor read their reply.

Uvicorn does so only between requests, and only until the next byte comes.
"""

import asyncio
import sys
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_CHECKS = 10  # In one `idle_seconds`. Counting them, and not the time, blames no client for a busy server.


class Connection(HttpToolsProtocol):
    """It looks for progress at intervals, which costs a request nothing. `Intake` times a request's body."""

    def __init__(self, *arguments: Any, idle_seconds: float, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._interval = idle_seconds / _CHECKS
        self._last_seen: tuple[object, int] = (None, 0)  # The latest request, and the bytes left to send.
        self._idle_checks = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._next_check = self.loop.call_later(self._interval, self._check)

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def resume_writing(self) -> None:
        self._idle_checks = 0
        super().resume_writing()

    def _check(self) -> None:
        unsent = _unsent_bytes(self.transport)
        is_being_answered = self.cycle is not None and not self.cycle.response_complete and not unsent
        seen = (self.cycle, unsent)
        self._idle_checks = 0 if is_being_answered or seen != self._last_seen else self._idle_checks + 1
        self._last_seen = seen
        if self._idle_checks < _CHECKS:
            self._next_check = self.loop.call_later(self._interval, self._check)
        else:
            self.transport.abort()  # `close` would wait for the client to read the rest.


def _unsent_bytes(transport: asyncio.Transport) -> int:
    """0 once the kernel has them all. Its buffer holds megabytes, so a slow reader shows only there."""
    unsent = transport.get_write_buffer_size()
    if unsent and sys.platform == "linux":
        from fcntl import ioctl
        from termios import TIOCOUTQ

        with suppress(OSError):
            queued = ioctl(transport.get_extra_info("socket").fileno(), TIOCOUTQ, bytes(4))
            unsent += int.from_bytes(queued, sys.byteorder)
    return unsent
