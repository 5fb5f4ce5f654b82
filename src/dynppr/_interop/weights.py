"""The check on weights that all converters share.

It can't be left to `Graph`: parallel edges add up, and there a negative amount would subtract.
"""

import array
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.checks import weight_rule
from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._errors import ParameterError


def checked_weights(
    values: list[Any] | NDArray[Any], describe: Callable[[int], str], negative: str | None = None
) -> NDArray[np.float64]:
    """Return `values` as floats, or refuse the first bad one, whose place `describe(index)` names.

    `negative` is the caller's option of that name, if it has one. A dropped row gets weight 0, so that
    it still adds its nodes.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        weights = values.astype(np.float64)
    else:
        numbers = array.array("d")  # Unlike NumPy, it takes no text, None or complex number for a float.
        try:
            numbers.extend(values.tolist() if isinstance(values, np.ndarray) else values)
        except (TypeError, ValueError, OverflowError):
            bad = len(numbers)
            raise ParameterError(
                f"{describe(bad)} has weight {reprlib.repr(values[bad])}: a weight must be a real number"
            ) from None
        weights = np.array(numbers, np.float64)

    if negative == "drop":
        weights[weights < 0] = 0
    valid = (weights == 0) | ((weights >= MIN_WEIGHT) & (weights <= MAX_WEIGHT))
    if not valid.all():
        bad = int(valid.argmin())
        weight = float(weights[bad])
        advice = '; negative="drop" leaves such rows out' if negative and weight < 0 else ""
        raise ParameterError(f"{describe(bad)} has weight {weight!r}: {weight_rule(weight)}{advice}")
    return weights
