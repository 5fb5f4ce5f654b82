"""The entry `settings`: the settings that the core does not hold, where they are not the default."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from dynppr._errors import FormatError, show
from dynppr._snapshot import catalog
from dynppr._state.graph_state import GraphState
from dynppr._times.units import PER_SECOND
from dynppr._types import Labels

_IS_VALID: dict[str, Callable[[Any], bool]] = {
    "time_unit": lambda value: value in PER_SECOND,
    "max_jump": lambda value: type(value) is float and 0 < value < math.inf,
    "keep_nodes": lambda value: value is False,
    "labels": lambda value: value in ("integer", "text"),
}


def entry_of(state: GraphState) -> list[Hashable]:
    found = state.timing.changed() | ({"labels": state.label_kind} if state.label_kind else {})
    return [(name, value) for name, value in found.items() if name in _IS_VALID]


def restore(state: GraphState, entry: Labels) -> None:
    pairs = catalog.as_list(entry)
    if not all(type(pair) is tuple and len(pair) == 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise catalog.malformed("its settings are not distinct names with values")
    for name, value in pairs:
        if name not in _IS_VALID:
            raise FormatError(
                f"the snapshot is newer than this dynppr: it has the unknown setting {show(name)}"
            )
        if not _IS_VALID[name](value):
            raise catalog.malformed(f"its setting {name} is out of range")
    settings = dict(pairs)
    state.label_kind = settings.pop("labels", None)
    state.set_timing(state.timing._replace(**settings))
