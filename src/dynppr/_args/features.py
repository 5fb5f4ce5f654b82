"""The arguments of `track_features` and `Features.set`. The core checks the entries as it copies them."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.settings import MIN_TELEPORT, Settings
from dynppr._errors import ParameterError, show
from dynppr._types import Values

Norm: TypeAlias = Literal["walk", "symmetric"]

_METHOD_OF_NORM = {"walk": "features", "symmetric": "symmetric_features"}
_MAX_COLUMNS = 2**20


def feature_settings(norm: object, teleport: object, eps: object, directed: bool) -> Settings:
    chosen = checks.choice("norm", norm, _METHOD_OF_NORM)
    if chosen == "symmetric" and directed:
        raise ParameterError('norm="symmetric" needs an undirected graph')
    bound = checks.number("eps", eps)
    if not 1e-100 <= bound <= 1e100 or isinstance(eps, bool | np.bool_):
        raise ParameterError(f"eps must be positive, from 1e-100 to 1e100, not {show(eps)}")
    return Settings(
        _METHOD_OF_NORM[chosen], checks.fraction("teleport", teleport, MIN_TELEPORT), "sink", bound, None
    )


def norm_of(chosen: Settings) -> Norm:
    return "symmetric" if chosen.method == _METHOD_OF_NORM["symmetric"] else "walk"


def feature_matrix(X: object) -> NDArray[np.floating]:
    """As float32 or float64 in C order, with no copy if it is so already."""
    array = _real_array("X", X)
    if array.ndim != 2:
        hint = ": for one column, pass X[:, None]" if array.ndim == 1 else ""
        raise ParameterError(f"X must be a matrix with a row for each node, not of shape {array.shape}{hint}")
    if not 1 <= array.shape[1] <= _MAX_COLUMNS:
        raise ParameterError(f"X must have from 1 to {_MAX_COLUMNS:,} columns, not {array.shape[1]:,}")
    return array


def feature_row(row: object, columns: int) -> Values:
    array = _real_array("row", row)
    if array.shape not in ((columns,), (1, columns)):
        raise ParameterError(f"row must have the shape ({columns},), as a row of X has, not {array.shape}")
    return array.astype(np.float64).reshape(columns)


def _real_array(name: str, value: Any) -> NDArray[np.floating]:
    if np.ma.is_masked(value):
        raise ParameterError(f"{name} has masked entries: fill them first")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype == object and not any(isinstance(item, str | bytes) for item in array.flat):
            array = array.astype(np.float64)  # As from a frame whose columns differ in type.
    except (TypeError, ValueError, OverflowError, RuntimeError) as error:
        raise ParameterError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ParameterError(f"{name} must hold real numbers, not {array.dtype}")
    with np.errstate(over="ignore"):
        return np.require(array, np.float32 if array.dtype == np.float32 else np.float64, ["C", "A"])
