"""Replaces a file so that, whatever happens, the old one or the new one is there, whole."""

import errno
import os
import re
import stat
from collections.abc import Callable
from contextlib import suppress

from dynppr._snapshot.permissions import inherit

_DESCRIPTOR_FOLDER = re.compile(r"/dev/fd|/proc/\d+(/task/\d+)?/fd")
_MOST_LINKS = 40  # As in Linux.


def replaceable_name(path: str) -> str | None:
    """The name to replace, past any symbolic links, or None for what must be written in place.

    That is a pipe, a device, or a descriptor such as /dev/fd/3 or /dev/stdout. Whoever holds a descriptor
    would not see a new file, and its own file may have no name.
    """
    if not os.path.isabs(path):
        path = os.path.join(os.getcwd(), path)
    for _ in range(_MOST_LINKS):
        folder = os.path.dirname(path)
        if _DESCRIPTOR_FOLDER.fullmatch(os.path.realpath(folder)):
            return None
        if not os.path.islink(path):
            return None if os.path.exists(path) and not os.path.isfile(path) else path
        path = os.path.join(folder, os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def replace_file(path: str, write: Callable[[int], None]) -> None:
    """`write` gets the descriptor of a new file beside `path`, which takes its place once it is on disk.

    `path` comes from `replaceable_name`.
    """
    folder, name = os.path.split(path)
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    # A short stem keeps the name within the system's limit.
    draft = os.path.join(folder, f".{name[:40]}.{os.urandom(8).hex()}.tmp")
    try:
        # Never more open than the old file, even for a moment.
        mode = 0o666 if old is None else stat.S_IRUSR | stat.S_IWUSR
        with open(draft, "x+b", buffering=0, opener=lambda at, flags: os.open(at, flags, mode)) as file:
            if old is not None:
                inherit(file.fileno(), path, old)
            write(file.fileno())
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
    sync_folder(folder)


def sync_folder(folder: str) -> None:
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
