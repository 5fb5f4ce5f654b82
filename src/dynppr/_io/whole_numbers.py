"""Integer ids that some rows write as floats, as pandas does in a column with a gap and R for `1e+05`."""

import re
from collections.abc import Iterable
from decimal import Decimal

_EXACT = 2**53  # A float from here on may be an integer that was rounded.

# Not `1.000`, which may be a thousand.
_is_whole_float = re.compile(
    r"-?(?:0|[1-9][0-9]{0,15})[.,](?:00?|0{4,20})|[1-9](?:\.[0-9]{1,20})?e\+[01][0-9]"
).fullmatch


def as_integer(word: str) -> int | None:
    """The integer that a word such as `2.0` stands for."""
    if not _is_whole_float(word):
        return None
    number = Decimal(word.replace(",", "."))
    return int(number) if abs(number) < _EXACT and number % 1 == 0 else None


def as_integers(words: Iterable[str]) -> list[int] | None:
    """`as_integer` of each word, or None at the first that has none."""
    integers = []
    for word in words:
        if (integer := as_integer(word)) is None:
            return None
        integers.append(integer)
    return integers
