"""Applies the writes that have queued up, with as few syncs as their meaning allows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress, groupby
from typing import Any, TypeAlias

from dynppr import Graph
from dynppr._errors import ParameterError
from dynppr._service import backup, labels, limits
from dynppr._service.bodies import Edges, Node, Nodes, Removal
from dynppr._service.recommending import Events, add_events
from dynppr._tags import describe_nodes
from dynppr._times import Caller
from dynppr._times.caller import as_flag
from dynppr._times.values import unquoted

_MOST_ROWS_TO_JOIN = 1000
_HOW_TO_JUMP = 'first send that time alone, as {"edges": [], "times": ...}'


class Backup:
    """Asks for a file with a snapshot, taken between the writes around it."""


Write: TypeAlias = Edges | Events | Nodes | Removal | Backup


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
    twins = labels.new_twins(graph, _ends(rows), arrivals)
    return [Report(warnings=_twin_warnings(_ends(write.edges), twins)).reply(graph) for write in run]


def _apply(graph: Graph, write: Write) -> Any:
    if isinstance(write, Backup):
        return backup.snapshot_file(graph)
    report, arrivals = Report(), graph._state.labels.arrivals
    caller = Caller(spell=as_flag, warn=report.warnings.append, how_to_jump=_HOW_TO_JUMP)
    if isinstance(write, Events):
        if expired := add_events(graph, write, caller):
            report.fields["expired"] = expired
    elif isinstance(write, Edges):
        times = unquoted(write.times, graph.time)
        if expired := graph._update(write.edges, None, write.accumulate, None, times, write.offset, caller):
            report.fields["expired"] = expired
        twins = labels.new_twins(graph, _ends(write.edges), arrivals)
        report.warnings += _twin_warnings(_ends(write.edges), twins)
    elif isinstance(write, Nodes):
        report.warnings += _describe(graph, write)
        report.warnings += _twin_warnings(write.nodes, labels.new_twins(graph, write.nodes, arrivals))
    else:
        _remove(graph, write)
    return report.reply(graph)


def _ends(rows: Iterable[tuple[Any, ...]]) -> Iterator[Node]:
    return (node for row in rows for node in row[:2])


def _twin_warnings(nodes: Iterable[Node], twins: set[Any]) -> list[str]:
    """Takes the nodes that a write names out of `twins`, since a later one did not make them."""
    if not twins:
        return []
    made = list(dict.fromkeys(node for node in nodes if node in twins))
    twins.difference_update(made)
    return [labels.twin_warning(made)] if made else []


def _describe(graph: Graph, write: Nodes) -> list[str]:
    """Returns warnings. Like `Graph.untag`, a write that only takes tags away adds no node."""
    if len(write.nodes) * (names := len(write.tag) + len(write.untag)) > limits.MAX_TAG_CHANGES:
        raise ParameterError(
            f"{len(write.nodes):,} nodes times {names} tags is over the limit of "
            f"{limits.MAX_TAG_CHANGES:,}: send fewer at once"
        )
    nodes: list[Any] = write.nodes
    warnings = []
    if write.untag and not write.tag and write.titles is None:
        with graph._state.reading:
            warnings = labels.passed_over_warnings(graph, nodes)
            nodes = list(compress(nodes, graph._state.labels.find_all(nodes) >= 0))
    describe_nodes(graph._state, nodes, tag=write.tag, untag=write.untag, titles=write.titles)
    return warnings


def _remove(graph: Graph, write: Removal) -> None:
    nodes = dict.fromkeys(write.nodes)
    labels.require(graph, write.nodes, ", so none was removed")
    graph._remove_nodes(nodes)
