"""Signals as exceptions, so that a stopped stream can still save."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Terminated(KeyboardInterrupt):
    """A signal asked the process to stop. The graph treats it as it does Ctrl-C."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.signal = number


@contextmanager
def stoppable() -> Iterator[Callable[[], None]]:
    """Raise `Terminated` at the first signal to stop.

    Later signals, and those that come after a call to the yielded function, wait for the end of the
    block, so that they can't cut a save short.
    """
    received: list[int] = []
    holding = False

    def hold() -> None:
        nonlocal holding
        holding = True

    def handle(number: int, _frame: object) -> None:
        received.append(number)
        if not holding:
            hold()
            raise Terminated(number)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        stops = [signal.SIGINT, signal.SIGTERM]
        # Windows has no SIGHUP, and under nohup it is to stay ignored.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            stops.append(signal.SIGHUP)
        previous = {number: signal.signal(number, handle) for number in stops}
    try:
        yield hold
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    if received:
        raise Terminated(received[0])
