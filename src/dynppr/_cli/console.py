"""What goes to the terminal beside results: messages and progress bars."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Control codes, line separators, changes of writing direction and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_QUIET_SECONDS = 0.5  # Quick work gets no bar.

_bars: list[Any] = []


def printable(value: object, keep: str = "") -> str:
    """The text of `value`, with an escape for each character that a terminal would act on."""
    return _UNSAFE.sub(lambda match: match[0] if match[0] in keep else ascii(match[0])[1:-1], str(value))


def write(text: str) -> None:
    """Send results on at once: a reader may be waiting at the other end of a pipe."""
    if _bars and sys.stdout.isatty():
        _clear_bars()
    sys.stdout.write(text)
    sys.stdout.flush()


def warn(message: str) -> None:
    _clear_bars()
    print(f"dynppr: warning: {printable(message)}", file=sys.stderr)


def note(message: str) -> None:
    _clear_bars()
    print(f"dynppr: {printable(message)}", file=sys.stderr)


def error(message: str) -> None:
    print(f"dynppr: error: {printable(message)}", file=sys.stderr)


def _clear_bars() -> None:
    for bar in _bars:
        bar.clear()


@contextmanager
def progress(title: str, unit: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function that takes the work done and its total, and draws a bar if on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return

    from tqdm import tqdm

    bar = tqdm(desc=printable(title), unit=unit, unit_scale=unit == "B", delay=_QUIET_SECONDS, leave=False)

    def advance(done: int, total: int | None) -> None:
        bar.total = total
        bar.update(done - bar.n)

    _bars.append(bar)
    try:
        yield advance
    finally:
        _bars.remove(bar)
        bar.close()
