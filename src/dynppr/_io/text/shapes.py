"""Tables of text whose shape is not an edge list's. Each is refused by name."""

import re
from collections import Counter
from collections.abc import Sequence

from dynppr._io.adjacency import split_lists
from dynppr._io.columns import Sample, values_of
from dynppr._io.labels import is_integer, is_number
from dynppr._io.reporter import Reporter
from dynppr._io.sniffing import SAMPLE_ROWS, Lookahead, data_rows
from dynppr._io.text.header import Header
from dynppr._tables import column_names

_WIDE = 8  # A square table of numbers with this many columns is no edge list.
_has_one_separator = re.compile(r"[\w.-]+([\t ,;])[\w.-]+(?:\1[\w.-]+)*").fullmatch


def refuse_other_shapes(header: Header, ahead: Lookahead, updates: bool, report: Reporter) -> None:
    sample = [row for row in data_rows(header.rows) if not row.signed]
    if not sample:
        return
    names, rows = header.names or [], [row.fields[: row.filled] for row in sample]
    lines = [ahead.raw(row).decode("utf-8", "replace") for row in sample]
    is_whole = ahead.ended and len(sample) < SAMPLE_ROWS - 1
    as_lists = f"pass {report.spell('format', 'adjlist')}"
    if not updates and not names and all(len(row) > 2 and row[0] in ("+", "-") for row in rows):
        problem = "these are updates; `dynppr stream` applies them"
    elif not names and _is_lgl(ahead.text, rows):
        problem = "this is an LGL file; read it with igraph and use Graph.from_igraph"
    elif not names and _is_tgf(ahead.text):
        problem = "this is a TGF file; keep only the lines below its '#'"
    elif report.options.weight is not None and report.options.weight is not False:
        return
    elif report.options.weight is None and _is_matrix(names, rows, is_whole):
        problem = "this is an adjacency matrix; load it and use Graph.from_scipy"
    elif not names and _is_metis(rows, is_whole):
        problem = "this is a METIS file, in which line n is the adjacency list of node n; convert it to edges"
    elif _has_lists_in_cells(lines) or (not names and _is_ragged(rows)):
        problem = f"this is an adjacency list, with a node and its neighbours on each line; {as_lists}"
    elif is_node_table(names, rows):
        problem = "this is a table of nodes and their attributes; read the file that has the edges"
    else:
        return
    ends = f"{report.spell('source')} and {report.spell('target')}"
    raise report.error(sample[0].line, f"{problem}, or pass {ends} to read two columns as edges")


def _is_lgl(text: bytes, rows: Sample) -> bool:
    """`# ann` stands above ann's neighbours, one on a line, each with an optional weight."""
    if not text.startswith(b"# "):
        return False
    text = text[: 1 << 16]
    nodes = re.findall(rb"\n# (\S+)(?=\n)", b"\n" + text)
    if len(nodes) < min(20, text.count(b"#")):
        return False
    if not all(len(row) == 1 or (len(row) == 2 and is_number(row[1])) for row in rows):
        return False
    labels = {node.decode("utf-8", "replace") for node in nodes}
    is_below_a_row = re.search(rb"(?m)^[^#\n]+\n# ", text) is not None
    return all(len(row) == 1 for row in rows) or (
        is_below_a_row and not labels.isdisjoint(values_of(rows, 0))
    )


def _is_tgf(text: bytes) -> bool:
    """Numbered nodes with their names, a line of `#`, and edges between the numbers."""
    return re.match(rb"(?:\d+ [^\W\d][^\n]*\n)+#\n\d+ \d+", text) is not None


def _is_matrix(names: Sequence[str], rows: Sample, is_whole: bool) -> bool:
    has_extra_row = not names and is_whole and len(rows) == len(rows[0]) + 1 > 4
    if has_extra_row and rows[0] in (_count(0, rows[0]), _count(1, rows[0])):  # The columns' numbers.
        return _is_square(rows[1:], is_whole)
    if len(names) > 2 and len(rows) > 1 and names[1:] not in (["0", "1"], ["0", "1", "2"]):  # Not pandas'.
        for across in (names[1:], names):  # The first column repeats the header.
            if all(row[:1] == [name] for row, name in zip(rows, across, strict=False)):
                return True
    if column_names.likely_ends(names) or any(map(column_names.is_weight, names)):
        return False
    has_labels = not any(map(is_number, values_of(rows, 0)))
    return _is_square([row[1:] for row in rows] if has_labels else rows, is_whole)


