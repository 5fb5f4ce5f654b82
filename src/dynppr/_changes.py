"""The ways in which a row changes an edge, and the errors for one that can't."""

from enum import IntEnum

from dynppr import _checks
from dynppr._errors import DynPPRError, EdgeNotFound, ParameterError, show
from dynppr._types import Node


class Mode(IntEnum):
    """Numbered as in the core, as is `_Rule`."""

    SET = 0
    ACCUMULATE = 1
    REMOVE = 2


class _Rule(IntEnum):
    WEIGHT_RANGE = 0
    SUM_RANGE = 1
    EDGE_ABSENT = 2


def show_edge(u: object, v: object) -> str:
    return f"({show(u)}, {show(v)})"


def checked_weight(u: Node, v: Node, weight: object) -> float:
    if type(weight) is int and 0 <= weight < 2**53:
        return float(weight)
    try:
        result = _checks.number("a weight", weight)
    except ParameterError as error:
        raise ParameterError(f"edge {show_edge(u, v)}: {error}") from None
    if not _checks.is_weight(result):
        raise ParameterError(
            f"edge {show_edge(u, v)} has weight {show(weight)}: {_checks.weight_rule(result)}"
        )
    return result


def row_error(row: int, edge: str, rule: int, value: float, mode: Mode) -> DynPPRError:
    if rule == _Rule.EDGE_ABSENT:
        return EdgeNotFound(f"row {row}: edge {edge} is not in the graph, or an earlier row removes it")
    if rule == _Rule.SUM_RANGE:
        return ParameterError(
            f"row {row} would give edge {edge} the weight {value}: {_checks.weight_rule(value)}"
        )
    broken = _checks.weight_rule(abs(value) if mode is Mode.ACCUMULATE else value)
    return ParameterError(f"row {row}: edge {edge} has weight {value}: {broken}")
