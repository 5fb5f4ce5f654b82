"""Lets `u in g.nodes` be answered without a list of all nodes.

`g.nodes` must be a real list with its items in place: `json` takes no other sequence, and compiled
code such as `pyarrow.array` would read a lazily filled one as empty. But where the very next
instruction is `in`, nothing else can ever see the value, so any container of the nodes will do.
"""

import sys
from collections.abc import Callable
from opcode import opmap

_IN = opmap.get("CONTAINS_OP")
_LOAD_ATTRIBUTE = opmap.get("LOAD_ATTR")
_PADDING = opmap.get("CACHE")


class Membership:
    def __init__(self, has_node: Callable[[object], bool]) -> None:
        self._has_node = has_node

    def __contains__(self, node: object) -> bool:
        return self._has_node(node)


def is_operand_of_in() -> bool:
    """For a property to call: whether its value is about to be the right side of `in` or `not in`.

    On an interpreter with other instructions it is False, which costs only time.
    """
    reader = sys._getframe(1).f_back
    if reader is None:
        return False
    code, at = reader.f_code.co_code, reader.f_lasti + 2  # An instruction has two bytes.
    if code[reader.f_lasti] not in (_LOAD_ATTRIBUTE, _PADDING):  # Compiled code may keep the value.
        return False
    while at < len(code) and code[at] == _PADDING:
        at += 2
    return at < len(code) and code[at] == _IN
