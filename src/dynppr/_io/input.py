"""From a path or an open file to its content, with compression undone."""

import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any, NamedTuple, cast

from dynppr._errors import ParameterError
from dynppr._io.chunks import CHUNK_BYTES, Chunks, peek
from dynppr._io.compression import ExpansionLimit, decompress, unzip
from dynppr._io.options import PathOrFile, Progress
from dynppr._io.reporter import Unreadable

MAX_LAYERS = 3

# Long enough that no text starts with them: `BZh` and `PAR1` alone could be labels.
_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1\x15": "parquet",
    **{b"BZh%d%s" % (level, mark): "bzip2" for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")},
}


def _has_signature_or_none(start: bytes) -> bool:
    return not any(len(start) < len(mark) and mark.startswith(start) for mark in _SIGNATURES)


def name_of(path: PathOrFile) -> str:
    name = path if isinstance(path, str | bytes | os.PathLike) else getattr(path, "name", None)
    text = os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else ""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", text) or "<file>"


def _suffix_of(name: str) -> str:
    """`sif` for `genes.SIF.gz`."""
    plain = re.sub(r"(\.(gz|gzip|bz2|xz|zip))+$", "", name.lower())
    return os.path.splitext(plain)[1].removeprefix(".")


class Parquet(NamedTuple):
    file: IO[bytes]


class Input:
    """An open source. Whatever it opens is closed with `stack`."""

    def __init__(self, path: PathOrFile, stack: ExitStack, progress: Progress | None) -> None:
        self._file: IO[Any]
        if isinstance(path, str | bytes | os.PathLike):
            self._file = stack.enter_context(open(os.path.expanduser(path), "rb"))  # noqa: SIM115
        elif hasattr(path, "read"):
            self._file = path
        else:
            raise ParameterError(f"path must be a path or an open file, not {type(path).__name__}")
        self.suffix = _suffix_of(name_of(path))  # In a zip archive, that of the file inside.
        self._stack = stack
        self._progress = progress or (lambda done, size: None)
        self.limit = ExpansionLimit()
        self.is_text = isinstance(self._file.read(0), str)
        seekable = getattr(self._file, "seekable", None)
        self.may_wait = not (seekable and seekable())  # A pipe, a socket or a terminal.
        self._size = self._size_if_plain()

    def _size_if_plain(self) -> int | None:
        """The size of a file that is open at its start, and in which seeking is free."""
        file = self._file
        plain = isinstance(getattr(file, "raw", file), io.FileIO | io.BytesIO)
        if self.may_wait or not plain or file.tell() != 0:
            return None
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        return size

    def content(self) -> Chunks | Parquet:
        chunks = self._read()
        for layer in range(MAX_LAYERS + 1):
            start, chunks = peek(chunks, _has_signature_or_none)
            kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), None)
            if kind is None:
                return chunks
            if kind == "parquet":
                file, size = self._seekable(chunks, layer)
                self.limit.stored += size if layer == 0 else 0
                return Parquet(file)
            if kind == "zip":
                chunks = self._unzip(chunks, layer)
            else:
                chunks = decompress(kind, chunks, self.limit, outermost=layer == 0)
        raise Unreadable(f"the file is compressed more than {MAX_LAYERS} times over, which is the limit")

    def advance(self, share: float) -> None:
        """Report progress through a file that is not read from start to end."""
        if self._size is not None:
            self._progress(round(share * self._size), self._size)

    def _read(self) -> Chunks:
        file, done = self._file, 0
        # Neither `read1` nor `readline` waits for a whole chunk.
        read = getattr(file, "readline" if self.is_text and self.may_wait else "read1", file.read)
        while True:
            try:
                chunk = read(CHUNK_BYTES)
                if isinstance(chunk, str):
                    chunk = chunk.encode("utf-8", "surrogateescape")
            except UnicodeError as error:
                raise Unreadable(
                    f"text from here on doesn't fit the encoding that the file was opened with ({error}); "
                    "open it in binary mode"
                ) from None
            except _decompression_errors() as error:
                raise Unreadable(f"the compressed data is truncated or corrupt ({error})") from None
            if chunk is None:
                raise ParameterError("the file is in non-blocking mode; open it for blocking reads")
            if not chunk:
                return
            done += len(chunk)
            self._progress(done, self._size)
            yield bytes(chunk)

    def _seekable(self, chunks: Chunks, layer: int) -> tuple[IO[bytes], int]:
        if layer == 0 and self._size is not None:
            return self._file, self._size
        import tempfile

        copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for chunk in chunks:
            copy.write(chunk)
        return cast("IO[bytes]", copy), copy.tell()

    def _unzip(self, chunks: Chunks, layer: int) -> Iterator[bytes]:
        file, size = self._seekable(chunks, layer)
        for chunk, share, name in unzip(file, size if layer == 0 else 0, self.limit):
            self.suffix = _suffix_of(name)
            if layer == 0:
                self.advance(share)
            yield chunk


def _decompression_errors() -> tuple[type[Exception], ...]:
    """What a file that the caller opened with `gzip.open` or the like raises for bad data."""
    optional = (("gzip", "BadGzipFile"), ("lzma", "LZMAError"), ("zipfile", "BadZipFile"))
    return (
        EOFError,
        zlib.error,
        *(getattr(sys.modules[m], name) for m, name in optional if m in sys.modules),
    )
