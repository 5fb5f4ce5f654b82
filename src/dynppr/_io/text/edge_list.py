"""Plans the reading of a table of edges: SNAP, CSV and TSV, KONECT, NetworkX and streams of updates."""

import itertools
import re
from collections.abc import Sequence

from dynppr._io.columns import (
    Columns,
    Sample,
    choose_columns,
    choose_prefixes,
    has_directed_edge,
    name_at,
    values_of,
)
from dynppr._io.guesses import has_two_sides, warn_of_guesses, warn_of_unused_numbers
from dynppr._io.labels import is_integer, is_number
from dynppr._io.operations import vocabulary_for
from dynppr._io.options import ReadOptions
from dynppr._io.reporter import Reporter
from dynppr._io.sniffing import (
    Lookahead,
    SampleRow,
    data_rows,
    find_separator,
    usual_width,
)
from dynppr._io.text.header import Header, HeaderFinder
from dynppr._io.text.plan import Plan, new_layout
from dynppr._io.text.shapes import refuse_other_shapes
from dynppr._tables import column_names
from dynppr._text import Layout
from dynppr._times import is_date

_EXCEL_HINT = re.compile(rb'(?i)"?sep=([ -!#-/:-~\t])"?[,;\t]*\n')
_KONECT = re.compile(
    rb"\s*%[ \t]*(?P<kind>sym|asym|bip)"
    rb"(?:[ \t]+(?P<weights>\w*(?:weighted|positive|signed|dynamic|rating)\w*))?[ \t]*\n"
    rb"(?:%[ \t]*(?P<rows>\d{1,18})[ \t\d]*\n)?"
)
_SIGN_NAMES = {"", "sign", "update", "kind", "type"}
_NUMBER_IN_DICT = re.compile(r"'([^']+)': (?:np\.\w+\()?(-?[\d.]+)")
_is_count = re.compile(r"[0-9]{1,18}").fullmatch
_is_clock = re.compile(r"\d\d?:\d\d(:[\d.]+)?").fullmatch


def find_dialect(ahead: Lookahead, updates: bool, report: Reporter) -> tuple[str, int]:
    """The separator, and where the table starts: past a hint for Excel or KONECT's banner."""
    hint = _EXCEL_HINT.match(ahead.text)
    preamble = hint or _KONECT.match(ahead.text)
    separator = report.options.separator
    if separator is None:
        separator = hint[1].decode().strip(" ") if hint else find_separator(ahead, updates, report)
    return separator, preamble.end() if preamble else 0


def plan_edge_list(ahead: Lookahead, updates: bool, report: Reporter) -> Plan | None:
    """The plan, or None if it takes more of the file to tell."""
    options = report.options
    konect = _KONECT.match(ahead.text)
    separator, start = find_dialect(ahead, updates, report)
    rows = _without_na(ahead.rows(separator, updates, start), options.na)
    header = HeaderFinder(ahead, separator, rows, start, report).find()
    if not ahead.ended and not _shows_a_row(header, ahead):
        return None
    if not konect and not options.gives_an_end and options.format is None:
        refuse_other_shapes(header, ahead, updates, report)

    names, has_sign_column = align_names(header, ahead)
    plain = [row for row in data_rows(header.rows) if has_sign_column or not row.signed]
    if not names and not plain:
        # Signed lines, or none at all, need no header. The names may be meant for the graph that they update.
        options = options.without_names("source", "target", "weight", *([] if header.rows else ["time"]))
    weights = (konect["weights"] or b"unweighted") if konect else b"unweighted"
    has_attributes = not names and bool(plain) and _ends_in_attributes(plain[0], ahead, report)
    if has_attributes:
        columns = _columns_with_attributes(plain, options, report)
    else:
        weight_at = 2 if weights != b"unweighted" and usual_width(plain) > 2 else None
        columns = choose_columns(names, [row.fields for row in plain], options, report, weight_at)
    time_ends_row = not separator and _time_has_blanks(plain, columns)
    if time_ends_row:
        plain = [row._replace(fields=row.fields[: max(columns.used) + 1]) for row in plain]
    cells = [row.fields for row in plain]
    prefixes = choose_prefixes(names, columns, bool(konect and konect["kind"] == b"bip"), report)

    layout = new_layout(separator, columns, prefixes)
    layout.header = header.repeat
    layout.below_header = bool(names) and header.start > start
    layout.time_ends_row = time_ends_row
    layout.additions, layout.removals = vocabulary_for(name_at(names, columns.operation))
    if has_attributes and columns.weight == 2:
        layout.weight_key = options.weight if isinstance(options.weight, str) else "weight"
    if has_attributes and isinstance(options.time, str):
        layout.time_key = options.time
    layout.weight_is_event = weights == b"dynamic" and options.weight is None and columns.weight == 2
    layout.decimal_comma = separator == ";" or _has_decimal_comma(cells, columns.weight)
    layout.text_labels = _has_text_labels(header.rows, columns, separator)
    layout.signed_have_columns = has_sign_column
    layout.any_width = options.source is not None and options.target is not None and columns.weight is None
    _set_widths(layout, names, plain, columns)

    plan = Plan(layout, header.start if layout.text_labels else _skip_comments(header))
    plan.has_two_sides = has_two_sides(names, cells, columns, prefixes, options)
    plan.zero_is_a_rating = column_names.is_rating(name_at(names, columns.weight))
    if columns.operation is not None:
        plan.removals_are_signs = {"+", "-"}.issuperset(values_of(cells, columns.operation))
    if columns.direction is not None:
        plan.directed = has_directed_edge(cells, columns.direction)
    if konect:
        _follow_konect(plan, konect, weights, options)
        has_times = bool(cells) and all(len(row) > 3 and is_number(row[3]) for row in cells)
        if layout.weight_is_event and columns.time is None and has_times and 3 not in columns.used:
            layout.time, plan.time_only_orders = 3, True
    else:
        if not has_attributes:
            warn_of_guesses(names, [row[: layout.width] for row in cells], columns, updates, report)
        if header.possible_header:
            plan.possible_header = header.possible_header.line, ahead.quote(header.possible_header)
        is_first_row = not names and bool(plain) and options.header is None
        if is_first_row and 2 <= len(cells[0]) <= 3 and all(map(_is_count, cells[0])):
            plan.possible_counts = plain[0].line, list(map(int, cells[0]))
    if layout.text_labels and not separator and not names:
        _warn_if_comment_is_read(header.rows, layout, ahead, report)
    return plan


