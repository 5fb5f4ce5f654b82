"""Everything that is known about a file before its rows are scanned."""

from collections.abc import Sequence
from dataclasses import dataclass

from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._io.columns import Columns
from dynppr._text import Layout


@dataclass
class Plan:
    layout: Layout
    start: int = 0  # The offset in the text where scanning starts.
    directed: bool | None = None  # What the format says.
    bipartite_matrix: bool = False  # A matrix whose rows and columns are different nodes.
    declared_rows: int | None = None
    repeats_add_up: bool = False  # The format says so, though it has no weights.
    skew: bool = False  # Each entry of the matrix stands for its negative across the diagonal too.
    has_two_sides: bool = False
    time_only_orders: bool = False  # The times say in which order the rows count, and are then dropped.
    zero_is_a_rating: bool = False
    removals_are_signs: bool = False  # They are `-`, which could also be the sign of an edge.
    possible_counts: tuple[int, list[int]] | None = (
        None  # A first row's line and numbers, which may be sizes.
    )
    extra_is_explained: bool = False  # The format says what unused columns are.
    possible_header: tuple[int, str] | None = (
        None  # The line and the text of a first edge that could be a header.
    )


def new_layout(separator: str, columns: Columns, prefixes: Sequence[str] = ("", "")) -> Layout:
    layout = Layout()
    layout.separator = separator
    layout.source, layout.target, layout.weight, layout.time, layout.direction, layout.operation = columns
    layout.source_prefix, layout.target_prefix = prefixes
    layout.min_weight, layout.max_weight = MIN_WEIGHT, MAX_WEIGHT
    return layout
