"""Writes and reads file objects, which may move fewer bytes than they are asked to."""

import errno
import io
import os
import stat
from collections.abc import Callable
from typing import IO


def write_all(stream: IO[bytes], pieces: list[bytes]) -> None:
    for piece in pieces:
        left: bytes | memoryview = piece
        while left:
            written: int | None = stream.write(left)
            if written is None:
                if _none_means_nothing(stream):
                    raise BlockingIOError(
                        errno.EAGAIN, "the file is non-blocking, and took only part of the snapshot"
                    )
                break
            if not 0 < written <= len(left):
                raise OSError(errno.EIO, f"the file's write() returned {written} for {len(left)} bytes")
            left = memoryview(left)[written:]


def write_in_place(path: str, make_pieces: Callable[[], list[bytes]]) -> None:
    """A file loses its old content only once the new is at hand."""
    with open(path, "wb", buffering=0, opener=lambda at, flags: os.open(at, flags & ~os.O_TRUNC)) as file:
        pieces = make_pieces()
        if is_regular := stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            file.truncate(0)
        write_all(file, pieces)
        if is_regular:
            os.fsync(file.fileno())


def read_all(stream: IO[bytes], first_byte: bytes) -> bytes:
    """Stops at once if it does not start with `first_byte`, since a foreign stream may have no end."""
    pieces = [_arrived(stream.read(1))]
    while pieces[0] == first_byte and pieces[-1]:
        pieces.append(_arrived(stream.read()))
    return b"".join(pieces)


def _arrived(data: bytes | None) -> bytes:
    if data is None:
        raise BlockingIOError(errno.EAGAIN, "the file is non-blocking, and the snapshot has not all arrived")
    return data


def _none_means_nothing(stream: IO[bytes]) -> bool:
    """A raw file's `write` returns None when it took nothing. Many a simple writer's always does."""
    if isinstance(stream, io.RawIOBase):
        return True
    try:
        return not os.get_blocking(stream.fileno())
    except (AttributeError, OSError):
        return False
