"""The units that a clock can count in, and spans of time."""

import math
import re
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from dynppr._errors import ParameterError, show

TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns"]
Span: TypeAlias = float | timedelta | np.timedelta64 | str

PER_SECOND: dict[TimeUnit, int] = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
UNIT_NAMES: dict[TimeUnit, str] = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}
DAY = 86_400
YEAR = 365 * DAY
SPAN_RULE = "text such as '3d' or '1d12h' (with ms, s, m, h, d, w or y)"

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_PART = re.compile(rf"({_NUMBER}) ?([a-z]+)", re.ASCII | re.IGNORECASE)
_PARTS = re.compile(rf"{_PART.pattern}(?:,? ?{_PART.pattern})*", re.ASCII | re.IGNORECASE)
# In ISO 8601 an M before the T is months, which differ in length.
_ISO_DURATION = re.compile(r"P((?:[\d.]+[YWD])*)(?:T((?:[\d.]+[HMS])+))?", re.ASCII)
_LONGEST_TEXT = 100
_SECONDS = {
    name: Decimal(str(seconds))
    for names, seconds in [
        ("ns nanosecond nanoseconds", "1e-9"),
        ("us microsecond microseconds", "1e-6"),
        ("ms millisecond milliseconds", "0.001"),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", DAY),
        ("w week weeks", 7 * DAY),
        ("y yr yrs year years", YEAR),
    ]
    for name in names.split()
}


class Length(NamedTuple):
    """A span, before the graph's unit is known."""

    amount: Decimal
    is_seconds: bool  # Otherwise it is a plain number, in whatever unit the times have.

    def in_unit(self, unit: TimeUnit | None) -> float:
        if self.is_seconds and unit is not None:
            return float(self.amount * PER_SECOND[unit])
        return float(self.amount)


def length_from(name: str, span: object) -> Length:
    length = _length_of(span)
    if length is None or not 0 < length.in_unit(None) <= length.in_unit("ns") < math.inf:
        raise ParameterError(
            f"{name} must be a positive number, a timedelta, or {SPAN_RULE}, not {show(span)}"
        )
    return length


def _length_of(span: object) -> Length | None:
    if isinstance(span, str):
        return _length_of_text(span.strip()) if len(span) <= _LONGEST_TEXT else None
    if isinstance(span, timedelta):
        return Length(Decimal(repr(span / timedelta(seconds=1))), is_seconds=True)
    if isinstance(span, np.timedelta64):
        if np.datetime_data(span.dtype)[0] in ("Y", "M", "generic"):
            return None
        return Length(Decimal(repr(float(span / np.timedelta64(1, "s")))), is_seconds=True)
    return Length(Decimal(plain_number(span)), is_seconds=False)


def _length_of_text(text: str) -> Length | None:
    if re.fullmatch(_NUMBER, text, re.ASCII | re.IGNORECASE):
        return Length(Decimal(text), is_seconds=False)
    if iso := _ISO_DURATION.fullmatch(text):
        text = (iso[1] + (iso[2] or "")).lower()
    parts = _PART.findall(text) if _PARTS.fullmatch(text) else []
    # A capital M might mean months.
    if not parts or any(name == "M" or name.lower() not in _SECONDS for _, name in parts):
        return None
    return Length(Decimal(sum(Decimal(n) * _SECONDS[name.lower()] for n, name in parts)), is_seconds=True)


def plain_number(value: object) -> float:
    """NaN if it is none. NumPy counts its timedelta as an integer."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        try:
            return float(value)
        except (OverflowError, ValueError):
            pass
    return math.nan


def from_seconds(seconds: Any, unit: TimeUnit | None) -> Any:
    """A float holds today's seconds to a quarter of a microsecond, so whole microseconds come out exact."""
    if unit is None or unit == "s":
        return seconds
    microseconds = np.round(seconds * 1e6)
    return microseconds / 1e3 if unit == "ms" else microseconds * (PER_SECOND[unit] // 10**6)
