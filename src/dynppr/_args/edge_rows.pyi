from collections.abc import Hashable, Iterable

LONG_ROW_HINT: str

def split_rows(rows: Iterable[object]) -> tuple[list[Hashable], list[object] | None]: ...
