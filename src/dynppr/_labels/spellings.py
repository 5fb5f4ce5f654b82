"""Labels that libraries spell in different ways, and values that stand for no label.

NumPy, pandas and `datetime` disagree on when two times are equal and on their hashes, and Arrow's
scalars equal no Python value. An accented letter can be one character or two. The label table compares
such labels by the rules here, so a node is the same whichever library or file it came through.
"""

import sys
import unicodedata
from collections.abc import Container, Hashable
from datetime import date, datetime, timedelta
from decimal import Decimal
from numbers import Number
from typing import Any

import numpy as np

_DAY_UNITS = ("Y", "M", "W", "D")
_NUMPY_TIMES = (np.datetime64, np.timedelta64)


def unwrapped(label: Any) -> Any:
    """The Python value in an Arrow scalar. Any other label is itself."""
    arrow = sys.modules.get("pyarrow")
    return label.as_py() if arrow is not None and isinstance(label, arrow.Scalar) else label


def is_missing(value: Any) -> bool:
    """Whether it is any library's mark for no value: None, NaN, NaT or pandas' NA."""
    if isinstance(value, Decimal):  # Comparing its signalling NaN raises.
        return value.is_nan()
    if isinstance(value, (float, datetime, np.datetime64, Number)):
        return bool(value != value)
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def common_form(label: Any) -> Hashable:
    """A value that is equal, with an equal hash, for all spellings of one label."""
    label = unwrapped(label)
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label)
    if isinstance(label, _NUMPY_TIMES):
        return _numpy_time(label)
    if isinstance(label, datetime):
        is_finer = getattr(label, "nanosecond", 0) > 0 and label.tzinfo is None
    elif isinstance(label, date):
        return datetime(label.year, label.month, label.day)
    else:
        is_finer = isinstance(label, timedelta) and getattr(label, "nanoseconds", 0) > 0
    return _numpy_time(label.to_numpy()) if is_finer else label


def is_same(first: Any, second: Any) -> bool:
    """As in Python, a `date` is not its midnight. A NumPy day is either, as in NumPy."""
    first, second = unwrapped(first), unwrapped(second)
    if _is_date(first) != _is_date(second) and not (_is_numpy_day(first) or _is_numpy_day(second)):
        return False
    return bool(common_form(first) == common_form(second))


def is_member(labels: Container[Any], label: object) -> bool:
    """`in`, with a text's accents either composed or not."""
    if label in labels:
        return True
    if not isinstance(label, str) or label.isascii():
        return False
    return unicodedata.normalize("NFC", label) in labels or unicodedata.normalize("NFD", label) in labels


def _numpy_time(time: Any) -> Hashable:
    if np.datetime_data(time.dtype)[0] == "ns":
        nanoseconds = int(time.astype(f"{time.dtype.kind}8[ns]").view(np.int64))
        if nanoseconds % 1000:
            return time.dtype.type, nanoseconds  # Too fine for Python's types.
        time = time.astype(f"{time.dtype.kind}8[us]")
    plain = time.item()
    return common_form(plain) if isinstance(plain, date | timedelta) else time


def _is_date(label: object) -> bool:
    return isinstance(label, date) and not isinstance(label, datetime)


def _is_numpy_day(label: object) -> bool:
    return isinstance(label, np.datetime64) and np.datetime_data(label.dtype)[0] in _DAY_UNITS
