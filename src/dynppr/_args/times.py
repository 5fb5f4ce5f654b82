"""Times and spans of time as the core takes them: floats, with dates as seconds since 1970."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._errors import ParameterError, show
from dynppr._tables import is_a, read_column
from dynppr._types import Values

Time: TypeAlias = float | date | np.datetime64
Times: TypeAlias = Time | Iterable[Time]
Span: TypeAlias = float | timedelta | np.timedelta64 | str

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_NAIVE_EPOCH = datetime(1970, 1, 1)
_SECOND = np.timedelta64(1, "s")
_SPAN = re.compile(r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?) ?([a-z]*)", re.ASCII)
_SECONDS = {
    name: Decimal(seconds)
    for names, seconds in [
        ("ms millisecond milliseconds", "0.001"),
        ("s sec secs second seconds", "1"),
        ("m min mins minute minutes", "60"),
        ("h hr hrs hour hours", "3600"),
        ("d day days", "86400"),
        ("w week weeks", "604800"),
    ]
    for name in names.split()
}
_TIME_RULE = "a time must be a finite number, a datetime, a date or a numpy.datetime64"


class Spans(NamedTuple):
    half_life: float | None = None
    window: float | None = None

    @property
    def any(self) -> bool:
        return self.half_life is not None or self.window is not None


def spans_from(half_life: object, window: object) -> Spans:
    return Spans(span_from("half_life", half_life), span_from("window", window))


def span_from(name: str, span: object) -> float | None:
    """None stays None."""
    if span is None:
        return None
    length = _length_of(span)
    if not 0 < length < math.inf:
        raise ParameterError(
            f"{name} must be a positive number, a timedelta, or text such as '3d' "
            f"(with ms, s, m, h, d or w), not {show(span)}"
        )
    return length


def has_unit(span: object) -> bool:
    """Whether a span is in seconds, and not in whatever the times count."""
    if isinstance(span, str):
        return (parse_span(span) or (0, False))[1]
    return isinstance(span, timedelta | np.timedelta64)


def parse_span(text: str) -> tuple[float, bool] | None:
    """Its length and whether it has a unit, in which case the length is in seconds. None if it is no span."""
    text = text.strip()
    match = _SPAN.fullmatch(text if text.endswith("M") else text.lower())  # A capital M might mean months.
    if not match or (match[2] and match[2] not in _SECONDS):
        return None
    return float(Decimal(match[1]) * _SECONDS.get(match[2], 1)), bool(match[2])


def _length_of(span: object) -> float:
    """NaN if it is no span."""
    if isinstance(span, str):
        return (parse_span(span) or (math.nan,))[0]
    if isinstance(span, timedelta):
        return span / timedelta(seconds=1)
    if isinstance(span, np.timedelta64):  # Months and years differ in length.
        is_fixed = np.datetime_data(span.dtype)[0] not in ("Y", "M", "generic")
        return float(span / _SECOND) if is_fixed else math.nan
    return _plain_number(span)


def _plain_number(value: object) -> float:
    """NaN if it is none. NumPy counts its timedelta as an integer."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        try:
            return checks.number("a time", value)
        except ParameterError:  # A signalling NaN.
            pass
    return math.nan


def _seconds_of(time: object) -> float:
    """NaN if it is no time."""
    if isinstance(time, datetime):
        if time != time:  # pandas' NaT.
            return math.nan
        if is_a(time, "pandas", "Timestamp"):  # It may have nanoseconds.
            return _seconds_of(time.to_datetime64())  # type: ignore[attr-defined]
        return (time - (_NAIVE_EPOCH if time.utcoffset() is None else _EPOCH)).total_seconds()
    if isinstance(time, date):
        return 86400.0 * (time.toordinal() - _EPOCH.toordinal())
    if isinstance(time, np.datetime64):
        return float(_seconds_of_dates(np.array([time]))[0])
    if isinstance(time, np.ndarray) and time.ndim == 0:
        return _seconds_of(time[()])
    return _plain_number(time)


def _seconds_of_dates(dates: NDArray[np.datetime64]) -> Values:
    """Whole seconds apart from their fractions, so that every unit gives the same float. NaT gives NaN."""
    whole = dates.astype("datetime64[s]")
    return np.asarray(whole.astype(np.int64) + (dates - whole) / _SECOND, np.float64)


def time_from(name: str, time: object) -> float:
    seconds = float(time) if type(time) is int and abs(time) < 2**63 else _seconds_of(time)
    if not math.isfinite(seconds):
        raise ParameterError(f"{name} is {show(time)}: {_TIME_RULE}")
    return seconds


def times_from(times: Any, row_count: int, describe: Callable[[int], str] = "row {}".format) -> Values:
    """One time for all rows, or one for each. Always a copy."""
    if isinstance(times, str | bytes) or not isinstance(times, Iterable) or getattr(times, "ndim", 1) == 0:
        return np.array([time_from(f"the time of {describe(0)}" if row_count == 1 else "times", times)])
    if isinstance(times, Set | Mapping):
        raise ParameterError(
            f"times must be in the order of the edges, which a {type(times).__name__} is not"
        )
    values, seconds = _read_times(times)
    if len(seconds) != row_count:
        raise ParameterError(
            f"there are {row_count} edges but {len(seconds)} times: give one for each, or one for all"
        )
    if not (is_finite := np.isfinite(seconds)).all():
        row = int(is_finite.argmin())
        raise ParameterError(f"the time of {describe(row)} is {show(values[row])}: {_TIME_RULE}")
    return seconds


def _read_times(times: Any) -> tuple[Any, Values]:
    """The times as they were given, and in seconds, with NaN for any that is missing or is no time."""
    if not hasattr(times, "__array__"):
        values = list(times)
        return values, _seconds_of_each(values)
    if (dates := dates_in(times)) is not None:
        return dates, _seconds_of_dates(dates)
    array, missing = read_column(times)
    if array.ndim != 1:
        raise ParameterError(f"times must be one time or one for each edge, not of shape {array.shape}")
    if array.dtype.kind in "iuf":
        seconds = array.astype(np.float64)
    else:
        seconds = _seconds_of_dates(array) if array.dtype.kind == "M" else _seconds_of_each(list(array))
    if type(times) is np.ndarray or not missing.any():
        return array, seconds
    seconds[missing] = math.nan
    return [None if is_missing else value for value, is_missing in zip(array, missing, strict=True)], seconds


def _seconds_of_each(values: list[Any]) -> Values:
    if set(map(type, values)) <= {float, int}:
        try:
            return np.array(values, np.float64)
        except OverflowError:
            pass
    return np.fromiter(map(_seconds_of, values), np.float64, len(values))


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
