"""Words that stand for a missing value, and the option `na` that names them."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Integral
from typing import Any

from dynppr._errors import ParameterError, show

# As databases, R, pandas, spreadsheets and programming languages write a null.
NULL_WORDS = frozenset({
    "NULL", "null", "Null", "(null)", "<null>", "[NULL]", r"\N", "NA", "N/A", "n/a", "N.A.", "n.a.", "#N/A",
    "#NA", "<NA>", "NaN", "nan", "NaT", "None", "NONE", "none", "nil", "<nil>", "undefined",
})  # fmt: skip


def na_words(na: object, option: str = "na=") -> tuple[str, ...]:
    """One word or several. An integer, such as -1, stands for its digits."""
    if na is None:
        return ()
    words = list(na) if isinstance(na, Iterable) and not isinstance(na, str | bytes) else [na]
    if not all(isinstance(word, str | Integral) and not isinstance(word, bool) for word in words):
        raise ParameterError(f"{option} must be a word or a list of words, such as 'NULL', not {show(na)}")
    return tuple(map(str, words))


def null_label_warning(
    labels: Iterable[Any], prefixes: Sequence[str], na: Sequence[str], spell: Callable[[str, object], str]
) -> str | None:
    """What to say if some label is a usual word for a null. An empty word in `na` confirms all labels."""
    if "" in na:
        return None
    suspects = {prefix + word: word for prefix in prefixes for word in NULL_WORDS}
    found = sorted({suspects[label] for label in suspects.keys() & labels})
    if not found:
        return None
    confirmed = [*na, ""] if na else ""
    return (
        f"{' and also '.join(map(repr, found))} is read as a node; if it stands for no value, pass "
        f"{spell('na', [*na, *found])} so that {spell('missing', 'drop')} leaves its rows out, "
        f"or {spell('na', confirmed)} to confirm"
    )
