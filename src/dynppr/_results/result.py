"""What vectors, collections and features have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, TypeVar

from dynppr._args.settings import Settings
from dynppr._changes import ResultAction, ResultChange
from dynppr._errors import DynPPRError
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._state.graph_state import GraphState, Handle
from dynppr._state.read_write_lock import ReadLock, WriteLock
from dynppr._types import Ids

_Self = TypeVar("_Self", bound="Result")


class Stats(NamedTuple):
    """What `stats` gives: work since creation, as the paper counts it, and the nodes now stored."""

    residual_updates: int
    pushes: int
    entries: int


Stats.__module__ = "dynppr"


class Result(ABC):
    _reads_alone = False  # Whether its reads need the lock to themselves.
    _state: GraphState
    _reading: ReadLock | WriteLock
    _labels: LabelTable | FrozenLabels
    _handle: Handle
    _settings: Settings
    _name: str | None
    _renamings_seen: int

    def __init__(self, *_args: NoReturn, **_keywords: NoReturn) -> None:
        raise TypeError(f"a {type(self).__name__} can't be made directly: ask a Graph for one")

    @classmethod
    def _wrap(
        cls: type[_Self],
        state: GraphState,
        handle: Handle,
        settings: Settings,
        name: str | None = None,
    ) -> _Self:
        """Stands in for a constructor, whose arguments would be public."""
        result = object.__new__(cls)
        result._state = state
        result._reading = state.writing if cls._reads_alone else state.reading
        result._labels = state.labels
        result._handle = handle
        result._settings = settings
        result._name = name
        result._renamings_seen = state.renamings.count
        return result

    @property
    def name(self) -> str | None:
        """The name under which it is in `Graph.tracked`, if any."""
        return self._name

    @property
    def teleport(self) -> float:
        """The chance that a walk stops at each step."""
        return self._settings.teleport

    @property
    def eps(self) -> float | None:
        """The push threshold, or None if the accuracy was asked for in another way."""
        return self._settings.eps

    @property
    def dangling(self) -> str:
        """What a walk does at a node with no out-edge: `"restart"` or `"sink"`."""
        return self._settings.dangling

    @property
    def stats(self) -> Stats:
        """`.residual_updates` and `.pushes` since creation, and `.entries`, the nodes now stored."""
        with self._reading:
            return Stats(*self._handle.stats())

    @property
    def closed(self) -> bool:
        """Whether reads now raise `DynPPRError`."""
        with self._reading:
            return not self._handle.is_open()

    def close(self) -> None:
        """Stop tracking and free the memory. Leaving a `with` block does the same."""
        with self._state.writing:
            self._change("close", self._handle.close)

    def _change(self, action: ResultAction, apply: Callable[[], object], *fields: Any) -> None:
        """Calls `apply`, once a named result's change is in the graph's log, if it has one. Hold the lock.

        `fields` are the rest of a `ResultChange`. `apply` is one call into the core, which either makes the
        change or raises: Ctrl-C could stop Python code after the change, and the log would take it back.
        """
        committer = self._state.committer
        if self._name is None or committer.log is None or self.closed:
            apply()
        else:
            committer.commit(ResultChange(self._name, action, *fields), apply)

    def _take_renamed(self) -> Ids:
        """The ids that got a new label since the last call, some perhaps of removed nodes. Hold the lock."""
        renamings = self._state.renamings
        ids, self._renamings_seen = renamings.since(self._renamings_seen), renamings.count
        return ids

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise DynPPRError(
            "a vector or collection can't be pickled or copied by itself. Take its scores with to_dict() or "
            "top(); or track it with a name, pickle or copy its graph, and find it in that graph's `tracked`"
        )

    def _handle_to_save(self) -> Handle:
        return self._handle

    @abstractmethod
    def _subject(self) -> str:
        """What the scores are of, in a few words."""

    def _caption(self) -> str:
        settings = self._settings
        words: dict[str, Any] = {
            "name": self._name,
            "teleport": settings.teleport,
            "eps": settings.eps,
            "tol": settings.tol,
            "walks": settings.walks or None,
        }
        if settings.dangling != "restart":
            words["dangling"] = settings.dangling
        return ", ".join(
            [self._subject(), *(f"{key}={value!r}" for key, value in words.items() if value is not None)]
        )

    def __repr__(self) -> str:
        with self._reading:
            return f"<{type(self).__name__}: {'closed' if self.closed else self._caption()}>"
