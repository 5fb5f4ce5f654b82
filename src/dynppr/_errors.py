"""The exceptions that dynppr raises, and its warnings."""

import inspect
import warnings


class DynPPRError(Exception):
    """The base of every error that dynppr raises."""

    __module__ = "dynppr"

    def __str__(self) -> str:
        return Exception.__str__(self)  # KeyError would put the message in quotes.


class NodeNotFound(DynPPRError, KeyError):
    """A node is not in the graph, or not a key of the collection."""

    __module__ = "dynppr"


class EdgeNotFound(DynPPRError, KeyError):
    """An edge is not in the graph."""

    __module__ = "dynppr"


class FormatError(DynPPRError, ValueError):
    """A file can't be read as a graph or a snapshot. For text, the message gives the line."""

    __module__ = "dynppr"


class ParameterError(DynPPRError, ValueError):
    """A value breaks a rule. The message names both."""

    __module__ = "dynppr"


class DiskError(DynPPRError, OSError):
    """A graph's folder can't be read or written."""

    __str__ = OSError.__str__


class NotOffered(DynPPRError, AttributeError):
    """This kind of vector or collection has no such read call."""


class NameNotFound(DynPPRError, KeyError):
    """Nothing open is tracked under a name."""


class BadRow(Exception):
    """The core's report of a bad row: its index, rule and value. The caller words it for the user."""


def warn(message: str) -> None:
    """A `UserWarning` that points at the first caller outside this package."""
    depth, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("dynppr."):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=depth)


def show(value: object) -> str:
    """A value as an error message names it."""
    try:
        text = repr(value.item() if type(value).__module__ == "numpy" and not value.shape else value)  # type: ignore[attr-defined]
    except Exception:  # A message must not hide the error that it reports.
        text = f"<{type(value).__name__}>"
    return text if len(text) <= 200 else f"{text[:197]}..."


def show_edge(u: object, v: object) -> str:
    return f"({show(u)}, {show(v)})"
