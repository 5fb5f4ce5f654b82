"""Finds a file's format, and opens the reader for it."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from dynppr._errors import FormatError
from dynppr._io.chunks import Chunks
from dynppr._io.decoding import to_lines
from dynppr._io.input import Input, Parquet, name_of
from dynppr._io.options import PathOrFile, Progress, ReadOptions, format_named
from dynppr._io.reporter import Reporter, Unreadable
from dynppr._io.rows import Reader
from dynppr._io.sniffing import Lookahead
from dynppr._io.text.edge_list import plan_edge_list
from dynppr._io.text.matrix_market import is_matrix_market, plan_matrix
from dynppr._io.text.scan import TextReader
from dynppr._io.typed import json_formats, line_formats, networkx_formats, parquet
from dynppr._io.typed.reader import TableReader
from dynppr._io.typed.table import Table, Text
from dynppr._io.unsupported import after_comments, refuse_unsupported_text

_SAMPLE_BYTES = 1 << 16
_EAGER_BYTES = 1 << 20  # Past this, judging again after every read would take quadratic time.
_COMMENT_BYTES = 1 << 22  # How far to look for a line that doesn't start like a comment.

# A format that is not a table of text needs a parser here, a name in `FORMATS`, and a signature or a suffix.
_PARSERS: dict[str, Callable[[Text], Table]] = {
    "xml": networkx_formats.parse_xml,
    "graphml": networkx_formats.parse_xml,
    "gexf": networkx_formats.parse_xml,
    "gml": networkx_formats.parse_gml,
    "node-link": json_formats.parse_node_link,
    "jsonl": json_formats.parse_json_lines,
    "pajek": line_formats.parse_pajek,
    "adjlist": line_formats.parse_adjacency_list,
    "sif": line_formats.parse_sif,
    "ntriples": line_formats.parse_ntriples,
}
# Each is matched after any comments.
_SIGNATURES = {
    "xml": rb"<\?xml\s|<!DOCTYPE\s+(?!(?i:html))|<(\w+:)?(graphml|gexf)[\s>]",
    "gml": rb'(?i)((creator|version|comment)\s+("[^"]*"|\S+)\s+)*graph\s*\[(\s|\w+\s*\[|directed\s)',
    "pajek": rb"(?i)(\*network[^\n]*\s+(%[^\n]*\s+)*)?\*vertices\s+\d",
    "node-link": rb'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[|\[\s*("[^"\n]*"|-?\d+)\s*,[^\n]*\]\n',
}
_is_triple = re.compile(rb"(<[^>\s]*>|_:\S+)\s*<[^>\s]*>[^\n]*\.[ \t]*(#[^\n]*)?\n").match
_NETWORKX_ADJACENCY = re.compile(rb"#[^\n]*\n# GMT [^\n]*\n#[^\n]*\n")
_SUFFIXES = {"jsonl": "jsonl", "ndjson": "jsonl", "sif": "sif", "adjlist": "adjlist", "nt": "ntriples"}


def open_reader(
    path: PathOrFile, options: ReadOptions, progress: Progress | None, stack: ExitStack, *, updates: bool
) -> Reader:
    """Whatever is opened is closed with `stack`."""
    report = Reporter(name_of(path), options)
    for content, name in _contents(path, progress, stack, updates, report):
        if isinstance(content, Table):
            return TableReader(content, updates, report)
        draft = Reporter(report.name, options)  # Its warnings are dropped if more text is needed.
        try:
            plan = plan_matrix(content, draft) if name == "mtx" else plan_edge_list(content, updates, draft)
        except FormatError:
            content.raise_if_cut_short()
            raise
        if plan is not None:
            plan.layout.first_line = content.line_at(plan.start)
            return TextReader(plan, content.chunks_from(plan.start), updates, draft)
    raise AssertionError("a text is offered until it has a plan")


def open_table(
    path: PathOrFile, options: ReadOptions, progress: Progress | None, stack: ExitStack
) -> tuple[Table | Lookahead, Reporter]:
    """A typed table, or the start of a table of text, for reading columns that need not be edges."""
    report = Reporter(name_of(path), options)
    return next(_contents(path, progress, stack, False, report))[0], report


def _contents(
    path: PathOrFile, progress: Progress | None, stack: ExitStack, updates: bool, report: Reporter
) -> Iterator[tuple[Table | Lookahead, str]]:
    """A typed table, or ever more of a text, with the name of its format."""
    if isinstance(path, str | bytes | os.PathLike) and os.path.isdir(folder := os.path.expanduser(path)):
        yield parquet.parse_folder(os.fsdecode(folder), progress, stack, report), "parquet"
        return
    try:
        file = Input(path, stack, progress)
        content = file.content()
        if isinstance(content, Parquet):
            yield parquet.parse_file(content.file, file.limit, file.advance, report), "parquet"
        elif format_named(report.options.format) == "parquet":
            raise report.error(None, "this is not a Parquet file")
        else:
            yield from _text_contents(file, content, updates, report)
    except Unreadable as error:
        raise report.error(1, str(error)) from None


def _text_contents(
    file: Input, content: Chunks, updates: bool, report: Reporter
) -> Iterator[tuple[Table | Lookahead, str]]:
    options = report.options
    chunks, is_utf8 = to_lines(content, None if file.is_text else options.encoding, report)
    ahead = Lookahead(chunks, report)
    # A pipe's layout is judged by what has arrived, and a file's by a fair sample.
    eager = updates and file.may_wait
    wanted = _SAMPLE_BYTES
    while True:
        ahead.extend()
        is_early = eager and len(ahead.text) < _EAGER_BYTES
        if not (ahead.ended or (b"\n" in ahead.text if is_early else len(ahead.text) >= wanted)):
            continue
        wanted = 2 * len(ahead.text)
        if not (ahead.ended or eager) and len(ahead.text) < _COMMENT_BYTES and ahead.has_only_comments:
            continue
        name = format_named(options.format) or _detect(ahead, file.suffix, options)
        if name in _PARSERS:
            text = Text(ahead.chunks_from(0), is_utf8 or file.is_text, report)
            yield _PARSERS[name](text), name
            return
        yield ahead, name


def _detect(ahead: Lookahead, suffix: str, options: ReadOptions) -> str:
    """The format that the content shows, else the one that the suffix names, else an edge list."""
    start = after_comments(ahead.text)
    name = next((name for name, signature in _SIGNATURES.items() if re.match(signature, start)), None)
    if name == "node-link":
        return "jsonl" if _SUFFIXES.get(suffix) == "jsonl" or _starts_with_one_edge(ahead.text) else name
    if name is not None:
        return name
    if is_matrix_market(ahead, has_suffix=suffix == "mtx"):
        return "mtx"
    # The remaining formats have columns, and are read as any table is if the caller picks the ends.
    if options.gives_an_end:
        refuse_unsupported_text(ahead.text, "")
        return "edgelist"
    refuse_unsupported_text(ahead.text, suffix)
    if _is_triple(start):
        return "ntriples"
    return "adjlist" if _NETWORKX_ADJACENCY.match(ahead.text) else _SUFFIXES.get(suffix, "edgelist")


def _starts_with_one_edge(text: bytes) -> bool:
    """Whether the first line of JSON is a whole value, and is not a whole graph."""
    first, _, rest = text.lstrip().partition(b"\n")
    try:
        value = json.loads(first)
    except (ValueError, RecursionError):
        return False
    return bool(rest.strip()) or not json_formats.holds_a_graph(value)
