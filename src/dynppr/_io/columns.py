"""Which column is what: as the options say, else the header, else by position."""

from collections.abc import Sequence
from typing import NamedTuple

from dynppr._errors import ParameterError
from dynppr._io import column_names
from dynppr._io.options import Column, ReadOptions
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.sniffing import is_number


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    time: int | None
    direction: int | None  # Gephi's `Type`.

    @property
    def used(self) -> list[int]:
        return [column for column in self if column is not None]


def choose_columns(
    names: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    options: ReadOptions,
    report: Reporter,
    weight_at: int | None = None,
) -> Columns:
    """`weight_at` is the weight's column according to the format."""
    source = _resolve("source", options.source, names, report)
    target = _resolve("target", options.target, names, report)
    time = _resolve("time", options.time, names, report)
    weight = None if options.weight is False else _resolve("weight", options.weight, names, report)
    given = [column for column in (source, target, weight, time) if column is not None]
    if len(set(given)) < len(given):
        twice = next(column for column in given if given.count(column) > 1)
        raise ParameterError(f"column {twice} is given for two of source, target, weight and time")

    names = names or []
    pair = column_names.usual_ends(names) or column_names.likely_ends(names)
    if source is None:
        source = _free_column(pair and pair[0], names, given)
    if target is None:
        target = _free_column(pair and pair[1], names, [*given, source])
    taken = {source, target, time}
    if options.target is None and target < len(names) and names[target].lower() == "weight":
        raise report.error(
            None, f"there is no target column among {_listed(names)}; name it with {report.spell('target')}"
        )
    if options.weight is None:
        named = (column for column, name in enumerate(names) if column_names.is_weight(name))
        weight = next((c for c in (weight_at, *named) if c is not None and c not in taken), None)
    direction = None if options.directed is False else _find_direction(names, rows)
    return Columns(source, target, weight, time, None if direction in taken else direction)


def _resolve(role: str, column: Column | None, names: Sequence[str] | None, report: Reporter) -> int | None:
    if not isinstance(column, str):
        return None if column is None else int(column)
    if names is None:
        raise report.error(
            None,
            f"there is no header to find the {role} column {column!r} in; give its position, counted from 0",
        )
    found = column_names.find(names, column)
    if found is None:
        raise report.error(None, f"there is no {role} column {column!r}; the columns are {_listed(names)}")
    return found


def _listed(names: Sequence[str]) -> str:
    return ", ".join(excerpt(name, 30) for name in names[:20])


def _free_column(preferred: int | None, names: Sequence[str], taken: Sequence[int]) -> int:
    if preferred is not None and preferred not in taken:
        return preferred
    free = [column for column in range(max(len(names), 5)) if column not in taken]
    others = (column_names.is_index, column_names.is_weight, column_names.is_time)
    ends = [i for i, name in enumerate(names) if not any(is_other(name) for is_other in others)]
    if (
        len(ends) > 2
        and names[ends[0]].lower() == "id"
        and all(column_names.names_nodes(names[i]) for i in ends[1:3])
    ):
        ends = ends[1:]  # The edge's own id.
    return next((column for column in ends if len(ends) >= 2 and column not in taken), free[0])


def _edge_types(rows: Sequence[Sequence[str]], column: int) -> set[str]:
    return {row[column].strip().lower() for row in rows if column < len(row)}


def has_directed_edge(rows: Sequence[Sequence[str]], column: int) -> bool:
    return not _edge_types(rows, column) <= {"undirected", "mutual"}


def _find_direction(names: Sequence[str], rows: Sequence[Sequence[str]]) -> int | None:
    for column, name in enumerate(names):
        if name.lower() == "type":
            values = _edge_types(rows, column)
            if values & {"directed", "undirected"} and len(values - {"", "mutual"}) <= 3:
                return column
    return None


def choose_prefixes(
    names: Sequence[str] | None, columns: Columns, format_says: bool, report: Reporter
) -> tuple[str, str]:
    """What keeps the two sides of a bipartite graph apart. Both are empty for any other graph."""
    bipartite = report.options.bipartite
    left, right = (names[c] if names and c < len(names) else "" for c in (columns.source, columns.target))
    spaces = column_names.id_space(left), column_names.id_space(right)
    if spaces[0] and spaces[1] and spaces[0] != spaces[1]:
        left, right, format_says = spaces[0], spaces[1], True
    if not (format_says if bipartite is None else bipartite):
        return "", ""
    return (f"{left}:", f"{right}:") if left and right and left != right else ("left:", "right:")


def warn_of_two_kinds(
    names: Sequence[str], rows: Sequence[Sequence[str]], columns: Columns, report: Reporter
) -> None:
    """User 1 and movie 1 would be one node."""
    ends = columns.source, columns.target
    if report.options.bipartite is not None or max(ends) >= len(names):
        return
    left, right = names[columns.source], names[columns.target]
    numbered = rows and all(is_number(row[c]) for row in rows for c in ends if c < len(row))
    if numbered and column_names.two_kinds([left, right]):
        report.warn(
            "bipartite",
            None,
            f"equal numbers under {excerpt(left)} and {excerpt(right)} are read as one node; "
            f"pass {report.spell('bipartite', True)} to keep the two columns apart",
        )


def _ends_are_plain(names: Sequence[str], columns: Columns) -> bool:
    """Whether the header's names show which columns are the ends."""
    ends = [names[column] for column in (columns.source, columns.target) if column < len(names)]
    return bool(
        column_names.usual_ends(ends)
        or column_names.likely_ends(ends)
        or all(map(column_names.names_nodes, ends))
    )


def warn_of_unused_column(
    names: Sequence[str] | None, rows: Sequence[Sequence[str]], columns: Columns, report: Reporter
) -> None:
    """Point out a column that may be the weight, or an end, and that nobody has explained."""
    options, spell = report.options, report.spell
    if columns.weight is not None or options.weight is False:
        return
    ends_given = options.source is not None and options.target is not None
    for column in range(min(max(map(len, rows), default=0), 200)) if names else [2]:
        values = [row[column] for row in rows if column < len(row) and row[column]]
        name = names[column] if names and column < len(names) else None
        if (
            column in columns.used
            or not values
            or (name is not None and column_names.is_surely_no_weight(name))
        ):
            continue
        which = f"column {column} (counted from 0)" if name is None else f"column {excerpt(name)}"
        if all(map(is_number, values)):
            advice = f"{spell('weight', column if name is None else name[:60])} if it is the weight"
        elif not ends_given and (name is None or not _ends_are_plain(names or [], columns)):
            advice = f"{spell('source')}, {spell('target')} or {spell('sep')} if the ends lie elsewhere"
        else:
            continue
        problem = f"{which}, which starts with {excerpt(values[0])}, is ignored"
        report.warn(
            "unused column", None, f"{problem}; pass {advice}, or {spell('weight', False)} to confirm"
        )
        return
