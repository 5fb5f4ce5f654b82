"""Warnings about a choice of columns that the file leaves open. Each names the option that settles it."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

from dynppr._io.columns import MAX_EXAMINED, Columns, Sample, name_at, values_of
from dynppr._io.labels import is_integer, is_number
from dynppr._io.operations import looks_like_removal
from dynppr._io.options import ReadOptions
from dynppr._io.reporter import Reporter, excerpt
from dynppr._tables import column_names
from dynppr._tables.sides import merged_sides_warning
from dynppr._times import is_date

# A bracket without its partner, or the end of an arrow or a statement.
_has_leftover = re.compile(r"[^(\[{]*[)\]}]\W*|[^(\[{]*[(\[{][^)\]}]*|.*(?:[;,]| [-<=]+)").fullmatch


def warn_of_guesses(
    names: Sequence[str] | None, rows: Sample, columns: Columns, updates: bool, report: Reporter
) -> None:
    names = names or []
    width = min(MAX_EXAMINED, max(map(len, rows), default=0))
    unused = {c: values for c in range(width) if c not in columns.used and (values := values_of(rows, c))}
    _warn_of_ends(names, rows, columns, unused, report)
    _warn_of_leftovers(rows, columns, report)
    _warn_of_weight(names, columns, unused, report)
    _warn_of_two_kinds(names, rows, columns, report)
    last_counts = report.options.repeats == "last" and columns.weight is not None
    if columns.time is None and (last_counts or (updates and columns.operation is not None)):
        _warn_of_order(names, unused, report)
    for column, values in unused.items() if updates and columns.operation is None else ():
        if column_names.is_operation(name_at(names, column)) or any(map(looks_like_removal, values)):
            problem = f"{_describe(names, column, values)} is ignored, so no row removes its edge"
            report.warn("operation", None, f"{problem}; write its operations as add and remove, or + and -")


def _title(names: Sequence[str], column: int) -> str:
    name = name_at(names, column)
    return f"column {excerpt(name)}" if name else f"column {column} (counted from 0)"


def _describe(names: Sequence[str], column: int, values: list[str]) -> str:
    return f"{_title(names, column)}, which starts with {excerpt(values[0])},"


def _warn_of_ends(
    names: Sequence[str], rows: Sample, columns: Columns, unused: dict[int, list[str]], report: Reporter
) -> None:
    """A guess about the ends is announced whenever another column could be one of them."""
    options, ends = report.options, (columns.source, columns.target)
    if options.source is not None and options.target is not None:
        return
    others = [column for column, values in unused.items() if _could_be_labels(name_at(names, column), values)]
    if names:
        named = [c for c in others if c < len(names) and not column_names.is_index(names[c])]
        others = column_names.rival_ends(names, ends, named)
    elif not _are_row_numbers(*(values_of(rows, end) for end in ends)):
        # By custom, the numbers after the two ends are weights or times.
        others = [column for column in others if not all(map(is_number, unused[column]))]
    if others:
        chosen = " and ".join(excerpt(name) if (name := name_at(names, end)) else str(end) for end in ends)
        *some, last = (
            report.spell(name) for name in ("source", "target", "sep") if getattr(options, name) is None
        )
        advice = f"pass {', '.join(some)}{' or ' if some else ''}{last} if the ends lie elsewhere"
        problem = f"{_describe(names, others[0], unused[others[0]])} is ignored, and could be an end"
        report.warn("ends", None, f"edges are read from columns {chosen}, but {problem}; {advice}")


def _warn_of_leftovers(rows: Sample, columns: Columns, report: Reporter) -> None:
    """Lines such as `edge(1,2).` split in two as well, but no source then equals a target."""
    for end in (columns.source, columns.target) if report.options.sep is None else ():
        labels = values_of(rows, end)
        if len(labels) > 1 and all(len(label) > 1 and _has_leftover(label[:200]) for label in labels):
            problem = f"labels such as {excerpt(labels[0])} keep their punctuation"
            advice = (
                f"remove it from the file if it is no part of them, or pass {report.spell('sep')} to confirm"
            )
            report.warn("punctuation", None, f"{problem}; {advice}")


def _could_be_labels(name: str, values: list[str]) -> bool:
    if column_names.is_time(name) or column_names.is_amount(name):
        return False
    are_fractions = all(map(is_number, values)) and any(float(v.replace(",", ".")) % 1 for v in values)
    return not are_fractions and not all(map(is_date, values))


def _are_row_numbers(sources: list[str], targets: list[str]) -> bool:
    """Whether the first column counts the rows, other than in a path or a small ring."""
    is_ring = len(sources) < 10 and 2 * len(set(targets) & set(sources)) > len(set(targets))
    return _counts_rows(sources) and not _counts_rows(targets) and not is_ring


def _counts_rows(values: list[str]) -> bool:
    if len(values) < 3 or not all(is_integer(value) and len(value) < 20 for value in values):
        return False
    return all(b - a == 1 for a, b in itertools.pairwise(map(int, values)))


def _warn_of_weight(
    names: Sequence[str], columns: Columns, unused: dict[int, list[str]], report: Reporter
) -> None:
    if columns.weight is not None or report.options.weight is False:
        return
    skips_a_relation = columns.target == 2 and not report.options.gives_an_end
    for column, values in unused.items():
        name = name_at(names, column)
        if not names and column != (3 if skips_a_relation else 2):
            continue  # By custom, only the column after the first ones is a weight.
        is_named = column < len(names)
        if all(map(is_number, values)) and not (is_named and column_names.is_surely_no_weight(name)):
            warn_of_unused_numbers(_describe(names, column, values), name[:60] or column, values, report)
            return


def warn_of_unused_numbers(what: str, option: str | int, values: list[str], report: Reporter) -> None:
    spell = report.spell
    advice = f"pass {spell('weight', option)} if it is the weight, or {spell('weight', False)} to confirm"
    if report.options.negative != "drop" and any(value.startswith("-") for value in values):
        advice += f". Its negative rows count as edges too, unless you also pass {spell('negative', 'drop')}"
    report.warn("unused column", None, f"{what} is ignored; {advice}")


def _warn_of_two_kinds(names: Sequence[str], rows: Sample, columns: Columns, report: Reporter) -> None:
    """User 1 and movie 1 would be one node."""
    left, right = name_at(names, columns.source), name_at(names, columns.target)
    sources, targets = values_of(rows, columns.source), values_of(rows, columns.target)
    if report.options.bipartite is not None or not sources or column_names.id_space(left):
        return
    if _are_apart(sources, targets):
        return
    kinds = column_names.kind_columns(names)
    rows_differ = kinds is not None and values_of(rows, kinds[0]) != values_of(rows, kinds[1])
    if column_names.are_two_kinds(left, right) or (rows_differ and all(map(is_number, sources + targets))):
        report.warn("bipartite", None, merged_sides_warning(left, right, report.spell))


def has_two_sides(
    names: Sequence[str] | None, rows: Sample, columns: Columns, prefixes: Sequence[str], options: ReadOptions
) -> bool:
    """Whether the ends are two kinds of thing that are kept apart, by prefixes or by their own labels."""
    if prefixes[0] or options.bipartite is False:
        return bool(options.bipartite)  # Otherwise the format has the sides, and means their direction.
    are_two_kinds = column_names.are_two_kinds(name_at(names, columns.source), name_at(names, columns.target))
    return are_two_kinds and _are_apart(values_of(rows, columns.source), values_of(rows, columns.target))


def _are_apart(sources: list[str], targets: list[str]) -> bool:
    """Numbers may yet collide further down."""
    return not all(map(is_number, sources + targets)) and set(sources).isdisjoint(targets)


def _warn_of_order(names: Sequence[str], unused: dict[int, list[str]], report: Reporter) -> None:
    """Rows that replace or remove one another count in the order of their lines, whatever their times."""
    for column, values in unused.items():
        if not column_names.is_time(name_at(names, column)):
            continue
        times: list[Any] = values
        if all(map(is_number, values)):
            times = [float(value.replace(",", ".")) for value in values]
        elif not all(re.match(r"\d{4}-\d\d-\d\d", value) for value in values):
            continue
        if times != sorted(times):
            problem = (
                f"the rows apply in the order of their lines, which is not that of {_title(names, column)}"
            )
            report.warn("order", None, f"{problem}; sort the file by time")
        return
