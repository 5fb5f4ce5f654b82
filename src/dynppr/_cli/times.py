"""Spans of time, and the times of a stream's rows."""

import re
import warnings
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._dates import TimeColumn, show_time

_SPAN = re.compile(r"((?:\d{1,24}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?) ?([a-z]*)")
_SECONDS = {
    name: seconds
    for names, seconds in [
        ("ms", Decimal("0.001")),
        ("s sec second seconds", Decimal(1)),
        ("m min minute minutes", Decimal(60)),
        ("h hour hours", Decimal(3600)),
        ("d day days", Decimal(86400)),
        ("w week weeks", Decimal(7 * 86400)),
    ]
    for name in names.split()
}


class Span(NamedTuple):
    length: float
    in_seconds: bool  # Otherwise it is in the time column's own unit.


def parse_span(word: str) -> Span:
    # A capital M might mean months.
    match = _SPAN.fullmatch(word if word.endswith("M") else word.lower())
    if not match or (match[2] and match[2] not in _SECONDS) or not Decimal(match[1]):
        raise ValueError(f"must be a positive number, alone or with ms, s, m, h, d or w, not {word!r}")
    length = Decimal(match[1]) * _SECONDS.get(match[2], 1)
    return Span(float(length), bool(match[2]))


class Clock:
    """Reads a stream's column of times, which must not go backwards, in the unit of a span."""

    def __init__(self, span: Span, time_format: str | None) -> None:
        self.span = span
        self.now: float | None = None
        self._last = ""  # `now` as the file has it.
        seconds = span.length if span.in_seconds else None
        self._column = TimeColumn(time_format, seconds, warnings.warn, "--time-format")

    @property
    def tells_dates(self) -> bool:
        return self._column.has_dates

    def advance(self, values: NDArray[Any]) -> tuple[NDArray[np.float64], str | None]:
        """The times up to the first bad one, and what is wrong with that."""
        times, problem = self._column.read(values)
        backwards = np.flatnonzero(np.diff(times, prepend=-np.inf if self.now is None else self.now) < 0)
        if len(backwards):
            row = int(backwards[0])
            before = show_time(values[row - 1]) if row else self._last
            times, problem = (
                times[:row],
                (
                    f"time {show_time(values[row])} is earlier than {before} before it, "
                    "but --window needs rows in order of time: sort them first"
                ),
            )
        if len(times):
            self.now, self._last = float(times[-1]), show_time(values[len(times) - 1])
        return times, problem
