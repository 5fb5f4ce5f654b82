"""Collections and batches of rankings that are too large for one machine, spread over Dask workers.

Each worker holds a copy of the whole graph. This needs the `dask` extra, on the workers too.
"""

import math as _math
from collections import abc as _abc
from typing import Any as _Any
from typing import Literal as _Literal

from numpy.typing import ArrayLike as _ArrayLike

from dynppr import _errors, _extras, _graph, _types
from dynppr._args import checks as _checks
from dynppr._args import nodes as _nodes
from dynppr._args import seeds as _seeds
from dynppr._args import settings as _settings
from dynppr._labels import lookup as _lookup
from dynppr._ranking import filters as _filters
from dynppr._ranking import queries as _queries
from dynppr._ranking import rankings as _rankings
from dynppr._ranking import request as _request
from dynppr._sharding import batch as _batch
from dynppr._sharding import collection as _collection
from dynppr._sharding import manager as _manager

__all__ = ["top_many", "track_sources", "track_targets"]


def top_many(
    client: _Any,
    g: _graph.Graph,
    seeds: _abc.Iterable[_seeds.AnySeeds] | None = None,
    k: int = 10,
    *,
    among: _filters.Among = None,
    exclude: _abc.Iterable[_types.Node] = (),
    exclude_neighbors: bool = False,
    degree_penalty: float = 0,
    missing: _Literal["error", "ignore"] = "error",
    restart: _ArrayLike | None = None,
    rtol: float = 0.01,
    teleport: float = 0.15,
    dangling: _settings.Dangling = "restart",
    timeout: float = 30.0,
) -> _rankings.Rankings:
    """`Graph.top_many`, with the queries spread over the client's workers.

    All are ranked on a copy of `g` as it is at the call, so updates wait only while that is made.
    When a worker is lost, the others do its queries.

    Args:
        client: A synchronous `distributed.Client`.
        g: The graph.
        seeds: An item for each ranking.
        timeout: The seconds to wait while the cluster has no worker.

    The other keywords are those of `Graph.top_many`.

    Raises:
        DynPPRError: No worker came in time, workers kept dying, or the client closed.
    """
    _check_client_and_graph(client, g)
    seconds = _checked_timeout(timeout)
    state, tolerance = g._state, _request.checked_rtol(rtol)
    request = _request.top_request(state, k, among, exclude, exclude_neighbors, degree_penalty, tolerance)
    chosen = _settings.settings("lazy", teleport, dangling, None)
    queries = _queries.queries_from(seeds, restart, _seeds.ignores_missing(missing), state)
    return _batch.top_many(client, state, queries, chosen, request, seconds)


def track_sources(
    client: _Any,
    g: _graph.Graph,
    nodes: _abc.Iterable[_types.Node],
    *,
    method: _settings.ForwardMethod = "lazy",
    teleport: float = 0.15,
    eps: float | None = None,
    dangling: _settings.Dangling = "restart",
    name: str | None = None,
    timeout: float = 30.0,
) -> _collection.ShardedCollection:
    """`Graph.track_sources`, with the vectors on the client's workers. Update `g` as usual.

    The result reads like any `Collection`. It also has `rebalance()`, which puts new workers to use,
    and `shards`, the number of vectors by worker. When a worker is lost, the next read that needs
    its vectors computes them again: on the others if they have room, or else on the one that replaces it.

    Args:
        client: A synchronous `distributed.Client`.
        g: The graph.
        nodes: The sources.
        name: With a name it is in `g.tracked` and lives until `close()`. It can't be saved, so until
            then `g` refuses to be saved, pickled or copied. Without, it is freed with its last reference.
        timeout: The seconds that a read waits for a worker with room, for one that does not answer,
            or for the client to reconnect. A worker that is computing is waited for however long it takes.

    The other keywords are those of `Graph.track_source`.

    Raises:
        DynPPRError: No worker with room was available in time. Reads raise the same.
    """
    chosen = _settings.settings(_settings.forward_method(method), teleport, dangling, eps)
    return _track(client, g, nodes, chosen, name, timeout)


def track_targets(
    client: _Any,
    g: _graph.Graph,
    nodes: _abc.Iterable[_types.Node],
    *,
    teleport: float = 0.15,
    eps: float | None = None,
    dangling: _settings.Dangling = "restart",
    name: str | None = None,
    timeout: float = 30.0,
) -> _collection.ShardedCollection:
    """`Graph.track_targets`, with the vectors on the client's workers. See `track_sources`."""
    return _track(client, g, nodes, _settings.settings("reverse", teleport, dangling, eps), name, timeout)


def _check_client_and_graph(client: _Any, g: object) -> None:
    if not isinstance(client, _extras.require("distributed", "dask").Client):
        raise _errors.ParameterError(f"client must be a distributed.Client, not {_errors.show(client)}")
    if client.asynchronous:
        raise _errors.ParameterError("client must be synchronous: reads wait for the workers")
    if not isinstance(g, _graph.Graph):
        raise _errors.ParameterError(f"g must be a dynppr.Graph, not {_errors.show(g)}")


def _checked_timeout(timeout: object) -> float:
    seconds = _checks.number("timeout", timeout)
    if not 0 < seconds < _math.inf:
        raise _errors.ParameterError(f"timeout must be positive and finite, not {_errors.show(timeout)}")
    return seconds


def _track(
    client: _Any,
    g: _graph.Graph,
    nodes: object,
    chosen: _settings.Settings,
    name: str | None,
    timeout: object,
) -> _collection.ShardedCollection:
    _check_client_and_graph(client, g)
    seconds = _checked_timeout(timeout)
    state, labels = g._state, _nodes.labels_from("nodes", nodes, g._state)

    def make() -> _collection.ShardedCollection:
        keys = _lookup.ids_of(state.labels, labels)
        manager = _manager.ShardManager(client, state, chosen, seconds)
        try:
            manager.add(keys)
        except BaseException:
            manager.close()
            raise
        return _collection.ShardedCollection._over(manager, chosen, name)

    return g._results.register(name, make)
