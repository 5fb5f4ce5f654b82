"""`restart=`: seeds as a weight for each node, in the order of the graph's nodes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError, show
from dynppr._labels.table import LabelTable
from dynppr._tables import is_a
from dynppr._types import Ids, Values


class RestartRows(NamedTuple):
    """The weights above 0, by position: row i has those from `offsets[i]` up to `offsets[i + 1]`."""

    offsets: NDArray[np.int64]
    positions: NDArray[np.integer]
    weights: Values
    width: int

    def ids(self, table: LabelTable) -> Ids:
        """The caller holds the lock."""
        if self.width != table.size:
            raise ParameterError(
                f"restart must have a weight for each of the graph's {table.size:,} nodes, in the order of "
                f"g.nodes, not {self.width:,}"
            )
        return table.order()[self.positions] if table.has_removed else self.positions.astype(np.uint32)


def restart_rows(restart: Any, *, is_one: bool, may_be_empty: bool) -> RestartRows:
    """From a dense or SciPy sparse array: of one row if `is_one`, and else of a row for each query."""
    if is_a(restart, "pandas", "Series") and not is_a(restart.index, "pandas", "RangeIndex"):
        raise ParameterError(
            "restart goes by position, but this Series has an index: pass it as seeds, or pass its to_numpy()"
        )
    is_sparse = hasattr(restart, "tocsr")
    array = restart if is_sparse else _dense(restart)
    shape = array.shape
    if array.dtype.kind not in "biuf":
        raise ParameterError(f"restart must be an array of numbers, not {show(restart)}")
    if is_one and not (len(shape) == 1 or (len(shape) == 2 and shape[0] == 1)):
        raise ParameterError(f"restart must be one row of weights, not of shape {shape}: top_many takes many")
    if not is_one and len(shape) != 2:
        raise ParameterError(f"restart must have a row for each query, not the shape {shape}")
    array = array.reshape(1, shape[-1]) if is_one else array
    rows = _from_sparse(array) if is_sparse else _from_dense(array)

    def row_name(row: int) -> str:
        return "restart" if is_one else f"row {row} of restart"

    if not (is_valid := np.isfinite(rows.weights) & (rows.weights > 0)).all():
        at = int(is_valid.argmin())
        name = row_name(int(np.searchsorted(rows.offsets, at, side="right")) - 1)
        raise ParameterError(
            f"{name} has {show(rows.weights[at])} at position {rows.positions[at]}: "
            "a weight must be finite and not negative"
        )
    if not may_be_empty and not (sizes := np.diff(rows.offsets)).all():
        raise ParameterError(
            f"{row_name(int(sizes.argmin()))} is all zero: at least one weight must be positive"
        )
    return rows


def _dense(restart: Any) -> NDArray[Any]:
    try:
        return np.ma.filled(restart, 0) if np.ma.isMaskedArray(restart) else np.asarray(restart)
    except ValueError:
        raise ParameterError("the rows of restart must all have a weight for each node") from None


def _from_dense(array: NDArray[Any]) -> RestartRows:
    rows, width = array.shape
    flat = np.flatnonzero(array != 0)
    row_of, positions = np.divmod(flat, max(width, 1))
    offsets = np.searchsorted(row_of, np.arange(rows + 1)).astype(np.int64)
    return RestartRows(offsets, positions, array[row_of, positions].astype(np.float64), width)


def _from_sparse(array: Any) -> RestartRows:
    rows = array.tocsr().astype(np.float64)  # A copy.
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return RestartRows(rows.indptr.astype(np.int64), rows.indices, rows.data, rows.shape[1])
