"""The ways to write a date, and their conversion to seconds, many words at a time.

A word's *shape* is the word with every digit set to 0. A column has few shapes, and words of one shape have
their fields in the same places. So one match of a pattern serves them all, and the rest is array arithmetic.
"""

import functools
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Characters: TypeAlias = NDArray[np.uint8]  # A row of bytes for each word, padded with zeros.

_NAMES_BY_MONTH = (  # In English, German, French, Spanish, Portuguese, Italian and Dutch.
    "january jan januar jänner janvier janv enero ene janeiro gennaio gen januari",
    "february feb februar février févr febrero fevereiro fev febbraio februari",
    "march mar märz mär mrz mars marzo março maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei",
    "june jun juni juin junio junho giugno giu",
    "july jul juli juillet juil julio julho luglio lug",
    "august aug août agosto ago augustus",
    "september sept sep septembre septiembre setembro settembre set",
    "october oct oktober okt octobre octubre outubro out ottobre ott",
    "november nov novembre noviembre novembro",
    "december dec dezember dez décembre déc diciembre dezembro dicembre dic",
)
_MONTHS = {name: month for month, names in enumerate(_NAMES_BY_MONTH, 1) for name in names.split()}
_MONTH_NAME = r"(?P<month_name>(?:[a-z]|\xc3[\x80-\xbf]){3,10})"  # Looked up after the match.
_WEEKDAY = "(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
# Hours east of UTC. Names with several meanings, such as CST and IST, are left out.
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
          "jst": 9, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8,
          "hst": -10, "msk": 3, "hkt": 8, "sgt": 8, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12,
          "nzdt": 13}  # fmt: skip

_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_SHORT_YEAR = r"(?P<short_year>\d\d)"
_NTH = rf"{_DAY}(?:st|nd|rd|th|er)?"
_FRACTION = r"(?:[.,](?P<fraction>\d+))?"
_CLOCK = (  # An hour stands alone only after a `T` or before `pm`, since a lone number may be anything.
    r"(?:(?<=\dt)|(?=\d\d?(?::|\.\d\d\.|h\d\d| ?[ap]\.?m)))"
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d|(?<=:)\d)"
    rf"(?:[:.](?P<second>\d\d?){_FRACTION})?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
)
_COMPACT_CLOCK = r"(?P<hour>\d\d)(?:(?P<minute>\d\d)(?:(?P<second>\d\d)[.,]?(?P<fraction>\d+)?)?)?"
_OFFSET = r"(?P<sign>[-+])(?P<zone_hours>\d\d?)(?::?(?P<zone_minutes>\d\d))?"
_ZONE = (  # A region in brackets, as in RFC 9557, needs an offset before it, unless it is UTC.
    rf"(?: ?\(?(?P<zone>{'|'.join(_ZONES)})\)?(?:\[.*\])?|\[(?:etc/)?(?:utc|gmt)\])?"
    rf"(?: ?{_OFFSET}(?: [a-z]+| ?\(.*\)|\[.*\])?)?"
)
_DATES = (
    rf"{_YEAR}(?P<mark>[-/.:]) ?{_MONTH}(?P=mark) ?{_DAY}\.?",
    rf"{_DAY}\. ?{_MONTH}\. ?{_YEAR}\.?",  # Wherever dates have points, the day comes first.
    rf"(?P<first>\d\d?)(?P<mark>[-/])(?P<then>\d\d?)(?P=mark)(?:{_YEAR}|{_SHORT_YEAR})",  # See `ORDERS`.
    rf"{_NTH}(?: of | de |\. |[-/ ])?{_MONTH_NAME}\.?,?(?: de |[-/ ])?{_YEAR}",
    rf"{_DAY}(?P<mark>[-/]?){_MONTH_NAME}(?P=mark){_SHORT_YEAR}",  # As spreadsheets write it.
    rf"{_DAY} {_MONTH_NAME} {_SHORT_YEAR}(?= |$)",
    rf"{_MONTH_NAME}\.?[-/ ]{_NTH}(?:, ?|[-/ ]){_YEAR}",
    rf"{_YEAR}[-/ ]{_MONTH_NAME}[-/ ]{_DAY}",
    rf"{_YEAR}(?P<mark>-?)w(?P<week>\d\d)(?:(?P=mark)(?P<weekday>\d))?",  # ISO 8601's weeks.
    rf"{_YEAR}-(?P<day_of_year>\d{{3}})",
    rf"{_YEAR}(?:年|년) ?{_MONTH}(?:月|월) ?{_DAY}(?:日|일)",
)
_COMPACT_DATE = rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"
_BETWEEN = r"(?:[t_:]|,? +(?:at |um |à |- )?|(?<=日))"
_SPELLINGS = (
    # In ISO 8601, 12:30.5 is half a minute past 12:30.
    rf"{_YEAR}-{_MONTH}-{_DAY}t(?P<hour>\d\d):(?P<minute>\d\d)[.,](?P<fraction>\d+){_ZONE}",
    *(rf"(?:{_WEEKDAY}[.,]? +)?{date}(?:{_BETWEEN}{_CLOCK})?{_ZONE}" for date in _DATES),
    rf"{_YEAR}-{_MONTH}-{_DAY}[-t_ ](?P<hour>\d\d)[-.](?P<minute>\d\d)[-.](?P<second>\d\d){_FRACTION}z?",
    rf"{_COMPACT_DATE}[-t_ ]{_CLOCK}{_ZONE}",
    rf"{_COMPACT_DATE}(?:[-t_ ]?{_COMPACT_CLOCK})?{_ZONE}",
    rf"{_YEAR}-(?P<month>\d\d)-(?P<day>\d\d)t{_COMPACT_CLOCK}{_ZONE}",
    rf"(?:{_WEEKDAY} )?{_MONTH_NAME} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",  # As `date` prints it.
    rf"(?:{_WEEKDAY} )?{_MONTH_NAME} +{_DAY} {_CLOCK} {_YEAR}{_ZONE}",  # As `git log` does.
    rf"{_YEAR}[-/](?P<month>\d\d)",
    rf"(?P<month>\d\d)/{_YEAR}",
    rf"{_MONTH_NAME}[- ]{_YEAR}",
    *(rf"{_CLOCK},? (?:on |- )?{date}{_ZONE}" for date in _DATES),
)
ORDERS = ("day", "month", "year")  # What may come first in a date such as 01/05/24.
# The directives of `strptime` that need no call of it for each word.
_DIRECTIVES = {
    "%Y": _YEAR,
    "%y": _SHORT_YEAR,
    "%m": _MONTH,
    "%d": _DAY,
    "%H": r"(?P<hour>\d\d?)",
    "%M": r"(?P<minute>\d\d?)",
    "%S": r"(?P<second>\d\d?)",
    "%f": r"(?P<fraction>\d+)",
    "%b": _MONTH_NAME,
    "%B": _MONTH_NAME,
    "%z": rf"(?:z|{_OFFSET})",
}
_FLAGS = re.ASCII | re.IGNORECASE

