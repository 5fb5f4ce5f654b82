"""Data frames with a row per edge: pandas, Polars and Arrow."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.nodes import fits_int64
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError
from dynppr._extras import require
from dynppr._interop.weights import checked_weights


def from_frame(
    frame: Any, source: Hashable, target: Hashable, weight: Hashable | None, directed: bool
) -> EdgeTable:
    """Convert a frame. Columns go by name or else by position, and repeated edges add up."""
    columns = _Columns(frame)
    tails, heads = columns.read(source), columns.read(target)
    weights = None
    if weight is not None:
        weights = checked_weights(columns.read(weight), lambda row: f"row {row} of column {weight!r}")

    if fits_int64(tails) and fits_int64(heads):
        ends = np.empty((len(tails), 2), np.int64)
        ends[:, 0], ends[:, 1] = tails, heads
        return EdgeTable(ends, weights, directed, accumulate=True)

    words: list[Any] = [None] * (2 * len(tails))
    words[0::2], words[1::2] = tails.tolist(), heads.tolist()
    position: dict[Hashable, int] = {}
    positions: list[int] = []
    try:
        positions.extend(position.setdefault(word, len(position)) for word in words)
    except TypeError:
        row, end = divmod(len(positions), 2)
        raise ParameterError(
            f"row {row} of column {(source, target)[end]!r} holds a {type(words[len(positions)]).__name__}: "
            "a node must be hashable"
        ) from None
    ends = np.array(positions, np.int64).reshape(-1, 2)
    return EdgeTable(ends, weights, directed, list(position), accumulate=True)


def _is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance` without the import: a library that isn't loaded has made no object."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name) for name in classes))


def _objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))


class _Columns:
    """The columns of any library's frame, as NumPy arrays of numbers or of Python objects."""

    def __init__(self, frame: Any) -> None:
        if _is_a(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        if _is_a(frame, "pandas", "DataFrame"):
            self._names, self._read = list(frame.columns), self._read_pandas
        elif _is_a(frame, "polars", "DataFrame"):
            self._names, self._read = frame.columns, self._read_polars
        elif _is_a(frame, "pyarrow", "Table", "RecordBatch") or hasattr(frame, "__arrow_c_stream__"):
            frame = self._as_arrow_table(frame)
            self._names, self._read = frame.column_names, self._read_arrow
        else:
            raise ParameterError(f"expected a pandas, Polars or Arrow frame, not {type(frame).__name__}")
        self._frame = frame

    @staticmethod
    def _as_arrow_table(frame: Any) -> Any:
        arrow = require("pyarrow", "parquet")
        try:
            return arrow.table(frame)
        except (TypeError, ValueError) as error:
            raise ParameterError(f"expected a frame with columns, not {type(frame).__name__}") from error

    def read(self, column: Hashable) -> NDArray[Any]:
        index = self._find(column)
        values = self._read(index)
        if values.dtype.kind == "f":  # Arrow and Polars keep NaN apart from null.
            self._refuse_missing(index, np.isnan(values))
        return values

    def _find(self, column: Hashable) -> int:
        matches = [i for i, name in enumerate(self._names) if name == column]
        if len(matches) > 1:
            raise ParameterError(f"the frame has {len(matches)} columns named {column!r}: rename one")
        if matches:
            return matches[0]
        # Where names are integers too, a position would be a guess.
        if type(column) is int and 0 <= column < len(self._names) and isinstance(self._names[column], str):
            return column
        raise ParameterError(f"the frame has no column {column!r}; it has {self._names}")

    def _refuse_missing(self, index: int, missing: Any) -> None:
        rows = np.flatnonzero(np.asarray(missing))
        if len(rows):
            others = f", nor have {len(rows) - 1} more rows" if len(rows) > 1 else ""
            raise ParameterError(
                f"row {rows[0]} (counted from 0) has no value in column {self._names[index]!r}{others}: "
                "drop or fill missing values first"
            )

    def _read_pandas(self, index: int) -> NDArray[Any]:
        column = self._frame.iloc[:, index]
        self._refuse_missing(index, column.isna())
        if column.dtype.kind in "iuf":  # Nullable and Arrow-backed numbers name their NumPy type.
            return np.asarray(column, getattr(column.dtype, "numpy_dtype", None))
        if column.dtype == "category" and column.cat.categories.dtype.kind in "iu":
            return np.asarray(column)
        return _objects(column.tolist())

    def _read_polars(self, index: int) -> NDArray[Any]:
        column = self._frame.to_series(index)
        self._refuse_missing(index, column.is_null())
        if column.dtype.is_float() or (column.dtype.is_integer() and "128" not in str(column.dtype)):
            return np.asarray(column)
        return _objects(column.to_list())

    def _read_arrow(self, index: int) -> NDArray[Any]:
        types = require("pyarrow", "parquet").types
        column = self._frame.column(index)
        if types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        self._refuse_missing(index, column.is_null())
        plain = (types.is_integer, types.is_floating, types.is_string, types.is_large_string)
        if any(is_plain(column.type) for is_plain in plain):
            return np.asarray(column)
        return _objects(column.to_pylist())
