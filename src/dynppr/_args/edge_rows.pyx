# cython: language_level=3
"""Takes an iterable of edges apart."""

from cpython.exc cimport PyErr_CheckSignals

from dynppr._errors import ParameterError, show

LONG_ROW_HINT = (
    ". For a list of sources and one of targets, pass zip(sources, targets); "
    "for an adjacency matrix, use Graph.from_scipy(np.array(A), directed=...)"
)


def split_rows(rows):
    """The ends of all rows in one list, and their weights as given, or None if no row has one."""
    cdef list ends = [], weights = None
    cdef Py_ssize_t number = 0, size
    for row in rows:
        items = row if type(row) is tuple or type(row) is list else as_items(row)
        size = len(items)
        if size != 2 and size != 3:
            hint = LONG_ROW_HINT if size > 3 and number == 0 else ""
            raise ParameterError(f"row {number} is {show(row)}: an edge is (u, v) or (u, v, weight){hint}")
        ends.append(items[0])
        ends.append(items[1])
        if size == 3 and weights is None:
            weights = [1.0] * number
        if weights is not None:
            weights.append(items[2] if size == 3 else 1.0)
        number += 1
        if number % 4096 == 0:
            PyErr_CheckSignals()
    return ends, weights


cdef tuple as_items(row):
    # Text would fall into its letters, and a set or a mapping has no first and second.
    if isinstance(row, (str, bytes, set, frozenset, dict)):
        return ()
    try:
        items = iter(row)
    except TypeError:
        return ()
    return tuple([item for _, item in zip(range(4), items)])
