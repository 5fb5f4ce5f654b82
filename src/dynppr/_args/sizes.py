"""Amounts of memory, as a number of bytes or with a unit."""

import math
import re

from dynppr._args import checks
from dynppr._errors import ParameterError, show

_SIZE = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_MOST_BYTES = 2**62


def byte_count(name: str, value: object) -> int:
    """kB, MB, GB and TB are powers of 1000, and KiB, MiB, GiB and TiB are powers of 1024."""
    size = math.nan
    if isinstance(value, str):
        if match := _SIZE.fullmatch(value):
            digits, prefix, binary = match.groups()
            size = float(digits) * (1024 if binary else 1000) ** (
                "kmgt".index(prefix.lower()) + 1 if prefix else 0
            )
    elif checks.is_real(value):
        size = checks.number(name, value)
    if not 0 <= size <= _MOST_BYTES:
        raise ParameterError(
            f"{name} must be a number of bytes, or a size such as '512MB' or '2GiB', not {show(value)}"
        )
    return round(size)
