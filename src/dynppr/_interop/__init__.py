"""Converters between other libraries' objects and `EdgeTable`. No such library is imported until used."""

from dynppr._interop.frames import from_frame
from dynppr._interop.graphs import from_igraph, from_networkx, to_networkx
from dynppr._interop.matrices import from_scipy, to_scipy

__all__ = [
    "from_frame",
    "from_igraph",
    "from_networkx",
    "from_scipy",
    "to_networkx",
    "to_scipy",
]
