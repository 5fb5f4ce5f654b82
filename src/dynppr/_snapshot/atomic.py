"""Replaces a file so that, whatever happens, the old one or the new one is there, whole."""

import errno
import os
import stat
from collections.abc import Callable
from contextlib import suppress


def replace_file(path: str, write: Callable[[int], None]) -> None:
    """`write` gets the descriptor of a new file beside `path`, which takes its place once it is on disk."""
    path = os.path.realpath(path)  # A symbolic link stays one.
    folder, name = os.path.split(path)
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    # A short stem keeps the name within the system's limit.
    draft = os.path.join(folder, f".{name[:40]}.{os.urandom(8).hex()}.tmp")
    try:
        # Never more open than the old file, even for a moment.
        mode = 0o666 if old is None else 0o600
        with open(draft, "xb", buffering=0, opener=lambda at, flags: os.open(at, flags, mode)) as file:
            if old is not None:
                _inherit(file.fileno(), old)
            write(file.fileno())
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
    _sync_folder(folder)


def _inherit(descriptor: int, old: os.stat_result) -> None:
    """The old file's owner and permissions, as far as this user and the file system allow."""
    with suppress(OSError, AttributeError):  # Windows lacks these calls.
        os.fchown(descriptor, -1, old.st_gid)
        os.fchown(descriptor, old.st_uid, -1)
    with suppress(OSError, AttributeError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _sync_folder(folder: str) -> None:
    """Makes the new name last. Some folders can't be opened, and some file systems can't sync one."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EINVAL, errno.ENOTSUP):
            raise
