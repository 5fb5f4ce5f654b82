"""Formats that are not read. Each is refused by name, since some would pass for an edge list."""

import re

from dynppr._io.reporter import Unreadable

_CONVERT = "convert it to GraphML, or export its edges as CSV"

_BINARY = (
    (rb"\x89DYNPPR\r?\n", "this is a saved snapshot; open it with dynppr.load"),
    (rb"\x28\xb5\x2f\xfd", "this is compressed with Zstandard; decompress it first"),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a", "this is a 7z or RAR archive; extract it first"),
    (rb"(?s).{257}ustar(\0| +\0)", "this is a tar archive; extract the edge list first"),
    (rb"\xd0\xcf\x11\xe0", "this is a spreadsheet or another office document; save the edges as CSV"),
    (rb"\x93NUMPY", "this is a NumPy array; pass numpy.load's result to Graph"),
    (rb"\x89HDF\r?\n|MATLAB \d\.\d MAT", "this is an HDF5 or MATLAB file; load it and use Graph.from_scipy"),
    (rb"SQLite format 3\0", "this is an SQLite database; query it and use Graph.from_frame"),
    (rb"\x80[\x04\x05]\x95", "this is a Python pickle; load it yourself, if you trust it"),
    (rb"ARROW1\0", "this is an Arrow file; read it with pyarrow and use Graph.from_frame"),
)

# Each is matched after any comments.
_TEXT = (
    (rb"(?i)<!doctype html|<html[\s>]", "this is a web page, as a failed download leaves"),
    (rb'(?i)(strict\s+)?(di)?graph\s*("[^"\n]*"\s*|\b[\w.]+\s*)?\{', f"this is a DOT file; {_CONVERT}"),
    (rb"(?i)(node|edge)def>", f"this is a GDF file; {_CONVERT}"),
    (rb"(?i)dl[\s,]+n\s*=?\s*\d", f"this is a UCINET DL file; {_CONVERT}"),
    (rb"\(tlp\s", f"this is a Tulip file; {_CONVERT}"),
    (rb"LEDA\.GRAPH", f"this is a LEDA file; {_CONVERT}"),
    (rb">>(di)?(graph|sparse)6<<", f"this is a graph6 or sparse6 file; {_CONVERT}"),
    (rb"(graph|flowchart) (TD|TB|BT|LR|RL);?\n[^\n]*--", f"this is a Mermaid diagram; {_CONVERT}"),
    (rb"(?i)@?(prefix\s+[\w-]*:|base)\s*<", "this is Turtle; convert it to N-Triples"),
    (rb"(?i)@relation\s+\S+\s+@attribute", "this is an ARFF file; export its edges as CSV"),
    (rb"(?i)(create table|insert into) \S+\s*(\(|values)", "this is SQL; export its edges as CSV"),
    (rb"(---\n)?(\w+:[^\n]*\n)*\w+:\n *- ", f"this is YAML; {_CONVERT}"),
    (rb"(c\s[^\n]*\n|c\n)*p\s+[a-z]+\s+\d+\s+\d+\s*\n", "this is a DIMACS file; keep only its edges' ends"),
    (rb"(\S+ \d+\n){1,9}\S+ \{('[^\n]*)?\}\n", f"this is a multiline adjacency list; {_CONVERT}"),
    (
        rb"""\[?\((\d+|'[^'\n]*'), (\d+|'[^'\n]*')(, [^()\n]*)?\)\]?[,\n]""",
        "these are Python tuples; pass them to Graph, or drop the brackets",
    ),
    (
        rb"\{\s*(\d+|'[^'\n]*')\s*:\s*[\[{]",
        "this is a Python dict of adjacency lists; pass its edges to Graph",
    ),
    (rb"version https://git-lfs", "this is a Git LFS pointer, not the data; run `git lfs pull`"),
)

# Formats whose content could pass for an edge list.
_SUFFIXES = {
    "lgl": "an LGL",
    "tgf": "a TGF",
    "metis": "a METIS",
    "gmt": "a GMT",
    "g6": "a graph6",
    "s6": "a sparse6",
}

# The engine's memory grows with the repeats, so they are bounded.
_COMMENTS = re.compile(rb"(?s)(?:\s+|(?:[#%]|//)[^\n]*\n|/\*.*?\*/|<!--.*?-->){1,10000}")


def after_comments(text: bytes) -> bytes:
    """The first few thousand bytes that follow the comments at the top, in the style of any format."""
    start = 0
    while comments := _COMMENTS.match(text, start):
        start = comments.end()
    return text[start : start + 4096]


def refuse_unsupported_bytes(start: bytes) -> None:
    for pattern, problem in _BINARY:
        if re.match(pattern, start):
            raise Unreadable(problem)


def refuse_unsupported_text(text: bytes, suffix: str) -> None:
    start, content = text[:1024].lstrip(), after_comments(text)
    for pattern, problem in _TEXT:
        if re.match(pattern, content):
            raise Unreadable(problem)
    if suffix in _SUFFIXES:
        raise Unreadable(f"this is {_SUFFIXES[suffix]} file; {_CONVERT}")
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", start))
    if controls > max(2, len(start) // 50):
        raise Unreadable("this is binary data, or text in an encoding that must be named")
