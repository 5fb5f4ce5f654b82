"""The two sides of a bipartite graph, such as users and items."""

from collections.abc import Callable


def side_prefixes(left: str, right: str) -> tuple[str, str]:
    """What each side's labels start with, given the names of their columns."""
    return (f"{left}:", f"{right}:") if left and right and left != right else ("left:", "right:")


def merged_sides_warning(left: str, right: str, spell: Callable[[str, object], str]) -> str:
    return (
        f"equal labels under {left[:60]!r} and {right[:60]!r} are read as one node; pass "
        f"{spell('bipartite', True)} to keep the two columns apart, or {spell('bipartite', False)} to confirm"
    )
