"""Snapshots of the graph for download."""

import asyncio
import os
import tempfile
from collections.abc import Awaitable, Callable
from functools import partial
from typing import IO

from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from dynppr import Graph, _snapshot
from dynppr._service.limits import MAX_DOWNLOADS, overloaded

CONTENT_TYPE = "application/octet-stream"
_HEADERS = {"cache-control": "no-store", "content-disposition": 'attachment; filename="graph.dynppr"'}
_CHUNK_BYTES = 1 << 18


def snapshot_file(graph: Graph) -> IO[bytes]:
    """It has no name, so its space is freed however the process ends."""
    file = tempfile.TemporaryFile(prefix="dynppr-")  # noqa: SIM115
    try:
        _snapshot.save_to_descriptor(graph._state, graph.tracked, file.fileno())
        file.seek(0)
    except BaseException:
        file.close()
        raise
    return file


class SnapshotReply(Response):
    """The download is from the file that `save` gives, so a slow client does not hold the graph.

    It is made as it is sent, so that one block can hold the file and one of the `slots` until the end.
    """

    def __init__(self, save: Callable[[], Awaitable[IO[bytes]]], slots: asyncio.Semaphore) -> None:
        super().__init__()
        self._save, self._slots = save, slots

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] == "HEAD":  # Only the length would need a snapshot.
            await StreamingResponse((), 200, _HEADERS, CONTENT_TYPE)(scope, receive, send)
            return
        if self._slots.locked():
            raise overloaded(f"the limit is {MAX_DOWNLOADS} downloads of snapshots at a time")
        async with self._slots:
            with await self._save() as file:
                headers = _HEADERS | {"content-length": str(os.fstat(file.fileno()).st_size)}
                chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
                await StreamingResponse(chunks, 200, headers, CONTENT_TYPE)(scope, receive, send)
