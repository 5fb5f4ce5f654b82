"""What a column of numbers counts, where the caller needs seconds: such as milliseconds, or days."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._times.spellings import fits_format, match_spelling, to_seconds
from dynppr._times.units import DAY, PER_SECOND, UNIT_NAMES, TimeUnit

Numbers: TypeAlias = NDArray[np.float64]

_SAMPLE_ROWS = 100_000
_LEAST_IN_MILLISECONDS = 1e11  # As seconds, such a number would be past the year 5000.
_COMPACT_FORMS = {
    4: "YYYY",
    6: "YYYYMM",
    8: "YYYYMMDD",
    10: "YYYYMMDDhh",
    12: "YYYYMMDDhhmm",
    14: "YYYYMMDDhhmmss",
}
# Forms that can't be told apart, with their digits. A number has lost any leading zero.
_DOUBTFUL_FORMS = (("%y%m%d", 6), ("%d%m%y", 6), ("%m%d%y", 6), ("%d%m%Y", 8), ("%m%d%Y", 8), ("%Y%j", 7))
_SPREADSHEET_DAYS = (25_569, 54_789)  # The years 1970 to 2049, as spreadsheets number days.
_POSSIBLE_YEARS = (1400, 2100)


class Reading(NamedTuple):
    convert: Callable[[Numbers], Numbers]  # To seconds since 1970, or to NaN.
    name: str = "seconds since 1970"
    is_guess: bool = False  # Another reading is likely enough for a warning.
    unit: TimeUnit | None = None  # The `time_unit` that says the same.


class CompactDate(NamedTuple):
    seconds: float
    is_doubtful: bool  # Its digits are as likely to be a count.


AS_WRITTEN = Reading(lambda numbers: numbers)
_NOT_DATES = Reading(AS_WRITTEN.convert, "seconds, not as dates", is_guess=True)


def telling_sample(numbers: Numbers) -> Numbers:
    """Distinct values from all over a column, in order. 0, 1 and -1 often stand for an unknown time."""
    telling = numbers[np.abs(numbers) > 1]
    return np.unique(telling[:: len(telling) // _SAMPLE_ROWS + 1])


def median(sample: Numbers) -> float:
    return float(sample[(len(sample) - 1) // 2])


def _are_nearly_all(fits: NDArray[np.bool_]) -> bool:
    """A few odd values don't change what a column counts."""
    odd = int(np.count_nonzero(~fits))
    return 2 * odd < len(fits) and odd <= max(1, len(fits) // 50)


def find_reading(sample: Numbers, span: float) -> Reading:
    """What the numbers of a `telling_sample` count. They are to be compared with `span`, in seconds."""
    if (reading := find_compact_dates(sample, span)) is not None:
        return reading
    size = median(np.sort(np.abs(sample)))
    for unit in ("ns", "us", "ms"):
        if size >= _LEAST_IN_MILLISECONDS * (ticks := PER_SECOND[unit]) / 1000:
            return Reading(lambda numbers: numbers / ticks, f"{UNIT_NAMES[unit]} since 1970", True, unit)
    low, high = _SPREADSHEET_DAYS
    if _are_nearly_all(are_days := (low <= sample) & (sample < high)):
        # As seconds they would all lie within hours, and as whole days none would lie within a short span.
        if span < DAY and ((sample % 1 == 0).all() or not are_days.all()):
            return _NOT_DATES
        return Reading(_from_spreadsheet, "a spreadsheet's dates", span < high - low or not are_days.all())
    is_doubtful = (span >= DAY and _could_be_dates(sample)) or (span >= 30 * DAY and _could_be_years(sample))
    return _NOT_DATES if is_doubtful else AS_WRITTEN


def _could_be_years(sample: Numbers) -> bool:
    """Also early years, years with fractions, and years among many odd values."""
    first, last = _POSSIBLE_YEARS
    return 2 * int(np.count_nonzero((first <= sample) & (sample < last))) >= len(sample)


def _could_be_dates(numbers: Numbers) -> bool:
    sample = numbers[:: len(numbers) // 100 + 1]
    if (sample % 1).any() or sample.min() < 10_000 or sample.max() >= 1e8:
        return False
    for form, digits in _DOUBTFUL_FORMS:
        words = [f"{number:0{digits}.0f}" for number in sample]
        years = [word[:4] if form == "%Y%j" else word[4:] for word in words if digits > 6]
        if all("1900" <= year < "2100" for year in years) and all(fits_format(w, form) for w in words):
            return True
    return False


def find_compact_dates(sample: Numbers, span: float = np.inf) -> Reading | None:
    """A reading such as YYYYMMDD, if most of a `telling_sample` are dates up to 2099 in that form."""
    digits = len(f"{median(sample):.0f}")
    if digits not in _COMPACT_FORMS or (digits < 8 and span < DAY) or not _is_recent(median(sample), digits):
        return None
    convert = partial(_from_compact, digits=digits)
    fits = ~np.isnan(convert(sample)) & (sample < 2100 * 10 ** (digits - 4))
    if not _are_nearly_all(fits):
        return _NOT_DATES if 2 * np.count_nonzero(fits) >= len(fits) else None
    name = "years" if digits == 4 else f"dates ({_COMPACT_FORMS[digits]})"
    return Reading(convert, name, is_guess=digits not in (8, 14))


def compact_date(word: str) -> CompactDate | None:
    """The date that digits such as 20240501 spell, if they do."""
    if not (word.isdigit() and len(word) in _COMPACT_FORMS and _is_recent(float(word), len(word))):
        return None
    seconds = float(_from_compact(np.array([float(word)]), len(word))[0])
    return None if np.isnan(seconds) else CompactDate(seconds, is_doubtful=len(word) in (4, 6, 10))


def _is_recent(number: float, digits: int) -> bool:
    """Ten digits from 1700 on would take in today's seconds, and those of the next decades."""
    return bool((1700 if digits <= 8 else 1970) <= number // 10 ** (digits - 4) < 2100)


def _from_compact(numbers: Numbers, digits: int) -> Numbers:
    scale = 10 ** (digits - 4)
    fits = (numbers >= 1000 * scale) & (numbers < 10_000 * scale) & (numbers % 1 == 0)
    filling = {4: "0101", 6: "01"}.get(digits, "")
    full = np.where(fits, numbers, 0).astype(np.int64) * 10 ** len(filling) + int(filling or 0)
    powers = 10 ** np.arange(max(digits, 8) - 1, -1, -1, dtype=np.int64)
    match = match_spelling(b"0" * len(powers))
    assert match is not None
    return to_seconds(match, (full[:, None] // powers % 10 + ord("0")).astype(np.uint8))


def _from_spreadsheet(days: Numbers) -> Numbers:
    """Spreadsheets count days from 30 December 1899, and keep time to the millisecond."""
    return np.round((days - _SPREADSHEET_DAYS[0]) * DAY, 3)
