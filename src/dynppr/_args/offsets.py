"""The `offset` of an update."""

from dynppr._args import checks
from dynppr._errors import ParameterError, show
from dynppr._types import Offset


def offset_from(offset: object) -> Offset | None:
    if offset is None:
        return None
    if not (isinstance(offset, tuple | list) and len(offset) == 2 and isinstance(offset[0], str)):
        raise ParameterError(f"offset must be a name and a number, such as ('queue', 17), not {show(offset)}")
    name = str.__str__(offset[0])  # The text of a str subclass.
    return name, int(checks.count(f"the number of offset {show(name)}", offset[1], 0))
