"""When a checkpoint is due: the graph has grown, the folder is too large, or the log too slow to replay."""

from collections.abc import Iterable

from dynppr._state.graph_state import GraphState

LEAST_BYTES = 2 << 20
LEAST_SECONDS = 0.25
_SIZE_RATIO = 3  # Of the folder to a new snapshot.
_TIME_RATIO = 5  # Of replaying to making a checkpoint, which so adds a fifth to the time of changes.
# Of the graph to what it was at the last checkpoint. So a restart replays at most a quarter of a graph that
# only grows, and all its checkpoints together cost as much as four of the final size.
_GROWTH_RATIO = 4 / 3
_ROW_BYTES = 16  # What SQLite adds to a record.
_RECORD_SECONDS = 5e-5  # To read and decode one.
_BYTE_SECONDS = 1e-8  # To save what the graph has gained since the last checkpoint.


class Schedule:
    def __init__(self, state: GraphState) -> None:
        self._state = state
        self.restart(0, 0.0, [])

    def restart(self, snapshot_bytes: int, seconds: float, names: Iterable[str]) -> None:
        """The log is empty, after a snapshot with these named results that took so long to save or load."""
        self._snapshot_bytes, self._snapshot_seconds = snapshot_bytes, seconds
        self._graph_bytes_then = self._graph_bytes()
        self._names = set(names)
        self._name_count = len(self._names)
        self._log_bytes = 0
        self._seconds = -self._state.committer.seconds
        self._is_forced = False
        self._retry_at = 0.0

    def add(self, size: int, seconds: float = _RECORD_SECONDS) -> None:
        """A record is in the log. The committer counts the time that it takes to apply."""
        self._log_bytes += size + _ROW_BYTES
        self._seconds += seconds

    def note_closed(self, name: str) -> None:
        self._names.discard(name)

    def force(self) -> None:
        self._is_forced = True

    def postpone(self) -> None:
        """A checkpoint has failed. Waiting ever longer keeps a full disk from slowing every change."""
        self._is_forced = False
        self._retry_at = self._overrun(LEAST_BYTES, _SIZE_RATIO, _TIME_RATIO) * 1.5

    def is_due(self) -> bool:
        return self._is_forced or self._overrun(LEAST_BYTES, _SIZE_RATIO, _TIME_RATIO) > max(
            1, self._retry_at
        )

    def is_due_on_closing(self) -> bool:
        """Then it is a matter of leaving the folder small and quick to open."""
        return self._is_forced or self._overrun(least_bytes=1 << 14, size_ratio=1.5, time_ratio=3) > 1

    def room(self) -> int:
        """More than the log will take before the next checkpoint, unless the graph grows."""
        return 2 * LEAST_BYTES + _SIZE_RATIO * self._snapshot_bytes

    def _overrun(self, least_bytes: int, size_ratio: float, time_ratio: float) -> float:
        """The largest of the growth, the size and the time to replay, each as a share of its limit."""
        graph_bytes = self._graph_bytes()
        names_kept = len(self._names) / self._name_count if self._name_count else 1
        kept = min(names_kept, graph_bytes / self._graph_bytes_then)  # Of the snapshot, as a share.
        most_bytes = least_bytes + size_ratio * max(graph_bytes, kept * self._snapshot_bytes)
        saving = self._snapshot_seconds + _BYTE_SECONDS * max(0, graph_bytes - self._graph_bytes_then)
        most_seconds = max(LEAST_SECONDS, time_ratio * saving)
        seconds = self._seconds + self._state.committer.seconds
        growth = graph_bytes / max(LEAST_BYTES, _GROWTH_RATIO * self._graph_bytes_then)
        return max(growth, (self._snapshot_bytes + self._log_bytes) / most_bytes, seconds / most_seconds)

    def _graph_bytes(self) -> int:
        """The least that a snapshot takes."""
        return 64 + 8 * self._state.num_edges() + 12 * self._state.num_nodes()
