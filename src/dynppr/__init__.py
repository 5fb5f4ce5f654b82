"""Personalized PageRank that stays current while the graph changes."""

import typing as _typing

from dynppr._errors import DynPPRError, EdgeNotFound, FormatError, NodeNotFound, ParameterError
from dynppr._graph import Graph, load
from dynppr._io.read_graph import read_graph
from dynppr._ranking.rankings import Rankings
from dynppr._ranking.single import CacheInfo
from dynppr._recommend import Evaluation, Recommender
from dynppr._results.collection import Collection
from dynppr._results.features import Features
from dynppr._results.result import Stats
from dynppr._results.vector import Vector
from dynppr._store.stored_graph import open as open

# `open` is left out, or `from dynppr import *` would hide Python's own.
__all__ = [
    "CacheInfo",
    "Collection",
    "DynPPRError",
    "EdgeNotFound",
    "Evaluation",
    "Features",
    "FormatError",
    "Graph",
    "NodeNotFound",
    "ParameterError",
    "Rankings",
    "Recommender",
    "Stats",
    "Vector",
    "load",
    "read_graph",
]

if _typing.TYPE_CHECKING:
    from dynppr import dask as dask

    __version__: str
else:

    def __getattr__(name: str) -> object:
        """These two are slow to import, so they wait until they are asked for."""
        if name == "dask":
            import dynppr.dask

            return dynppr.dask
        if name == "__version__":
            from importlib.metadata import version

            return version("dynppr")
        raise AttributeError(f"module 'dynppr' has no attribute {name!r}")
