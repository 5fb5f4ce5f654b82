"""What every kind of change defines, and the table of kinds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dynppr._changes.logged_ids import LoggedIds
from dynppr._core import Engine
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Values

NO_IDS, NO_VALUES = np.empty(0, np.uint32), np.empty(0)

_KINDS: dict[str, type["Change"]] = {}


class Record(NamedTuple):
    """A change as a folder's log holds it, with the writer's ids and the label of each new node."""

    kind: str
    options: tuple[Any, ...] = ()  # None, bool, int, float, str, bytes, and tuples of those.
    nodes: Ids = NO_IDS
    values: Values = NO_VALUES
    times: Values = NO_VALUES
    new_nodes: Ids = NO_IDS
    new_labels: Labels = []  # noqa: RUF012


class Change(ABC):
    """A dataclass that names nodes by id. An id is reused after its node is removed.

    A subclass lists the records that it replays: `class ClockMove(Change, kinds=["time"])`. One that lacks
    a method can't be made, so no change is passed over by accident.
    """

    def __init_subclass__(cls, kinds: Iterable[str] = ()) -> None:
        for kind in kinds:
            if _KINDS.setdefault(kind, cls) is not cls:
                raise TypeError(f"two classes replay the kind {kind!r}")

    @abstractmethod
    def record(self, labels: LabelTable) -> Record:
        """Called before the change is made. `labels` knows every id in it, those of new nodes too."""

    @staticmethod
    @abstractmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        """Makes the change again on a `Graph`, with the checks of the first time. The lock is held."""

    @abstractmethod
    def apply(self, engine: Engine) -> None:
        """Makes the change on a Dask worker, whose engine has the driver's ids and no labels."""

    def for_workers(self, engine: Engine, most_rows: int) -> Iterable["Change"]:
        """What to send the workers. `engine` is the driver's, after this change and before the next."""
        return (self,)

    def removed_nodes(self) -> tuple[list[int], int | None]:
        """The nodes that leave the graph, and the node that takes their place, if any."""
        return [], None


class DriverChange(Change):
    """A change that Dask's workers have no use for."""

    def for_workers(self, engine: Engine, most_rows: int) -> Iterable[Change]:
        return ()

    def apply(self, engine: Engine) -> None:
        raise TypeError(f"a {type(self).__name__} is not for workers")


def kind_named(kind: str) -> type[Change] | None:
    """The class that replays such records. None for a kind from a newer release."""
    return _KINDS.get(kind)
