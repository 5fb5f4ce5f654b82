"""Finds nodes by a part of their labels or titles."""

import asyncio
import heapq
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any, TypeVar

from dynppr import Graph
from dynppr._service.labels import twin_of

T = TypeVar("T")

_NODES_PER_TURN = 2000
_MOST_SECONDS = 2  # For the labels, and as many for the titles.


def exact_matches(graph: Graph, text: str) -> list[int | str]:
    return [node for node in (twin_of(text), text) if node is not None and node in graph]


async def partial_matches(nodes: Sequence[Any], text: str, count: int) -> list[int | str]:
    """The first `count` whose labels hold `text`."""
    folded = text.casefold()
    found: list[int | str] = []
    async for _, part in _in_turns(nodes):
        found += [node for node in part if type(node) in (int, str) and folded in str(node).casefold()]
        if len(found) >= count:
            break
    return found[:count]


def titles_by_id(graph: Graph) -> list[str | None]:
    """A copy, which can be searched while the graph changes."""
    with graph._state.reading:
        return list(graph._state.committer.attributes.titles)


async def title_matches(titles: Sequence[str | None], text: str, count: int) -> dict[int, str]:
    """By id, `count` titles that hold `text`. Those that start with it come first, then short ones."""
    folded = text.casefold()
    best: list[tuple[bool, int, int, str]] = []
    async for first, part in _in_turns(titles if text else ()):
        best += [
            (position > 0, len(title), index, title)
            for index, title in enumerate(part, first)
            if title and (position := title.casefold().find(folded)) >= 0
        ]
        best = heapq.nsmallest(count, best)
    return {index: title for *_, index, title in best}


def nodes_titled(graph: Graph, matches: dict[int, str]) -> list[int | str]:
    """Without those that have lost their title since they matched. The caller holds the graph's lock."""
    titles, table = graph._state.committer.attributes.titles, graph._state.labels
    nodes = [table.label_of(index) for index, title in matches.items() if titles[index] == title]
    return [node for node in nodes if type(node) is int or type(node) is str]


def titles_field(graph: Graph, nodes: Iterable[Any]) -> dict[str, Any]:
    """For a reply. It is empty if none of the nodes has a title."""
    titles = list(map(graph.titles.get, nodes))
    return {"titles": titles} if any(title is not None for title in titles) else {}


async def _in_turns(items: Sequence[T]) -> AsyncIterator[tuple[int, Sequence[T]]]:
    """As many parts as there is time for, each with its first position. Other requests go on between them."""
    end = time.monotonic() + _MOST_SECONDS
    for first in range(0, len(items), _NODES_PER_TURN):
        yield first, items[first : first + _NODES_PER_TURN]
        if time.monotonic() > end:
            break
        await asyncio.sleep(0)
