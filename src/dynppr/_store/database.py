"""The SQLite database that holds a graph's settings and its log."""

import errno
import os
import sqlite3
import sys
import weakref
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from dynppr._errors import DiskError, FormatError
from dynppr._store.lock import FileLock

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"dPPR", "big")
_TABLES = [
    "CREATE TABLE graph (identity TEXT, directed INTEGER, half_life REAL, window REAL, checkpoint INTEGER, "
    "checksum INTEGER)",
    "CREATE TABLE log (number INTEGER PRIMARY KEY, is_last INTEGER, checksum INTEGER, data BLOB)",
]
_PRAGMAS = ["synchronous = FULL", "fullfsync = ON", "secure_delete = OFF", "temp_store = MEMORY"]
_PAGE_BYTES = 4096
_SPARE_WAL_BYTES = 1 << 20
_PIECE_BYTES = 16 << 20  # SQLite limits a row to a gigabyte, and copies it.


class Header(NamedTuple):
    """The one row of the table `graph`."""

    identity: str  # Random, and in the snapshot too.
    directed: bool
    half_life: float | None
    window: float | None
    checkpoint: int  # The log's rows up to this number are deleted.

    def row(self) -> tuple[Any, ...]:
        spans = [(span or 0.0).hex() for span in (self.half_life, self.window)]
        text = " ".join([self.identity, str(int(self.directed)), *spans, str(self.checkpoint)])
        return *self, zlib.crc32(text.encode())


class Damaged(Exception):
    """Says what is wrong in a folder. The caller adds which folder."""


