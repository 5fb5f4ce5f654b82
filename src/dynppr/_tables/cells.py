"""A file's column of typed values, and the text that each of them counts as."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

_Label = TypeVar("_Label")

ABSENT = object()  # The value under a key that a record doesn't have. A null is None.


@dataclass(frozen=True)
class Nested:
    """Stands for a value that is not a single one, such as a list."""

    kind: str
    field: str | None = None  # One that it has, as an example.


class Values(NamedTuple):
    """A column: positions in `distinct`, or without that the numbers or `datetime64` themselves."""

    data: NDArray[Any]
    distinct: list[Any] | None = None

    def encoded(self) -> tuple[NDArray[Any], list[Any]]:
        if self.distinct is not None:
            return self.data, self.distinct
        distinct, positions = np.unique(self.data, return_inverse=True)
        return positions, (distinct.astype(str) if distinct.dtype.kind == "M" else distinct).tolist()

    def map(self, convert: Callable[[Any], Any], dtype: type[np.generic]) -> NDArray[Any]:
        positions, distinct = self.encoded()
        result: NDArray[Any] = np.fromiter(map(convert, distinct), dtype, len(distinct))[positions]
        return result

    def at(self, row: int) -> Any:
        return self.data[row].item() if self.distinct is None else self.distinct[self.data[row]]


def as_text(value: Any) -> str:
    """A value as a table of text would have it."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None or value is ABSENT or isinstance(value, Nested) else str(value)


def are_all_text(values: list[Any]) -> bool:
    return set(map(type, values)) == {str}


def encode(values: list[Any]) -> Values:
    try:
        distinct, positions = merge_equal(values)
    except TypeError:
        return encode([value if _is_hashable(value) else _nested(value) for value in values])
    return Values(positions, distinct)


def _nested(value: object) -> Nested:
    if isinstance(value, dict):
        return Nested("an object", next(map(str, value), None))
    return Nested("a list" if isinstance(value, list) else "several values")


def _is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def merge_equal(words: list[_Label]) -> tuple[list[_Label], NDArray[np.int64]]:
    """The distinct words in order, and the position of each word among them."""
    firsts: dict[_Label, int] = {}  # Where each word first comes.
    first_of = np.fromiter(map(firsts.setdefault, words, itertools.count()), np.int64, len(words))
    is_first = first_of == np.arange(len(words))
    return list(firsts), (np.cumsum(is_first) - 1)[first_of]


def renumber(ends: NDArray[np.int64], count: int) -> tuple[NDArray[np.int64], list[int]]:
    """Number the values of `ends`, all below `count`, by first appearance. Also gives the old numbers."""
    flat = ends.ravel()
    first = np.full(count, len(flat))
    np.minimum.at(first, flat, np.arange(len(flat)))
    old = flat[np.sort(first[first < len(flat)])]
    new = np.zeros(count, np.int64)
    new[old] = np.arange(len(old))
    return new[ends], old.tolist()


def value_at(record: Mapping[Any, Any], path: str) -> Any:
    """The value under a key, or under keys that are joined by points, as in `actor.login`."""
    if path in record:
        return record[path]
    point = -1
    while (point := path.find(".", point + 1)) >= 0:
        if isinstance(inner := record.get(path[:point]), dict):
            return value_at(inner, path[point + 1 :])
    return ABSENT
