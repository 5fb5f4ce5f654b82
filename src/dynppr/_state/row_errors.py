"""Puts the core's report of a bad row into words."""

from enum import IntEnum

from dynppr._args import checks
from dynppr._errors import DynPPRError, EdgeNotFound, ParameterError
from dynppr._state.changes import Mode


class _Rule(IntEnum):
    """Numbered as in the core."""

    WEIGHT_RANGE = 0
    SUM_RANGE = 1
    EDGE_ABSENT = 2


def row_error(row: int, edge: str, rule: int, value: float, mode: Mode) -> DynPPRError:
    if rule == _Rule.EDGE_ABSENT:
        return EdgeNotFound(f"row {row}: edge {edge} is not in the graph, or an earlier row removes it")
    if rule == _Rule.SUM_RANGE:
        return ParameterError(
            f"row {row} would give edge {edge} the weight {value}: {checks.weight_rule(value)}"
        )
    broken = checks.weight_rule(abs(value) if mode is Mode.ACCUMULATE else value)
    return ParameterError(f"row {row}: edge {edge} has weight {value}: {broken}")
