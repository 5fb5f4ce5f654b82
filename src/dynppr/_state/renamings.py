"""Which nodes have a new label. The core knows no labels, so `changed()` learns of them here."""

from itertools import takewhile

import numpy as np

from dynppr._types import Ids


class Renamings:
    """It has at most one entry for each id. The graph's lock guards it."""

    def __init__(self) -> None:
        self.count = 0
        self._latest: dict[int, int] = {}  # By id, the count after its last renaming, in that order.

    def add(self, node: int) -> None:
        self.count += 1
        self._latest.pop(node, None)
        self._latest[node] = self.count

    def since(self, count: int) -> Ids:
        """Some of these nodes may have been removed since."""
        latest = self._latest
        return np.fromiter(takewhile(lambda node: latest[node] > count, reversed(latest)), np.uint32)
