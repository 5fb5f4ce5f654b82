"""Stand-ins for the core's `Collection` and `Vector`, with the same methods, that ask the shards."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynppr._errors import DynPPRError, NodeNotFound
from dynppr._ranking.request import CoreRequest
from dynppr._sharding.manager import CLOSED, ShardManager
from dynppr._sharding.shard import Message, ScoreMatrix
from dynppr._types import Ids, Values

_NO_IDS = np.empty(0, np.uint32)


class CollectionHandle:
    def __init__(self, manager: ShardManager) -> None:
        self._manager = manager
        self._reports = 0

    def size(self) -> int:
        self._manager.sync()
        return sum(self._manager.keys.loads().values())

    def keys(self) -> Ids:
        self._manager.sync()
        return self._manager.keys.in_order()

    def find(self, key: int) -> "VectorHandle | None":
        self._manager.sync()
        serial = self._manager.keys.serial_of(key)
        return VectorHandle(self._manager, key, serial) if serial else None

    def add(self, keys: Ids) -> None:
        self._manager.add(keys)

    def changed(self) -> Ids:
        answers = self._ask_all(lambda: ("changed", self._reports))
        table = self._manager.keys
        listed = table.recomputed.copy()
        listed[np.concatenate(answers)] = True
        keys = table.in_order(np.flatnonzero(listed & (table.serials > 0)).astype(np.uint32))
        self._reports += 1
        table.recomputed[:] = False
        return keys

    def stats(self) -> tuple[int, ...]:
        return tuple(map(sum, zip(*self._ask_all(lambda: ("call_collection", "stats")), strict=True)))

    def top(self, request: CoreRequest) -> ScoreMatrix:
        still = _present_request(self._manager, request)
        return self._merge(self._ask_all(lambda: ("call_collection", "top", still())))

    def top_of(self, nodes: Ids, request: CoreRequest) -> ScoreMatrix:
        """`top` for those of `nodes` that are keys."""
        manager, still = self._manager, _present_filter(self._manager)
        still_asked = _present_request(manager, request)

        def questions() -> dict[int, Message]:
            return {
                shard: ("top_of", keys, still_asked())
                for shard, keys in manager.by_shard(manager.keys.present(still(nodes))).items()
            }

        return self._merge(manager.ask(questions))

    def nonzero(self) -> ScoreMatrix:
        return self._merge(self._ask_all(lambda: ("call_collection", "nonzero")))

    def is_open(self) -> bool:
        return self._manager.is_open

    def close(self) -> None:
        self._manager.close()

    def _ask_all(self, question: Callable[[], Message]) -> list[Any]:
        return self._manager.ask(lambda: dict.fromkeys(self._manager.connections, question()))

    def _merge(self, answers: list[Any]) -> ScoreMatrix:
        """The shards' rows as one table, in the order of the keys."""
        if not answers:
            return _NO_IDS, np.zeros(1, np.int64), _NO_IDS, np.empty(0)
        keys, nodes, scores = (np.concatenate([rows[part] for rows in answers]) for part in (0, 2, 3))
        sizes = np.concatenate([np.diff(rows[1]) for rows in answers])
        order = np.argsort(self._manager.keys.serials[keys], kind="stable")
        offsets = np.concatenate([[0], np.cumsum(sizes[order])])
        shifts = (np.cumsum(sizes) - sizes)[order] - offsets[:-1]
        entries = np.arange(len(nodes)) + np.repeat(shifts, sizes[order])
        return keys[order], offsets, nodes[entries], scores[entries]


class VectorHandle:
    def __init__(self, manager: ShardManager, key: int, serial: int) -> None:
        self._manager = manager
        self._key = key
        self._serial = serial

    def score(self, u: int) -> Any:
        return self._ask_about("score", u)

    def bounds(self, u: int) -> Any:
        return self._ask_about("bounds", u)

    def explain(self, u: int, k: int, teleport: float) -> Any:
        return self._ask_about("explain", u, k, teleport)

    def _ask_about(self, method: str, u: int, *more: object) -> Any:
        still = _present_filter(self._manager)

        def arguments() -> tuple[object, ...]:
            if len(still(np.array([u], np.uint32))) == 0:
                raise NodeNotFound("the node was removed while its score was being read")
            return u, *more

        return self._ask(method, arguments)

    def top(self, request: CoreRequest) -> Any:
        still = _present_request(self._manager, request)
        return self._ask("top", lambda: (still(),))

    def nonzero(self) -> Any:
        return self._ask("nonzero")

    def estimates(self) -> Any:
        return self._ask("estimates")

    def residuals(self) -> Any:
        return self._ask("residuals")

    def error_bound(self) -> Any:
        return self._ask("error_bound")

    def stats(self) -> Any:
        return self._ask("stats")

    def sweep_cut(self) -> tuple[Ids, float]:
        nodes, conductance = self._ask("sweep_cut")
        return nodes, conductance

    def seeds(self) -> tuple[Ids, Values]:
        self._require_open()
        return np.array([self._key], np.uint32), np.ones(1)

    def is_open(self) -> bool:
        if self._manager.is_open:
            self._manager.sync()
        return self._manager.keys.serial_of(self._key) == self._serial

    def close(self) -> None:
        if self.is_open():
            self._manager.discard(np.array([self._key], np.uint32))

    def _require_open(self) -> None:
        if not self.is_open():
            raise DynPPRError(CLOSED)

    def _ask(self, method: str, arguments: Callable[[], tuple[Any, ...]] = tuple) -> Any:
        def question() -> dict[int, Message]:
            self._require_open()
            return {
                int(self._manager.keys.shards[self._key]): ("call_vector", self._key, method, *arguments())
            }

        self._require_open()  # Before any wait for a worker.
        return self._manager.ask(question, key=self._key)[0]


def _present_filter(manager: ShardManager) -> Callable[[Any], Any]:
    """A filter for ids that were looked up just now: during a wait for workers, they can change hands."""
    labels = manager.state.labels
    version, newest = labels.version, labels.arrivals

    def still(ids: Ids | None) -> Ids | None:
        if ids is None or labels.version == version:
            return ids
        arrivals = labels.arrival_array()[ids]
        return ids[(arrivals > 0) & (arrivals <= newest)]

    return still


def _present_request(manager: ShardManager, request: CoreRequest) -> Callable[[], CoreRequest]:
    still, sent = _present_filter(manager), request.with_arrays()
    return lambda: sent._replace(among=still(sent.among), exclude=still(sent.exclude))
