"""Shows the scheduler that a worker is in use.

Its idle timeout and adaptive scaling see only tasks, and requests are none. So while requests flow, the
worker also runs tasks that do nothing. They secede, and so leave the worker's threads to other work.
"""

import asyncio
import math
import time
import uuid
from functools import partial
from typing import Any

_TASK_SECONDS = 3.0


class Activity:
    """With no address, it asks for any worker, which makes an adaptive cluster start one."""

    def __init__(self, client: Any, address: str | None = None) -> None:
        self._client = client
        self._workers = None if address is None else [address]
        self._shown_at = -math.inf
        self._tasks: list[Any] = []  # The last two, which overlap.

    def show(self) -> None:
        """Lasts for at least half of a task's time. Call it on the client's event loop."""
        if time.monotonic() - self._shown_at < _TASK_SECONDS / 2 or self._client.status != "running":
            return

        def rest(key: str, seconds: float) -> None:
            """Local, so that it travels by value and the scheduler needs no dynppr."""
            from distributed import get_worker, secede

            secede()  # type: ignore[no-untyped-call]
            worker, end = get_worker(), time.monotonic() + seconds
            task = worker.state.tasks[key]
            # A worker that closes while a task runs logs a warning.
            while time.monotonic() < end and task.state != "cancelled" and worker.status.name != "closing":
                time.sleep(0.01)

        self._shown_at = time.monotonic()
        key = f"dynppr-in-use-{uuid.uuid4().hex}"
        task = self._client.submit(partial(rest, key, _TASK_SECONDS), key=key, workers=self._workers)
        self._tasks = [*self._tasks[-1:], task]
        # Also if it never ran, or it would keep an unused cluster open.
        asyncio.get_running_loop().call_later(_TASK_SECONDS, task.release)

    def stop(self) -> None:
        for task in self._tasks:
            task.release()
