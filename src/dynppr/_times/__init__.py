"""Reads times and spans for every way in: calls, frames, files, streams and the service.

A graph's clock counts in its `time_unit`. Without one, numbers count as they are and dates in seconds.
"""

from dynppr._times.caller import CALLER, Caller
from dynppr._times.column import TimeColumn, as_words, show_time
from dynppr._times.spellings import is_date
from dynppr._times.timing import TimeOptions, Timing
from dynppr._times.units import Span, TimeUnit
from dynppr._times.values import Time, Times, time_from, times_from

__all__ = [
    "CALLER",
    "Caller",
    "Span",
    "Time",
    "TimeColumn",
    "TimeOptions",
    "TimeUnit",
    "Times",
    "Timing",
    "as_words",
    "is_date",
    "show_time",
    "time_from",
    "times_from",
]
