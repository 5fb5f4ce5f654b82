"""Parquet files and folders of their parts, through pyarrow."""

import errno
import functools
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO, Any
from urllib.parse import unquote

import numpy as np

from dynppr._extras import require
from dynppr._io.columns import MAX_EXAMINED
from dynppr._io.compression import ExpansionLimit
from dynppr._io.options import Progress
from dynppr._io.reporter import Reporter, Unreadable, excerpt
from dynppr._io.sniffing import SAMPLE_ROWS
from dynppr._io.typed.table import Batch, Table
from dynppr._tables.arrow import is_text
from dynppr._tables.arrow_cells import field_at, to_sample, to_shared_values, to_values
from dynppr._tables.cells import Values, as_text

_PIECE_ROWS = 1 << 14  # Read between two checks of the expansion limit.
_BATCH_ROWS = 1 << 21  # A label is converted once for each batch that has it, so batches are large.
_ROW_BYTES = 4  # A row counts toward the expansion limit as its shortest text would.
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def parse_file(
    file: IO[bytes], limit: ExpansionLimit, advance: Callable[[float], None], report: Reporter
) -> Table:
    return Table(_Parts(limit, report).batches(file, {}, advance))


def parse_folder(folder: str, progress: Progress | None, stack: ExitStack, report: Reporter) -> Table:
    """The parts in order of their names. A subfolder such as `year=2024` gives its rows that column."""
    paths = _find_parts(folder, report)
    limit = ExpansionLimit()
    total = limit.stored = sum(map(os.path.getsize, paths))
    parts = _Parts(limit, report)

    def batches() -> Iterator[Batch]:
        done = 0
        for path in paths:
            keys = re.findall(r"([^/=]+)=([^/]*)/", os.path.relpath(path, folder).replace(os.sep, "/"))
            constants = {
                unquote(key): None if text == _NULL_PARTITION else unquote(text) for key, text in keys
            }
            report.name = path
            with open(path, "rb") as file:
                yield from parts.batches(file, constants, lambda share: None)
            done += os.path.getsize(path)
            if progress:
                progress(done, total)
        report.name = folder

    return Table(stack.enter_context(closing(batches())))  # type: ignore[type-var]


def _find_parts(folder: str, report: Reporter) -> list[str]:
    """Names that start with `.` or `_` are not data, as in Spark, Hive and Dask."""

    def fail(error: OSError) -> None:
        raise error

    parts = []
    for parent, folders, files in os.walk(folder, onerror=fail):
        if "_delta_log" in folders:
            raise report.error(
                None, "this is a Delta table, whose folder keeps deleted rows; export it first"
            )
        folders[:] = [name for name in folders if not name.startswith((".", "_"))]
        paths = [os.path.join(parent, name) for name in sorted(files) if not name.startswith((".", "_"))]
        found = list(filter(_is_part, paths))
        parts += found
        if other := min(set(paths) - set(found), default=None):
            if not parts and not any("=" in name for name in folders):
                break  # No data set: there is no need to search a whole disk.
            report.warn(
                "other file", None, f"{excerpt(os.path.basename(other))} is not Parquet, and is ignored"
            )
    if not parts:
        raise IsADirectoryError(errno.EISDIR, "Is a directory, and has no Parquet parts", folder)
    return sorted(parts, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path))


def _is_part(path: str) -> bool:
    if path.lower().endswith((".parquet", ".parq", ".pq")):
        return True
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(5) == b"PAR1\x15"


class _Parts:
    """Gives batches of whole row groups, and reads only those of their columns that are asked for."""

    def __init__(self, limit: ExpansionLimit, report: Reporter) -> None:
        self._limit, self._report = limit, report
        self._arrow = require("pyarrow", "parquet")
        report.unit = "row"

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Unreadable as error:
            raise self._report.error(None, str(error)) from None
        except (self._arrow.ArrowException, OSError, UnicodeError) as error:
            problem = f"the Parquet data is truncated or corrupt ({excerpt(str(error), 200)})"
            raise self._report.error(None, problem) from None

    def batches(
        self, file: IO[bytes], constants: dict[str, Any], advance: Callable[[float], None]
    ) -> Iterator[Batch]:
        with self._errors():
            table = require("pyarrow.parquet", "parquet").ParquetFile(file, pre_buffer=False)
            stored, total = list(table.schema_arrow.names), table.metadata.num_rows
            groups = [table.metadata.row_group(i) for i in range(table.num_row_groups)]
            self._limit.expand(max(_ROW_BYTES * total, sum(group.total_byte_size for group in groups)))
            first = next(table.iter_batches(batch_size=SAMPLE_ROWS), None) if groups else None
            columns = [] if first is None else first.columns
            fields = _nested_fields(stored, columns, self._report.options.nested_columns)
            cells = [to_sample(column) for column in [*columns, *fields.values()][:MAX_EXAMINED]]
        plain, stored = len(stored), [*stored, *fields]
        constants = {name: value for name, value in constants.items() if name not in stored}
        names = [*stored, *constants]
        sample = [[*row, *map(as_text, constants.values())] for row in zip(*cells, strict=True)]
        yield Batch(names, sample, np.empty(0, np.int64), lambda column: Values(np.empty(0)))

        done = 0
        for span, size in _join_groups([group.num_rows for group in groups]):
            read = functools.partial(self._read, table, span, size)

            def column(position: int, read: Callable[[str], Any] = read, size: int = size) -> Values:
                if position >= len(stored):
                    return Values(np.zeros(size, np.intp), [constants[names[position]]])
                with self._errors():
                    return to_values(read(stored[position]))

            def both_ends(*ends: int, read: Callable[[str], Any] = read) -> list[Values] | None:
                if max(ends) >= plain or not all(is_text(table.schema_arrow.field(end).type) for end in ends):
                    return None
                with self._errors():
                    return to_shared_values(*(read(stored[end]) for end in ends))

            yield Batch(names, sample, np.arange(done + 1, done + size + 1), column, both_ends=both_ends)
            done += size
            advance(done / max(done, total, 1))

    def _read(self, table: Any, groups: list[int], size: int, name: str) -> Any:
        pieces, types = [], self._arrow.types
        root, _, path = (name, "", "") if name in table.schema_arrow.names else name.partition(".")
        for piece in table.iter_batches(_PIECE_ROWS, row_groups=groups, columns=[name]):
            pieces.append(field_at(piece.column(root), path) if path else piece.column(root))
            if not types.is_primitive(pieces[-1].type) and not types.is_dictionary(pieces[-1].type):
                self._limit.expand(piece.nbytes)
        column = self._arrow.chunked_array(pieces, pieces[0].type if pieces else self._arrow.null())
        if len(column) != size:
            raise Unreadable("the Parquet data is corrupt (a column is shorter or longer than its row group)")
        return column


def _nested_fields(names: list[str], columns: list[Any], paths: list[str]) -> dict[str, Any]:
    """Those of `paths` that name a field inside one of the columns, each with its values."""
    by_name, fields = dict(zip(names, columns, strict=False)), {}
    for path in paths:
        root, _, rest = path.partition(".")
        if path not in names and root in by_name and (field := field_at(by_name[root], rest)) is not None:
            fields[path] = field
    return fields


def _join_groups(sizes: list[int]) -> Iterator[tuple[list[int], int]]:
    """Runs of row groups that make a batch each, with their number of rows."""
    run, rows = [], 0
    for group, size in enumerate(sizes):
        run.append(group)
        rows += size
        if rows >= _BATCH_ROWS or group == len(sizes) - 1:
            yield run, rows
            run, rows = [], 0
