"""The collection that `dynppr.dask` returns."""

from typing import Any, NoReturn, cast

import numpy as np

from dynppr import _core
from dynppr._args.settings import Settings
from dynppr._errors import DynPPRError, show
from dynppr._ranking.filters import EVERYTHING
from dynppr._ranking.predicates import DEPTH_GROWTH, Verdicts, first_depth
from dynppr._ranking.request import TopRequest
from dynppr._results.collection import Collection
from dynppr._results.vector import Vector
from dynppr._sharding.handles import CollectionHandle, VectorHandle
from dynppr._sharding.manager import ShardManager
from dynppr._types import Ids, Ranking

_KEYS_AT_ONCE = 8192  # Bounds the driver's memory when a predicate accepts few nodes.


class ShardedVector(Vector):
    _reads_alone = True

    def _sweep_cut(self) -> tuple[Ids, float]:
        return cast(VectorHandle, self._handle).sweep_cut()


class ShardedCollection(Collection):
    """A `Collection` whose vectors live on Dask workers."""

    _reads_alone = True
    _vector_type = ShardedVector
    _manager: ShardManager

    @classmethod
    def _over(cls, manager: ShardManager, settings: Settings, name: str | None) -> "ShardedCollection":
        collection = cls._wrap(
            manager.state, cast(_core.Collection, CollectionHandle(manager)), settings, name
        )
        collection._manager = manager
        return collection

    def rebalance(self) -> None:
        """Spread the vectors evenly over all the workers that the cluster now has.

        A vector that moves is computed anew, so the next `changed()` lists it.
        """
        manager = self._manager
        with self._state.writing:
            manager.ask(
                lambda: dict.fromkeys(manager.connections, ("call_collection", "size")), rebalance=True
            )

    @property
    def shards(self) -> dict[str, int]:
        """The number of vectors by worker address. A worker that has died shows until the next read."""
        with self._state.writing:
            self._manager.sync()
            loads = self._manager.keys.loads()
            return {
                connection.address: loads.get(shard, 0)
                for shard, connection in self._manager.connections.items()
            }

    def _top_by_predicate(self, request: TopRequest) -> dict[Any, Ranking]:
        """The predicate stays here. It sees ever longer rankings, of the keys that still need them."""
        assert request.predicate is not None
        if request.rtol is not None:
            return super()._top_by_predicate(request)
        verdicts = Verdicts(request.predicate)
        keys = list(self)
        found: dict[Any, Ranking] = {}
        for first in range(0, len(keys), _KEYS_AT_ONCE):
            short, depth = keys[first : first + _KEYS_AT_ONCE], first_depth(request.k)
            while short:
                rankings, short = self._top_of(short, depth, request), []
                for key, ranking in rankings.items():
                    kept = verdicts.first_accepted(ranking, request.k)
                    if len(kept) == request.k or len(ranking) < depth:
                        found[key] = kept
                    else:
                        short.append(key)
                depth *= DEPTH_GROWTH
        return {key: found[key] for key in keys if key in found}

    def _top_of(self, keys: list[Any], depth: int, request: TopRequest) -> dict[Any, Ranking]:
        with self._state.writing:
            labels = self._state.labels
            ids = labels.find_all(keys)
            nodes = ids[ids >= 0].astype(np.uint32)
            remote = cast(CollectionHandle, self._handle)
            return self._rankings(
                *remote.top_of(nodes, request._replace(k=min(depth, EVERYTHING)).for_core(labels))
            )

    def _handle_to_save(self) -> NoReturn:
        raise DynPPRError(
            f"the graph can't be saved, pickled or copied with {show(self._name)}, whose vectors are on Dask "
            "workers: close it first, or track it without a name, and then track its keys again after loading"
        )

    def _subject(self) -> str:
        count = len(self.shards)
        return f"{super()._subject()} on {count:,} worker{'' if count == 1 else 's'}"
