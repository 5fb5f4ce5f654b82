"""The times that a call gives. Numbers are taken as they are, and dates are put in the graph's unit."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import date, datetime, timezone
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError, show
from dynppr._tables import is_a, read_column
from dynppr._times.column import TimeColumn, seconds_of_dates
from dynppr._times.numbers import compact_date
from dynppr._times.spellings import is_date
from dynppr._times.units import DAY, TimeUnit, from_seconds, plain_number
from dynppr._types import Values

Time: TypeAlias = float | date | np.datetime64 | str
Times: TypeAlias = Time | Iterable[Time]

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_NAIVE_EPOCH = datetime(1970, 1, 1)
_TIME_RULE = "a time must be a finite number, a datetime, a date, a numpy.datetime64 or ISO 8601 text"
# What `datetime.fromisoformat` reads in every version of Python, and far sooner than a column of one.
_is_plain_iso = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d{3}|\.\d{6})?(?:Z|[-+]\d\d:[0-5]\d)?)?", re.ASCII
).fullmatch
_is_number = re.compile(
    r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE
).fullmatch


def time_from(name: str, time: object, unit: TimeUnit | None = None) -> float:
    result = float(time) if type(time) is int and abs(time) < 2**63 else _time_of(time, unit)
    if not math.isfinite(result):
        raise ParameterError(f"{name} is {show(time)}: {_rule_broken_by(time)}")
    return result


def times_from(
    times: Any, row_count: int, unit: TimeUnit | None = None, place: Callable[[int], str] = "row {}".format
) -> Values:
    """One time for all rows, or one for each. Always a copy."""
    if isinstance(times, str | bytes) or not isinstance(times, Iterable) or getattr(times, "ndim", 1) == 0:
        return np.array([time_from(f"the time of {place(0)}" if row_count == 1 else "times", times, unit)])
    if isinstance(times, Set | Mapping):
        raise ParameterError(
            f"times must be in the order of the edges, which a {type(times).__name__} is not"
        )
    given, result = _read_times(times, unit)
    if len(result) != row_count:
        raise ParameterError(
            f"there are {row_count} edges but {len(result)} times: give one for each, or one for all"
        )
    if not (is_finite := np.isfinite(result)).all():
        row = int(is_finite.argmin())
        raise ParameterError(f"the time of {place(row)} is {show(given[row])}: {_rule_broken_by(given[row])}")
    return result


def unquoted(time: Any, now: float | None) -> Any:
    """For JSON, in which numbers often come as text: such text as a number, unless it could be a date.

    Digits that could be both, as 2024 could, are a number only if that is nearer to the graph's time.
    """
    if isinstance(time, list) and str in map(type, time):
        return [unquoted(each, now) for each in time]
    if not isinstance(time, str) or not _is_number(word := time.strip()):
        return time
    number = float(word.replace(",", "."))
    if (found := compact_date(word)) is None:
        return number
    is_nearer = now is not None and abs(number - now) < abs(found.seconds - now)
    return number if is_nearer and found.is_doubtful else time


def _rule_broken_by(time: object) -> str:
    if isinstance(time, str) and is_date(time.strip()):
        return "a part of it is out of range, or its day and month could be swapped; write it as 2024-05-31"
    if isinstance(time, str) and _is_number(time.strip()):
        return "digits could be a number or a date; give a number, or write the date as 2024-05-31"
    return _TIME_RULE


def _time_of(time: object, unit: TimeUnit | None) -> float:
    """NaN if it is no time."""
    if isinstance(time, str):
        return float(from_seconds(_seconds_of_text(time), unit))
    if isinstance(time, date | np.datetime64):
        return float(from_seconds(_seconds_of_date(time), unit))
    if isinstance(time, np.ndarray) and time.ndim == 0:
        return _time_of(time[()], unit)
    return plain_number(time)


def _seconds_of_date(time: date | np.datetime64) -> float:
    if isinstance(time, np.datetime64):
        return float(seconds_of_dates(np.array([time]))[0])
    if not isinstance(time, datetime):
        return float(DAY * (time.toordinal() - _EPOCH.toordinal()))
    if time != time:  # pandas' NaT.
        return math.nan
    if is_a(time, "pandas", "Timestamp"):  # It may have nanoseconds.
        return _seconds_of_date(time.to_datetime64())  # type: ignore[attr-defined]
    return (time - (_NAIVE_EPOCH if time.utcoffset() is None else _EPOCH)).total_seconds()


def _seconds_of_text(text: str) -> float:
    if _is_plain_iso(text):
        try:
            return _seconds_of_date(datetime.fromisoformat(text.replace("Z", "+00:00")))
        except ValueError:  # Such as 24:00:00, or a leap second.
            pass
    return float(TimeColumn().read_dates([text])[0])


def _read_times(times: Any, unit: TimeUnit | None) -> tuple[Any, Values]:
    """The times as they were given, and as floats, with NaN for any that is missing or is no time."""
    if not hasattr(times, "__array__"):
        values = list(times)
        return values, _time_of_each(values, unit)
    if (dates := dates_in(times)) is not None:
        return dates, from_seconds(seconds_of_dates(dates), unit)
    array, missing = read_column(times)
    if array.ndim != 1:
        raise ParameterError(f"times must be one time or one for each edge, not of shape {array.shape}")
    if array.dtype.kind in "iuf":
        result = array.astype(np.float64)
    elif array.dtype.kind == "M":
        result = from_seconds(seconds_of_dates(array), unit)
    else:
        result = _time_of_each(array.tolist() if array.dtype.kind == "U" else list(array), unit)
    if type(times) is np.ndarray or not missing.any():
        return array, result
    result[missing] = math.nan
    return [None if is_missing else value for value, is_missing in zip(array, missing, strict=True)], result


def _time_of_each(values: list[Any], unit: TimeUnit | None) -> Values:
    types = set(map(type, values))
    if types <= {float, int}:
        try:
            return np.array(values, np.float64)
        except OverflowError:
            pass
    if types == {str}:
        return np.asarray(from_seconds(TimeColumn().read_dates(values), unit))
    return np.fromiter((_time_of(value, unit) for value in values), np.float64, len(values))


def dates_in(column: Any) -> NDArray[np.datetime64] | None:
    """A pandas, Polars or Arrow column of dates in UTC, with no Python object made. None for any other."""
    if is_a(column, "pandas", "Series", "Index"):
        if is_a(column.dtype, "pandas", "DatetimeTZDtype"):
            return np.asarray(column, f"datetime64[{column.dtype.unit}]")
        is_dates = isinstance(column.dtype, np.dtype) and column.dtype.kind == "M"
    elif is_a(column, "polars", "Series"):
        is_dates = str(column.dtype).startswith("Date")
    else:
        is_arrow = is_a(column, "pyarrow", "Array", "ChunkedArray")
        is_dates = is_arrow and str(column.type).startswith(("timestamp", "date"))
    return np.asarray(column) if is_dates else None
