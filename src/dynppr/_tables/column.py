"""The form that a column of any library is read into."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._labels.spellings import is_missing


class Column(NamedTuple):
    values: NDArray[Any]  # Any value stands where one is missing.
    missing: NDArray[np.bool_]

    def take(self, codes: NDArray[np.integer]) -> "Column":
        return Column(self.values[codes], self.missing[codes])

    def with_null(self) -> "Column":
        """With one more value, a missing one, which the code -1 takes."""
        filler = self.values[:1] if len(self.values) else np.zeros(1, self.values.dtype)
        return Column(np.concatenate([self.values, filler]), np.append(self.missing, True))


def column_of(values: NDArray[Any], missing: Any) -> Column:
    missing = np.asarray(missing, bool)
    # Arrow and Polars keep NaN apart from null.
    return Column(values, missing | np.isnan(values) if values.dtype.kind == "f" else missing)


def missing_in(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype.kind in "mM":
        return np.asarray(np.isnat(values))
    if values.dtype.kind in "OT" and not set(map(type, values.flat)) <= {str, int, tuple}:
        return np.fromiter(map(is_missing, values.flat), bool, values.size).reshape(values.shape)
    return np.zeros(values.shape, bool)


def objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))
