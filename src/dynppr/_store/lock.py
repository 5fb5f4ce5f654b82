"""The lock that keeps a second opener out of a folder.

SQLite's own lock belongs to the process, which loses it on closing any descriptor of the file, as a copy of
the folder does. This one belongs to one open file. It also keeps out whoever asks for SQLite's lock, such as
an earlier release, so the database is opened without that.
"""

import errno
import fcntl
import os
import struct
from contextlib import suppress

from dynppr._errors import DiskError, DynPPRError

# Linux's `struct flock` starts with the type. Zeros in its other fields stand for the whole file.
_WHOLE_FILE = struct.Struct("h62x")


class FileLock:
    def __init__(self, path: str) -> None:
        """Makes the file if need be."""
        try:
            self._file = open(  # noqa: SIM115
                path, "r+b", 0, opener=lambda name, flags: os.open(name, flags | os.O_CREAT, 0o644)
            )
        except OSError as error:
            raise as_disk_error(error, path) from None
        try:
            self._set(fcntl.F_WRLCK, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self._file.close()
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise as_disk_error(error, path) from None
            raise DynPPRError(
                f"{os.path.dirname(path)} is already open, in this process or another: close it there first"
            ) from None

    def release(self) -> None:
        """Closing would not be enough while a child that was just forked still has the descriptor."""
        if not self._file.closed:
            with self._file, suppress(OSError):
                self._set(fcntl.F_UNLCK, fcntl.LOCK_UN)

    def leave_to_parent(self) -> None:
        """For a forked child, which would otherwise keep the lock after its parent has died."""
        self._file.close()

    def _set(self, lock_type: int, operation: int) -> None:
        if hasattr(fcntl, "F_OFD_SETLK"):
            try:
                fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, _WHOLE_FILE.pack(lock_type))
                return
            except OSError as error:
                if error.errno != errno.EINVAL:  # The kernel has no such locks.
                    raise
        fcntl.flock(self._file, operation)


def as_disk_error(error: OSError, path: str) -> OSError:
    """One with no number came from a signal handler, and stays as it is."""
    return error if error.errno is None else DiskError(error.errno, error.strerror, path)
