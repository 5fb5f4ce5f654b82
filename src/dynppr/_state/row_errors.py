"""Puts the core's report of a bad row into words."""

from dynppr._args import checks
from dynppr._core import Mode, RowRule
from dynppr._errors import DynPPRError, EdgeNotFound, ParameterError, show


def row_error(row: int, edge: str, rule: RowRule, value: float, mode: Mode) -> DynPPRError:
    if rule is RowRule.EDGE_ABSENT:
        return EdgeNotFound(f"row {row}: edge {edge} is not in the graph, or an earlier row removes it")
    if rule is RowRule.SUM_RANGE:
        return ParameterError(
            f"row {row} would give edge {edge} the weight {value}: {checks.weight_rule(value)}"
        )
    broken = checks.weight_rule(abs(value) if mode is Mode.ACCUMULATE else value)
    return ParameterError(f"row {row}: edge {edge} has weight {value}: {broken}")


def merge_error(keep: object, other: object, value: float) -> DynPPRError:
    return ParameterError(
        f"merging {show(other)} into {show(keep)} would give an edge the weight {value}: "
        f"{checks.weight_rule(value)}"
    )
