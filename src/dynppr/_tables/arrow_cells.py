"""Arrow's chunked arrays as a file's cells: numbers, dates, and text for everything else."""

import re
import uuid
from decimal import Decimal
from typing import Any

import numpy as np

from dynppr._tables.arrow import is_binary, is_text, pyarrow, read_arrow
from dynppr._tables.cells import Nested, Values, as_text
from dynppr._text import number_ends


def to_shared_values(sources: Any, targets: Any) -> list[Values] | None:
    """Two columns of text with one list of words, unless some value is null or empty."""
    if sources.null_count or targets.null_count:
        return None
    buffers: list[Any] = []
    for column in sources, targets:
        array = column.cast(pyarrow().large_string()).combine_chunks()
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
    positions, distinct = to_values(pyarrow().chunked_array([column])).encoded()
    words = list(map(as_text, distinct))
    return [words[position] for position in positions.tolist()]


def to_values(column: Any, is_uuid: bool = False) -> Values:
    arrow = pyarrow()
    types, kind = arrow.types, column.type
    if isinstance(kind, arrow.BaseExtensionType):
        storage = arrow.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type)
        return to_values(storage, is_uuid=kind.extension_name == "arrow.uuid")
    if kind.num_fields:
        nested = Nested(repr(str(kind)[:60]), kind[0].name if types.is_struct(kind) else None)
        return Values(np.zeros(len(column), np.intp), [nested])
    if types.is_timestamp(kind) or types.is_date(kind):
        unit = kind.unit if types.is_timestamp(kind) else "D" if types.is_date32(kind) else "ms"
        ticks = column.cast(arrow.int32() if unit == "D" else arrow.int64()).cast(arrow.int64())
        return Values(ticks.fill_null(np.iinfo(np.int64).min).to_numpy().view(f"datetime64[{unit}]"))
    if types.is_boolean(kind) or types.is_temporal(kind):
        column = column.cast(arrow.large_string())
    elif types.is_integer(kind) and column.null_count:
        column = column.dictionary_encode()  # An array of integers has no mark for a null.
    (values, missing), codes = read_arrow(column)
    if codes is None and values.dtype.kind in "iuf":
        return Values(_widen(values) if values.dtype in (np.float16, np.float32) else values)
    distinct = values.tolist()
    for position in np.flatnonzero(missing).tolist():
        distinct[position] = None
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if is_binary(kind):
        distinct = [
            value and (str(uuid.UUID(bytes=value)) if is_uuid else _spell_bytes(value, kind))
            for value in distinct
        ]
    elif not is_text(kind):
        distinct = [_spell_decimal(value) if isinstance(value, Decimal) else value for value in distinct]
    return Values(np.arange(len(distinct)) if codes is None else codes, distinct)


def field_at(column: Any, path: str) -> Any:
    """The field of a column of structs that a path such as `actor.login` names, or None."""
    for name in path.split("."):
        if not pyarrow().types.is_struct(column.type) or (index := column.type.get_field_index(name)) < 0:
            return None
        column = column.flatten()[index]  # Unlike `field`, this keeps the nulls of the struct.
    return column


def _spell_decimal(value: Decimal) -> str:
    return re.sub(r"\.0+$", "", f"{value:f}")


def _widen(floats: Any) -> Any:
    """Through their shortest digits, so that 0.1 stays 0.1."""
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
