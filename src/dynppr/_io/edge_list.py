"""Plans the reading of a table of edges: SNAP, CSV and TSV, KONECT, NetworkX and streams of updates."""

import itertools
import re
from collections.abc import Sequence

from dynppr._io.columns import (
    Columns,
    choose_columns,
    choose_prefixes,
    has_directed_edge,
    warn_of_two_kinds,
    warn_of_unused_column,
)
from dynppr._io.header import Header, HeaderFinder
from dynppr._io.plan import Plan, new_layout
from dynppr._io.reporter import Reporter
from dynppr._io.sniffing import (
    Lookahead,
    SampleRow,
    data_rows,
    find_separator,
    is_integer,
    is_number,
    usual_width,
)
from dynppr._text import Layout

_EXCEL_HINT = re.compile(rb'(?i)"?sep=([ -!#-/:-~\t])"?[,;\t]*\n')
_KONECT = re.compile(
    rb"\s*%[ \t]*(?P<kind>sym|asym|bip)"
    rb"(?:[ \t]+(?P<weights>\w*(?:weighted|positive|signed|dynamic|rating)\w*))?[ \t]*\n"
    rb"(?:%[ \t]*(?P<rows>\d{1,18})[ \t\d]*\n)?"
)
_SIGN_NAMES = {"", "op", "operation", "action", "sign", "change", "event", "update", "kind", "type"}


def plan_edge_list(ahead: Lookahead, updates: bool, report: Reporter) -> Plan | None:
    """The plan, or None if it takes more of the file to tell."""
    options = report.options
    hint, konect = _EXCEL_HINT.match(ahead.text), _KONECT.match(ahead.text)
    preamble = hint or konect
    separator = options.separator
    if separator is None:
        separator = hint[1].decode().strip(" ") if hint else find_separator(ahead, updates, report)
    start = preamble.end() if preamble else 0
    rows = ahead.rows(separator, updates, start)
    header = HeaderFinder(ahead, separator, rows, start, report).find()
    if not ahead.ended and not _shows_a_row(header, ahead):
        return None
    _refuse_other_tables(header, updates, report)

    names, has_sign_column = _align_names(header, ahead)
    plain = [row for row in data_rows(header.rows) if has_sign_column or not row.signed]
    if not names and not plain:
        # Signed lines, or none at all, need no header. The names may be meant for the graph that they update.
        options = options.without_names("source", "target", "weight", *([] if header.rows else ["time"]))
    cells = [row.fields for row in plain]
    attributes = bool(cells) and len(cells[0]) > 2 and cells[0][-1].startswith(("{'", "{}")) and not names
    if attributes and len(cells[0]) > 3:
        problem = f"{ahead.quote(plain[0])} has more than two labels before its attributes"
        raise report.error(plain[0].line, f"{problem}; write it with a delimiter that no label holds")
    weights = (konect["weights"] or b"unweighted") if konect else b"unweighted"
    has_weights = attributes or (weights != b"unweighted" and usual_width(plain) > 2)
    columns = choose_columns(
        ["", "", "weight"] if attributes else names,
        cells,
        options,
        report,
        weight_at=2 if has_weights else None,
    )
    prefixes = choose_prefixes(names, columns, bool(konect and konect["kind"] == b"bip"), report)

    layout = new_layout(separator, columns, prefixes)
    layout.header = header.repeat
    layout.weight_in_attributes = attributes and columns.weight == 2
    layout.weight_is_event = weights == b"dynamic" and options.weight is None and columns.weight == 2
    layout.decimal_comma = separator == ";" or _has_decimal_comma(cells, columns.weight)
    layout.text_labels = _has_text_labels(header.rows, columns, separator)
    layout.signed_have_columns = has_sign_column
    layout.any_width = options.source is not None and options.target is not None and columns.weight is None
    _set_widths(layout, names, plain, columns)

    plan = Plan(layout, header.start if layout.text_labels else _skip_comments(header))
    if header.possible_header and not konect:
        plan.possible_header = header.possible_header.line, ahead.quote(header.possible_header)
    if konect:
        plan.directed = konect["kind"] == b"asym"
        plan.declared_rows = int(konect["rows"]) if konect["rows"] else None
        plan.extra_is_explained = True
    else:
        warn_of_unused_column(names, [row[: layout.width] for row in cells], columns, report)
    if layout.text_labels and not separator and not names:
        _warn_if_comment_is_read(header.rows, layout, ahead, report)
    if columns.direction is not None:
        plan.directed = has_directed_edge(cells, columns.direction)
    if names and not prefixes[0]:
        warn_of_two_kinds(names, cells, columns, report)
    return plan


def _shows_a_row(header: Header, ahead: Lookahead) -> bool:
    """Whether some line is surely a row, not a title or a comment."""
    rows = [row for row in header.rows if row.signed or row.filled >= 2]
    if any(not row.marked or row.fields[1].startswith(("#", "%")) for row in rows):
        return True
    # A lone word below a header, or a lone number, is a bad row: there is no point in waiting.
    bad = [row for row in header.rows if row.fields and not row.marked]
    if any(header.names or is_number(row.fields[0]) for row in bad):
        return True
    return len(rows) >= 3 or len(header.rows) > 40 or (bool(header.rows) and len(ahead.text) > 1 << 22)


