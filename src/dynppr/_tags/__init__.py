from typing import Any


class LiveSet:
    _state: Any
    _subset: Any
