"""Decompression in bounded pieces, with a limit on the ratio.

The standard library's file classes are not used, because they hold data back until their buffer is full
and don't tell how much input they have consumed.
"""

import zlib
from collections.abc import Iterator
from typing import IO, Protocol

from dynppr._io.chunks import CHUNK_BYTES, Chunks
from dynppr._io.reporter import Unreadable, excerpt

MAX_RATIO = 500  # Real edge lists shrink 3 to 30 times.
FREE_BYTES = 32 << 20  # The ratio of anything smaller does no harm.
MAX_XZ_MEMORY = 1 << 30  # `xz -9` needs 65 MiB.
_PIECE_BYTES = 1 << 14


class ExpansionLimit:
    """Limits the ratio of expanded bytes, over all layers of compression, to the bytes of the file."""

    def __init__(self) -> None:
        self.stored = 0
        self._expanded = 0

    def expand(self, size: int) -> None:
        self._expanded += size
        if self._expanded > max(FREE_BYTES, MAX_RATIO * self.stored):
            raise Unreadable(
                f"the file expands to over {MAX_RATIO} times its size, which is the limit on the "
                "decompression ratio; if it is genuine, decompress it first"
            )


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


class _Gzip:
    """zlib's decompressor, made to keep unread input as those of bz2 and lzma do."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)

    @property
    def eof(self) -> bool:
        return self._zlib.eof

    @property
    def unused_data(self) -> bytes:
        return self._zlib.unused_data

    def decompress(self, data: bytes, max_length: int, /) -> bytes:
        return self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)


def _decompressor(kind: str) -> tuple[_Decompressor, type[Exception]]:
    # Imported late, since Python can be built without them.
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if kind == "xz":
        import lzma

        return lzma.LZMADecompressor(memlimit=MAX_XZ_MEMORY), lzma.LZMAError
    return _Gzip(), zlib.error


def _pieces(chunks: Chunks, limit: ExpansionLimit | None) -> Chunks:
    for chunk in chunks:
        for start in range(0, len(chunk), _PIECE_BYTES):
            piece = chunk[start : start + _PIECE_BYTES]
            if limit is not None:
                limit.stored += len(piece)
            yield piece


def decompress(kind: str, chunks: Chunks, limit: ExpansionLimit, outermost: bool) -> Chunks:
    """Expand gzip, bzip2 or xz, of one member or of several end to end."""
    member, failure = _decompressor(kind)
    for piece in _pieces(chunks, limit if outermost else None):
        more = True
        while more:
            if member.eof:
                if not (piece := piece.lstrip(b"\0")):  # Members may be padded.
                    break
                member, failure = _decompressor(kind)
            try:
                expanded = member.decompress(piece, CHUNK_BYTES)
            except failure as error:
                raise Unreadable(f"the {kind} data is corrupt ({error})") from None
            limit.expand(len(expanded))
            if expanded:
                yield expanded
            piece = member.unused_data if member.eof else b""
            more = bool(piece or expanded)
    if not member.eof:
        raise Unreadable(f"the {kind} data is truncated: the file ends too early")


def _is_data(member: str) -> bool:
    name = member.rpartition("/")[2].lower()
    return bool(name) and not name.startswith((".", "readme", "license", "licence"))


def unzip(file: IO[bytes], size: int, limit: ExpansionLimit) -> Iterator[tuple[bytes, float, str]]:
    """Expand the one data file of a zip archive. Each chunk comes with the share done and the file's name."""
    import zipfile

    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names or "content.xml" in names:
                raise Unreadable("this is a spreadsheet or another office document; save the edges as CSV")
            members = [member for member in archive.infolist() if _is_data(member.filename)]
            if len(members) != 1:
                listed = "".join(f", {excerpt(member.filename)}" for member in members[:5])
                raise Unreadable(f"a zip archive must hold one file, and this holds {len(members)}{listed}")
            (member,) = members
            if member.flag_bits & 1:
                raise Unreadable("the zip archive is encrypted; extract it first")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # zipfile expands the other methods without any bound on memory.
                raise Unreadable("the zip archive uses a method other than deflate; extract it first")
            limit.stored += min(size, member.compress_size)
            limit.expand(member.file_size)  # zipfile gives no more than is declared.
            with archive.open(member) as data:
                while chunk := data.read(CHUNK_BYTES):
                    yield chunk, data.tell() / member.file_size, member.filename
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        ValueError,
        OSError,
        OverflowError,
    ) as error:
        raise Unreadable(f"the zip archive is truncated or corrupt ({error})") from None
