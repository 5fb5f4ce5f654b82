"""Reads events from a table or a list, and checks all of them before any is added."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.edges import Batch
from dynppr._errors import ParameterError, show
from dynppr._io.named_columns import Wanted, is_frame, read_columns
from dynppr._io.options import Progress, ReadOptions
from dynppr._recommend.sides import ITEMS, USERS, Side, spelt_as_known
from dynppr._state.graph_state import GraphState
from dynppr._tables import cells
from dynppr._times import TimeUnit, times_from
from dynppr._types import Values

_MOST_KINDS_SHOWN = 10


class Events(NamedTuple):
    nodes: list[Hashable]
    pairs: NDArray[np.integer]  # For each row, the positions in `nodes` of its user and its item.
    weights: Values
    times: Values | None
    place: Callable[[int], str]  # Names a row.

    def batch(self) -> Batch:
        return Batch([], self.weights, self.nodes, self.pairs.reshape(-1), self.times)


def events_of_table(
    state: GraphState,
    table: Any,
    user: Any,
    item: Any,
    weight: Any,
    time: Any,
    options: ReadOptions,
    progress: Progress | None = None,
) -> Events:
    if isinstance(table, list | tuple | dict | np.ndarray):
        raise ParameterError(
            f"table must be a pandas, Polars or Arrow table, or a file, not a {type(table).__name__}: "
            "put it in a pandas.DataFrame"
        )
    weight = None if weight is False else weight
    wanted = {"user": Wanted(user, "label"), "item": Wanted(item, "label")}
    kinds = None
    if isinstance(weight, tuple | list):
        weight, kinds = _column_and_kinds(weight)
    if weight is not None:
        wanted["weight"] = Wanted(weight, "number" if kinds is None else "text")
    if time is not None:
        wanted["time"] = Wanted(time, "time")
    columns, place = read_columns(table, wanted, options, progress)

    users, user_labels = _labelled(USERS, columns["user"], place)
    items, item_labels = _labelled(ITEMS, columns["item"], place)
    nodes = user_labels + item_labels
    # One id such as "guest" makes a file's whole column text, so the same id may differ between two files.
    if not is_frame(table) and state.num_nodes():
        with state.reading:
            nodes = spelt_as_known(state, nodes)
    if weight is None:
        weights = np.ones(len(users))
    else:
        weights = (
            columns["weight"].data if kinds is None else _weights_of_kinds(columns["weight"], kinds, place)
        )
    pairs = np.column_stack([users, items + len(user_labels)])
    times = None if time is None else columns["time"].data
    if not (weights < 0).any():
        return Events(nodes, pairs, weights, times, place)
    kept = np.flatnonzero(weights >= 0)  # The reader lets them through only if they are to be dropped.
    times = None if times is None else times[kept]
    return Events(nodes, pairs[kept], weights[kept], times, lambda row: place(kept[row]))


def events_of_rows(
    rows: Iterable[Sequence[Any]], times: Any, unit: TimeUnit | None, place: Callable[[int], str]
) -> Events:
    """Each row is a user, an item, and perhaps a weight."""
    nodes: list[Hashable] = []
    weights = []
    for number, row in enumerate(rows):
        try:
            if not isinstance(row, tuple | list) or len(row) not in (2, 3):
                raise ParameterError(
                    f"an event must be a user, an item and perhaps a weight, not {show(row)}"
                )
            nodes += USERS.label(row[0]), ITEMS.label(row[1])
            weights.append(_checked_weight("its weight", row[2]) if len(row) == 3 else 1.0)
        except ParameterError as error:
            raise ParameterError(f"{place(number)}: {error}") from None
    checked_times = None if times is None else times_from(times, len(weights), unit, place)
    return Events(nodes, np.arange(len(nodes)).reshape(-1, 2), np.array(weights), checked_times, place)


def _checked_weight(name: str, value: object) -> float:
    if not checks.is_weight(weight := checks.number(name, value)):
        raise ParameterError(f"{name} is {show(value)}: {checks.weight_rule(weight)}")
    return weight


def _labelled(
    side: Side, column: cells.Values, place: Callable[[int], str]
) -> tuple[NDArray[np.int64], list[Hashable]]:
    """Each row's position in the labels, which are in the order of their first rows."""
    positions, keys = column.encoded()
    positions, order = cells.renumber(positions, len(keys))
    keys = keys.tolist() if isinstance(keys, np.ndarray) else keys
    labels: list[Hashable] = []
    try:
        for position in order:
            labels.append(side.label(keys[position]))
    except ParameterError as error:
        raise ParameterError(f"{place(int(np.argmax(positions == len(labels))))}: {error}") from None
    return positions.astype(np.int64), labels


def _column_and_kinds(weight: Sequence[Any]) -> tuple[Any, dict[str, float]]:
    if len(weight) != 2 or not isinstance(weight[1], Mapping):
        raise ParameterError(
            "weight must be a column, or a column and a mapping such as ('event', {'view': 1, 'buy': 5}), "
            f"not {show(weight)}"
        )
    column, kinds = weight
    return column, {
        cells.as_text(kind): _checked_weight(f"the weight of {show(kind)}", value)
        for kind, value in kinds.items()
    }


def _weights_of_kinds(column: cells.Values, kinds: dict[str, float], place: Callable[[int], str]) -> Values:
    def weight_of(kind: str) -> float:
        return kinds.get(kind, kinds.get(kind.removesuffix(".0"), np.nan))  # A file may spell 4 as 4.0.

    weights = column.map(weight_of, np.float64)
    if np.isnan(weights).any():
        row = int(np.isnan(weights).argmax())
        known = ", ".join(map(show, list(kinds)[:_MOST_KINDS_SHOWN])) + ", ..." * (
            len(kinds) > _MOST_KINDS_SHOWN
        )
        raise ParameterError(
            f"{place(row)}: the kind of event {show(column.at(row))} has no weight; the mapping has {known}. "
            "Give it one, or 0 to pass over such rows"
        )
    return weights
