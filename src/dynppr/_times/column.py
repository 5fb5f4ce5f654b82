"""Reads one column of times, whole or in batches."""

import itertools
import re
from collections.abc import Callable
from datetime import datetime, timezone
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import warn
from dynppr._times import numbers as units
from dynppr._times.caller import as_keyword
from dynppr._times.spellings import (
    ORDERS,
    Characters,
    by_shape,
    compile_format,
    fits_format,
    is_date,
    is_number_shape,
    match_spelling,
    read_digits,
    to_seconds,
)
from dynppr._times.units import TimeUnit, from_seconds

MAX_WORD_BYTES = 96

_STEP = 1 << 16  # Words converted at a time, so that they stay in cache and Ctrl-C is seen.
_EPOCH_FORMAT = "%s"


class Converted(NamedTuple):
    times: NDArray[np.float64]  # Up to the first bad time.
    problem: str | None  # What is wrong with that one.


class TimeColumn:
    """Converts a column to the unit of a graph's clock. Dates are in UTC unless they say otherwise.

    What the first batch shows holds for the later ones: what numbers count, and whether the day, the month or
    the year comes first.

    Args:
        time_format: A pattern for `strptime`, or `"%s"` for seconds since 1970.
        span: In seconds, the shortest span that the times are compared with. None leaves numbers as they are.
        warn: Takes the message about a guess.
        spell: Names an option as the user would write it.
        unit: The graph's `time_unit`, which leaves nothing to guess. Without it dates become seconds.
    """

    def __init__(
        self,
        time_format: str | None = None,
        span: float | None = None,
        warn: Callable[[str], None] = warn,
        spell: Callable[..., str] = as_keyword,
        unit: TimeUnit | None = None,
    ) -> None:
        self.has_dates = (span, time_format, unit) != (None, None, None)  # Results count from 1970.
        self._format = None if time_format == _EPOCH_FORMAT else time_format
        self._pattern = compile_format(self._format) if self._format else None
        self._reading = None  # Of numbers.
        if time_format == _EPOCH_FORMAT:
            self._reading = units.Reading(lambda seconds: from_seconds(seconds, unit))
        self._span, self._unit = span, unit
        self._warn, self._spell = warn, spell
        self._orders = list(ORDERS)  # Those that no date has ruled out.

    def read(self, values: NDArray[Any]) -> Converted:
        """Convert an array of numbers, of `datetime64`, or of text."""
        if len(values) == 0:
            return Converted(np.empty(0), None)
        if values.dtype.kind == "M":
            self.has_dates = True
            times = from_seconds(seconds_of_dates(values), self._unit)
        elif values.dtype.kind in "iuf" and not self._format:
            times = self._from_numbers(values.astype(np.float64))
        else:
            values = as_words(values)
            times, is_number = self._from_words(values)
            if self._unit is not None:
                times[~is_number] = from_seconds(times[~is_number], self._unit)
            if is_number.any():
                times[is_number] = self._from_numbers(times[is_number])
        bad = ~np.isfinite(times)
        if not bad.any():
            return Converted(times, None)
        row = int(bad.argmax())
        return Converted(times[:row], self._explain(show_time(values[row])))

    def read_dates(self, texts: list[str]) -> NDArray[np.float64]:
        """In seconds, with NaN for text that is not surely a date."""
        words = as_words(np.array(texts, object))
        seconds, is_number = self._from_words(words)
        for row in np.flatnonzero(is_number):
            found = units.compact_date(words[row].decode())
            if found is None or found.is_doubtful:
                seconds[row:] = np.nan
                break
            seconds[row] = found.seconds
        return seconds

    def _from_words(self, words: NDArray[np.bytes_]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Dates as seconds and numbers as they are, and which are numbers."""
        seconds = np.full(len(words), np.nan)
        is_number = np.zeros(len(words), dtype=bool)
        swappable = []  # Rows, with their seconds in each of the orders.
        for start in range(0, len(words), _STEP):
            for shape, rows, characters in by_shape(words[start : start + _STEP]):
                rows += start
                if self._format:
                    if self._pattern and (match := self._pattern.fullmatch(shape)):
                        seconds[rows] = to_seconds(match, characters)
                elif is_number_shape(shape):
                    seconds[rows], is_number[rows] = _read_numbers(shape, characters), True
                elif match := match_spelling(shape):
                    self.has_dates = True
                    if "first" in match.re.groupindex:
                        swappable.append((rows, *(to_seconds(match, characters, o) for o in self._orders)))
                    else:
                        seconds[rows] = to_seconds(match, characters)
        if self._format:
            _fill_by_strptime(seconds, words, self._format)
        if swappable:
            rows, *readings = map(np.concatenate, zip(*swappable, strict=True))
            seconds[rows] = self._settle_order(rows, np.array(readings))
        return seconds, is_number

    def _settle_order(self, rows: NDArray[np.intp], readings: NDArray[np.float64]) -> NDArray[np.float64]:
        """The first date that does not fit an order, as 13/01/2024, rules that one out for the column."""
        while True:
            fits = ~np.isnan(readings)
            telling = np.flatnonzero(fits.any(axis=0) & ~fits.all(axis=0))
            if len(telling) == 0:
                return np.where((readings == readings[0]).all(axis=0), readings[0], np.nan)
            kept = fits[:, telling[rows[telling].argmin()]]
            self._orders, readings = list(itertools.compress(self._orders, kept)), readings[kept]

    def _from_numbers(self, numbers: NDArray[np.float64]) -> NDArray[np.float64]:
        finite = np.isfinite(numbers)
        if self._reading is None and len(sample := units.telling_sample(numbers[finite])):
            self._reading = self._choose_reading(sample)
        convert = (self._reading or units.AS_WRITTEN).convert
        return np.where(finite, convert(np.where(finite, numbers, 0)), np.nan)

    def _choose_reading(self, sample: NDArray[np.float64]) -> units.Reading:
        such = f"times such as {show_time(units.median(sample))}"
        if self._span is None:
            if (dates := units.find_compact_dates(sample)) and not dates.is_guess:
                advice = "give the span a unit, as in 7d"
                if self._unit is not None:
                    advice = f"pass {self._spell('time_format')} with a pattern for strptime"
                self._warn(f"{such} are taken as plain numbers; if they are dates, {advice}")
            return units.AS_WRITTEN
        reading = units.find_reading(sample, self._span)
        if reading.is_guess:
            confirm = f"; {self._spell('time_unit', reading.unit)} says so" if reading.unit else ""
            self._warn(
                f"{such} are taken as {reading.name}{confirm}; if they are not, pass "
                f"{self._spell('time_unit')}, or {self._spell('time_format')} with a pattern for strptime, "
                "or give the span as a plain number"
            )
        return reading

    def _explain(self, word: str) -> str:
        time = f"the time {word[:60]!r}"
        if not word:
            return "the time is empty"
        if self._format:
            return f"{time} is not a date in the format {self._format!r}"
        if self._reading and re.fullmatch(r"[-+\d.]+", word) and not is_date(word):
            return f"{time} is not a date, though the other times are {self._reading.name}"
        option = self._spell("time_format")
        advice = f"pass {option} with a pattern for strptime"
        if parts := re.match(r"\d\d?([-/.])\d\d?\1(\d{4}|\d\d)\b", word):
            mark, year = parts[1], "%y" if len(parts[2]) == 2 else "%Y"
            fields = {"day": ("%d", "%m", year), "month": ("%m", "%d", year), "year": (year, "%m", "%d")}
            orders = ORDERS if mark == "." else self._orders
            patterns = {
                o: mark.join(fields[o]) for o in orders if fits_format(parts[0], mark.join(fields[o]))
            }
            clock = {1: " %H:%M", 2: " %H:%M:%S"}.get(word.count(":"), "")
            if word.lower().endswith("m"):
                clock = clock.replace("%H", "%I") + " %p"
            either = " or ".join(repr(pattern + clock) for pattern in patterns.values())
            if len(patterns) > 1 and (is_date(word) or year == "%y"):
                swapped = "day and month" if "month" in patterns else "day and year"
                problem = f"is ambiguous: its {swapped} could be swapped"
                return f"{time} {problem}; pass {option} with {either}"
            if not patterns and len(orders) == 1:
                problem = f"is not a date if the {orders[0]} comes first, as in other rows"
                return f"{time} {problem}; mend it, or {advice}"
        if is_date(word):
            return f"{time} is not a date, since a part of it is out of range; mend it, or {advice}"
        return f"{time} is neither a number nor a date, such as the ISO date 2024-05-31; {advice}"


def seconds_of_dates(dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Whole seconds apart from their fractions, so that every unit gives the same float. NaT gives NaN."""
    whole = dates.astype("datetime64[s]")
    return np.asarray(whole.astype(np.int64) + (dates - whole) / np.timedelta64(1, "s"), np.float64)


def show_time(value: Any) -> str:
    """One value of a column, as text."""
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return f"{value:.0f}"
    return str(value).removesuffix(".0")


def as_words(values: NDArray[Any]) -> NDArray[np.bytes_]:
    """Any array of times as UTF-8 text. What is too long to be a time is cut, so that it takes no memory."""
    if values.dtype.kind == "S":
        return values
    if values.dtype.kind in "iuM":
        return values.astype(np.bytes_)
    words = (show_time(value).strip().encode("utf-8", "replace") for value in values.tolist())
    return np.array([word if len(word) <= MAX_WORD_BYTES else word[:60] + b"?" for word in words], np.bytes_)


def _read_numbers(shape: bytes, characters: Characters) -> NDArray[Any]:
    whole, _, fraction = shape.replace(b",", b".").partition(b".")
    if not (whole + fraction).isdigit() or len(whole) > 18 or (fraction and len(shape) > 16):
        with_points = np.where(characters == ord(","), np.uint8(ord(".")), characters)
        with np.errstate(over="ignore"):
            return with_points.view(f"S{characters.shape[1]}").ravel().astype(np.float64)
    # Up to 15 digits and a power of ten are both exact, so one division rounds correctly.
    digits = read_digits(characters, 0, len(whole)).astype(np.int64) * 10 ** len(fraction)
    digits += read_digits(characters, len(shape) - len(fraction), len(shape))
    return np.asarray(digits / 10 ** len(fraction))


def _fill_by_strptime(seconds: NDArray[np.float64], words: NDArray[np.bytes_], time_format: str) -> None:
    """Convert the words that the fast path has left, up to the first that doesn't fit."""
    last_word, last = None, 0.0
    for row in np.flatnonzero(np.isnan(seconds)).tolist():
        if (word := words[row]) != last_word:
            try:
                moment = datetime.strptime(word.decode(), time_format)
            except (ValueError, re.error):
                return
            last_word, last = word, moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
        seconds[row] = last
