"""Plans the reading of a Matrix Market file: https://math.nist.gov/MatrixMarket/formats.html."""

import re
from typing import NamedTuple

from dynppr._io.columns import Columns, choose_columns
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.rows import check_declared_size
from dynppr._io.sniffing import Lookahead, SampleRow
from dynppr._io.text.plan import Plan, new_layout

_BANNER = re.compile(rb"(?i)\s*%+[ \t]*MatrixMarket\b([^\n]*)\n")
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class _Banner(NamedTuple):
    dense: bool
    values: int  # Numbers in an entry, besides its position.
    symmetry: str


def is_matrix_market(ahead: Lookahead, has_suffix: bool) -> bool:
    """Some collections drop the banner. The size line, which is wider than the entries, still shows."""
    if _BANNER.match(ahead.text):
        return True
    rows = [row.fields for row in ahead.rows("") if not row.marked] if has_suffix else []
    return len(rows) > 1 and len(rows[0]) == 3 and rows[0][0] == rows[0][1] and len(rows[1]) == 2


def plan_matrix(ahead: Lookahead, report: Reporter) -> Plan | None:
    """The plan, or None if it takes more of the file to tell."""
    options = report.options
    if options.time is not None:
        raise report.error(None, "a matrix has no column of times")
    banner = _read_banner(ahead, report)
    separator = options.separator or ""
    size_line = next((row for row in ahead.rows(separator) if not row.marked), None)
    if size_line is None:
        if not ahead.ended:
            return None
        raise report.error(ahead.line_at(len(ahead.text)), "the file ends before the matrix's size line")
    rows, columns, entries = _read_size(size_line, banner, ahead, report)
    if rows != columns and not options.bipartite:
        raise report.error(
            size_line.line,
            f"the matrix is {rows} by {columns}, not square; pass {report.spell('bipartite', True)} to read "
            "its rows and columns as different nodes",
        )

    if banner.dense:
        chosen = Columns(0, 1, None if options.weight is False else 0)
    else:
        chosen = choose_columns(None, [], options, report, weight_at=2 if banner.values else None)
    if chosen.weight is not None and banner.values == 2:
        advice = f"pass {report.spell('weight', False)} to read where it has entries"
        raise report.error(1, f"the matrix has complex values, which can't be weights; {advice}")
    skew = chosen.weight is not None and banner.symmetry == "skew-symmetric"
    if skew and options.negative != "drop":
        problem = "the matrix has a negative value opposite each positive one, which can't be a weight"
        raise report.error(1, f"{problem}; pass {report.spell('negative', 'drop')} to leave those out")

    layout = new_layout(separator, chosen)
    layout.matrix, layout.dense = True, banner.dense
    layout.matrix_rows, layout.matrix_columns, layout.matrix_entries = rows, columns, entries
    if chosen.source > chosen.target:
        layout.matrix_rows, layout.matrix_columns = columns, rows
    layout.width = layout.least_width = banner.values + (0 if banner.dense else 2)
    if banner.symmetry != "general":
        layout.below_diagonal = int(banner.symmetry == "skew-symmetric")
    directed = banner.symmetry == "general" or skew
    return Plan(layout, size_line.end, directed, bipartite_matrix=bool(options.bipartite), skew=skew)


def _read_banner(ahead: Lookahead, report: Reporter) -> _Banner:
    found = _BANNER.match(ahead.text)
    if found is None:
        rows = [row for row in ahead.rows("") if not row.marked]
        return _Banner(False, int(len(rows) > 1 and len(rows[1].fields) > 2), "general")
    text = found[1].decode("utf-8", "replace")
    match text.lower().split():
        case ["matrix", "coordinate" | "array" as form, field, symmetry, *_] if (
            field in _VALUES and symmetry in _SYMMETRIES and (form, field) != ("array", "pattern")
        ):
            return _Banner(form == "array", _VALUES[field], symmetry)
    raise report.error(
        ahead.line_at(found.start(1)),
        f"the Matrix Market banner says {excerpt(text.strip())}; it should say 'matrix', 'coordinate' or "
        f"'array', one of {', '.join(_VALUES)}, and one of {', '.join(_SYMMETRIES)}",
    )


def _read_size(row: SampleRow, banner: _Banner, ahead: Lookahead, report: Reporter) -> tuple[int, int, int]:
    parts = "rows and columns" if banner.dense else "rows, columns and entries"
    if len(row.fields) != 3 - banner.dense or not all(re.fullmatch("[0-9]{1,100}", f) for f in row.fields):
        raise report.error(row.line, f"{ahead.quote(row)} should give the matrix's numbers of {parts}")
    rows, columns, *declared = map(int, row.fields)
    if banner.symmetry != "general" and rows != columns:
        raise report.error(row.line, f"a {banner.symmetry} matrix must be square, not {rows} by {columns}")
    if declared:
        entries = declared[0]
    elif banner.symmetry == "general":
        entries = rows * columns
    else:
        entries = rows * (rows + (-1 if banner.symmetry == "skew-symmetric" else 1)) // 2

    nodes = rows + columns if report.options.bipartite else max(rows, columns)
    check_declared_size(nodes, entries, row.line, report)
    return rows, columns, entries
