"""`--nodes FILE` and `--titles FILE`: a table that gives nodes their titles and tags."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr import Graph, ParameterError
from dynppr._cli import console
from dynppr._cli.node_names import NodeNames
from dynppr._io.columns import listed
from dynppr._io.named_columns import Wanted, read_columns
from dynppr._io.options import ReadOptions
from dynppr._recommend import ITEMS, USERS
from dynppr._tables import column_names
from dynppr._tables.cells import Values, as_text
from dynppr._tags import describe_nodes

# In order of preference.
_IDS = ("id", "node", "vertex", "key")
_TITLES = ("title", "name", "label")
_TAGS = {
    "tag",
    "tags",
    "type",
    "types",
    "kind",
    "genre",
    "genres",
    "category",
    "categories",
    "class",
    "labels",
}
_NO_TAG = {"", "(no genres listed)"}  # MovieLens writes the second.


class _Table(NamedTuple):
    wanted: Mapping[str, Wanted]
    columns: dict[str, Values]
    place: Callable[[int], str]


def apply_node_file(graph: Graph, args: Namespace, prefixes: Sequence[str] | None = None) -> None:
    """Adds the file's nodes that are missing, with all titles and tags, as one change.

    `prefixes`, such as `user:`, name the sides of a bipartite graph that has no nodes yet.
    """
    if args.nodes is None:
        return
    sides = [prefix[:-1] for prefix in prefixes] if prefixes else _sides(graph)
    table = _read(args.nodes, sides, args)
    wanted, columns, _ = table
    side = _side_named(wanted["id"].column, sides)
    nodes = _nodes(graph, columns["id"], side)
    if prefixes and side is None and not all(str(node).startswith(tuple(prefixes)) for node in nodes):
        names = " or ".join(map(repr, sides))
        raise ParameterError(
            f"{args.nodes} does not say which side it is about: name its column of ids {names}"
        )
    if nodes and graph.num_nodes and not any(map(graph.__contains__, nodes)):
        problem = f"no node of {args.nodes} is in the graph, whose nodes are like {graph.nodes[0]!r}"
        if sides and side is None:
            raise ParameterError(f"{problem}: name its column of ids {' or '.join(map(repr, sides))}")
        console.warn(f"{problem}; its own, such as {nodes[0]!r}, are added without edges")

    _describe(graph, nodes, table, side)


def apply_item_file(graph: Graph, path: str, item_column: str, args: Namespace) -> None:
    """The same for a recommender's graph, where the ids are those of items."""
    table = _read(path, [item_column], args)
    positions, distinct = table.columns["id"].encoded()
    words = list(map(as_text, distinct))
    # Ids are text in a file where any is, so the two files can disagree on the kind of 7.
    items = [
        text if (text := ITEMS.label(word)) in graph else ITEMS.label(ITEMS.key(f"{ITEMS.tag}:{word}"))
        for word in words
    ]
    if items and graph.num_nodes and not any(map(graph.__contains__, items)):
        raise ParameterError(
            f"no id in column {table.wanted['id'].column!r} of {path} is an item of the events"
        )
    _describe(graph, [items[i] for i in positions.tolist()], table, ITEMS.tag)


def _read(path: str, sides: list[str], args: Namespace) -> _Table:
    wanted: dict[str, Wanted] = {}

    def choose(names: list[str]) -> Mapping[str, Wanted]:
        wanted.clear()
        wanted.update(_choose_columns(names, sides))
        return wanted

    # The other flags for reading describe the file of edges.
    options = ReadOptions(encoding=args.encoding, na=args.na, missing=args.missing, flags=True)
    with console.progress(f"Reading {Path(path).name}", "B") as advance:
        columns, place = read_columns(path, choose, options, advance)
    return _Table(wanted, columns, place)


