"""JSON Lines, with an edge on each line, and JSON documents that list nodes and links."""

import itertools
import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from dynppr._io.operations import is_operation
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.typed.table import Batch, Table, Text, batch_of_records
from dynppr._tables import column_names

_LINKS = ("links", "edges")
_WRAPPERS = ("elements", "graph")  # As Cytoscape and the JSON Graph Format have around nodes and edges.
_ATTRIBUTES = ("data", "attributes", "metadata", "properties")  # Objects that hold an item's own keys.


def holds_a_graph(value: Any) -> bool:
    """Whether a JSON value is more than one edge."""
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], list | dict)
    if column_names.usual_ends(list(value)):
        return False
    inner = (value.get(key) for key in (*_LINKS, *_WRAPPERS, "nodes", "graphs"))
    return any(isinstance(item, list | dict) for item in inner) or all(
        isinstance(item, list | dict) for item in value.values()
    )


def _as_record(item: Any, paths: Sequence[str] = ()) -> Mapping[str, Any] | None:
    """An object with its attributes beside its other keys, or an array such as `[u, v]` as such an object.

    Attributes that one of `paths` leads into stay in their place too.
    """
    if isinstance(item, dict):
        for key in _ATTRIBUTES:
            if isinstance(item.get(key), dict):
                is_named = paths and any(path.startswith(f"{key}.") for path in paths)
                item = {**(item[key] if is_named else item.pop(key)), **item}
        return item  # type: ignore[no-any-return]
    if not isinstance(item, list) or len(item) < 2:
        return None
    if len(item) == 3 and isinstance(item[2], dict):
        return {**item[2], "source": item[0], "target": item[1]}
    is_update = len(item) > 2 and isinstance(item[0], str) and is_operation(item[0])
    names = ["op"] * is_update + ["source", "target"]
    return dict(zip([*names, *map(str, range(len(names), len(item)))], item, strict=True))


