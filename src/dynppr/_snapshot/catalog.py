"""Lists of labels as bytes. Decoding builds plain values only, so a file can't make code run.

A list is stored in blocks. A block of integers or of strings is converted in one step; any other has
a tag for each label.
"""

import struct
from collections.abc import Hashable, Mapping, Sequence
from enum import IntEnum
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import FormatError, ParameterError, show
from dynppr._types import Labels

MAX_NESTING = 100
_BLOCK_SIZE = 1 << 16
_COUNT = struct.Struct("<Q")
_FLOAT = struct.Struct("<d")
_TEXT = ("utf-8", "surrogatepass")  # File names that Python could not decode have lone surrogates.


class _Block(IntEnum):
    INTEGERS = 0
    STRINGS = 1
    TAGGED = 2


class _Tag(IntEnum):
    NONE = 0
    FALSE = 1
    TRUE = 2
    INT = 3
    FLOAT = 4
    STR = 5
    BYTES = 6
    TUPLE = 7
    FROZENSET = 8


class Unstorable(ParameterError):
    """The format can't hold a label."""


def malformed(problem: str) -> FormatError:
    return FormatError(f"the snapshot is malformed: {problem}")


def encode(labels: Sequence[Hashable] | Labels) -> bytes:
    starts = range(0, len(labels), _BLOCK_SIZE)
    return b"".join([_COUNT.pack(len(starts)), *(_encode_block(labels[i : i + _BLOCK_SIZE]) for i in starts)])


def encode_entries(entries: Mapping[str, Sequence[Hashable]]) -> bytes:
    return b"".join(encode([key]) + encode(values) for key, values in entries.items())


def as_list(labels: Labels) -> list[Any]:
    """What `Decoder.labels` gives, as Python values."""
    return labels.tolist() if isinstance(labels, np.ndarray) else labels


def as_integers(integers: Sequence[Any]) -> NDArray[np.int64] | None:
    """None if one does not fit."""
    try:
        return np.fromiter(integers, np.int64, len(integers))
    except OverflowError:
        return None


def _sized(code: int, size: int, content: bytes) -> bytes:
    return struct.pack("<BQ", code, size) + content


def _encode_block(labels: Sequence[Any] | NDArray[np.int64]) -> bytes:
    if isinstance(labels, np.ndarray):
        return _sized(_Block.INTEGERS, len(labels), labels.astype("<i8", copy=False).tobytes())
    types = set(map(type, labels))
    if types == {int} and (integers := as_integers(labels)) is not None:
        return _encode_block(integers)
    if types == {str} and max(lengths := list(map(len, labels))) < 2**32:
        text = "".join(labels).encode(*_TEXT)
        head = np.array(lengths, "<u4").tobytes() + _COUNT.pack(len(text))
        return _sized(_Block.STRINGS, len(labels), head + text)
    parts = []
    for label in labels:
        try:
            parts.append(_encode_value(label, 0))
        except Unstorable as error:
            raise Unstorable(f"node {show(label)} can't be saved: {error}") from None
    return _sized(_Block.TAGGED, len(labels), b"".join(parts))


def _encode_value(value: Any, depth: int) -> bytes:
    kind = type(value)
    if kind is int:
        size = value.bit_length() // 8 + 1
        return _sized(_Tag.INT, size, value.to_bytes(size, "little", signed=True))
    if kind is str:
        text = value.encode(*_TEXT)
        return _sized(_Tag.STR, len(text), text)
    if kind is bytes:
        return _sized(_Tag.BYTES, len(value), value)
    if kind is float:
        return bytes([_Tag.FLOAT]) + _FLOAT.pack(value)
    if kind is bool or value is None:
        return bytes([_Tag.NONE if value is None else _Tag.TRUE if value else _Tag.FALSE])
    if kind is tuple or kind is frozenset:
        if depth == MAX_NESTING:
            raise Unstorable(f"a label can be nested at most {MAX_NESTING} deep")
        items = [_encode_value(item, depth + 1) for item in value]
        if kind is tuple:
            return _sized(_Tag.TUPLE, len(items), b"".join(items))
        return _sized(_Tag.FROZENSET, len(items), b"".join(sorted(items)))
    if isinstance(value, np.generic) and value.dtype.kind in "biufSU" and type(value.item()) is not kind:
        return _encode_value(value.item(), depth)
    raise Unstorable(
        f"a snapshot holds int, float, bool, str, bytes, and tuples and frozensets of them, but not "
        f"{kind.__name__}; pickle the graph instead"
    )


class Decoder:
    """Raises FormatError for anything that `encode` could not have written."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def labels(self) -> Labels:
        blocks = [self._block() for _ in range(self._count())]
        if blocks and all(isinstance(block, np.ndarray) for block in blocks):
            return np.concatenate(blocks, dtype=np.int64)
        labels: list[Hashable] = []
        for block in blocks:
            labels += block.tolist() if isinstance(block, np.ndarray) else block
        return labels

    def entries(self) -> dict[str, Labels]:
        """All that is left: pairs of lists, of which the first has just a key."""
        entries: dict[str, Labels] = {}
        while self._at != len(self._data):
            keys = self.labels()
            if len(keys) != 1 or not isinstance(key := keys[0], str) or key in entries:
                raise malformed("an entry of its catalog has no key of its own")
            entries[key] = self.labels()
        return entries

    def array(self, kind: str, count: int) -> NDArray[Any]:
        """So many numbers of a little-endian type, such as "<u4"."""
        stored = np.dtype(kind)
        return np.frombuffer(self._take(stored.itemsize * count), stored).astype(stored.newbyteorder("="))

    def _take(self, size: int) -> bytes:
        start, self._at = self._at, self._at + size
        if self._at > len(self._data):
            raise malformed("its labels end early")
        return self._data[start : self._at]

    def _count(self) -> int:
        return int.from_bytes(self._take(8), "little")

    def _text(self) -> str:
        try:
            return self._take(self._count()).decode(*_TEXT)
        except UnicodeDecodeError:
            raise malformed("a label is not UTF-8") from None

    def _block(self) -> Any:
        kind, count = self._take(1)[0], self._count()
        if kind == _Block.INTEGERS:
            return np.frombuffer(self._take(8 * count), "<i8")
        if kind == _Block.STRINGS:
            offsets = list(accumulate(np.frombuffer(self._take(4 * count), "<u4").tolist(), initial=0))
            text = self._text()
            if offsets[-1] != len(text):
                raise malformed("the lengths of its labels don't add up")
            return [text[first:last] for first, last in pairwise(offsets)]
        if kind == _Block.TAGGED:
            return [self._value(0) for _ in range(count)]
        raise malformed("a block of labels is of an unknown kind")

    def _value(self, depth: int) -> Hashable:
        tag = self._take(1)[0]
        if tag == _Tag.INT:
            return int.from_bytes(self._take(self._count()), "little", signed=True)
        if tag == _Tag.STR:
            return self._text()
        if tag in (_Tag.TUPLE, _Tag.FROZENSET):
            if depth == MAX_NESTING:
                raise malformed(f"a label is nested more than {MAX_NESTING} deep")
            items = [self._value(depth + 1) for _ in range(self._count())]
            return tuple(items) if tag == _Tag.TUPLE else frozenset(items)
        if tag == _Tag.BYTES:
            return self._take(self._count())
        if tag == _Tag.FLOAT:
            return float(_FLOAT.unpack(self._take(8))[0])
        if tag <= _Tag.TRUE:
            return (None, False, True)[tag]
        raise malformed("a label is of an unknown type")
