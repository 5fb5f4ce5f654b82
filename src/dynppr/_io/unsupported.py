"""Files that are not edge lists. Each is refused by name, since some would pass for one."""

import re

from dynppr._io.reporter import Unreadable

_VIA_NETWORKX = "read it with NetworkX and use Graph.from_networkx, or export its edges as CSV"

_BINARY = (
    (rb"\x89DYNPPR\r?\n", "this is a saved snapshot; open it with dynppr.load"),
    (rb"\x28\xb5\x2f\xfd", "this is compressed with Zstandard; decompress it first"),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a", "this is a 7z or RAR archive; extract it first"),
    (rb"(?s).{257}ustar(\0| +\0)", "this is a tar archive; extract the edge list first"),
    (rb"\xd0\xcf\x11\xe0", "this is a spreadsheet or another office document; save the edges as CSV"),
    (rb"\x93NUMPY", "this is a NumPy array; pass numpy.load's result to Graph"),
    (rb"ARROW1\0", "this is an Arrow file; read it with pyarrow and use Graph.from_frame"),
)

_TEXT = (
    (rb"<\?xml|<graphml[\s>]|<gexf[\s>]", f"this is XML, such as GraphML or GEXF; {_VIA_NETWORKX}"),
    (rb"(?i)<!doctype html|<html[\s>]", "this is a web page, as a failed download leaves"),
    (rb"""\[?\s*\{\s*"[^"\n]*"\s*:|\[\s*\[""", f"this is JSON; {_VIA_NETWORKX}"),
    (rb'(Creator\s+"[^\n]*\s+)?(Version\s[^\n]*\s+)?graph\s*\[\s', f"this is GML; {_VIA_NETWORKX}"),
    (rb"(?i)(\*network[^\n]*\s+)?\*vertices\s+\d", f"this is a Pajek file; {_VIA_NETWORKX}"),
    (rb'(strict\s+)?(di)?graph\s+("[^"\n]*"\s*|\w+\s*)?\{\s', f"this is a DOT file; {_VIA_NETWORKX}"),
    (rb"(c\s[^\n]*\n|c\n)*p (sp|edge|col|max) \d+ \d+\n", "this is a DIMACS file; keep only its edges' ends"),
    (rb"\[?\(\d+, \d+\)[,\n]", "these are Python tuples; pass them to Graph, or drop the brackets"),
    (rb"version https://git-lfs", "this is a Git LFS pointer, not the data; run `git lfs pull`"),
)


def refuse_unsupported_bytes(start: bytes) -> None:
    for pattern, problem in _BINARY:
        if re.match(pattern, start):
            raise Unreadable(problem)


def refuse_unsupported_text(text: bytes) -> None:
    start = text[:1024].lstrip()
    for pattern, problem in _TEXT:
        if re.match(pattern, start):
            raise Unreadable(problem)
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", start))
    if controls > max(2, len(start) // 50):
        raise Unreadable("this is binary data, or text in an encoding that must be named")
