"""What the caller says about a file."""

import codecs
import os
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from dynppr._errors import ParameterError
from dynppr._tables.missing import na_words
from dynppr._text import MAX_COLUMNS
from dynppr._times import TimeOptions

PathOrFile: TypeAlias = str | bytes | os.PathLike[Any] | IO[bytes] | IO[str]
Column: TypeAlias = str | int

# Called with the bytes of the file read so far, as stored, and its size if that is known.
Progress: TypeAlias = Callable[[int, int | None], None]

FORMATS = ("edgelist", "mtx", "parquet", "graphml", "gexf", "gml", "pajek", "node-link", "jsonl", "adjlist",
           "sif", "ntriples")  # fmt: skip
# Other names for them, in lower case and with letters only.
_FORMAT_NAMES = {name.replace("-", ""): name for name in FORMATS} | {
    **dict.fromkeys(["csv", "tsv", "txt", "edges", "snap", "konect"], "edgelist"),
    **dict.fromkeys(["ndjson", "jsonlines"], "jsonl"),
    **dict.fromkeys(["json", "nodelinkjson"], "node-link"),
    **dict.fromkeys(["adjacency", "adjacencylist"], "adjlist"),
    "matrixmarket": "mtx",
    "net": "pajek",
    "nt": "ntriples",
}
_SEPARATOR_NAMES = {" ": "", r"\s+": "", "space": "", r"\t": "\t", "tab": "\t"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_graph`, and two that other callers add."""

    directed: bool | None = None
    source: Column | None = None
    target: Column | None = None
    weight: Column | Literal[False] | None = None
    repeats: Literal["sum", "last"] | None = None
    bipartite: bool | None = None
    sep: str | None = None
    header: bool | None = None
    encoding: str | None = None
    format: str | None = None
    negative: Literal["error", "drop"] = "error"
    missing: Literal["error", "drop"] = "error"
    na: Any = ()  # A tuple of words, once it is checked.
    time: Column | None = None  # Positions don't count a leading `+` or `-`.
    time_format: str | None = None
    timing: TimeOptions = TimeOptions()  # noqa: RUF009
    other_columns: tuple[str, ...] = ()  # The names of columns that are read in other roles.
    flags: bool = False  # Messages say `--weight 2`, `--no-weight` and `--no-header`, not `weight=2`.

    def __post_init__(self) -> None:
        for name in ("directed", "bipartite", "header"):
            if not isinstance(getattr(self, name), bool | np.bool_ | None):
                raise self._refuse(name, "True, False or None")
        for name in ("source", "target", "weight", "time"):
            column = getattr(self, name)
            is_position = isinstance(column, Integral) and not isinstance(column, bool)
            if is_position and 0 <= column < MAX_COLUMNS:
                continue
            if not (isinstance(column, str | None) or (name == "weight" and column is False)):
                raise self._refuse(name, f"a column's name, or its position from 0 to {MAX_COLUMNS - 1}")
        if self.repeats not in (None, "sum", "last"):
            raise self._refuse("repeats", "'sum' or 'last'")
        for name in ("negative", "missing"):
            if not (isinstance(getattr(self, name), str) and getattr(self, name) in ("error", "drop")):
                raise self._refuse(name, "'error' or 'drop'")
        object.__setattr__(self, "na", na_words(self.na, self.spell("na")))
        if self.format is not None and format_named(self.format) is None:
            raise self._refuse("format", f"one of {', '.join(FORMATS)}")
        self.timing.check_column(self.time, self.time_format, self.spell)
        if self.sep is not None and not _is_separator(self.sep):
            raise self._refuse("sep", "one or more characters other than digits, quotes and line ends")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise self._refuse("encoding", "the name of a text encoding, such as 'utf-8' or 'cp1252'")

    def _refuse(self, name: str, rule: str) -> ParameterError:
        return ParameterError(f"{self.spell(name)} must be {rule}, not {getattr(self, name)!r}")

    @property
    def separator(self) -> str | None:
        """`sep` as the scanner takes it: empty for any run of blanks."""
        return None if self.sep is None else _SEPARATOR_NAMES.get(self.sep, self.sep)

    @property
    def gives_an_end(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def named_columns(self) -> list[str]:
        return [c for c in (self.source, self.target, self.weight, self.time) if isinstance(c, str)]

    @property
    def nested_columns(self) -> list[str]:
        """The names that may be paths, such as `actor.login`."""
        return [name for name in (*self.named_columns, *self.other_columns) if "." in name]

    def without_names(self, *roles: str) -> "ReadOptions":
        """These options, less those of `roles` that give a column by name."""
        dropped: dict[str, Any] = {role: None for role in roles if isinstance(getattr(self, role), str)}
        return replace(self, **dropped, time_format=None if "time" in dropped else self.time_format)

    def spell(self, name: str, value: object = None) -> str:
        """An option as this caller would write it."""
        if not self.flags:
            return f"{name}=" if value is None else f"{name}={value!r}"
        flag = f"{name}-column" if name in ("source", "target", "time") else name.replace("_", "-")
        if isinstance(value, list):
            return " ".join(self.spell(name, item) for item in value)
        if value is False:
            return "--undirected" if name == "directed" else f"--no-{flag}"
        return f"--{flag}" if value is None or value is True else f"--{flag} {shlex.quote(str(value))}"


def format_named(name: object) -> str | None:
    """The one of `FORMATS` that a name such as `"GraphML"` or `"csv"` stands for."""
    return _FORMAT_NAMES.get(re.sub(r"[-_. ]", "", name.lower())) if isinstance(name, str) else None


def _is_separator(sep: object) -> bool:
    return isinstance(sep, str) and re.fullmatch(r'[^\d"\r\n\ud800-\udfff]+', sep) is not None


def _is_text_encoding(name: str) -> bool:
    try:
        "".encode(name)  # Unlike a look-up, this refuses codecs such as base64.
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
