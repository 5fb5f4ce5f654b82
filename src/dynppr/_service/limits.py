"""What one request, or all at once, may cost, and the refusal of any that asks for more."""

from collections.abc import Mapping
from typing import NamedTuple

MB = 10**6

MAX_NESTING = 4  # An object, its list of queries, one that is given by tags, and their list.
MAX_KEYS = 32
MAX_ROWS = 1_000_000
MAX_REMOVALS = 10_000
MAX_LABEL_LENGTH = 4096
MAX_OFFSET_NAME_LENGTH = 256
MAX_K = 10_000
MAX_SEEDS = 1_000_000  # Of all the queries of a request together.
MAX_QUERIES = 100_000
MAX_TAGGED_QUERIES = 1000  # Each reads a bit for each node, before the query's time is checked.
MAX_LISTED = 1_000_000  # Nodes in all the rankings of a batch.
MAX_REPLY_BYTES = 128 * MB  # Of a batch.
MAX_TAGS = 100  # In one list.
MAX_TAG_LENGTH = 256  # Of a new one.
MAX_TAG_CHANGES = 10_000_000  # A write's nodes times its tags. The log takes an id for each.
MAX_TITLE_LENGTH = 4096
MAX_FILTER_NODES = 1_000_000
MAX_SESSION = 10_000
MAX_REASONS = 100
MAX_EXPLAINED = 100  # Items in a feed with reasons. Each takes a reverse push.
MAX_SUBGRAPH_NODES = 100
MAX_DOWNLOADS = 4  # Each takes a snapshot's worth of the temporary folder.
MIN_RTOL = 1e-6
MIN_TELEPORT = 0.01


class Limits(NamedTuple):
    """The limits that are no part of the schema."""

    body_bytes: int = 64 * MB
    body_seconds: float = 60
    body_pause_seconds: float = 10
    idle_seconds: float = 10  # For a request's headers to arrive, and for a pause in reading a reply.
    all_bodies_bytes: int = 512 * MB  # With what they become when parsed.
    open_requests: int = 1024
    query_seconds: float = 10


class Refusal(Exception):
    """Ends a request with a status and `{"detail": message}`."""

    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers


def too_many_items() -> Refusal:
    return Refusal(413, f"the body is over the limit of {MAX_ROWS:,} rows, or items in a list")


def overloaded(reason: str) -> Refusal:
    return Refusal(503, f"{reason}: try again shortly", {"retry-after": "1"})
