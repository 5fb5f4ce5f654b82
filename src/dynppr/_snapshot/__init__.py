"""Snapshots: a graph with its named vectors, as a file or as bytes. docs/snapshots.md has the format."""

from dynppr._snapshot.contents import (
    Contents,
    Place,
    from_pickle,
    load,
    load_checkpoint,
    save,
    save_checkpoint,
    save_to_descriptor,
    to_pickle,
)

__all__ = [
    "Contents",
    "Place",
    "from_pickle",
    "load",
    "load_checkpoint",
    "save",
    "save_checkpoint",
    "save_to_descriptor",
    "to_pickle",
]
