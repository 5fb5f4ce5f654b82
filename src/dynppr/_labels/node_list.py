"""The sequence that `Graph.nodes` gives."""

from functools import cached_property
from typing import Any, NoReturn, SupportsIndex


class NodeList(list[Any]):
    """A read-only list that finds an item in constant time.

    It is no tuple, because NumPy and pandas would take `table[g.nodes]` for one index on many axes.
    """

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {node: position for position, node in enumerate(self)}

    def __contains__(self, node: object) -> bool:
        try:
            return node in self._positions
        except TypeError:
            return False

    def index(self, node: Any, /, *bounds: SupportsIndex) -> int:
        return self._positions[node] if not bounds and node in self else super().index(node, *bounds)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def _refuse(self, *_args: Any, **_keywords: Any) -> NoReturn:
        raise TypeError("g.nodes is read-only: use add_node or remove_node, or copy it with list(g.nodes)")

    append = clear = extend = insert = pop = remove = reverse = sort = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