def _count(start: int, like: Sequence[str]) -> list[str]:
    return [str(i) for i in range(start, start + len(like))]


def _is_square(rows: Sample, is_whole: bool) -> bool:
    """Whether these are the first rows of a matrix of numbers."""
    width = len(rows[0])
    if width < 3 or any(len(row) != width or not all(map(is_number, row[:300])) for row in rows):
        return False
    numbers = [[float(field.replace(",", ".")) for field in row[:300]] for row in rows]
    is_binary = all(number in (0, 1) for row in numbers for number in row)
    if is_binary and width >= _WIDE:
        return True
    if len(rows) != width and (is_whole or len(rows) > width or width < _WIDE):
        return False
    diagonal = {row[i] for i, row in enumerate(numbers)}
    has_fractions = any(number % 1 for row in numbers for number in row[:2])
    has_plain_diagonal = diagonal == {0} or (diagonal == {1} and width > 3)
    return is_binary or has_fractions or has_plain_diagonal or len(rows) == width >= _WIDE


def _is_metis(rows: Sample, is_whole: bool) -> bool:
    """The first row has the numbers of nodes and edges, and each edge is then listed from both ends."""
    if (
        len(rows) < 3
        or not 2 <= len(rows[0]) <= 4
        or not all(f.isdecimal() and len(f) < 19 for row in rows for f in row)
    ):
        return False
    nodes, edges, lists = int(rows[0][0]), int(rows[0][1]), rows[1:]
    if is_whole and len(lists) <= nodes and len(rows[0]) == 2 and sum(map(len, lists)) == 2 * edges:
        arcs = {(node, int(field)) for node, row in enumerate(lists, 1) for field in row}
        if all((v, u) in arcs for u, v in arcs):
            return True
    counts_fit = len(lists) == nodes if is_whole else len(lists) < nodes
    return counts_fit and len(set(map(len, lists))) > 2 and len(set(values_of(lists, 0))) < len(lists)


def _is_ragged(rows: Sample) -> bool:
    """Rows of many lengths, whose fields are alike."""
    widths = Counter(map(len, rows))
    are_integers = {bool(is_integer(field)) for row in rows for field in row}
    if len(widths) < 3 or len(are_integers) > 1:
        return False
    return len(set(values_of(rows, 0))) == len(rows) or max(widths.values()) <= 0.6 * len(rows)


def _has_lists_in_cells(lines: list[str]) -> bool:
    """Lines such as `1: 2 3` and `1<tab>2,3`, which set a node apart from its list of neighbours."""
    if all(map(_has_one_separator, lines)):
        return False
    lists, is_set_apart = split_lists(lines)
    nodes = {row[0] for row in lists if row}
    neighbors = [field for row in lists for field in row[1:]]
    if not is_set_apart or len(nodes) < max(2, len(lists)) or not neighbors:
        return False
    lengths = {len(row) for row in lists}
    if sum(map(nodes.__contains__, neighbors)) >= 0.8 * len(neighbors):
        has_marks = any(re.search(r"[:,\[]", line) for line in lines)  # Blanks alone may be before a weight.
        return (max(lengths) > 2 and (has_marks or len(lengths) > 1)) or ": " in lines[0]
    return len(lengths) > 1 and max(lengths) > 3 and all(map(is_integer, [*nodes, *neighbors]))


def is_node_table(names: Sequence[str], rows: Sample) -> bool:
    """Whether each row has a node of its own, and beside it a name, a class or a score."""
    first = int(bool(names) and len(names) > 2 and not names[0])  # Past the row numbers of pandas and R.
    keys, values = values_of(rows, first), values_of(rows, first + 1)
    if len(set(keys)) < max(2, len(rows)) or not values or column_names.likely_ends(names):
        return False
    if len(names) > first + 1 and column_names.describes_nodes(names[first], names[first + 1]):
        return True
    are_scores = all(re.fullmatch(r"-?(0\.\d+|\d\.\d+e-\d+)", value) for value in values)
    return are_scores and len(values) > 2 and not any(is_number(key) and "." in key for key in keys)
