"""Makes a graph's vectors and collections. Each method is documented by its namesake in `Graph`."""

from collections.abc import Callable, Iterable, Mapping
from time import perf_counter
from typing import TypeVar

import numpy as np

from dynppr._args import checks
from dynppr._args.features import feature_matrix
from dynppr._args.nodes import labels_from
from dynppr._args.seeds import EVERY_NODE, AnySeeds, Seeds, one_seed, seed_request, start_from, target_request
from dynppr._args.settings import Settings, forward_method, settings, target_settings
from dynppr._changes import ResultChange
from dynppr._errors import ParameterError, show
from dynppr._labels.lookup import ids_of
from dynppr._results import seeding
from dynppr._results.collection import Collection
from dynppr._results.features import Features
from dynppr._results.result import Result
from dynppr._results.tracked import Tracked
from dynppr._results.vector import Vector
from dynppr._state.graph_state import GraphState
from dynppr._types import Node

_Live = TypeVar("_Live", bound=Result)
_DEFAULT_PAGERANK_TOL = 1e-6


class ResultFactory:
    def __init__(self, state: GraphState, named: Mapping[str, Result]) -> None:
        self._state = state
        self.tracked = Tracked(state)
        for name, live in named.items():
            self.tracked._add(name, live)

    def track_source(
        self,
        seeds: AnySeeds,
        method: str,
        teleport: float,
        dangling: str,
        eps: float | None,
        name: str | None,
    ) -> Vector:
        state = self._state
        request = seed_request(seeds, state)
        with state.writing:
            found = request.resolve(state.labels)
            chosen = settings(forward_method(method), teleport, dangling, eps, None, found.largest_share())
            return self._track(chosen, found, name)

    def track_target(
        self, nodes: AnySeeds, teleport: float, dangling: str, eps: float | None, name: str | None
    ) -> Vector:
        state = self._state
        request = target_request(nodes, state)
        with state.writing:
            found = request.resolve(state.labels)
            chosen = target_settings(teleport, dangling, eps, None, found.largest_weight())
            return self._track(chosen, found, name)

    def track_walks(self, node: Node, chosen: Settings, name: str | None) -> Vector:
        with self._state.writing:
            return self._track(chosen, one_seed(self._state.labels, node), name)

    def track_each(self, nodes: Iterable[Node], chosen: Settings, name: str | None) -> Collection:
        """For `track_sources` and `track_targets`."""
        state, labels = self._state, labels_from("nodes", nodes, self._state)

        def make() -> Collection:
            return Collection._wrap(
                state, state.track_each(chosen, ids_of(state.labels, labels)), chosen, name
            )

        def describe(name: str) -> ResultChange:
            return ResultChange(name, "track_each", ids_of(state.labels, labels), options=chosen)

        return self.register(name, make, describe)

    def track_pagerank(self, teleport: float, dangling: str, tol: float, name: str | None) -> Vector:
        if tol is None:
            raise ParameterError("tol must be a number, not None")
        return self._track(settings("lazy", teleport, dangling, None, tol), EVERY_NODE, name)

    def track_features(self, X: object, chosen: Settings, name: str | None) -> Features:
        state, inputs = self._state, feature_matrix(X)

        def make() -> Features:
            return Features._wrap(state, state.track_features(chosen, inputs), chosen, name)

        def describe(name: str) -> ResultChange:
            values = inputs.astype(np.float64, copy=False).ravel()
            return ResultChange(name, "track_features", values=values, options=(inputs.shape[1], *chosen))

        return self.register(name, make, describe)

    def ppr(
        self,
        seeds: AnySeeds | None,
        restart: object,
        teleport: float,
        dangling: str,
        eps: float | None,
        tol: float | None,
    ) -> Vector:
        state = self._state
        start = start_from(seeds, restart, False, state)
        if seeds is None and restart is None and tol is None and eps is None:
            tol = _DEFAULT_PAGERANK_TOL
        with state.reading:
            found = start.find(state.labels)
            assert found is not None, "no seed is ignored"
            chosen = settings("lazy", teleport, dangling, eps, tol, found.largest_share())
            return Vector._one_off(state, chosen, found)

    def ppr_to(
        self, nodes: AnySeeds, teleport: float, dangling: str, eps: float | None, tol: float | None
    ) -> Vector:
        state = self._state
        request = target_request(nodes, state)
        with state.reading:
            found = request.resolve(state.labels)
            chosen = target_settings(teleport, dangling, eps, tol, found.largest_weight())
            return Vector._one_off(state, chosen, found)

    def ppr_pair(
        self,
        source: Node,
        target: Node,
        chosen: Settings,
        relative_error: float,
        min_score: float | None,
        failure_probability: float,
    ) -> float:
        error = checks.fraction("relative_error", relative_error, 1e-9)
        risk = checks.fraction("failure_probability", failure_probability)
        least = None if min_score is None else checks.fraction("min_score", min_score, 1e-15)
        state = self._state
        with state.reading:
            ends = state.labels.id_of(source), state.labels.id_of(target)
            return state.pair_score(chosen, *ends, error, least or 1 / state.labels.size, risk)

    def replace_seeds(self, name: str, seeds: Seeds) -> None:
        """For a replay, which holds the lock."""
        seeding.replace_seeds(self.tracked[name], seeds)

    def register(
        self,
        name: str | None,
        make: Callable[[], _Live],
        describe: Callable[[str], ResultChange] | None = None,
    ) -> _Live:
        """Calls `make` with the lock held, unless the name is taken, and keeps the result if it has one.

        `describe` gets the name, and tells a graph's log how to make the result again.
        """
        with self._state.writing:
            if name is None:
                return make()
            self.tracked._check_free(name)
            committer = self._state.committer
            if committer.log is not None and describe is None:
                raise ParameterError(f"a graph on disk can't store {show(name)}: track it without a name")
            start = perf_counter()
            live = make()
            committer.seconds += perf_counter() - start
            self.tracked._add(name, live, describe(name) if describe and committer.log else None)
            return live

    def _track(self, chosen: Settings, seeds: Seeds, name: str | None) -> Vector:
        state = self._state
        return self.register(
            name,
            lambda: Vector._wrap(state, state.track(chosen, seeds), chosen, name),
            lambda name: ResultChange(name, "track", *seeds, chosen),
        )