def _problem(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"the JSON is malformed ({error.msg}, at column {error.colno})"
    return (
        "the JSON is nested too deeply"
        if isinstance(error, RecursionError)
        else "the JSON is malformed, or not UTF-8"
    )


def parse_json_lines(text: Text) -> Table:
    return Table(_line_batches(text))


def _line_batches(text: Text) -> Iterator[Batch]:
    keys: list[str] = []  # Those seen so far, since a line may leave some out.
    decode, options = json.JSONDecoder().decode, text.report.options
    paths = options.nested_columns
    # Rows that are dropped for lack of one of these may fill whole batches before it first comes.
    needed = {options.source, options.target, options.time}.intersection(
        paths if options.missing == "drop" else ()
    )
    waiting = None
    for first, lines in text.line_batches():
        records, numbers, error = [], [], None
        for number, line in enumerate(lines, first):
            if not line.strip():
                continue
            try:
                record = _as_record(decode(line.decode().removeprefix("\ufeff")), paths)
            except (ValueError, RecursionError) as cause:
                error = text.report.error(number, _problem(cause))
                break
            if record is None:
                error = text.report.error(
                    number, "the line is neither a JSON object nor an array of two ends"
                )
                break
            records.append(record)
            numbers.append(number)
        if records:
            if not keys and _is_from_apoc(records[0]):
                keys = ["start.id", "end.id"]
            batch = batch_of_records(records, numbers, keys, paths)
            keys = [name for i, name in enumerate(batch.names) if i < 1000 or name in paths]
            waiting = batch if any(column_names.find(keys, str(name)) is None for name in needed) else None
            if waiting is None:
                yield batch
        if error:
            raise error
    if waiting or not keys:
        yield waiting or batch_of_records([], [])


def _is_from_apoc(record: Mapping[str, Any]) -> bool:
    """Neo4j's APOC writes the nodes, and then the relationships with a whole node at each end."""
    if record.get("type") == "relationship":
        return isinstance(record.get("start"), dict) and isinstance(record.get("end"), dict)
    return record.get("type") == "node" and "id" in record and "labels" in record


def parse_node_link(text: Text) -> Table:
    """As NetworkX, D3, Cytoscape and graphology write it, or a bare array of edges."""
    report = text.report
    try:
        document = json.loads(text.decode(text.whole()))
    except (json.JSONDecodeError, RecursionError) as error:
        raise report.error(getattr(error, "lineno", None), _problem(error)) from None
    graph = _find_graph(document, report)
    report.unit = "edge"
    items = next(graph[key] for key in _LINKS if isinstance(graph.get(key), list))
    items, paths = _under_header(items), report.options.nested_columns
    links = [record for item in items if (record := _as_record(item, paths)) is not None]
    if len(links) < len(items):
        raise report.error(None, "this JSON has an edge that is neither an object nor an array of two ends")
    is_square = len(items) > 2 and all(isinstance(item, list) and len(item) == len(items) for item in items)
    if is_square and all(item[i] == 0 for i, item in enumerate(items)):
        raise report.error(None, "this JSON is an adjacency matrix; load it and use Graph.from_scipy")

    keys = list(dict.fromkeys(itertools.chain.from_iterable(links)))
    ends = [keys[column] for column in column_names.likely_ends(keys) or ()]
    nodes = _read_nodes(graph.get("nodes", []), links, ends, report)
    directed, options = graph.get("directed"), graph.get("options")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected"):
        directed = options["type"] == "directed"
    batch = batch_of_records(links, itertools.count(1), paths=paths)
    if any(link.get("undirected") is True or link.get("directed") is False for link in links):
        undirected = [
            link.get("undirected") is True or link.get("directed", directed) is False for link in links
        ]
        batch, directed = batch._replace(undirected=undirected), not all(undirected)
    return Table(
        iter([batch]),
        nodes,
        None if directed is None else bool(directed),
        repeats_add_up=graph.get("multigraph") is True,
        labels_are_typed=bool(nodes),
        is_document=bool(nodes),
    )


def _under_header(items: list[Any]) -> list[Any]:
    """Arrays whose first names the columns, as a spreadsheet's are, become objects."""
    names = items[0] if items and isinstance(items[0], list) else []
    if not all(isinstance(name, str) for name in names) or not column_names.usual_ends(names):
        return items
    rows = items[1:]
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return items
    is_edge = any(name in row for row in rows for name in names) or any(map(str.isdigit, "".join(names)))
    return items if is_edge else [dict(zip(names, row, strict=True)) for row in rows]


def _find_graph(document: Any, report: Reporter) -> dict[str, Any]:
    """The object that has the list of links, with the settings of those around it."""
    if isinstance(document, list):
        return {"links": document}
    if isinstance(document, dict):
        if any(isinstance(document.get(key), list) for key in _LINKS):
            return document
        for key in _WRAPPERS:
            if isinstance(document.get(key), dict) and any(name in document[key] for name in _LINKS):
                return document | _find_graph(document[key], report)
    raise report.error(
        None,
        "this JSON has no list of 'links' or 'edges'; if it has adjacency lists, write it in node-link form",
    )


def _read_nodes(items: Any, links: list[Any], ends: list[str], report: Reporter) -> list[Hashable]:
    """The nodes' labels, which are also put in place of whatever else the links call them."""
    if not isinstance(items, list | dict):
        raise report.error(None, "this JSON has 'nodes' that are not a list")
    nodes = [_as_record(item) if isinstance(item, dict) else {"id": item} for item in items]
    key = next(
        (key for key in ("id", "key", "name", "label") if all(key in (node or ()) for node in nodes)), None
    )
    labels = [_as_label(node[key]) if node and key else i for i, node in enumerate(nodes)]
    for link in links:
        link.update({end: _as_label(link[end]) for end in ends if end in link})
    values = [link.get(end) for link in links for end in ends]
    if None in labels or len(set(labels)) < len(labels):
        if key == "id":
            raise report.error(None, "this JSON has a node whose 'id' is null or is another node's too")
        report.warn(
            "labels", None, f"nodes are numbered from 0, since their {excerpt(str(key))} is not unique"
        )
        labels = list(range(len(labels)))
    # D3 calls nodes by their position in the list.
    are_positions = all(type(value) is int and 0 <= value < len(labels) for value in values)
    if are_positions and not set(labels).issuperset(values):
        for link in links:
            link.update({end: labels[link[end]] for end in ends})
    elif labels and not set(labels).issuperset(values):
        by_text = {str(label): label for label in labels}
        known = set(labels)
        for link in links:
            link.update(
                {
                    end: by_text.get(str(link[end]), link[end])
                    for end in ends
                    if end in link and link[end] not in known
                }
            )
    return labels


def _as_label(value: Any) -> Any:
    """JSON has arrays for NetworkX's tuples, and D3 may put a whole node at a link's end."""
    if isinstance(value, dict):
        return _as_label(value.get("id", value.get("name")))
    return tuple(map(_as_label, value)) if isinstance(value, list) else value
