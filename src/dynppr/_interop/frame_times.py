"""A frame's column of times, and the spans that give it a meaning."""

import warnings
from collections.abc import Hashable
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.times import dates_in, has_unit, spans_from, times_from
from dynppr._dates import TimeColumn
from dynppr._errors import ParameterError, show
from dynppr._tables import Column, Frame

_CALLER = 4  # The stack level of the call to `Graph.from_frame`.


class FrameTimes:
    def __init__(
        self, column: Hashable | None, time_format: object, half_life: object, window: object
    ) -> None:
        self._column, self._spans = column, spans_from(half_life, window)
        if column is not None and not self._spans.any:
            raise ParameterError("time= needs half_life= or window=")
        if time_format is not None and not (isinstance(time_format, str) and "%" in time_format):
            raise ParameterError(
                f"time_format must be a pattern for strptime, such as '%d/%m/%Y', not {show(time_format)}"
            )
        if time_format is not None and column is None:
            raise ParameterError("time_format= needs time=, the column of times")
        self.column, self._format = column, time_format
        given = zip(self._spans, (half_life, window), strict=True)
        self._shortest = min((seconds for seconds, span in given if seconds and has_unit(span)), default=None)

    def read(self, frame: Frame, is_kept: NDArray[np.bool_]) -> dict[str, Any]:
        """The fields of an `EdgeTable` that concern time. Numbers and text are read as in a file."""
        if self._column is None:
            return self._spans._asdict()
        index = frame.find(self._column)
        dates = dates_in(frame.native(index))
        values, missing = frame.read(index) if dates is None else Column(dates, np.isnat(dates))
        frame.refuse_missing(index, missing & is_kept, 'fill them, or pass missing="drop" to skip such rows')
        values = values[is_kept]

        def describe(row: int) -> str:
            return f"row {np.flatnonzero(is_kept)[row]} of column {self._column!r}"

        if values.dtype.kind in "bmM" or (len(values) and isinstance(values[0], date | np.datetime64)):
            return self._spans._asdict() | {"times": times_from(values, len(values), describe)}
        guesses: list[str] = []
        seconds, problem = TimeColumn(self._format, self._shortest, guesses.append).read(values)
        if problem is not None:
            raise ParameterError(f"{describe(len(seconds))}: {problem}")
        for guess in guesses:
            warnings.warn(guess, UserWarning, stacklevel=_CALLER)
        return self._spans._asdict() | {"times": seconds}