is_number_shape = re.compile(rb"[-+]?(?:0+(?:[.,]0*)?|\.0+)(?:[eE][-+]?0{1,3})?").fullmatch


@functools.cache
def _pattern(spelling: str) -> re.Pattern[bytes]:
    blank = "(?: |\u00a0|\u202f)"  # Programs that follow a locale write no-break spaces.
    spelling = re.sub(
        r"\[([-/t_]+) \]| ", lambda gap: f"(?:[{gap[1]}]|{blank})" if gap[1] else blank, spelling
    )
    return re.compile(spelling.encode(), _FLAGS)


def match_spelling(shape: bytes) -> re.Match[bytes] | None:
    for spelling in _SPELLINGS if shape.count(b"0") > 2 else ():
        if match := _pattern(spelling).fullmatch(shape):
            name = match.groupdict().get("month_name")
            if name is None or name.decode().lower() in _MONTHS:
                return match
    return None


def is_date(word: str) -> bool:
    """Whether `word` is written as a date, and not as a number."""
    shape = re.sub(rb"\d", b"0", word.encode("utf-8", "replace"))
    return not is_number_shape(shape) and match_spelling(shape) is not None


def fits_format(word: str, time_format: str) -> bool:
    try:
        return datetime.strptime(word, time_format).year > 0
    except ValueError:
        return False


def compile_format(time_format: str) -> re.Pattern[bytes] | None:
    """The pattern for a format of `strptime`, if it has only the common directives."""
    parts = re.findall(r"(?s)%.|.", time_format)
    if not {"%Y", "%y"} & set(parts) or any(part[0] == "%" and part not in _DIRECTIVES for part in parts):
        return None
    try:
        return re.compile(
            "".join(_DIRECTIVES.get(part) or re.escape(part) for part in parts).encode(), _FLAGS
        )
    except (re.error, UnicodeError):  # Such as for a directive that comes twice.
        return None


