"""Applies the writes that have queued up, with as few syncs as their meaning allows."""

from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from dynppr import Graph, ParameterError
from dynppr._dates import TimeColumn
from dynppr._errors import NodeNotFound, show
from dynppr._service.bodies import Edges, Removal

Write: TypeAlias = Edges | Removal | Path  # A path gets a snapshot, between the writes around it.

_MOST_ROWS_TO_JOIN = 1000


def apply_all(graph: Graph, writes: list[Write]) -> list[dict[str, int] | Exception]:
    """For each, the graph's size once it is on disk, or why it was refused."""
    outcomes: list[dict[str, int] | Exception] = []
    for accumulate, group in groupby(writes, _joinable_mode):
        run: list[Any] = list(group)
        if accumulate is not None and len(run) > 1:
            # One bad row fails the joint batch and changes nothing. Each is then tried alone.
            with suppress(Exception):
                graph.update([row for write in run for row in write.edges], accumulate=accumulate)
                outcomes += [_size(graph)] * len(run)
                continue
        for write in run:
            try:
                _apply(graph, write)
                outcomes.append(_size(graph))
            except Exception as error:
                outcomes.append(error)
    return outcomes


def _joinable_mode(write: Write) -> bool | None:
    """Its `accumulate`, or None if it must be a batch of its own."""
    if isinstance(write, Edges) and write.times is None and write.offset is None:
        return write.accumulate if len(write.edges) <= _MOST_ROWS_TO_JOIN else None
    return None


def _size(graph: Graph) -> dict[str, int]:
    return {"nodes": graph.num_nodes, "edges": graph.num_edges}


def _apply(graph: Graph, write: Write) -> None:
    if isinstance(write, Edges):
        graph.update(
            write.edges, accumulate=write.accumulate, times=_seconds(write.times), offset=write.offset
        )
    elif isinstance(write, Removal):
        _remove(graph, write)
    else:
        graph.save(write)


def _seconds(times: list[float | str] | float | str | None) -> Any:
    """JSON has no dates, so they come as text."""
    if isinstance(times, str):
        return _seconds([times])[0]
    if not isinstance(times, list) or not any(isinstance(time, str) for time in times):
        return times
    if not all(isinstance(time, str) for time in times):
        raise ParameterError("times must be all numbers or all dates")
    seconds, problem = TimeColumn(None, None, _refuse_guess).read(np.array(times))
    if problem is not None:
        raise ParameterError(f"times[{len(seconds)}]: {problem}")
    return seconds


def _refuse_guess(warning: str) -> None:
    raise ParameterError(f"times must be numbers or ISO 8601 dates: {warning}")


def _remove(graph: Graph, write: Removal) -> None:
    nodes = dict.fromkeys(write.nodes)
    for node in nodes:
        if node not in graph:
            raise NodeNotFound(f"node {show(node)} is not in the graph, so none was removed")
    graph._remove_nodes(nodes)
