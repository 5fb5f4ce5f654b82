"""Applies the writes that have queued up, with as few syncs as their meaning allows."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, TypeAlias

from dynppr import Graph
from dynppr._service import backup, labels
from dynppr._service.bodies import Edges, Removal
from dynppr._times import Caller
from dynppr._times.caller import as_flag
from dynppr._times.values import unquoted

_MOST_ROWS_TO_JOIN = 1000
_HOW_TO_JUMP = 'first send that time alone, as {"edges": [], "times": ...}'


class Backup:
    """Asks for a file with a snapshot, taken between the writes around it."""


Write: TypeAlias = Edges | Removal | Backup


@dataclass
class Report:
    """What a write's reply says beside the graph's size."""

    fields: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def reply(self, graph: Graph) -> dict[str, Any]:
        warning = {"warning": "; ".join(self.warnings)} if self.warnings else {}
        return {"nodes": graph.num_nodes, "edges": graph.num_edges, **self.fields, **warning}


def apply_all(graph: Graph, writes: list[Write]) -> list[Any]:
    """For each, its reply once it is on disk, or the exception that refused it."""
    outcomes: list[Any] = []
    for accumulate, group in groupby(writes, _joinable_mode):
        run: list[Any] = list(group)
        if accumulate is not None and len(run) > 1 and (replies := _apply_joined(graph, run, accumulate)):
            outcomes += replies
            continue
        for write in run:
            try:
                outcomes.append(_apply(graph, write))
            except Exception as error:
                outcomes.append(error)
    return outcomes


def _joinable_mode(write: Write) -> bool | None:
    """Its `accumulate`, or None if it must be a batch of its own."""
    if isinstance(write, Edges) and write.times is None and write.offset is None:
        return write.accumulate if len(write.edges) <= _MOST_ROWS_TO_JOIN else None
    return None


def _apply_joined(graph: Graph, run: list[Edges], accumulate: bool) -> list[dict[str, Any]] | None:
    """None if a bad row fails the joint batch, which changes nothing. Each write is then tried alone."""
    rows, arrivals = [row for write in run for row in write.edges], graph._state.labels.arrivals
    try:
        graph.update(rows, accumulate=accumulate)
    except Exception:
        return None
    twins = labels.new_twins(graph, rows, arrivals)
    return [Report(warnings=_twin_warnings(write, twins)).reply(graph) for write in run]


def _apply(graph: Graph, write: Write) -> Any:
    if isinstance(write, Backup):
        return backup.snapshot_file(graph)
    report = Report()
    if isinstance(write, Edges):
        arrivals = graph._state.labels.arrivals
        caller = Caller(spell=as_flag, warn=report.warnings.append, how_to_jump=_HOW_TO_JUMP)
        times = unquoted(write.times, graph.time)
        if expired := graph._update(write.edges, None, write.accumulate, None, times, write.offset, caller):
            report.fields["expired"] = expired
        report.warnings += _twin_warnings(write, labels.new_twins(graph, write.edges, arrivals))
    else:
        _remove(graph, write)
    return report.reply(graph)


def _twin_warnings(write: Edges, twins: set[Any]) -> list[str]:
    """Takes the nodes that this write names out of `twins`, since a later one did not make them."""
    if not twins:
        return []
    made = list(dict.fromkeys(node for row in write.edges for node in row[:2] if node in twins))
    twins.difference_update(made)
    return [labels.twin_warning(made)] if made else []


def _remove(graph: Graph, write: Removal) -> None:
    nodes = dict.fromkeys(write.nodes)
    labels.require(graph, nodes, ", so none was removed")
    graph._remove_nodes(nodes)