class Database:
    """Locked from its making until `close`. Its caller lets one thread use it at a time."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._folder = os.path.dirname(path)
        self._lock = FileLock(path)
        try:
            with self._translating():
                unlocked = f"{Path(path).as_uri()}?vfs=unix-none"
                self._connection = sqlite3.connect(
                    unlocked, isolation_level=None, check_same_thread=False, uri=True
                )
        except BaseException:
            self._lock.release()
            raise
        self._wal_commits = self._wal_data = 0  # Since the WAL was last moved into the database.
        _open_databases.add(self)
        try:
            with self._translating():
                for pragma in ["locking_mode = EXCLUSIVE", "trusted_schema = OFF", *_PRAGMAS]:
                    self._connection.execute(f"PRAGMA {pragma}")
        except BaseException as error:
            self.abandon(is_damaged=isinstance(error, Damaged))
            raise

    def header(self) -> Header | None:
        """None if nothing was ever stored."""
        with self._translating():
            application, version = self._value("PRAGMA application_id"), self._value("PRAGMA user_version")
            tables = [sql for (sql,) in self._connection.execute("SELECT sql FROM sqlite_master")]
            if application in (0, _APPLICATION_ID) and (version, tables) == (0, []):
                return None
            if application != _APPLICATION_ID:
                raise FormatError(f"{self._folder} is not a dynppr folder: {self._path} is another database")
            if version > FORMAT_VERSION:
                raise FormatError(
                    f"{self._folder} is newer than this dynppr: its format version is {version}, "
                    f"and this release reads up to {FORMAT_VERSION}"
                )
            # So there is no trigger or view either, which would be code.
            if version != FORMAT_VERSION or tables != _TABLES:
                raise Damaged("its log has the wrong tables")
            if self._value("PRAGMA quick_check(1)") != "ok":
                raise Damaged("its log fails SQLite's check")
            rows = self._connection.execute("SELECT * FROM graph").fetchall()
        with suppress(TypeError, ValueError, AttributeError):
            ((identity, directed, half_life, window, checkpoint, _),) = rows
            header = Header(identity, bool(directed), half_life, window, int(checkpoint))
            if header.row() == rows[0]:
                return header
        raise Damaged("its settings fail their checksum")

    def is_claimed(self) -> bool:
        with self._translating():
            return bool(self._value("PRAGMA application_id") == _APPLICATION_ID)

    def claim(self) -> None:
        """The first step in making a graph. Until `create`, the folder holds nothing of value."""
        with self._translating():
            self._connection.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
            self._connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")

    def create(self, header: Header) -> None:
        self._transact(
            *((sql, ()) for sql in _TABLES),
            (f"PRAGMA user_version = {FORMAT_VERSION}", ()),
            ("INSERT INTO graph VALUES (?, ?, ?, ?, ?, ?)", header.row()),
        )

    def start_writing(self) -> None:
        with self._translating():
            self._value("PRAGMA journal_mode = WAL")
            self._value("PRAGMA wal_autocheckpoint = 0")  # See `_limit_wal`.
        # A process that was killed may have left a commit that is readable but not yet on disk.
        with suppress(FileNotFoundError), open(f"{self._path}-wal", "rb") as file:
            os.fsync(file.fileno())
            self._wal_commits = os.fstat(file.fileno()).st_size // (2 * _PAGE_BYTES)

    def records(self, after: int) -> Generator[tuple[range, bytes], None, None]:
        """Each later record, with the numbers of its rows."""
        pieces: list[bytes] = []
        with self._translating():
            rows = self._connection.execute("SELECT * FROM log WHERE number > ? ORDER BY number", (after,))
            try:
                for expected, (number, is_last, checksum, data) in enumerate(rows, after + 1):
                    if number != expected:
                        raise Damaged(f"row {expected} of its log is missing")
                    if type(data) is not bytes or checksum != _checksum(number, bool(is_last), data):
                        raise Damaged(f"row {number} of its log fails its checksum")
                    pieces.append(data)
                    if is_last:
                        first, record, pieces = number + 1 - len(pieces), b"".join(pieces), []
                        yield range(first, number + 1), record
            finally:
                rows.close()
        if pieces:
            raise Damaged("its log ends in the middle of a change")

    def last_row(self) -> int:
        with self._translating():
            return self._value("SELECT max(number) FROM log") or 0

    @staticmethod
    def row_count(record: bytes) -> int:
        return max(1, -(-len(record) // _PIECE_BYTES))

    def append(self, first: int, record: bytes) -> None:
        """It is on disk when this returns. If this raises, it may or may not be."""
        self._limit_wal(len(record))
        self._transact(*self._insertions(first, record))

    def replace_last(self, first: int, record: bytes) -> None:
        """Puts a record in the place of the last, whether or not that was appended.

        This always writes, and so overwrites a commit that SQLite wrote but then failed to sync.
        """
        self._transact(("DELETE FROM log WHERE number >= ?", (first,)), *self._insertions(first, record))

    def prune(self, header: Header, room: int) -> None:
        """Deletes the rows that a snapshot now covers. The WAL's file keeps up to `room` bytes for reuse."""
        self._transact(
            ("DELETE FROM log WHERE number <= ?", (header.checkpoint,)),
            ("UPDATE graph SET checkpoint = ?, checksum = ?", header.row()[-2:]),
        )
        with self._translating():
            self._connection.execute("VACUUM")  # Then the deleted rows are not copied out of the WAL.
            self._move_wal("TRUNCATE" if os.path.getsize(f"{self._path}-wal") > room else "RESTART")

    def close(self) -> None:
        _open_databases.discard(self)
        try:
            self._connection.close()
        finally:
            self._lock.release()

    def abandon(self, *, is_damaged: bool = False) -> None:
        """Closes it with its files as they are. SQLite would move its WAL into the database and delete it."""
        wal, link = f"{self._path}-wal", os.path.join(self._folder, ".wal.kept")
        if not (os.path.isfile(wal) and os.path.getsize(wal)):
            self.close()
        elif sys.version_info >= (3, 12):
            self._connection.setconfig(sqlite3.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE)
            self.close()
        else:
            # An interrupt stops the move. A WAL of which nothing can be read is deleted all the same.
            self._connection.interrupt()
            with ExitStack() as afterwards, suppress(OSError):
                afterwards.callback(self.close)
                if is_damaged:
                    os.link(wal, link)
                    afterwards.callback(os.unlink, link)
                    self._connection.close()
                    os.link(link, wal)

    def _limit_wal(self, size: int) -> None:
        """Empties the WAL once much of it is old versions of pages, of which each commit leaves about two.

        SQLite's own rule goes by size alone, and would write every large record twice.
        """
        self._wal_commits += 1
        self._wal_data += size
        if 2 * _PAGE_BYTES * self._wal_commits > _SPARE_WAL_BYTES + self._wal_data // 2:
            with suppress(DiskError), self._translating():  # The WAL still has it all.
                self._move_wal("RESTART")

    def _move_wal(self, mode: str) -> None:
        self._wal_commits = self._wal_data = 0
        self._value(f"PRAGMA wal_checkpoint({mode})")

    def _insertions(self, first: int, record: bytes) -> Iterator[tuple[str, tuple[Any, ...]]]:
        count = self.row_count(record)
        for index in range(count):
            number, is_last = first + index, index + 1 == count
            data = memoryview(record)[index * _PIECE_BYTES : (index + 1) * _PIECE_BYTES]
            yield (
                "INSERT INTO log VALUES (?, ?, ?, ?)",
                (number, is_last, _checksum(number, is_last, data), data),
            )

    def _transact(self, *statements: tuple[str, tuple[Any, ...]]) -> None:
        connection = self._connection
        with self._translating():
            if connection.in_transaction:  # One that an error or Ctrl-C cut short.
                connection.execute("ROLLBACK")
            if len(statements) == 1:
                connection.execute(*statements[0])
                return
            connection.execute("BEGIN")
            for statement in statements:
                connection.execute(*statement)
            connection.execute("COMMIT")

    def _value(self, query: str) -> Any:
        return self._connection.execute(query).fetchall()[0][0]

    @contextmanager
    def _translating(self) -> Iterator[None]:
        """Goes by SQLite's messages, since Python 3.10 does not give its codes."""
        try:
            yield
        except UnicodeDecodeError:
            raise Damaged("its log holds text that is not UTF-8") from None
        except sqlite3.DatabaseError as error:
            message = str(error)
            codes = {
                "is full": errno.ENOSPC,
                "I/O": errno.EIO,
                "readonly": errno.EACCES,
                "unable to open": errno.EACCES,
            }
            for words, code in codes.items():
                if words in message:
                    raise DiskError(code, message, self._path) from None
            raise Damaged(f"SQLite says of its log: {message}") from None


def _checksum(number: int, is_last: bool, data: bytes | memoryview) -> int:
    return zlib.crc32(data, (2 * number + is_last) % 2**32)


_open_databases: "weakref.WeakSet[Database]" = weakref.WeakSet()


def _after_fork_in_child() -> None:
    """A child must never close its parent's connections, not even as it exits: SQLite would write."""
    for database in _open_databases:
        import ctypes

        ctypes.pythonapi.Py_IncRef(ctypes.py_object(database._connection))
        database._lock.leave_to_parent()
    _open_databases.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork_in_child)
