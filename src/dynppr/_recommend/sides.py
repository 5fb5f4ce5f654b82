"""Between the caller's ids and the graph's labels.

User 7 is the node `user:7`, and item "Up" is `item:Up`. Text that would read as an integer, or that starts
with a quote, is put in quotes: `item:"7"`.
"""

import re
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr import _core
from dynppr._args.nodes import labels_from
from dynppr._changes.events import ITEM, USER
from dynppr._errors import NodeNotFound, ParameterError, show
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids

Key: TypeAlias = int | str  # A user or an item, as the caller names it.

NO_ID = 2**32 - 1
MOST_DIGITS = 100
_is_integer = re.compile(rf"0|-?[1-9][0-9]{{0,{MOST_DIGITS - 1}}}").fullmatch
_INTEGER_LIMIT = 10**MOST_DIGITS


class Side(NamedTuple):
    """The users or the items. Methods that take a state need its lock to be held."""

    tag: str

    def label(self, key: object) -> Hashable:
        if isinstance(key, str):
            text = str.__str__(key)
            return f'{self.tag}:"{text}"' if text[:1] == '"' or _is_integer(text) else f"{self.tag}:{text}"
        # A row of a frame turns integers into floats.
        is_whole = isinstance(key, float | np.float64) and key.is_integer() and abs(key) < 2**53
        if (is_whole or isinstance(key, int | np.integer)) and not isinstance(key, bool):
            number = int(key)  # type: ignore[call-overload]
            if abs(number) < _INTEGER_LIMIT:
                return f"{self.tag}:{number}"
        raise ParameterError(f"the id of {self.one} must be an integer or text, not {show(key)}")

    def labels(self, name: str, keys: Any) -> list[Hashable]:
        """For one id or many. `name` is the argument's."""
        listed = labels_from(name, keys) if isinstance(keys, Iterable) else [keys]
        if isinstance(listed, np.ndarray):
            return [f"{self.tag}:{number}" for number in listed.tolist()]
        return list(map(self.label, listed))

    def key(self, label: Any) -> Any:
        """A label of another form, which a node was given on the graph itself, stays as it is."""
        if not isinstance(label, str) or not label.startswith(self.tag + ":"):
            return label
        text = label[len(self.tag) + 1 :]
        return text[1:-1] if text[:1] == '"' else int(text) if _is_integer(text) else text

    @property
    def one(self) -> str:
        return "a user" if self.tag == USER else "an item"

    def subset(self, state: GraphState) -> _core.NodeSubset:
        return state.committer.attributes.tags.get(self.tag) or _core.NodeSubset()

    def keys(self, state: GraphState, ids: Ids) -> list[Any]:
        return list(map(self.key, state.labels.labels_of(ids)))

    def id_of(self, state: GraphState, key: object) -> int:
        if (found := state.labels.find(label := self.label(key))) >= 0:
            return found
        (known,) = spelt_as_known(state, [label])
        advice = "" if known == label else f", but there is {show(self.key(known))}"
        raise NodeNotFound(f"there is no {self.tag} {show(key)}{advice}")


USERS, ITEMS = Side(USER), Side(ITEM)


def node_of(kind: str, key: object) -> Hashable:
    """The label of a `"user"` or an `"item"`."""
    return Side(kind).label(key)


def kind_and_id(node: object) -> tuple[str, Key] | None:
    """The reverse of `node_of`. None for any other label."""
    for side in (USERS, ITEMS):
        if (key := side.key(node)) is not node:
            return side.tag, key
    return None


def spelt_as_known(state: GraphState, labels: list[Hashable]) -> list[Hashable]:
    """An id that the graph has only as an integer, or only as the same digits in text, becomes that one."""
    spelt = labels.copy()
    for position in np.flatnonzero(state.labels.find_all(labels) < 0).tolist():
        tag, _, text = str(labels[position]).partition(":")
        is_quoted = text[:1] == '"'
        if _is_integer(digits := text[1:-1] if is_quoted else text):
            other = f"{tag}:{digits}" if is_quoted else f'{tag}:"{digits}"'
            if state.labels.find(other) >= 0:
                spelt[position] = other
    return spelt


def ids_or_none(state: GraphState, labels: list[Hashable]) -> Ids:
    """`NO_ID` for each that is not a node."""
    found: NDArray[np.int64] = state.labels.find_all(labels)
    return np.where(found < 0, NO_ID, found).astype(np.uint32)


def known_ids(state: GraphState, labels: list[Hashable]) -> Ids:
    """Of those that are nodes, each once, in the order of its last mention."""
    found = state.labels.find_all(labels).tolist()
    return np.array([node for node in dict.fromkeys(reversed(found)) if node >= 0][::-1], np.uint32)