def _refuse_other_tables(header: Header, updates: bool, report: Reporter) -> None:
    rows = data_rows(header.rows)
    if not rows or report.options.source is not None or report.options.target is not None:
        return
    ends = f"{report.spell('source')} and {report.spell('target')}"
    if (
        not updates
        and not header.names
        and all(row.filled > 2 and row.fields[0] in ("+", "-") for row in rows)
    ):
        problem = "these are updates, which `dynppr stream` applies"
        raise report.error(rows[0].line, f"{problem}; to read two columns as edges anyway, pass {ends}")
    if report.options.weight is None and _is_adjacency_matrix(header.names, [row.fields for row in rows]):
        problem = "this is an adjacency matrix, not a list of edges; load it and use Graph.from_scipy"
        raise report.error(rows[0].line, f"{problem}, or pass {ends}")


def _is_adjacency_matrix(names: list[str] | None, rows: Sequence[list[str]]) -> bool:
    if not names:
        return len(rows) > 2 and all(len(row) == len(rows) and {"0", "1"}.issuperset(row) for row in rows)
    if len(rows) < 2 or names[1:] in (["0", "1"], ["0", "1", "2"]):  # pandas, with unnamed columns.
        return False
    return all(row[:1] == [name] for row, name in zip(rows, names[1:], strict=False)) and len(names) > 2


def _align_names(header: Header, ahead: Lookahead) -> tuple[list[str] | None, bool]:
    """The names, each over its column, and whether the header also named a column of signs."""
    names, rows = header.names, data_rows(header.rows)
    if not names or not rows:
        return names, False
    if rows[0].signed and len(names) > 2 and names[0].lower() in _SIGN_NAMES:
        return names[1:], True
    # R gives its column of row numbers no name, and between spaces neither does pandas.
    from_pandas = ahead.text.startswith(b" ") and ahead.raw(rows[0]).startswith(b"0 ")
    if len(rows[0].fields) == len(names) + 1 and (from_pandas or ahead.raw(rows[0]).startswith(b'"1"')):
        return ["", *names], False
    return names, False


def _set_widths(
    layout: Layout, names: Sequence[str] | None, rows: Sequence[SampleRow], columns: Columns
) -> None:
    needed = max(columns.used) + 1
    if names:
        width = max((i + 1 for i, name in enumerate(names) if name), default=0)
        least = width
        # Editors strip tabs from the ends of lines.
        layout.refuse_short_rows = layout.separator != "\t"
        is_unnamed = all(row.filled > width and is_number(row.fields[width]) for row in rows)
        if rows and is_unnamed and columns.weight is None:
            width = max(width, usual_width(rows))
    elif rows:
        width = min(usual_width(rows), len(rows[0].fields))
        least = min(width, max(row.filled for row in rows))
    else:
        return
    layout.width, layout.least_width = max(width, needed), max(least, needed)


def _has_decimal_comma(cells: Sequence[Sequence[str]], column: int | None) -> bool:
    weights = (row[column] for row in cells if column is not None and column < len(row))
    return any(re.fullmatch(r"0,\d+|\d+,(\d\d?|\d{4,})", weight) for weight in weights)


def _has_text_labels(rows: Sequence[SampleRow], columns: Columns, separator: str) -> bool:
    ends = columns.source, columns.target
    labels = (row.fields[c] for row in data_rows(rows) for c in ends if c < len(row.fields))
    if not all(map(is_integer, labels)):
        return True
    # `#python,7` is a tag and an item, where `#1,2` is an edge that is commented out.
    tagged = (row.fields for row in rows if row.marked and separator and len(row.fields) > max(ends))
    return any(re.fullmatch(r".[^\W\d]\w*", fields[0]) and is_integer(fields[max(ends)]) for fields in tagged)


def _warn_if_comment_is_read(
    rows: Sequence[SampleRow], layout: Layout, ahead: Lookahead, report: Reporter
) -> None:
    """`#my graph` at the top has the shape of a row, but no other label starts so."""
    leading = list(itertools.takewhile(lambda row: row.marked, rows))
    others = [field for row in rows[len(leading) :] for field in row.fields]
    if not others or any(field.startswith(("#", "%")) for field in others):
        return
    for row in leading:
        if len(row.fields) == layout.width and not re.match(r"%[0-9A-F]{2}", row.fields[0]):
            problem = f"{ahead.quote(row)} is read as an edge; if it is a comment, put a space after its mark"
            report.warn("marked row", row.line, problem)


def _skip_comments(header: Header) -> int:
    """Where scanning starts in a file of integers: past any `#words` that are plainly comments."""
    start = header.start
    for row in header.rows:
        if (
            not row.marked
            or any(map(is_integer, row.fields[1:2]))
            or re.match(r"%[C-F].%", "".join(row.fields))
        ):
            break
        start = row.end
    return start
