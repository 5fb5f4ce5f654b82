"""Turns a column of times, as files and tables hold them, into float64 seconds since 1970."""

from dynppr._dates.column import TimeColumn, as_words, show_time
from dynppr._dates.spellings import is_date

__all__ = ["TimeColumn", "as_words", "is_date", "show_time"]