def _describe(graph: Graph, nodes: list[Hashable], table: _Table, side: str | None) -> None:
    wanted, columns, place = table
    titles: list[str | None] | None = None
    if "title" in columns:
        positions, texts = columns["title"].encoded()
        titles = [texts[i] or None for i in positions.tolist()]
        firsts: dict[Hashable, str] = {}
        for row, (node, title) in enumerate(zip(nodes, titles, strict=True)):
            if title is not None and firsts.setdefault(node, title) != title:
                console.warn(f"{place(row)}: node {node!r} has a second title; the last one counts")
                break
    tags = _tags([(wanted[role].column, columns[role]) for role in wanted if role not in ("id", "title")])
    if side == ITEMS.tag:
        tags.pop(USERS.tag, None)  # It would turn items into users.
    if side is not None:
        tags[side] = np.arange(len(nodes))
    describe_nodes(graph._state, nodes, tag=tags, titles=titles)


def _sides(graph: Graph) -> list[str]:
    """The tags of a bipartite graph's sides. They are its first two, and start their nodes' labels."""
    firsts = {name: next(iter(graph.tagged(name)), None) for name in graph.tags[:2]}
    return [name for name, node in firsts.items() if isinstance(node, str) and node.startswith(f"{name}:")]


def _words(name: str) -> tuple[str, ...]:
    """Without a type such as RecBole's `:token`. Neo4j's `:ID` and `:LABEL` are nothing but one."""
    if name == ":LABEL":
        return ("labels",)
    return column_names.words_of(name if name.endswith(":ID") else name.partition(":")[0])


def _side_named(column: str, sides: list[str]) -> str | None:
    """`movieId`, `movie_id` and `movie` name one side."""

    def stem(name: str) -> str:
        return "".join(_words(name)).removesuffix("id")

    if column in sides:
        return column
    return next((side for side in sides if stem(side) and stem(side) == stem(column)), None)


def _choose_columns(names: list[str], sides: list[str]) -> dict[str, Wanted]:
    def named(words: tuple[str, ...], taken: object = None) -> list[str]:
        """Those that are just one of the words come first, and then those that end in one."""
        free = [name for name in names if name != taken]
        whole = [name for word in words for name in free if _words(name) == (word,)]
        return whole + [name for word in words for name in free if _words(name)[-1:] == (word,)]

    tags = [name for name in names if _TAGS.intersection(_words(name)[-1:]) and len(_words(name)) <= 2]
    ids = [name for name in names if _side_named(name, sides)]
    first = next((name for name in names if name), "")
    ends_in_id = [first] if first.lower().endswith("id") else []
    ids += (
        [name for name in named(_IDS) if len(_words(name)) == 1] + ends_in_id + named(_IDS) + named(_TITLES)
    )
    has = f"the columns are {listed(names)}" if names else "the file has no header"
    if not ids:
        raise ParameterError(f"it needs a column named id or node, or like movieId; {has}")
    wanted = {"id": Wanted(ids[0], "label")}
    if titles := named(_TITLES, ids[0]):
        wanted["title"] = Wanted(titles[0], "text")
    wanted |= {f"{name!r} tag": Wanted(name, "text") for name in tags if name != ids[0]}
    if len(wanted) == 1:
        raise ParameterError(
            "it needs a column of titles (title, name or label) or of tags (tags, type, kind or "
            f"genres); {has}"
        )
    return wanted


def _nodes(graph: Graph, ids: Values, side: str | None) -> list[Hashable]:
    """Each row's node: the one that prints as its id."""
    positions, distinct = ids.encoded()
    words = list(map(as_text, distinct))
    nodes: list[Hashable]
    if side is not None:
        nodes = [f"{side}:{word}" for word in words]
    elif graph._state.label_kind == "text":
        nodes = list(words)
    else:
        nodes = list(map(NodeNames(graph).node, words))
    return [nodes[i] for i in positions.tolist()]


def _tags(columns: list[tuple[str, Values]]) -> dict[str, NDArray[np.intp]]:
    """By tag, the rows that have it."""
    rows_of: dict[str, list[NDArray[np.intp]]] = defaultdict(list)
    for column, values in columns:
        separator = " " if column.endswith(":token_seq") else ";" if column == ":LABEL" else "|"
        positions, cells = values.encoded()
        groups = np.split(np.argsort(positions), np.cumsum(np.bincount(positions)))
        for cell, rows in zip(cells, groups, strict=False):
            for name in map(str.strip, cell.split(separator)):
                if name not in _NO_TAG:
                    rows_of[name].append(rows)
    return {name: np.concatenate(rows) for name, rows in rows_of.items()}
