"""Checks of single values. Each returns the value in its plain type, or raises ParameterError."""

import math
import numbers
import operator
from collections.abc import Collection
from typing import Any

import numpy as np

from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._errors import ParameterError, show

ONE_WEIGHT = np.ones(1)
ONE_WEIGHT.flags.writeable = False


def number(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    if not isinstance(value, str | bytes | complex | np.complexfloating) and not getattr(value, "shape", ()):
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise ParameterError(f"{name} must be a number, not {show(value)}")


def is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def fraction(name: str, value: object, least: float = 0.0) -> float:
    """A number strictly between 0 and 1, and at least `least`, the limit of what can be computed."""
    result = number(name, value)
    if not 0 < result < 1:
        raise ParameterError(f"{name} must be strictly between 0 and 1, not {show(value)}")
    if result < least:
        raise ParameterError(f"{name} must be at least {least:.2g}, not {show(value)}")
    return result


def count(name: str, value: Any, least: int, most: int | None = None) -> int:
    try:
        result = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        result = None
    if result is None or result < least:
        raise ParameterError(f"{name} must be an integer of at least {least}, not {show(value)}")
    if most is not None and result > most:
        raise ParameterError(f"{name} must be at most {most:,}, not {show(value)}")
    return result


def flag(name: str, value: object) -> bool:
    if type(value) is not bool and not isinstance(value, np.bool_):
        raise ParameterError(f"{name} must be True or False, not {show(value)}")
    return bool(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ParameterError(f"{name} must be {' or '.join(map(repr, choices))}, not {show(value)}")
    return value


def settle_interval(settle_every: object) -> int:
    """As the core takes it, where 0 means never."""
    return 0 if settle_every is None else min(count("settle_every", settle_every, 1), 2**62)


def is_weight(weight: float) -> bool:
    return weight == 0 or MIN_WEIGHT <= weight <= MAX_WEIGHT


def weight_rule(weight: float) -> str:
    """The rule that a bad weight breaks."""
    if math.isfinite(weight) and weight > 0:
        return f"a positive weight must lie between {MIN_WEIGHT:g} and {MAX_WEIGHT:g}"
    return "a weight must be finite and not negative"
