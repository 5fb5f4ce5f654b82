"""Errors and warnings about one file."""

from dynppr._errors import FormatError, warn
from dynppr._io.options import ReadOptions


class Unreadable(Exception):
    """The bytes can't be turned into text. The caller that knows the line turns it into a `FormatError`."""


def excerpt(text: str, limit: int = 60) -> str:
    """Text from a file, made short and safe to print."""
    readable = text[: limit + 1].encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return repr(readable if len(readable) <= limit else readable[:limit] + "...")


class Reporter:
    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.spell = options.spell
        self.unit = "line"
        self._pending: list[str] = []
        self._topics: set[str] = set()

    def error(self, line: int | None, problem: str) -> FormatError:
        return FormatError(self._locate(line, problem))

    def warn(self, topic: str, line: int | None, problem: str) -> None:
        """Keep the first warning on each topic until `flush`, so that a refused file gives only its error."""
        if topic not in self._topics:
            self._topics.add(topic)
            self._pending.append(self._locate(line, problem))

    def flush(self) -> None:
        while self._pending:
            warn(self._pending.pop(0))

    def _locate(self, line: int | None, problem: str) -> str:
        return f"{self.name}: {problem}" if line is None else f"{self.name}, {self.unit} {line}: {problem}"
