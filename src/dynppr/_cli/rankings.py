"""What `top`, `stream` and `demo` report."""

from argparse import Namespace
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple, TypeAlias

Role: TypeAlias = Literal["source", "target"]


class Ranking(NamedTuple):
    role: Role
    node: Hashable  # None for global PageRank.
    top: list[tuple[Hashable, float]]
    error_bound: float


def requested_nodes(args: Namespace) -> tuple[Role, list[str]]:
    """The words after `--source` or `--target`, each once."""
    return "target" if args.target else "source", list(dict.fromkeys(args.target or args.source or ()))


def given_settings(args: Namespace) -> dict[str, Any]:
    """The keywords for a vector. Those left out keep the library's defaults."""
    return {key: value for key in ("teleport", "eps", "dangling") if (value := vars(args).get(key))}
