"""The middleware that every request goes through: it applies the guard, reads bodies and takes the time.

FastAPI makes the schema of a `POST` route from its endpoint's signature, but the endpoint is called from
here. FastAPI's own way would read a body of any size, parse it on the event loop, and cost more than a
ranking does.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, TypeAlias

from fastapi import Header
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dynppr._service import bodies
from dynppr._service.guard import Guard
from dynppr._service.intake import SMALL_BODY, Intake
from dynppr._service.metrics import Metrics
from dynppr._service.replies import error_reply

# An endpoint's second argument: a hash of its body. The annotation only keeps it out of the schema.
BodyHash: TypeAlias = Annotated[int, Header(include_in_schema=False)]


class Post(NamedTuple):
    kind: type[bodies.Body]
    convert: bodies.Convert | None  # For each label.
    endpoint: Callable[[Any, int], Awaitable[Response]]

    async def answer(self, text: bytes) -> Response:
        if len(text) <= SMALL_BODY:
            body = bodies.parse(self.kind, self.convert, text)
        else:
            body = await asyncio.to_thread(bodies.parse, self.kind, self.convert, text)
        return await self.endpoint(body, hash((self.kind, text)))


@dataclass(frozen=True)
class Front:
    app: ASGIApp
    guard: Guard
    intake: Intake
    metrics: Metrics
    posts: Mapping[str, Post]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        start, method, path, headers = (
            time.perf_counter(),
            scope["method"],
            scope["path"],
            dict(scope["headers"]),
        )

        async def send_timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                seconds = time.perf_counter() - start
                self.metrics.observe(path, message["status"], seconds)
                message["headers"].append((b"server-timing", b"total;dur=%.3f" % (1000 * seconds)))
            await send(message)

        reply: ASGIApp = self.app
        try:
            self.guard.check(method, path, headers)
            if method == "POST" and path in self.posts:
                length = headers.get(b"content-length", b"")
                reply = await self.intake.handle(length, receive, self.posts[path].answer)
        except Exception as error:
            reply = error_reply(error)
        await reply(scope, receive, send_timed)
