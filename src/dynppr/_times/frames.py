"""A frame's column of times. Its numbers and text are read as those of a file are."""

from collections.abc import Callable, Hashable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError, warn
from dynppr._tables import Column, Frame
from dynppr._times.column import TimeColumn
from dynppr._times.timing import TimeOptions
from dynppr._times.values import dates_in, times_from
from dynppr._types import Values


def read_frame_times(
    frame: Frame,
    column: Hashable,
    is_kept: NDArray[np.bool_],
    time_format: str | None,
    options: TimeOptions,
    place: Callable[[int], str],
) -> Values:
    """The times of the kept rows, which `place` names."""
    index = frame.find(column)
    dates = dates_in(frame.native(index))
    values, missing = frame.read(index) if dates is None else Column(dates, np.isnat(dates))
    frame.refuse_missing(index, missing & is_kept, 'fill them, or pass missing="drop" to skip such rows')
    values = values[is_kept]
    if values.dtype.kind in "bmM" or (len(values) and isinstance(values[0], date | np.datetime64)):
        return times_from(values, len(values), options.time_unit, place)

    guesses: list[str] = []  # A frame that is refused gets only its error.
    reader = TimeColumn(time_format, options.span_in_seconds, guesses.append, unit=options.time_unit)
    times, problem = reader.read(values)
    if problem is not None:
        raise ParameterError(f"{place(len(times))}: {problem}")
    for guess in guesses:
        warn(guess)
    return times
