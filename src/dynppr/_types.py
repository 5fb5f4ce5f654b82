"""Type names that the modules share."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Any hashable value but None. Results are typed Any, since the caller knows its own labels.
Node: TypeAlias = Hashable
Ranking: TypeAlias = list[tuple[Any, float]]

Ids: TypeAlias = NDArray[np.uint32]
Values: TypeAlias = NDArray[np.float64]

# Labels as the label table takes them.
Labels: TypeAlias = list[Hashable] | NDArray[np.int64]
Offset: TypeAlias = tuple[str, int]  # How far a consumer has read: its name and a number.
