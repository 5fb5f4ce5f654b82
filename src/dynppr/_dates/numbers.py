"""What a column of numbers counts, where the caller needs seconds: such as milliseconds, or days."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._dates.spellings import fits_format, match_spelling, to_seconds

Numbers: TypeAlias = NDArray[np.float64]

_DAY = 86400
# As seconds, a number from 1e11 would be past the year 5000.
_FINER_UNITS = ((1e17, 1e9, "nanoseconds"), (1e14, 1e6, "microseconds"), (1e11, 1e3, "milliseconds"))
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


class Unit(NamedTuple):
    convert: Callable[[Numbers], Numbers]  # To seconds since 1970, or to NaN.
    name: str = "seconds since 1970"
    is_guess: bool = False  # Another reading is likely enough for a warning.


AS_WRITTEN = Unit(lambda numbers: numbers)


def find_unit(numbers: Numbers, span: float) -> Unit:
    """The unit that fits all of `numbers`. They are to be compared with `span`, in seconds."""
    first = abs(numbers[0])
    if (unit := find_compact_dates(numbers, span)) is not None:
        return unit
    for least, ticks, name in _FINER_UNITS:
        if first >= least:
            return Unit(lambda numbers: numbers / ticks, f"{name} since 1970", is_guess=True)  # noqa: B023
    low, high = _SPREADSHEET_DAYS
    if low <= numbers.min() and numbers.max() < high:
        # As seconds they would all lie within hours, and as whole days none would lie within a short span.
        if span < _DAY and (numbers % 1 == 0).all():
            return Unit(AS_WRITTEN.convert, "seconds, not as dates", is_guess=True)
        return Unit(_from_spreadsheet, "a spreadsheet's dates", is_guess=span < high - low)
    if span >= _DAY and _could_be_dates(numbers):
        return Unit(AS_WRITTEN.convert, "seconds, not as dates", is_guess=True)
    return AS_WRITTEN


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


def find_compact_dates(numbers: Numbers, span: float = np.inf) -> Unit | None:
    """A unit such as YYYYMMDD, if all of `numbers` are dates from 1700 to 2099 in that form."""
    digits = len(f"{numbers[0]:.0f}")
    scale = 10 ** (digits - 4)
    if digits not in _COMPACT_FORMS or (digits < 8 and span < _DAY):
        return None
    if numbers.min() < (1700 if digits <= 8 else 1970) * scale or numbers.max() >= 2100 * scale:
        return None

    def convert(numbers: Numbers) -> Numbers:
        fits = (numbers >= 1000 * scale) & (numbers < 10_000 * scale) & (numbers % 1 == 0)
        filling = {4: "0101", 6: "01"}.get(digits, "")
        full = np.where(fits, numbers, 0).astype(np.int64) * 10 ** len(filling) + int(filling or 0)
        powers = 10 ** np.arange(max(digits, 8) - 1, -1, -1, dtype=np.int64)
        match = match_spelling(b"0" * len(powers))
        assert match is not None
        return to_seconds(match, (full[:, None] // powers % 10 + ord("0")).astype(np.uint8))

    if np.isnan(convert(numbers[:16])).any() or np.isnan(convert(numbers)).mean() > 0.01:
        return None
    name = "years" if digits == 4 else f"dates ({_COMPACT_FORMS[digits]})"
    return Unit(convert, name, is_guess=digits not in (8, 14))


def _from_spreadsheet(days: Numbers) -> Numbers:
    """Spreadsheets count days from 30 December 1899, and keep time to the millisecond."""
    return np.round((days - _SPREADSHEET_DAYS[0]) * _DAY, 3)
