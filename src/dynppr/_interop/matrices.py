"""SciPy's sparse matrices. Entry (i, j) is the weight of the edge from i to j."""

from typing import Any

import numpy as np

from dynppr._edge_table import MAX_NODES, EdgeTable
from dynppr._errors import ParameterError
from dynppr._extras import require
from dynppr._interop.weights import checked_weights


def from_scipy(matrix: Any, directed: bool) -> EdgeTable:
    """Convert a square matrix, sparse or dense. The nodes are `range(n)`."""
    sparse = require("scipy.sparse", "scipy")
    if not sparse.issparse(matrix) and not isinstance(matrix, np.ndarray):
        raise ParameterError(f"expected a SciPy sparse matrix or a NumPy array, not {type(matrix).__name__}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ParameterError(f"an adjacency matrix must be square, but this one has shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise ParameterError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    if matrix.shape[0] > MAX_NODES:
        raise ParameterError(f"the matrix has {matrix.shape[0]} rows, but the limit is {MAX_NODES} nodes")

    if np.any(getattr(matrix, "recordmask", False)):
        raise ParameterError("the matrix has masked entries: pass A.filled(0) if they mean no edge")

    # Repeated entries add up, as in SciPy, but as floats, since small integers would overflow.
    stored = sparse.coo_array(matrix if sparse.issparse(matrix) else np.asarray(matrix, np.float64))
    values = stored.data if stored.dtype.kind == "b" else stored.data.astype(np.float64)
    summed = sparse.csr_array((values, (stored.row, stored.col)), shape=matrix.shape)

    def describe(i: int) -> str:
        return f"entry ({np.searchsorted(summed.indptr, i, side='right') - 1}, {summed.indices[i]})"

    summed.data = checked_weights(summed.data, describe)
    summed.eliminate_zeros()
    if not directed:
        _check_symmetric(summed)
    entries = summed.tocoo() if directed else sparse.triu(summed, format="coo")
    ends = np.column_stack([entries.row, entries.col])
    weights = None if (entries.data == 1).all() else entries.data
    return EdgeTable(ends, weights, directed, np.arange(matrix.shape[0]))


def _check_symmetric(matrix: Any) -> None:
    rows, columns = (matrix != matrix.T).nonzero()
    if len(rows):
        i, j = int(rows[0]), int(columns[0])
        raise ParameterError(
            f"an undirected graph needs a symmetric matrix, but entry ({i}, {j}) is {float(matrix[i, j])!r} "
            f"and entry ({j}, {i}) is {float(matrix[j, i])!r}; pass directed=True, or convert A + A.T"
        )


def to_scipy(table: EdgeTable) -> Any:
    """Make a CSR array in the order of the labels, symmetric if the graph is undirected."""
    sparse = require("scipy.sparse", "scipy")
    assert table.labels is not None
    ends = table.ends
    weights = np.ones(len(ends)) if table.weights is None else table.weights
    if not table.directed:
        mirrored = ends[:, 0] != ends[:, 1]  # A self-loop is one out-edge.
        ends = np.concatenate([ends, ends[mirrored, ::-1]])
        weights = np.concatenate([weights, weights[mirrored]])
    size = len(table.labels)
    # Parts of SciPy and scikit-learn take only 32-bit indices.
    rows, columns = ends.T.astype(np.int32)
    return sparse.csr_array((weights, (rows, columns)), shape=(size, size))
