"""Snapshots of the graph for download, one at a time."""

import asyncio
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path

from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from dynppr._service.limits import overloaded

CONTENT_TYPE = "application/octet-stream"


class SnapshotReply(Response):
    """`save` fills a file, and the download is from that, so a slow client does not hold the graph.

    It is made as it is sent, so that one block can hold `lock` and the file until the end.
    """

    def __init__(self, save: Callable[[Path], Awaitable[object]], lock: asyncio.Lock) -> None:
        super().__init__()
        self._save, self._lock = save, lock

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._lock.locked():
            raise overloaded("the limit is one snapshot at a time")
        async with self._lock:
            with tempfile.TemporaryDirectory(prefix="dynppr-") as folder:
                await self._save(path := Path(folder, "graph.dynppr"))
                reply = FileResponse(
                    path, 200, {"cache-control": "no-store"}, CONTENT_TYPE, filename=path.name
                )
                # Each request gets another snapshot, so parts of two must not be joined.
                await reply({**scope, "headers": []}, receive, send)
