"""From words, which are nodes as a file writes them, to labels."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._io.reporter import Reporter, Unreadable, excerpt
from dynppr._io.whole_numbers import as_integer, as_integers
from dynppr._tables.cells import merge_equal
from dynppr._tables.missing import NULL_WORDS, null_label_warning
from dynppr._text import Scanner

MAX_DIGITS = 600  # Python may refuse to convert a longer integer, so that stays text.
_STEP = 1 << 17  # Words converted between two looks at Ctrl-C.

is_integer = re.compile(r"0|-?[1-9][0-9]*").fullmatch
is_number = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?").fullmatch

_is_undecoded = re.compile("[\udc80-\udcff]").search

# Western European text is mostly ASCII, with an accented letter or two in a row. Other code pages read
# this way give long runs, or symbols.
_WESTERN = "À-ÖØ-öø-ÿŠšŽžŒœŸ\u2018\u2019\u201c\u201d\u2013\u2014\u2026\u20ac\u00b0\u00b5\u00aa\u00ba\u00a0"
_is_not_western = re.compile(f"[^\x01-\x7f{_WESTERN}]|[^\x01-\x7f]{{3}}|^[^\x01-\x7f]{{2}}$").search

# A placeholder, a total, or a whole number such as `3.0`, `3e+00` or `3,000`.
_is_no_name = re.compile(r"(?i)-|totals?|\d+(\.0+)?|\d(\.\d+)?e\+\d\d|\d{1,3}([.,\s]\d{3})+").fullmatch


class Words(NamedTuple):
    words: list[str]  # Distinct, unless `changed`.
    changed: bool
    error: tuple[int, str] | None  # The line of the first word that can't be a label, and why.


def read_words(scanner: Scanner, report: Reporter) -> Words:
    """The scanner's words, decoded and with their accents composed."""
    words: list[str] = []
    for start in range(0, scanner.word_count, _STEP):
        words += scanner.words(start, start + _STEP)
    changed, spaced = False, {}
    for number in scanner.unusual_words().tolist():
        line = scanner.word_line(number)
        try:
            word = decoded(words[number], line, report)
        except Unreadable as error:
            return Words(words, changed, (line, str(error)))
        if word != words[number]:
            words[number], changed = word, True
        if "\u00a0" in word:
            spaced[word.replace("\u00a0", " ")] = number
    if spaced and (other := next((word for word in words if word in spaced), None)):
        problem = f"{excerpt(words[spaced[other]])} has a no-break space, so it differs from {excerpt(other)}"
        report.warn("spaces", scanner.word_line(spaced[other]), problem)
    return Words(words, changed, None)


def decoded(word: str, line: int, report: Reporter) -> str:
    """With its accents composed. Raises `Unreadable` unless it is UTF-8 or plainly Windows-1252."""
    if "\0" in word:
        raise Unreadable(f"{excerpt(word)} holds a NUL byte")
    if _is_undecoded(word):
        option = report.spell("encoding")
        guess = word.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        if _is_not_western(guess):
            advice = f"name the file's encoding with {option}, such as cp1250, cp1251, gbk or cp932"
            raise Unreadable(f"{excerpt(word)} is not UTF-8; {advice}")
        problem = f"a label is not UTF-8 and is read as Windows-1252, giving {excerpt(guess)}"
        report.warn("encoding", line, f"{problem}; name the file's encoding with {option}")
        word = guess
    return unicodedata.normalize("NFC", word)


def plain_label(word: str) -> int | str:
    """The label of a word in a stream, where each word is judged alone."""
    return int(word) if len(word) <= MAX_DIGITS and is_integer(word) else unicodedata.normalize("NFC", word)


def mixed_labels(words: list[str], scanner: Scanner) -> list[int | str]:
    """`plain_label` of each of the scanner's words."""
    labels: list[int | str] = list(words)
    for number in scanner.integer_words().tolist():
        if len(words[number]) <= MAX_DIGITS and is_integer(words[number]):  # It may have a side's prefix.
            labels[number] = int(words[number])
    return labels


def uniform_labels(
    words: list[str],
    ends: NDArray[np.int64],
    integers: NDArray[np.int64],
    prefixes: Sequence[str],
    line_of: Callable[[int], int | None],
    report: Reporter,
) -> list[str] | list[int]:
    """Integers if all the words are, else text. The words at `integers` are integers but for their prefix.

    Among integers, `2.0` is `2`. Where that makes two words one, `ends` is renumbered.
    """
    if len(integers) == len(words):
        fits = not prefixes[0] and max(map(len, words), default=0) <= MAX_DIGITS
        return [int(word) for word in words] if fits else words
    is_other = np.ones(len(words), dtype=bool)
    is_other[integers] = False
    positions = np.flatnonzero(is_other)
    wholes = as_integers(without_prefix(words[n], prefixes) for n in positions) if len(integers) else None
    if wholes is not None:
        for n, whole in zip(positions.tolist(), wholes, strict=True):
            words[n] = words[n].removesuffix(without_prefix(words[n], prefixes)) + str(whole)
        words, moved = merge_equal(words)
        ends[:] = moved[ends]
        return uniform_labels(words, ends, np.arange(len(words)), prefixes, line_of, report)
    if len(integers):
        _warn_of_twins(words, prefixes, report)
    others = {n: without_prefix(words[n], prefixes) for n in positions[:1000].tolist()}
    # A footer, a missing value or a spreadsheet's number format changes the type of every label.
    if len(others) <= min(10, len(words) // 100) or all(map(_is_no_name, others.values())):
        effect = "it is a node of its own" if prefixes[0] else "all labels are text"
        for number, word in others.items():
            # `007` is written so on purpose, and `NULL` has a warning of its own.
            if not (word.isascii() and word.isdigit()) and word not in NULL_WORDS:
                problem = f"{excerpt(word)} is not an integer written plainly, so {effect}"
                if not any(map(str.isalnum, word)):
                    problem += f"; pass {report.spell('na', word)} if it stands for no value"
                report.warn("stray label", line_of(number), problem)
    return words


def _warn_of_twins(words: list[str], prefixes: Sequence[str], report: Reporter) -> None:
    """Among text, `2` and `2.0` may be one id or two versions."""
    floats = [word for word in words if word.endswith(".0")]
    twins = {word[:-2] for word in floats if as_integer(without_prefix(word, prefixes)) is not None}
    if twins and (twin := min(twins.intersection(words), default=None)):
        problem = f"{excerpt(twin)} and {excerpt(twin + '.0')} are two nodes, since other labels are text"
        report.warn("twins", None, f"{problem}; write them alike if they are one")


def warn_of_null_labels(labels: Iterable[Any], prefixes: Sequence[str], report: Reporter) -> None:
    if problem := null_label_warning(labels, prefixes, report.options.na, report.spell):
        report.warn("null label", None, problem)


def without_prefix(word: str, prefixes: Sequence[str]) -> str:
    return word.removeprefix(prefixes[0] if word.startswith(prefixes[0]) else prefixes[1])