def _without_na(rows: list[SampleRow], na: Sequence[str]) -> list[SampleRow]:
    """Words that count as empty are no evidence of what a column holds."""
    if not na:
        return rows
    return [row._replace(fields=["" if field in na else field for field in row.fields]) for row in rows]


def _follow_konect(plan: Plan, banner: re.Match[bytes], weights: bytes, options: ReadOptions) -> None:
    plan.directed = banner["kind"] == b"asym"
    plan.declared_rows = int(banner["rows"]) if banner["rows"] else None
    plan.extra_is_explained = True
    # `positive` is KONECT's word for a graph with multiple edges, and `weighted` for one of ratings.
    plan.repeats_add_up = options.weight is None and (weights == b"positive" or weights.startswith(b"multi"))
    plan.zero_is_a_rating = weights.removeprefix(b"multi") in (b"weighted", b"signed", b"rating")


def _ends_in_attributes(row: SampleRow, ahead: Lookahead, report: Reporter) -> bool:
    """Whether the row ends in a Python dict, as NetworkX writes one."""
    found = len(row.fields) > 2 and row.fields[-1].startswith(("{'", "{}"))
    if found and len(row.fields) > 3:
        problem = f"{ahead.quote(row)} has more than two labels before its attributes"
        raise report.error(row.line, f"{problem}; write it with a delimiter that no label holds")
    return found


def _columns_with_attributes(rows: Sequence[SampleRow], options: ReadOptions, report: Reporter) -> Columns:
    """A weight or a time that is given by name is a key of the dicts, in column 2."""
    cells: Sample = [row.fields for row in rows]
    columns = choose_columns(["", "", "weight"], cells, options.without_names("weight", "time"), report)
    numbers = [found for text in values_of(cells, 2) for found in _NUMBER_IN_DICT.findall(text)]
    if options.weight is None and all(key != "weight" for key, _ in numbers):
        for key in (
            key for key, _ in numbers if key != options.time and not column_names.is_surely_no_weight(key)
        ):
            values = [value for other, value in numbers if other == key]
            warn_of_unused_numbers(f"the attribute {key[:60]!r}", key[:60], values, report)
            break
    return columns._replace(time=2) if isinstance(options.time, str) else columns


def _time_has_blanks(rows: Sequence[SampleRow], columns: Columns) -> bool:
    """Whether the rows end in a time such as `1 May 2024 10:00`, which blanks would cut into fields."""
    if columns.time != max(columns.used):
        return False
    tails = [row.fields[columns.time :] for row in rows if len(row.fields) - 1 > max(columns.used)]
    return bool(tails) and all(is_date(" ".join(tail)) or _is_clock(tail[1]) for tail in tails)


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


def align_names(header: Header, ahead: Lookahead) -> tuple[list[str] | None, bool]:
    """The names, each over its column, and whether the header also named a column of signs."""
    names, rows = header.names, data_rows(header.rows)
    if not names or not rows:
        return names, False
    if rows[0].signed and len(names) > 2 and _names_the_sign(names, rows):
        return names[1:], True
    # R gives its column of row numbers no name, and between spaces neither does pandas.
    from_pandas = ahead.text.startswith(b" ") and ahead.raw(rows[0]).startswith(b"0 ")
    if len(rows[0].fields) == len(names) + 1 and (from_pandas or ahead.raw(rows[0]).startswith(b'"1"')):
        return ["", *names], False
    return names, False


def _names_the_sign(names: list[str], rows: Sequence[SampleRow]) -> bool:
    """Whether the first name stands above the signs, and not above the field after them."""
    if names[0].lower() in _SIGN_NAMES or column_names.is_operation(names[0]):
        return True
    ends = column_names.likely_ends(names)
    is_other = column_names.is_weight(names[0]) or column_names.is_time(names[0])
    return ends is not None and 0 not in ends and not is_other and all(row.signed for row in rows)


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
