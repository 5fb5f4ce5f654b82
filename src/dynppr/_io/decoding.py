"""From bytes to what the scanner takes: a superset of ASCII in which every line ends in a line feed.

A file with no byte-order mark and no given encoding passes as it is. Only its labels are decoded, later,
so that a stray byte in a comment or an unused column does no harm.
"""

import codecs

from dynppr._io.chunks import Chunks, peek
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.unsupported import refuse_unsupported_bytes
from dynppr._text import with_line_feeds

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def to_lines(chunks: Chunks, encoding: str | None, report: Reporter) -> tuple[Chunks, bool]:
    """The text, and whether its encoding was known, in which case it is now UTF-8."""
    # The shortest row has four bytes. A first byte beyond ASCII may start a longer signature.
    start, chunks = peek(chunks, lambda start: len(start) >= (8 if start[0] == 0x89 else 4))
    refuse_unsupported_bytes(start)
    if start.startswith(codecs.BOM_UTF8):
        next(chunks)
        chunks = _after(start[len(codecs.BOM_UTF8) :], chunks)
        return _end_lines(_transcode(chunks, "utf-8", report) if encoding else chunks), True
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(start)
    return _end_lines(_transcode(chunks, encoding, report) if encoding else chunks), encoding is not None


def _after(first: bytes, chunks: Chunks) -> Chunks:
    yield first
    yield from chunks


def _unmarked_utf16(start: bytes) -> str | None:
    """Judged by two characters, so that how much has arrived makes no difference."""
    zeros = tuple(byte == 0 for byte in start[:4])
    if zeros == (False, True, False, True):
        return "utf-16-le"
    return "utf-16-be" if zeros == (True, False, True, False) else None


def _transcode(chunks: Chunks, encoding: str, report: Reporter) -> Chunks:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            state = decoder.getstate()
            try:
                yield decoder.decode(chunk).encode()
            except UnicodeDecodeError as error:
                # The text before the error is good, and tells its line.
                decoder.setstate(state)
                yield decoder.decode(chunk[: max(0, len(chunk) - len(error.object) + error.start)]).encode()
                raise
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise Unreadable(
            f"the text is not valid {encoding} ({reason}); name its encoding with {report.spell('encoding')}"
        ) from None


def _end_lines(chunks: Chunks) -> Chunks:
    last = b"\n"
    for chunk in chunks:
        if not chunk:
            continue
        text = chunk.removeprefix(b"\n") if last == b"\r" else chunk
        last = chunk[-1:]
        yield with_line_feeds(text) if b"\r" in text else text
    if last not in b"\r\n":
        yield b"\n"
