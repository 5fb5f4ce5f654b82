"""A whole graph as plain arrays: what readers and converters hand to `Graph`, and get from it."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A positive weight must lie in this range, so that sums and quotients of weights keep full precision.
MIN_WEIGHT = 1e-280
MAX_WEIGHT = 1e280
MAX_NODES = 2**31 - 1


class EdgeTable(NamedTuple):
    """Rows of edges.

    With `labels`, those are the nodes in order, isolated ones too, and `ends` holds positions in it.
    Without, `ends` holds integer labels, and nodes come in order of first appearance.
    """

    ends: NDArray[np.integer]  # shape (m, 2)
    weights: NDArray[np.float64] | None  # None: all 1
    directed: bool
    labels: Sequence[Hashable] | NDArray[np.integer] | None = None
    accumulate: bool = False  # Repeated edges add up; otherwise the last one wins.
    # With a span, each row may have a time. The rows count in order of time, and ties in their own order.
    times: NDArray[np.float64] | None = None
    place: Callable[[int], str] = "row {}".format  # Names a row in a message about its time.
    sides: tuple[str, str] | None = None  # What the labels of a bipartite graph start with, such as "user:".
