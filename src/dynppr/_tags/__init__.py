"""Tags and titles as users see them. `_state/node_attributes.pyx` holds them, by id."""

from dynppr._tags.changes import describe_nodes, tag, tag_sides, untag
from dynppr._tags.live_set import LiveSet, tag_names, tagged
from dynppr._tags.titles import Titles

__all__ = ["LiveSet", "Titles", "describe_nodes", "tag", "tag_names", "tag_sides", "tagged", "untag"]
