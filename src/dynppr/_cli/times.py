"""The times of a stream's rows."""

import math
import warnings
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr import Graph
from dynppr._dates import TimeColumn, show_time
from dynppr._io.options import ReadOptions


class Clock:
    """Reads a stream's column of times, in the unit of the graph's spans."""

    def __init__(self, graph: Graph, options: ReadOptions, *, may_repeat: bool = False) -> None:
        """`may_repeat` says that the stream may start with rows which the graph has had."""
        self._may_repeat = may_repeat
        self.now: float | None = None  # The time of the last row that was read.
        self._last = ""  # The same as the file has it.
        self._graph, self._options = graph, options
        self._column: TimeColumn | None = None

    @property
    def tells_dates(self) -> bool:
        return self._column is not None and self._column.has_dates

    def advance(self, values: NDArray[Any]) -> tuple[NDArray[np.float64], str | None]:
        """The times up to the first bad one, and what is wrong with that."""
        if self._column is None:
            span = self._span_in_seconds(values)
            self._column = TimeColumn(self._options.time_format, span, warnings.warn, "--time-format")
        times, problem = self._column.read(values)
        is_first = self.now is None and not self._may_repeat
        if is_first and len(times) and times[0] < (saved := self._graph.time or -math.inf) - 1e-6:
            late = f"time {show_time(values[0])} is before the snapshot's, which is {show_time(saved)}"
            warnings.warn(f"{late}; each row counts from its own time", stacklevel=1)
        backwards = np.flatnonzero(np.diff(times, prepend=-np.inf if self.now is None else self.now) < 0)
        if len(backwards) and self._graph.window:
            row = int(backwards[0])
            times, before = times[:row], show_time(values[row - 1]) if row else self._last
            problem = f"time {show_time(values[row])} is earlier than {before} before it"
            problem += ", but --window needs rows in order of time: sort them first"
        if len(times):
            self.now, self._last = float(times[-1]), show_time(values[len(times) - 1])
        return times, problem

    def _span_in_seconds(self, values: NDArray[Any]) -> float | None:
        """None if numbers are to stay as they are."""
        graph, options = self._graph, self._options
        if options.spans.any or graph.time is None:
            return options.span_in_seconds
        # A snapshot doesn't say whether its spans had a unit. The reading that is nearer its time is right.
        saved = graph.time

        def distance(span: float | None) -> float:
            times = TimeColumn(options.time_format, span, lambda _: None).read(values).seconds
            return abs(times[0] - saved) if len(times) else math.inf

        return min(None, min(filter(None, (graph.half_life, graph.window))), key=distance)


def expire_exactly(graph: Graph, now: float) -> None:
    """Expire the rows that are exactly a window old in decimal, as 0.1 is at 0.3 with a window of 0.2.

    In binary that difference can fall short, and the graph's time is then moved on by a rounding error.
    """
    window = graph.window
    if window is None or (now.is_integer() and window.is_integer()):
        return
    oldest = float(Decimal(repr(now)) - Decimal(repr(window)))
    if now - oldest < window:
        graph.time = max(graph.time or -math.inf, now + 2 * math.ulp(max(abs(now), abs(oldest), window)))
