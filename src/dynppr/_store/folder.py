"""The files in a graph's folder."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dynppr._errors import FormatError, ParameterError, show
from dynppr._snapshot.atomic import sync_folder
from dynppr._store.database import Damaged

_LOG, _SNAPSHOT, _PROGRESS = "log.sqlite", "graph.dynppr", "progress"
_DRAFT = re.compile(rf"\.{re.escape(_SNAPSHOT)}\.[0-9a-f]+\.tmp")
_NUMBER_TWICE = struct.Struct("<qq")


class Folder:
    def __init__(self, path: str | bytes | os.PathLike[Any]) -> None:
        if not isinstance(path, str | bytes | os.PathLike) or not os.fspath(path):
            raise ParameterError(f"folder must be a path, not {show(path)}")
        self.path = os.path.realpath(os.fsdecode(path))  # The working directory may change.
        self.log, self.snapshot, self.progress, self.wal = (
            os.path.join(self.path, name) for name in (_LOG, _SNAPSHOT, _PROGRESS, f"{_LOG}-wal")
        )

    def has_log(self) -> bool:
        """False for a folder that is absent or empty. Raises for one that holds something else."""
        try:
            names = set(os.listdir(self.path))
        except FileNotFoundError:
            return False
        except NotADirectoryError:
            raise FormatError(
                f"{self.path} is not a folder. If it is a snapshot, `dynppr.load` reads it"
            ) from None
        if _LOG in names and os.path.getsize(self.log) > 0:
            return True
        has_wal = os.path.isfile(self.wal) and os.path.getsize(self.wal) > 0
        if has_wal or {_PROGRESS, _LOG} <= names or self.last_written() is not None:
            raise self._damaged(f"{_LOG} is missing or empty")
        others = names - {_LOG, f"{_LOG}-journal", f"{_LOG}-wal", "lost+found"}
        if visible := sorted(name for name in others if not name.startswith(".")):
            raise FormatError(
                f"{self.path} is not a dynppr folder, or is a damaged one: it has {show(visible[0])} and no "
                f"{_LOG}. A new graph needs an empty folder"
            )
        return False

    @contextmanager
    def reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except Damaged as error:
            raise self._damaged(str(error)) from None

    def _damaged(self, problem: str) -> FormatError:
        return FormatError(f"{self.path} is damaged: {problem}")

    def make(self) -> None:
        """With any missing parents, and so that it lasts."""
        missing = [self.path]
        while not os.path.exists(parent := os.path.dirname(missing[-1])):
            missing.append(parent)
        os.makedirs(self.path, exist_ok=True)
        for path in missing:
            sync_folder(os.path.dirname(path))

    def owns(self, path: str) -> bool:
        return os.path.realpath(path) in (self.log, self.snapshot, self.progress, self.wal)

    def tidy(self) -> None:
        """Deletes half-written snapshots, and makes the names of the other files last."""
        for name in filter(_DRAFT.fullmatch, os.listdir(self.path)):
            with suppress(OSError):
                os.unlink(os.path.join(self.path, name))
        sync_folder(self.path)

    def last_written(self) -> int | None:
        """A row that the log is known to have reached. See `Progress`."""
        with suppress(FileNotFoundError, IsADirectoryError, struct.error), open(self.progress, "rb") as file:
            number, flipped = _NUMBER_TWICE.unpack(file.read(_NUMBER_TWICE.size))
            if number == ~flipped:
                return int(number)
        return None


class Progress:
    """Notes how far the log has come, in a file of its own.

    SQLite takes damage to its latest commits for a crash, and drops them silently. This file shows the
    loss. It is written after the log and never synced, so it may be behind or absent, but never ahead.
    """

    def __init__(self, folder: Folder) -> None:
        self._file = None
        with suppress(OSError):
            self._file = open(  # noqa: SIM115
                folder.progress, "wb", 0, opener=lambda path, flags: os.open(path, flags & ~os.O_TRUNC, 0o666)
            )

    def note(self, number: int) -> None:
        if self._file is not None:
            try:
                os.pwrite(self._file.fileno(), _NUMBER_TWICE.pack(number, ~number), 0)
            except OSError as error:
                if error.errno is None:  # From a signal handler.
                    raise

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
