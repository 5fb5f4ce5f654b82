"""Reads a column of NumPy, pandas, Polars or Arrow into one form, with nothing rounded or lost.

`np.asarray` would turn integers beside a null into floats, and drop time zones and masks. No library
is imported here: one that is not loaded has made no object.
"""

import sys
from typing import Any

import numpy as np

from dynppr._extras import require
from dynppr._tables.arrow import from_arrow
from dynppr._tables.column import Column, column_of, missing_in, objects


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
            return from_arrow(column)
    values = np.asarray(column)
    return column_of(values, getattr(column, "recordmask", False) | missing_in(values))


def _from_pandas(column: Any) -> Column:
    if is_a(column, "pandas", "MultiIndex"):
        return Column(objects(column.tolist()), np.zeros(len(column), bool))
    array = getattr(column, "array", column)
    if array.dtype.name == "category":
        return _from_pandas(array.categories).with_null().take(array.codes)
    missing = np.asarray(array.isna())
    plain_type = getattr(array.dtype, "numpy_dtype", None)
    if plain_type is None or plain_type.kind not in "biuf":
        return column_of(objects(column.tolist()), missing)
    if missing.any():
        array = array.fillna(plain_type.type(0).item())
    return column_of(np.asarray(array, plain_type), missing)


def _from_polars(column: Any) -> Column:
    kind, missing = column.dtype, column.is_null().to_numpy()
    if kind.is_float() or (kind.is_integer() and "128" not in str(kind)):
        return column_of(column.fill_null(0).to_numpy(), missing)
    # Polars' own lists stop at microseconds.
    if getattr(kind, "time_unit", None) == "ns" and (column.to_physical() % 1000 != 0).any():
        if getattr(kind, "time_zone", None) is None:
            return column_of(column.to_numpy(), missing)
        times = require("pandas", "pandas").DatetimeIndex(column.to_numpy(), tz="UTC")
        return _from_pandas(times.tz_convert(kind.time_zone))
    return column_of(objects(column.to_list()), missing)
