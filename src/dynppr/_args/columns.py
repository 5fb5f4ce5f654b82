"""Reads a column of NumPy, pandas, Polars or Arrow into one form, with nothing rounded or lost.

`np.asarray` would turn integers beside a null into floats, and drop time zones and masks. No library
is imported here: one that is not loaded has made no object.
"""

import sys
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError
from dynppr._extras import require
from dynppr._labels.spellings import is_missing


class Column(NamedTuple):
    values: NDArray[Any]  # Any value stands where one is missing.
    missing: NDArray[np.bool_]


def is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance`, for classes of a module that may not be loaded."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name, ()) for name in classes))


def read_column(column: Any) -> Column:
    """Takes anything that has `__array__`. The result has its shape."""
    if type(column) is not np.ndarray:
        if is_a(column, "pandas", "Series", "Index") or is_a(
            column, "pandas.api.extensions", "ExtensionArray"
        ):
            return _from_pandas(column)
        if is_a(column, "polars", "Series"):
            return _from_polars(column)
        if is_a(column, "pyarrow", "Array", "ChunkedArray"):
            return _from_arrow(column)
    values = np.asarray(column)
    return _column(values, getattr(column, "recordmask", False) | _missing_in(values))


def _column(values: NDArray[Any], missing: Any) -> Column:
    missing = np.asarray(missing, bool)
    # Arrow and Polars keep NaN apart from null.
    return Column(values, missing | np.isnan(values) if values.dtype.kind == "f" else missing)


def _missing_in(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype.kind in "mM":
        return np.asarray(np.isnat(values))
    if values.dtype.kind in "OT" and not set(map(type, values.flat)) <= {str, int, tuple}:
        return np.fromiter(map(is_missing, values.flat), bool, values.size).reshape(values.shape)
    return np.zeros(values.shape, bool)


def _objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))


def _decoded(dictionary: Column, codes: NDArray[np.integer], is_null: NDArray[np.bool_]) -> Column:
    if len(dictionary.values) == 0:
        return Column(np.zeros(len(codes), np.int64), is_null)
    return Column(dictionary.values[codes], dictionary.missing[codes] | is_null)


def _from_pandas(column: Any) -> Column:
    if is_a(column, "pandas", "MultiIndex"):
        return Column(_objects(column.tolist()), np.zeros(len(column), bool))
    array = getattr(column, "array", column)
    if array.dtype.name == "category":
        return _decoded(_from_pandas(array.categories), array.codes, array.codes < 0)
    missing = np.asarray(array.isna())
    plain_type = getattr(array.dtype, "numpy_dtype", None)
    if plain_type is None or plain_type.kind not in "biuf":
        return _column(_objects(column.tolist()), missing)
    if missing.any():
        array = array.fillna(plain_type.type(0).item())
    return _column(np.asarray(array, plain_type), missing)


def _from_polars(column: Any) -> Column:
    kind, missing = column.dtype, column.is_null().to_numpy()
    if kind.is_float() or (kind.is_integer() and "128" not in str(kind)):
        return _column(column.fill_null(0).to_numpy(), missing)
    # Polars' own lists stop at microseconds.
    if getattr(kind, "time_unit", None) == "ns" and (column.to_physical() % 1000 != 0).any():
        if getattr(kind, "time_zone", None) is None:
            return _column(column.to_numpy(), missing)
        times = require("pandas", "pandas").DatetimeIndex(column.to_numpy(), tz="UTC")
        return _from_pandas(times.tz_convert(kind.time_zone))
    return _column(_objects(column.to_list()), missing)


def _from_arrow(column: Any) -> Column:
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        parts = [
            _decoded(
                _from_arrow(part.dictionary), np.asarray(part.indices.fill_null(0)), _is_null(part.indices)
            )
            for part in getattr(column, "chunks", [column])
        ]
        if not parts:
            return _column(_objects([]), [])
        # Objects, if a part with an empty dictionary has a type of its own.
        common = None if len({part.values.dtype for part in parts}) == 1 else object
        values, missing = zip(*parts, strict=True)
        return Column(np.concatenate(values, dtype=common), np.concatenate(missing))
    if types.is_integer(column.type):
        return _column(np.asarray(column.fill_null(0)), _is_null(column))
    if any(is_kind(column.type) for is_kind in (types.is_floating, types.is_string, types.is_large_string)):
        return _column(np.asarray(column), _is_null(column))
    return read_column(_objects(column.to_pylist()))


def _is_null(column: Any) -> NDArray[np.bool_]:
    return np.asarray(column.is_null(), bool)


class Frame:
    """The columns of a pandas, Polars or Arrow table, or of any object that streams Arrow data."""

    names: list[Any]
    _column: Callable[[int], Any]

    def __init__(self, frame: Any) -> None:
        if is_a(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        if is_a(frame, "pandas", "DataFrame"):
            self.names, self._column = list(frame.columns), lambda index: frame.iloc[:, index]
        elif is_a(frame, "polars", "DataFrame"):
            self.names, self._column = frame.columns, frame.to_series
        elif is_a(frame, "pyarrow", "Table", "RecordBatch") or hasattr(frame, "__arrow_c_stream__"):
            try:
                table = require("pyarrow", "parquet").table(frame)
            except (TypeError, ValueError) as error:
                raise ParameterError(f"expected a frame with columns, not {type(frame).__name__}") from error
            self.names, self._column = table.column_names, table.column
        else:
            raise ParameterError(f"expected a pandas, Polars or Arrow frame, not {type(frame).__name__}")

    @staticmethod
    def is_one(value: object) -> bool:
        return (
            is_a(value, "pandas", "DataFrame")
            or is_a(value, "polars", "DataFrame", "LazyFrame")
            or is_a(value, "pyarrow", "Table", "RecordBatch", "RecordBatchReader")
        )

    def find(self, column: Hashable) -> int:
        """The index of a column that is given by name, or else by position."""
        matches = [i for i, name in enumerate(self.names) if name == column]
        if len(matches) > 1:
            raise ParameterError(f"the frame has {len(matches)} columns named {column!r}: rename one")
        if matches:
            return matches[0]
        # Where names are integers too, a position would be a guess.
        if type(column) is int and 0 <= column < len(self.names) and isinstance(self.names[column], str):
            return column
        raise ParameterError(f"the frame has no column {column!r}; it has {self.names}")

    def read(self, index: int) -> Column:
        return read_column(self._column(index))

    def native(self, index: int) -> Any:
        """The column as its own library holds it."""
        return self._column(index)

    def refuse_missing(self, index: int, missing: NDArray[np.bool_], advice: str) -> None:
        if len(rows := np.flatnonzero(missing)):
            others = f", nor have {len(rows) - 1} more rows" if len(rows) > 1 else ""
            raise ParameterError(
                f"row {rows[0]} (counted from 0) has no value in column {self.names[index]!r}{others}: "
                + advice
            )
