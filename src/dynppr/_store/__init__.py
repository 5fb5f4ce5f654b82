"""A graph on disk: a snapshot, and a log of the changes since. docs/store.md has the format."""
