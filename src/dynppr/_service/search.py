"""Finds nodes by a part of their labels."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

from dynppr import Graph
from dynppr._service.labels import twin_of

_NODES_PER_TURN = 2000
_MOST_SECONDS = 2


def exact_matches(graph: Graph, text: str) -> list[int | str]:
    return [node for node in (twin_of(text), text) if node is not None and node in graph]


async def partial_matches(nodes: Sequence[Any], text: str, count: int) -> list[int | str]:
    """The first `count` that hold `text`, among as many as there is time for. Other requests go on."""
    folded, end = text.casefold(), time.monotonic() + _MOST_SECONDS
    found: list[int | str] = []
    for first in range(0, len(nodes), _NODES_PER_TURN):
        part = nodes[first : first + _NODES_PER_TURN]
        found += [node for node in part if type(node) in (int, str) and folded in str(node).casefold()]
        if len(found) >= count or time.monotonic() > end:
            break
        await asyncio.sleep(0)
    return found[:count]
