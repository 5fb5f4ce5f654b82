"""Results as tables, CSV or JSON lines. Whatever a label holds, it stays text."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from dynppr._cli import console
from dynppr._cli.console import printable
from dynppr._cli.rankings import Ranking

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile('[,"\n]')


class Printer:
    def __init__(self, style: str) -> None:
        self.style = style
        self._started = False

    def ranking(self, ranking: Ranking, **context: int | float | str) -> None:
        """Print one ranking. `context`, such as the number of updates, has the same keys in every call."""
        role, node, top, bound, _ = ranking
        has_titles = ranking.titles is not None
        titles = [ranking.title_of(label) for label, _ in top]
        rows = [(rank, label, score) for rank, (label, score) in enumerate(top, 1)]
        if self.style == "json":
            pairs = [[_json_label(label), score] for label, score in top]
            fields = {role: _json_label(node), "top": pairs, "error_bound": bound, **context}
            text = json.dumps(fields | {"titles": titles} if has_titles else fields) + "\n"
        elif self.style == "csv":
            lines: list[list[object]] = [[role, "rank", "node", "score", "error_bound", *context]]
            lines += ([node, *row, bound, *context.values()] for row in rows)
            if has_titles:
                lines = [[*line, title] for line, title in zip(lines, ["title", *titles], strict=True)]
            text = _csv(lines[1:] if self._started else lines)
        else:
            notes = [f"{key} {value:,}" for key, value in context.items()] + [f"error bound {bound:.2g}"]
            subject = "Global PageRank" if node is None else f"{role.capitalize()} {printable(node)}"
            if own_title := ranking.title_of(node):
                subject += f", {printable(own_title)}"
            heading = f"{subject} ({', '.join(notes)})"
            cells = [[rank, label, f"{score:#.4g}"] for rank, label, score in rows]
            headers = ["Rank", "Node", "Score"]
            if has_titles:
                cells = [[*row, title or ""] for row, title in zip(cells, titles, strict=True)]
                headers.append("Title")
            body = table(cells, headers, ["right"] + ["left"] * (len(headers) - 1))
            text = ("\n" if self._started else "") + f"{heading}\n{body}\n"
        self._started = True
        console.write(text)

    def record(self, facts: Mapping[str, int | float | str | list[str] | dict[str, int]]) -> None:
        """Print one set of named values. Of a dict of counts, CSV has only the names."""
        if self.style == "json":
            console.write(json.dumps(facts) + "\n")
            return
        flat = {
            key: ", ".join(value) if isinstance(value, list | dict) else value for key, value in facts.items()
        }
        if self.style == "csv":
            console.write(_csv([list(flat), list(flat.values())]))
        else:
            rows = []
            for key, value in facts.items():
                name = key.replace("_", " ").capitalize()
                if isinstance(value, dict):
                    rows += [(f"{name}: {part}", _readable(count)) for part, count in value.items()]
                else:
                    rows.append((name, _readable(flat[key])))
            console.write(table(rows, [], ["left", "right"]) + "\n")


def table(rows: Sequence[Sequence[object]], headers: Sequence[str], align: Sequence[str]) -> str:
    from tabulate import tabulate  # Only this format pays for the import.

    if not rows:
        return "No node has a score."
    cells = [[printable(cell) for cell in row] for row in rows]
    return str(
        tabulate(cells, headers, "simple" if headers else "plain", disable_numparse=True, colalign=align)
    )


def _readable(value: int | float | str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:,}"


def _json_label(label: object) -> object:
    if isinstance(label, tuple):
        return [_json_label(part) for part in label]
    if label is None or isinstance(label, int | str) or (isinstance(label, float) and math.isfinite(label)):
        return label
    return str(label)


def _csv(rows: Iterable[Sequence[object]]) -> str:
    return "".join(",".join(map(csv_field, row)) + "\n" for row in rows)


def csv_field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    text = printable(value, keep="\n\t")
    if text.lstrip().startswith(_FORMULA_STARTS):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
