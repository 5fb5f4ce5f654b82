"""Data frames with a row per edge: pandas, Polars and Arrow."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.nodes import interleaved, labels_from_array
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError, show, warn
from dynppr._interop.weights import checked_weights
from dynppr._tables import Frame
from dynppr._tables.cells import as_text, merge_equal, renumber
from dynppr._tables.column_names import are_two_kinds
from dynppr._tables.missing import na_words, null_label_warning
from dynppr._tables.sides import merged_sides_warning, side_prefixes
from dynppr._times import TimeOptions
from dynppr._times.caller import as_keyword
from dynppr._times.frames import read_frame_times
from dynppr._types import Labels

_POLICIES = ("error", "drop")


def from_frame(
    df: Any,
    source: Hashable,
    target: Hashable,
    weight: Hashable | None,
    directed: bool,
    negative: str = "error",
    missing: str = "error",
    *,
    time: Hashable | None = None,
    time_format: str | None = None,
    timing: TimeOptions = TimeOptions(),  # noqa: B008
    bipartite: bool | None = None,
    na: object = (),
) -> EdgeTable:
    """Convert a frame. Columns go by name or else by position, and repeated edges add up."""
    drops_negative = checks.choice("negative", negative, _POLICIES) == "drop"
    drops_missing = checks.choice("missing", missing, _POLICIES) == "drop"
    if not isinstance(bipartite, bool | np.bool_ | None):
        raise ParameterError(f"bipartite must be True, False or None, not {show(bipartite)}")
    timing.check_column(time, time_format)
    if time is not None:
        timing.require_span()
    frame = Frame(df, na_words(na))
    needed = [source, target, *([] if weight is None else [weight])]
    if drops_missing and time is not None:
        needed.append(time)
    (tails, heads, *others), rows = frame.complete_rows(needed, drops_missing)

    def cells_of(column: Hashable) -> Callable[[int], str]:
        return lambda row: f"row {np.flatnonzero(rows)[row]} of column {column!r}"

    weights = None
    if weight is not None:
        weights = checked_weights(others[0], cells_of(weight), negative="drop" if drops_negative else "error")
    times = None if time is None else read_frame_times(frame, time, rows, time_format, timing, cells_of(time))

    sides = [labels_from_array(f"column {source!r}", tails), labels_from_array(f"column {target!r}", heads)]
    ends, labels = _numbered(interleaved(*sides), (source, target), rows)
    left, right = (
        name if isinstance(name := frame.names[frame.find(end)], str) else "" for end in needed[:2]
    )
    if labels is not None:
        _warn_of_labels(labels, frame.na, are_apart=bool(bipartite))
    prefixes = side_prefixes(left, right) if bipartite else None
    if prefixes:
        ends, labels = _with_prefixes(ends, labels, prefixes)
    elif bipartite is None and are_two_kinds(left, right) and np.isin(ends[:, 0], ends[:, 1]).any():
        warn(merged_sides_warning(left, right, as_keyword))
    return EdgeTable(
        ends, weights, directed, labels, accumulate=True, times=times, place=cells_of(time), sides=prefixes
    )


def _numbered(
    ends: Labels, columns: tuple[Hashable, Hashable], is_kept: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], list[Any] | None]:
    """Rows of integer labels, or else of positions in a list of labels."""
    if isinstance(ends, np.ndarray):
        return ends.reshape(-1, 2), None

    position: dict[Hashable, int] = {}
    positions: list[int] = []
    try:
        positions.extend(position.setdefault(label, len(position)) for label in ends)
    except TypeError:
        row, end = divmod(len(positions), 2)
        raise ParameterError(
            f"row {np.flatnonzero(is_kept)[row]} of column {columns[end]!r} holds a "
            f"{type(ends[len(positions)]).__name__}: a node must be hashable"
        ) from None
    return np.array(positions, np.int64).reshape(-1, 2), list(position)


def _with_prefixes(
    ends: NDArray[np.int64], labels: list[Any] | None, prefixes: tuple[str, str]
) -> tuple[NDArray[np.int64], list[Any]]:
    """Label each side as a file's reader does, in order of first appearance."""
    words: list[str] = []
    numbers = np.empty_like(ends)
    for side, prefix in enumerate(prefixes):
        distinct, positions = np.unique(ends[:, side], return_inverse=True)
        numbers[:, side] = positions + len(words)
        words += [prefix + as_text(n if labels is None else labels[n]) for n in distinct.tolist()]
    words, moved = merge_equal(words)
    numbers, order = renumber(moved[numbers], len(words))
    return numbers, [words[n] for n in order]


def _warn_of_labels(labels: list[Any], na: tuple[str, ...], are_apart: bool) -> None:
    if problem := null_label_warning(labels, [""], na, as_keyword):
        warn(problem)
    if not are_apart and {int, str} <= set(map(type, labels)):
        digits = {str(label) for label in labels if type(label) is int and abs(label) < 2**64}
        if twin := min(digits.intersection(labels), default=None):
            warn(f"{twin} and {twin!r} are two nodes: give both columns one type if they are the same node")
