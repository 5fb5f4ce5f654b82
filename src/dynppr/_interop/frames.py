"""Data frames with a row per edge: pandas, Polars and Arrow."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.columns import Frame
from dynppr._args.nodes import interleaved, labels_from_array
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError
from dynppr._interop.frame_times import FrameTimes
from dynppr._interop.weights import checked_weights

_POLICIES = ("error", "drop")


def from_frame(
    df: Any,
    source: Hashable,
    target: Hashable,
    weight: Hashable | None,
    directed: bool,
    negative: str = "error",
    missing: str = "error",
    timing: FrameTimes | None = None,
) -> EdgeTable:
    """Convert a frame. Columns go by name or else by position, and repeated edges add up."""
    drops_negative = checks.choice("negative", negative, _POLICIES) == "drop"
    drops_missing = checks.choice("missing", missing, _POLICIES) == "drop"
    frame = Frame(df)
    indices = frame.find(source), frame.find(target)
    tails, heads = columns = [frame.read(index) for index in indices]
    if not drops_missing:
        for index, column in zip(indices, columns, strict=True):
            frame.refuse_missing(index, column.missing, 'fill them, or pass missing="drop" to skip such rows')
    is_kept = ~(tails.missing | heads.missing)
    weights = None if weight is None else _weights(frame, weight, is_kept, drops_negative)
    timed = {} if timing is None else timing.read(frame, is_kept)

    ends = interleaved(
        labels_from_array(f"column {source!r}", _kept(tails.values, is_kept)),
        labels_from_array(f"column {target!r}", _kept(heads.values, is_kept)),
    )
    if isinstance(ends, np.ndarray):
        return EdgeTable(ends.reshape(-1, 2), weights, directed, accumulate=True, **timed)

    position: dict[Hashable, int] = {}
    positions: list[int] = []
    try:
        positions.extend(position.setdefault(label, len(position)) for label in ends)
    except TypeError:
        row, end = divmod(len(positions), 2)
        raise ParameterError(
            f"row {np.flatnonzero(is_kept)[row]} of column {(source, target)[end]!r} holds a "
            f"{type(ends[len(positions)]).__name__}: a node must be hashable"
        ) from None
    pairs = np.array(positions, np.int64).reshape(-1, 2)
    return EdgeTable(pairs, weights, directed, list(position), accumulate=True, **timed)


def _kept(values: NDArray[Any], is_kept: NDArray[np.bool_]) -> NDArray[Any]:
    return values if is_kept.all() else values[is_kept]


def _weights(
    frame: Frame, name: Hashable, is_kept: NDArray[np.bool_], drops_negative: bool
) -> NDArray[np.float64]:
    index = frame.find(name)
    values, missing = frame.read(index)
    frame.refuse_missing(index, missing & is_kept, "drop or fill missing values first")
    values = _kept(values, is_kept)

    def describe(row: int) -> str:
        return f"row {np.flatnonzero(is_kept)[row]} of column {name!r}"

    return checked_weights(values, describe, negative="drop" if drops_negative else "error")
