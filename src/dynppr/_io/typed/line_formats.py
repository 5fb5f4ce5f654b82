"""Formats in which a line has a node and some of its neighbours: adjacency lists, SIF, Pajek, N-Triples."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from dynppr._extras import require
from dynppr._io.adjacency import split_lists
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.rows import check_declared_size
from dynppr._io.typed.table import Table, Text, table_of_edges

_PAJEK_FIELD = re.compile(r'"([^"]*)"|(\S+)')


def _table_of_lists(lists: Iterable[tuple[int, Sequence[str]]]) -> Table:
    """Each list comes with its line, and has a node and then its neighbours."""
    nodes: dict[str, None] = {}
    edges, lines = [], []
    for line, (node, *neighbors) in lists:
        nodes.update(dict.fromkeys([node, *neighbors]))
        edges += [{"source": node, "target": neighbor} for neighbor in neighbors]
        lines += [line] * len(neighbors)
    return table_of_edges(edges, list(nodes), lines=lines)


def parse_adjacency_list(text: Text) -> Table:
    numbered = text.numbered_lines(("#", "% "))[int(bool(text.report.options.header)) :]
    lists, _ = split_lists([line.partition(" #")[0] for _, line in numbered], text.report.options.separator)
    return _table_of_lists(
        (number, labels) for (number, _), labels in zip(numbered, lists, strict=True) if labels
    )


def parse_sif(text: Text) -> Table:
    """A line is a lone node, or a node, a relation and its targets. If there are tabs, only they separate."""
    numbered, separator = text.numbered_lines(("# ",)), text.report.options.separator
    if separator is None:
        separator = "\t" if any("\t" in line.strip() for _, line in numbered) else ""
    lists = []
    for number, line in numbered[int(bool(text.report.options.header)) :]:
        fields = [field.strip() for field in line.strip().split(separator or None)]
        if len(fields) == 2:
            raise text.report.error(
                number, f"{excerpt(line)} has two fields, and SIF needs a relation between them"
            )
        lists.append((number, [fields[0], *filter(None, fields[2:])]))
    return _table_of_lists(lists)


def parse_ntriples(text: Text) -> Table:
    """An edge goes from each subject to its object. Literals are values, not nodes."""
    rdf, report = require("pyoxigraph", "rdf"), text.report
    lists, literals = [], 0

    def label(term: Any) -> str:
        return str(term.value if isinstance(term, rdf.NamedNode) else term)

    try:
        for number, triple in enumerate(rdf.parse(text.whole(), rdf.RdfFormat.N_QUADS, lenient=True), 1):
            is_literal = isinstance(triple.object, rdf.Literal)
            literals += is_literal
            lists.append((number, [label(triple.subject), *([] if is_literal else [label(triple.object)])]))
    except SyntaxError as error:
        raise report.error(error.lineno, f"the N-Triples are malformed ({excerpt(error.msg, 200)})") from None
    if literals:
        report.warn(
            "literals", None, f"{literals:,} of the {len(lists):,} triples end in a literal, and give no edge"
        )
    report.unit = "triple"
    return _table_of_lists(lists)


def parse_pajek(text: Text) -> Table:
    """NetworkX's reader is not used: it misreads files with several sections, lists or unlisted vertices."""
    report = text.report
    lines = text.numbered_lines(("%",))
    pajek = _Pajek(report)
    for number, line in lines:
        pajek.read(number, line)
    pajek.end_section(lines[-1][0] if lines else 1)
    if pajek.size is None:
        raise report.error(None, "this is not a Pajek file: it has no *Vertices line")
    check_declared_size(pajek.size, len(lines) + len(pajek.edges), pajek.size_line, report)
    labels = [pajek.names.get(vertex) or str(vertex) for vertex in range(1, pajek.size + 1)]
    if len(set(labels)) < len(labels):
        report.warn("labels", None, "nodes are labelled by their numbers, since some have the same name")
        labels = list(map(str, range(1, pajek.size + 1)))
    edges = [
        {"source": labels[u - 1], "target": labels[v - 1], **({} if weight is None else {"weight": weight})}
        for u, v, weight in pajek.edges
    ]
    table = table_of_edges(edges, labels, pajek.undirected, pajek.lines)
    table.repeats_add_up = True
    return table


class _Pajek:
    def __init__(self, report: Reporter) -> None:
        self.size: int | None = None
        self.size_line = 0
        self.names: dict[int, str] = {}
        self.edges: list[tuple[int, int, str | None]] = []
        self.undirected: list[bool] = []
        self.lines: list[int] = []
        self._report = report
        self._section = ""
        self._first_mode = 0  # In a two-mode network, the count of vertices of the first kind.
        self._cells = 0  # Of the matrix, so far.

    def read(self, number: int, line: str) -> None:
        fields = [quoted or plain for quoted, plain in _PAJEK_FIELD.findall(line)]
        if line.lstrip().startswith("*"):
            self._start_section(number, fields)
        elif self._section == "vertices":
            self.names[self._vertex(number, fields[0])] = fields[1].strip() if len(fields) > 1 else ""
        elif self._section in ("arcs", "edges"):
            has_weight = len(fields) > 2 and not fields[2].isalpha() and not fields[2].startswith("[")
            source, target = (self._vertex(number, field) for field in [*fields, ""][:2])
            self._add(number, source, target, fields[2] if has_weight else None)
        elif self._section in ("arcslist", "edgeslist"):
            source, *targets = (self._vertex(number, field) for field in fields)
            for target in targets:
                self._add(number, source, target, None)
        elif self._section == "matrix":
            for field in fields:
                row, column = divmod(self._cells, max(1, (self.size or 0) - self._first_mode))
                self._cells += 1
                if field.strip("0."):
                    self._add(
                        number, self._vertex(number, str(row + 1)), self._first_mode + column + 1, field
                    )

    def end_section(self, number: int) -> None:
        size = self.size or 0
        if self._section == "matrix" and self._cells < (self._first_mode or size) * (size - self._first_mode):
            raise self._report.error(number, "the matrix is truncated")

    def _start_section(self, number: int, fields: list[str]) -> None:
        self.end_section(number)
        name = fields[0][1:].lower()
        if name in ("partition", "vector", "permutation", "cluster", "hierarchy"):
            self._section = "values"  # They describe the vertices, and have a *Vertices line of their own.
        elif name == "network" or (name == "vertices" and self._section != "values"):
            if self.size is not None:
                raise self._report.error(number, "a second network starts here; a Pajek file must have one")
            self._section = name
            if name == "vertices":
                sizes = [int(field) for field in fields[1:3] if re.fullmatch(r"[0-9]{1,18}", field)]
                if not sizes or max(sizes) > sizes[0]:
                    raise self._report.error(number, "*Vertices should be followed by their number")
                self.size, self._first_mode, self.size_line = sizes[0], sum(sizes[1:]), number
        elif name in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
            self._section, self._cells = name, 0
        elif name != "vertices":
            raise self._report.error(number, f"{excerpt(fields[0])} is not a known section of a Pajek file")

    def _vertex(self, number: int, field: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", field) or not 1 <= int(field) <= (self.size or 0):
            raise self._report.error(
                number, f"{excerpt(field)} is not a vertex's number, from 1 to {self.size or 0}"
            )
        return int(field)

    def _add(self, number: int, source: int, target: int, weight: str | None) -> None:
        self.edges.append((source, target, weight))
        self.undirected.append(self._section.startswith("edges"))
        self.lines.append(number)
