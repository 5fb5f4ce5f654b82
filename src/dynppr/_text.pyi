"""The text scanner. src/cpp/text/ documents each name."""

from typing import Final, TypeAlias, type_check_only

import numpy as np
from numpy.typing import NDArray

MAX_LINE_BYTES: Final[int]
MAX_COLUMNS: Final[int]

_Diagnostic: TypeAlias = tuple[str, int, str, int, int]  # code, line, text, fields found, fields expected

@type_check_only
class _BoundType(type): ...  # pybind11's metaclass

def with_line_feeds(text: bytes) -> bytes: ...
def sample(
    text: bytes, separator: str, signs: bool, limit: int
) -> list[tuple[int, int, int, bool, bool, list[str]]]: ...
def cut_columns(
    text: bytes, line: int, separator: str, header: bytes, least_width: int, width: int, columns: list[int]
) -> tuple[
    list[tuple[NDArray[np.int64], list[str] | None]],  # each column
    NDArray[np.int64],  # lines
    int,  # bytes used
    int,  # next line
    str,  # problem
    int,  # fields in the row that has it
]: ...
def number_ends(
    source_offsets: NDArray[np.int64],
    source_bytes: NDArray[np.uint8],
    target_offsets: NDArray[np.int64],
    target_bytes: NDArray[np.uint8],
) -> tuple[NDArray[np.int64], list[str]]: ...

class Layout(metaclass=_BoundType):
    separator: str
    first_line: int
    header: bytes
    fast_path: bool
    source: int
    target: int
    weight: int | None
    time: int | None
    direction: int | None
    operation: int | None
    additions: list[str]
    removals: list[str]
    time_ends_row: bool
    drop_missing: bool
    na: list[str]
    below_header: bool
    least_width: int
    width: int
    refuse_short_rows: bool
    any_width: bool
    text_labels: bool
    source_prefix: str
    target_prefix: str
    min_weight: float
    max_weight: float
    decimal_comma: bool
    keep_negative: bool
    weight_key: str
    time_key: str
    weight_is_event: bool
    updates: bool
    plus_has_weight: bool
    signed_have_columns: bool
    matrix: bool
    matrix_rows: int
    matrix_columns: int
    matrix_entries: int
    dense: bool
    below_diagonal: int | None
    def __init__(self) -> None: ...

class Scanner(metaclass=_BoundType):
    def __init__(self, layout: Layout) -> None: ...
    def feed(self, text: bytes) -> None: ...
    def scan(self, at_end: bool) -> bool: ...
    def take(
        self,
    ) -> tuple[
        NDArray[np.int64],  # ends
        NDArray[np.float64],  # weights
        NDArray[np.uint8],  # undirected
        NDArray[np.uint8],  # signs
        NDArray[np.int64],  # lines
        NDArray[np.bytes_],  # times
    ]: ...
    def use_words(self) -> None: ...
    def use_integers(self) -> None: ...
    def renumber(self, ends: NDArray[np.int64]) -> None: ...
    def words(self, start: int, stop: int) -> list[str]: ...
    def word_line(self, number: int) -> int: ...
    def integer_words(self) -> NDArray[np.int64]: ...
    def unusual_words(self) -> NDArray[np.int64]: ...
    def error(self) -> _Diagnostic | None: ...
    def warnings(self) -> list[_Diagnostic]: ...
    @property
    def word_count(self) -> int: ...
    @property
    def uses_words(self) -> bool: ...
    @property
    def line(self) -> int: ...
    @property
    def entries(self) -> int: ...
    @property
    def saw_weight(self) -> bool: ...
