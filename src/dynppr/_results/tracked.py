"""The mapping that `Graph.tracked` gives."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from dynppr._changes import ResultChange
from dynppr._errors import NameNotFound, ParameterError, show
from dynppr._results.result import Result
from dynppr._state.graph_state import GraphState


class Tracked(Mapping[str, Any]):
    """The named results that are open. Removing a seed can close one, so each is asked every time."""

    def __init__(self, state: GraphState) -> None:
        self._state = state
        self._results: dict[str, Result] = {}
        self._prune_at = 0

    def __getitem__(self, name: str) -> Any:
        with self._state.reading:
            result = self._results.get(name)
            if result is None or result.closed:
                raise NameNotFound(f"no open vector or collection has the name {show(name)}")
            return result

    def __iter__(self) -> Iterator[str]:
        return iter(self._open())

    def __len__(self) -> int:
        return len(self._open())

    def __repr__(self) -> str:
        return repr(self._open())

    def _open(self) -> dict[str, Result]:
        with self._state.reading:
            return {name: result for name, result in list(self._results.items()) if not result.closed}

    def _first_names(self, count: int) -> list[str]:
        with self._state.reading:
            return list(islice((name for name, result in self._results.items() if not result.closed), count))

    def _check_free(self, name: object) -> None:
        if not isinstance(name, str):
            raise ParameterError(f"name must be a str, not {show(name)}")
        if name in self:
            raise ParameterError(f"the name {show(name)} is taken: close what `tracked` has under it first")

    def _add(self, name: str, result: Result, change: ResultChange | None = None) -> None:
        """`change` is for the graph's log, and says how to make the result again."""
        if len(self._results) >= self._prune_at:
            self._results = self._open()
            self._prune_at = 2 * len(self._results) + 16
        self._results.pop(name, None)
        if change is None:
            self._results[name] = result
        else:
            self._state.committer.commit(change, partial(self._results.__setitem__, name, result))
