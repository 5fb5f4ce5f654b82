"""Each kind of change to a graph, defined once: its fields, its record on disk, and its effect on a worker.

Making the same changes on a copy of the graph gives the same edges, weights and clock. The expiry of edges
follows from the times, and is no change of its own.
"""

from dynppr._changes.change import Change, Record, kind_named
from dynppr._changes.descriptions import NodeDescription
from dynppr._changes.edges import BatchChange, ClockMove, EdgeChange
from dynppr._changes.events import EventBatch, ScoringChange
from dynppr._changes.logged_ids import LabelsCoincide, LoggedIds
from dynppr._changes.nodes import NodeExpiry, NodeMerge, NodeRemoval, NodeRenaming, Renumbering
from dynppr._changes.results import ResultAction, ResultChange
from dynppr._changes.settings import JumpLimit
from dynppr._core import Mode

__all__ = [
    "BatchChange",
    "Change",
    "ClockMove",
    "EdgeChange",
    "EventBatch",
    "JumpLimit",
    "LabelsCoincide",
    "LoggedIds",
    "Mode",
    "NodeDescription",
    "NodeExpiry",
    "NodeMerge",
    "NodeRemoval",
    "NodeRenaming",
    "Record",
    "Renumbering",
    "ResultAction",
    "ResultChange",
    "ScoringChange",
    "kind_named",
]
