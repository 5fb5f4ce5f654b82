"""Columns that say what a row does to its edge, such as `+` and `-`, or `add` and `remove`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dynppr._tables import column_names

# What a row is marked as. These are the scanner's numbers too.
UNMARKED, ADDITION, REMOVAL = 0, 1, 2


class Vocabulary(NamedTuple):
    additions: list[str]
    removals: list[str]

    def mark_of(self, word: str) -> int | None:
        """None if the word is unknown."""
        word = word.strip().lower()
        if word in self.additions or word in self.removals:
            return ADDITION if word in self.additions else REMOVAL
        return None if word else UNMARKED


_ANYWHERE = Vocabulary(
    ["+", "add", "added", "insert", "inserted", "ins", "upsert", "add_edge"],
    ["-", "remove", "removed", "delete", "deleted", "del", "remove_edge", "delete_edge"],
)
# Under a name such as `op`, these have only one meaning too.
_UNDER_ITS_NAME = Vocabulary(
    [*_ANYWHERE.additions, "a", "i", "c", "u", "create", "created", "update", "updated", "set", "follow"],
    [*_ANYWHERE.removals, "d", "rm", "unfollow"],
)


looks_like_removal = re.compile(
    r"(?i)(\w+[-_. ])?((remov|delet)(e|ed|al|ion)|un(follow|friend|link|subscribe)(e?d)?)([-_. ]?edge)?"
).fullmatch


def vocabulary_for(name: str) -> Vocabulary:
    return _UNDER_ITS_NAME if column_names.is_operation(name) else _ANYWHERE


def is_operation(word: str) -> bool:
    return bool(_ANYWHERE.mark_of(word))


def holds_operations(name: str, values: Sequence[str]) -> bool:
    """Whether a column's first values, none of them empty, are operations."""
    vocabulary = vocabulary_for(name)
    if not any(map(vocabulary.mark_of, values[:20])):
        return column_names.is_operation(name) and not values
    marks = list(map(vocabulary.mark_of, values))
    if None in marks:  # A few unknown words among additions and removals are errors, to be reported as such.
        return ADDITION in marks and REMOVAL in marks and 2 * marks.count(None) < len(marks)
    # Dashes alone stand for missing values.
    return column_names.is_operation(name) or name.lower() == "sign" or not {"-"}.issuperset(values)
