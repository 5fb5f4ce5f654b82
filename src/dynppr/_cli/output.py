"""Results as tables, CSV or JSON lines. Whatever a label holds, it stays text."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence

from dynppr._cli import console
from dynppr._cli.console import printable
from dynppr._cli.rankings import Ranking

_FORMULA_STARTS = ("=", "+", "-", "@")


class Printer:
    def __init__(self, style: str) -> None:
        self.style = style
        self._started = False

    def ranking(self, ranking: Ranking, **context: int | float | str) -> None:
        """Print one ranking. `context`, such as the number of updates, has the same keys in every call."""
        role, node, top, bound = ranking
        rows = [(rank, label, score) for rank, (label, score) in enumerate(top, 1)]
        if self.style == "json":
            pairs = [[_json_label(label), score] for label, score in top]
            text = json.dumps({role: _json_label(node), "top": pairs, "error_bound": bound, **context}) + "\n"
        elif self.style == "csv":
            header = [] if self._started else [[role, "rank", "node", "score", "error_bound", *context]]
            text = _csv([*header, *([node, *row, bound, *context.values()] for row in rows)])
        else:
            notes = [f"{key} {value:,}" for key, value in context.items()] + [f"error bound {bound:.2g}"]
            subject = "Global PageRank" if node is None else f"{role.capitalize()} {printable(node)}"
            title = f"{subject} ({', '.join(notes)})"
            cells = [(rank, label, f"{score:#.4g}") for rank, label, score in rows]
            body = table(cells, ["Rank", "Node", "Score"], ["right", "left", "left"])
            text = ("\n" if self._started else "") + f"{title}\n{body}\n"
        self._started = True
        console.write(text)

    def record(self, facts: Mapping[str, int | float | str | list[str]]) -> None:
        """Print one set of named values."""
        if self.style == "json":
            console.write(json.dumps(facts) + "\n")
            return
        flat = {key: ", ".join(value) if isinstance(value, list) else value for key, value in facts.items()}
        if self.style == "csv":
            console.write(_csv([list(flat), list(flat.values())]))
        else:
            rows = [(key.replace("_", " ").capitalize(), _readable(value)) for key, value in flat.items()]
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
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return value
    text = printable(value, keep="\n\t")
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
