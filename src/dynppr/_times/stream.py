"""The times of a stream's rows, which come in batches to a graph that may have a time already."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._times.caller import Caller
from dynppr._times.column import Converted, TimeColumn, show_time
from dynppr._times.timing import TimeOptions, Timing


class StreamTimes:
    """Reads a stream's column of times, in the unit of the graph's clock.

    Args:
        timing: The graph's settings.
        start: Its time before the stream.
        options: The settings that were given with the stream.
        time_format: As for `TimeColumn`.
        caller: Who is told of guesses.
        may_repeat: The stream may start with rows which the graph has had.
    """

    def __init__(
        self,
        timing: Timing,
        start: float | None,
        options: TimeOptions,
        time_format: str | None,
        caller: Caller,
        *,
        may_repeat: bool = False,
    ) -> None:
        self.now: float | None = None  # The time of the last row that was read.
        self._last = ""  # The same as the file has it.
        self._timing, self._start, self._options = timing, start, options
        self._format, self._caller, self._may_repeat = time_format, caller, may_repeat
        self._column: TimeColumn | None = None

    @property
    def tells_dates(self) -> bool:
        return self._column is not None and self._column.has_dates

    def advance(self, values: NDArray[Any]) -> Converted:
        if self._column is None:
            warn, option = self._caller.warn, self._caller.spell
            self._column = TimeColumn(self._format, self._span(values), warn, option, self._timing.time_unit)
        times, problem = self._column.read(values)
        is_first = self.now is None and not self._may_repeat
        if is_first and len(times) and self._start is not None and times[0] < self._start - 1e-6:
            late = f"time {show_time(values[0])} is before the snapshot's, which is {show_time(self._start)}"
            self._caller.warn(f"{late}; each row counts from its own time")
        backwards = np.flatnonzero(np.diff(times, prepend=-np.inf if self.now is None else self.now) < 0)
        if len(backwards) and self._timing.window:
            row = int(backwards[0])
            times, before = times[:row], show_time(values[row - 1]) if row else self._last
            problem = f"time {show_time(values[row])} is earlier than {before} before it"
            problem += f", but {self._caller.spell('window')} needs rows in order of time: sort them first"
        if len(times):
            self.now, self._last = float(times[-1]), show_time(values[len(times) - 1])
        return Converted(times, problem)

    def _span(self, values: NDArray[Any]) -> float | None:
        """The shortest span in seconds, or None if numbers are to stay as they are."""
        timing, start = self._timing, self._start
        if timing.time_unit is not None:
            return None
        if self._options.has_span or start is None:
            return self._options.span_in_seconds

        # A snapshot doesn't say whether its spans had a unit. The reading that is nearer its time is right.
        # The first row alone may hold a placeholder.
        def distance(span: float | None) -> float:
            times = TimeColumn(self._format, span, lambda _: None).read(values).times
            return float(np.abs(times - start).min()) if len(times) else math.inf

        return min(None, min(filter(None, (timing.half_life, timing.window))), key=distance)
