"""Arrow's chunked arrays, of any usual type, as `Values`."""

import re
import uuid
from typing import Any

import numpy as np

from dynppr._extras import require
from dynppr._io.reporter import excerpt
from dynppr._io.typed.table import Nested, Values, as_text
from dynppr._text import number_ends


def _arrow() -> Any:
    return require("pyarrow", "parquet")


def is_text(kind: Any) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def to_shared_values(sources: Any, targets: Any) -> list[Values] | None:
    """Two columns of text with one list of words, unless some value is null or empty."""
    if sources.null_count or targets.null_count:
        return None
    buffers: list[Any] = []
    for column in sources, targets:
        array = column.cast(_arrow().large_string()).combine_chunks()
        array.validate(full=True)
        _, offsets, data = array.buffers()
        buffers.append(np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset))
        buffers.append(np.frombuffer(data or b"", np.uint8))
    try:
        ends, words = number_ends(*buffers)
    except ValueError:
        return None
    return [Values(ends[0::2], words), Values(ends[1::2], words)]


def to_sample(column: Any) -> list[str]:
    positions, distinct = to_values(_arrow().chunked_array([column])).encoded()
    words = list(map(as_text, distinct))
    return [words[position] for position in positions.tolist()]


def to_values(column: Any, is_uuid: bool = False) -> Values:
    arrow = _arrow()
    types, kind = arrow.types, column.type
    if isinstance(kind, arrow.BaseExtensionType):
        storage = arrow.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type)
        return to_values(storage, is_uuid=kind.extension_name == "arrow.uuid")
    if kind.num_fields or types.is_null(kind):
        return Values(
            np.zeros(len(column), np.intp), [Nested(excerpt(str(kind))) if kind.num_fields else None]
        )
    if types.is_dictionary(kind):
        whole = column.unify_dictionaries().combine_chunks()
        positions, distinct = to_values(arrow.chunked_array([whole.dictionary])).encoded()
        codes = whole.indices.cast(arrow.int64()).fill_null(len(positions)).to_numpy()
        return Values(np.append(positions, len(distinct))[codes], [*distinct, None])
    if types.is_timestamp(kind) or types.is_date(kind):
        unit = kind.unit if types.is_timestamp(kind) else "D" if types.is_date32(kind) else "ms"
        ticks = column.cast(arrow.int32() if unit == "D" else arrow.int64()).cast(arrow.int64())
        return Values(ticks.fill_null(np.iinfo(np.int64).min).to_numpy().view(f"datetime64[{unit}]"))
    if types.is_floating(kind):
        if not types.is_float64(kind):  # Through its shortest digits, so that 0.1 stays 0.1.
            return Values(_widen(column.to_numpy()))
        return Values(column.to_numpy())
    if types.is_integer(kind) and column.null_count == 0:
        return Values(column.to_numpy())
    is_binary = "binary" in str(kind)
    if not types.is_integer(kind):
        column = column.cast(arrow.large_binary() if is_binary else arrow.large_string())
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    dictionary = encoded.dictionary
    # NumPy's way is the faster, but would make floats of integers beside a null.
    distinct = (
        dictionary.to_pylist()
        if types.is_integer(kind)
        else dictionary.to_numpy(zero_copy_only=False).tolist()
    )
    if is_binary:
        distinct = [
            value and (str(uuid.UUID(bytes=value)) if is_uuid else _spell_bytes(value, kind))
            for value in distinct
        ]
    elif types.is_decimal(kind):
        distinct = [value and re.sub(r"\.0+$|(?<=^0)E-\d+$", "", value) for value in distinct]
    return Values(encoded.indices.to_numpy().astype(np.int64), distinct)


def _widen(floats: Any) -> Any:
    distinct, positions = np.unique(floats, return_inverse=True)
    wide = distinct.astype(np.float64)
    with np.errstate(invalid="ignore"):
        fractions = wide % 1 > 0
    wide[fractions] = distinct[fractions].astype(str).astype(np.float64)
    return wide[positions]


def _spell_bytes(value: bytes, kind: Any) -> str:
    """Text as it is, 16 bytes of a fixed size as a UUID, and anything else in hexadecimal."""
    try:
        if (text := value.decode()).isprintable():
            return text
    except UnicodeDecodeError:
        pass
    return str(uuid.UUID(bytes=value)) if str(kind) == "fixed_size_binary[16]" else value.hex()
