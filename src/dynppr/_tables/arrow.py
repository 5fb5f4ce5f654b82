"""Arrow's arrays as NumPy's, for frames and for Parquet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._extras import require
from dynppr._tables.column import Column, column_of, missing_in, objects


def pyarrow() -> Any:
    return require("pyarrow", "parquet")


def is_text(kind: Any) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def is_binary(kind: Any) -> bool:
    return str(kind).startswith(("binary", "large_binary", "fixed_size_binary"))


def read_arrow(column: Any) -> tuple[Column, NDArray[np.int64] | None]:
    """The values, and each row's position among them, or None if there is a value for each row.

    Text, bytes and decimals are encoded so, which makes one Python object for each distinct value.
    """
    arrow = pyarrow()
    types, kind = arrow.types, column.type
    if types.is_integer(kind):
        return column_of(np.asarray(column.fill_null(0)), column.is_null()), None
    if types.is_floating(kind):
        return column_of(np.asarray(column), column.is_null()), None
    if types.is_dictionary(kind):
        return _read_dictionaries(getattr(column, "chunks", [column]))
    if is_text(kind) or is_binary(kind):
        column = column.cast(arrow.large_string() if is_text(kind) else arrow.large_binary())
    elif not (types.is_decimal128(kind) or types.is_decimal256(kind)):
        values = objects(column.to_pylist())
        return Column(values, missing_in(values)), None
    whole = column.combine_chunks() if isinstance(column, arrow.ChunkedArray) else column
    encoded = whole.dictionary_encode(null_encoding="encode")
    distinct = encoded.dictionary
    values = objects(distinct.to_pylist()) if types.is_decimal(kind) else np.asarray(distinct)
    return column_of(values, distinct.is_null()), np.asarray(encoded.indices).astype(np.int64)


def _read_dictionaries(chunks: list[Any]) -> tuple[Column, NDArray[np.int64] | None]:
    """Each chunk may have a dictionary of its own, or the one of the chunk before it."""
    if not chunks:
        return column_of(objects([]), []), None
    parts: list[Column] = []
    codes, start, previous = [], 0, None
    for chunk in chunks:
        if previous is None or not chunk.dictionary.equals(previous):
            start += len(parts[-1].values) if parts else 0
            previous = chunk.dictionary
            parts.append(from_arrow(previous).with_null())
        own = chunk.indices.cast("int64").fill_null(len(previous))
        codes.append(np.asarray(own) + start)
    values, missing = zip(*parts, strict=True)
    return Column(np.concatenate(values), np.concatenate(missing)), np.concatenate(codes)


def from_arrow(column: Any) -> Column:
    values, codes = read_arrow(column)
    return values if codes is None else values.take(codes)
