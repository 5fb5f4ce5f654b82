"""Writes any number of rankings as CSV or Parquet, a part at a time."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from dynppr import ParameterError, Rankings
from dynppr._cli import console
from dynppr._cli.files import check_output
from dynppr._cli.output import csv_field
from dynppr._extras import require
from dynppr._snapshot.atomic import replace_file, replaceable_name

_PARQUET_ENDINGS = (".parquet", ".pq")
_CSV_ENDINGS = (".csv", ".txt", "")
_LINES_AT_ONCE = 1 << 15


def check(path: str | None, inputs: list[str | None]) -> None:
    """Find out before the work whether `--output` can be written."""
    if path is None or path == "-":
        return
    if Path(path).is_dir() or replaceable_name(path) is not None:
        check_output("--output", path, inputs)
    if _is_parquet(path):
        require("pyarrow.parquet", "parquet")
    elif Path(path).suffix.lower() not in _CSV_ENDINGS:
        raise ParameterError(f"--output {path}: the name must end in .csv or .parquet")


def write_rankings(
    parts: Iterable[Rankings],
    path: str | None,
    *,
    queries: Iterable[Hashable],
    nodes: Iterable[Hashable],
    titles: Mapping[Any, str] | None = None,
) -> None:
    """Writes the columns `query`, `rank`, `node` and `score`. A file gets its name only once it is whole.

    Args:
        parts: Only one is held at a time.
        path: Its ending chooses the format. None or `-` is CSV on standard output.
        queries: All that may occur. Parquet needs a column's type before its first row.
        nodes: The same for the nodes that may be listed.
        titles: The nodes' titles, for a last column `title`.
    """
    if path is None or path == "-":
        for text in _csv_texts(parts, titles):
            console.write(text)
        return

    def write(target: int | str) -> None:
        with open(target, "wb", closefd=isinstance(target, str)) as file:
            if _is_parquet(path):
                _write_parquet(file, parts, _are_integers(queries), _are_integers(nodes), titles)
            else:
                file.writelines(text.encode() for text in _csv_texts(parts, titles))

    if (name := replaceable_name(path)) is None:
        write(path)
    else:
        replace_file(name, write)


def _is_parquet(path: str) -> bool:
    return Path(path).suffix.lower() in _PARQUET_ENDINGS


def _csv_texts(parts: Iterable[Rankings], titles: Mapping[Any, str] | None) -> Iterator[str]:
    yield "query,rank,node,score" + ("\n" if titles is None else ",title\n")
    for part in parts:
        # A label is escaped once for the part, however many lines have it.
        labels = part._labels.tolist()
        queries, nodes = list(map(csv_field, part._queries.tolist())), list(map(csv_field, labels))
        ends = ["\n" if titles is None else f",{csv_field(titles.get(node))}\n" for node in labels]
        columns = *part._rows_and_ranks(0, len(part)), part._positions, part._scores
        for first in range(0, len(part._scores), _LINES_AT_ONCE):
            lines = zip(*(column[first : first + _LINES_AT_ONCE].tolist() for column in columns), strict=True)
            yield "".join([f"{queries[i]},{rank},{nodes[j]},{score}{ends[j]}" for i, rank, j, score in lines])


def _are_integers(labels: Iterable[Hashable]) -> bool:
    return all(type(label) is int and -(2**63) <= label < 2**63 for label in labels)


def _write_parquet(
    file: IO[bytes],
    parts: Iterable[Rankings],
    has_integer_queries: bool,
    has_integer_nodes: bool,
    titles: Mapping[Any, str] | None,
) -> None:
    arrow = require("pyarrow", "parquet")

    def texts(values: Iterable[object]) -> Any:
        encoded = [None if each is None else str(each).encode(errors="backslashreplace") for each in values]
        return arrow.array(encoded, arrow.string())

    def labels(values: NDArray[Any], are_integers: bool) -> Any:
        return arrow.array(values, arrow.int64()) if are_integers else texts(values.tolist())

    def table(part: Rankings) -> Any:
        rows, ranks = part._rows_and_ranks(0, len(part))
        columns = {
            "query": labels(part._queries, has_integer_queries).take(rows),
            "rank": ranks,
            "node": labels(part._labels, has_integer_nodes).take(part._positions),
            "score": part._scores,
        }
        if titles is not None:
            columns["title"] = texts(map(titles.get, part._labels.tolist())).take(part._positions)
        return arrow.table(columns)

    nothing = Rankings._of([], np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0), [])
    with require("pyarrow.parquet", "parquet").ParquetWriter(file, table(nothing).schema) as writer:
        for part in parts:
            writer.write_table(table(part))