def by_shape(words: NDArray[np.bytes_]) -> Iterator[tuple[bytes, NDArray[np.intp], Characters]]:
    """Each shape, with the positions and the characters of the words that have it."""
    characters = np.ascontiguousarray(words).view(np.uint8).reshape(len(words), -1)
    digits = characters - np.uint8(ord("0"))
    shapes = characters - digits * (digits < 10)
    if (shapes[1:] == shapes[:-1]).all():
        yield shapes[0].tobytes().rstrip(b"\0"), np.arange(len(words)), characters
        return
    # Sorting hashes is much faster than sorting shapes. Groups end where the shape itself changes.
    hashes = shapes @ np.cumprod(np.full(shapes.shape[1], 0x9E3779B1, np.uint32), dtype=np.uint32)
    order = np.argsort((hashes >> 16).astype(np.uint16), kind="stable")
    in_order = shapes.view(words.dtype).ravel()[order]
    for rows in np.split(order, np.flatnonzero(in_order[1:] != in_order[:-1]) + 1):
        yield shapes[rows[0]].tobytes().rstrip(b"\0"), rows, characters[rows]


def read_digits(characters: Characters, start: int, stop: int) -> NDArray[Any]:
    """The number, of up to 18 digits, that each word has from `start` to `stop`."""
    value: NDArray[Any] = np.zeros(len(characters), np.int32 if stop - start <= 8 else np.int64)
    for column in range(start, stop):
        value *= 10
        value += characters[:, column]
    value -= ord("0") * (10 ** (stop - start) // 9)
    return value


def to_seconds(match: re.Match[bytes], characters: Characters, order: str = "day") -> NDArray[np.float64]:
    """The seconds since 1970 of words with the shape that was matched. NaN where a field is out of range."""
    found = {name: text.decode().lower() for name, text in match.groupdict().items() if text}

    def field(name: str, default: int = 0) -> Any:
        return read_digits(characters, *match.span(name)) if name in found else default

    year, month, day = field("short_year"), field("month", 1), field("day", 1)
    if "month_name" in found:
        month = _MONTHS.get(found["month_name"], 0)
    if "first" in found:
        day, month = (field("then"), field("first")) if order == "month" else (field("first"), field("then"))
        if order == "year":
            if "year" in found or len(found["first"]) == 1:
                return np.full(len(characters), np.nan)
            year, day = day, year
    year = field("year") if "year" in found else 1969 + (year + 31) % 100
    hour, minute, second = field("hour"), field("minute"), field("second")
    zone_hours, zone_minutes = field("zone_hours"), field("zone_minutes")

    first_days = _first_days()
    months = np.clip(12 * year + month - 1, 0, len(first_days) - 2)
    days = first_days[months] + (day - 1)
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (days < first_days[months + 1])
    if "week" in found or "day_of_year" in found:
        new_year, next_year = first_days[months], first_days[np.minimum(months + 12, len(first_days) - 1)]
        if "week" in found:  # A week belongs to the year of its Thursday, as 1 January 1970 was one.
            thursday, weekday = new_year + -new_year % 7 + 7 * (field("week") - 1), field("weekday", 1)
            days = thursday + (weekday - 4)
            valid &= (new_year <= thursday) & (thursday < next_year) & (weekday >= 1) & (weekday <= 7)
        else:
            days = new_year + (field("day_of_year") - 1)
            valid &= (new_year <= days) & (days < next_year)
    valid &= (minute < 60) & (second <= 60) & (zone_hours < 24) & (zone_minutes < 60)
    if "half" in found:
        valid &= hour <= 12
        hour = hour % 12 + 12 * (found["half"] == "p")
    clock = 3600 * hour + 60 * minute + second
    valid &= clock <= 86400  # ISO 8601 has 24:00 for the end of a day.

    offset = (3600 * zone_hours + 60 * zone_minutes) * (-1 if found.get("sign") == "-" else 1)
    if "sign" not in found:
        offset = 3600 * _ZONES[found.get("zone", "utc")]
    seconds = days * 86400.0 + (clock - offset)
    if "fraction" in found:
        start, length = match.start("fraction"), min(9, len(found["fraction"]))
        scale = 60 if "minute" in found and match.end("minute") + 1 == start else 1
        seconds += read_digits(characters, start, start + length) / 10**length * scale
    return np.where(valid, seconds, np.nan)


@functools.cache
def _first_days() -> NDArray[np.int32]:
    """For each month from January of the year 0 to January 10000, the days from 1970 to its first day."""
    months = np.arange(-1970 * 12, (10_000 - 1970) * 12 + 1).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int32)
