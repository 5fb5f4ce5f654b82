"""Which column is what: as the options say, else the header, else by position."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from dynppr._errors import ParameterError
from dynppr._io.end_columns import possible_ends
from dynppr._io.operations import holds_operations
from dynppr._io.options import Column, ReadOptions
from dynppr._io.reporter import Reporter, excerpt
from dynppr._tables import column_names
from dynppr._tables.sides import side_prefixes

Sample: TypeAlias = Sequence[Sequence[str]]  # The first rows, as text.

MAX_EXAMINED = 200  # Columns further right are used only if an option asks for them.


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    time: int | None = None
    direction: int | None = None  # Gephi's `Type`.
    operation: int | None = None

    @property
    def used(self) -> list[int]:
        return [column for column in self if column is not None]


def values_of(rows: Sample, column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def name_at(names: Sequence[str] | None, column: int | None) -> str:
    return names[column] if names and column is not None and column < len(names) else ""


def choose_columns(
    names: Sequence[str] | None,
    rows: Sample,
    options: ReadOptions,
    report: Reporter,
    weight_at: int | None = None,
) -> Columns:
    """`weight_at` is the weight's column according to the format."""
    source = resolve("source", options.source, names, report)
    target = resolve("target", options.target, names, report)
    time = resolve("time", options.time, names, report)
    weight = None if options.weight is False else resolve("weight", options.weight, names, report)
    given = [column for column in (source, target, weight, time) if column is not None]
    if len(set(given)) < len(given):
        twice = next(column for column in given if given.count(column) > 1)
        raise ParameterError(f"column {twice} is given for two of source, target, weight and time")

    names = names or []
    pair = column_names.likely_ends(names)
    operation = _find_operation(names, rows, [*given, *(pair or ()), weight_at])
    if operation is not None:
        given.append(operation)
    unnamed = possible_ends(names, rows, operation)
    if source is None:
        source = next(c for c in (*(pair or ())[:1], *unnamed) if c not in given)
    if target is None:
        target = next(c for c in (*(pair or ())[1:], *unnamed) if c not in (*given, source))
    taken = {source, target, time, operation}
    if options.target is None and name_at(names, target).lower() == "weight":
        raise report.error(
            None, f"there is no target column among {listed(names)}; name it with {report.spell('target')}"
        )
    if options.weight is None:
        named = (column for column, name in enumerate(names) if column_names.is_weight(name))
        weight = next((c for c in (weight_at, *named) if c is not None and c not in taken), None)
    direction = None if options.directed is False else _find_direction(names, rows)
    return Columns(source, target, weight, time, None if direction in taken else direction, operation)


def resolve(role: str, column: Column | None, names: Sequence[str] | None, report: Reporter) -> int | None:
    if not isinstance(column, str):
        return None if column is None else int(column)
    if names is None:
        raise report.error(
            None,
            f"there is no header to find the {role} column {column!r} in; give its position, counted from 0",
        )
    found = column_names.find(names, column)
    if found is None:
        raise report.error(None, f"there is no {role} column {column!r}; the columns are {listed(names)}")
    return found


def listed(names: Sequence[str]) -> str:
    return ", ".join(excerpt(name, 30) for name in names[:20])


def _find_operation(names: Sequence[str], rows: Sample, taken: Sequence[int | None]) -> int | None:
    width = min(MAX_EXAMINED, max([len(names), *map(len, rows)]))
    found = [
        column
        for column in range(width if width > 2 else 0)
        if column not in taken and holds_operations(name_at(names, column), values_of(rows, column))
    ]
    return min(found, key=lambda column: not column_names.is_operation(name_at(names, column)), default=None)


def _edge_types(rows: Sample, column: int) -> set[str]:
    return {row[column].strip().lower() for row in rows if column < len(row)}


def has_directed_edge(rows: Sample, column: int) -> bool:
    return not _edge_types(rows, column) <= {"undirected", "mutual"}


def _find_direction(names: Sequence[str], rows: Sample) -> int | None:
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
    left, right = name_at(names, columns.source), name_at(names, columns.target)
    spaces = column_names.id_space(left), column_names.id_space(right)
    if spaces[0] and spaces[1] and spaces[0] != spaces[1]:
        left, right, format_says = spaces[0], spaces[1], True
    if not (format_says if bipartite is None else bipartite):
        return "", ""
    return side_prefixes(left, right)
