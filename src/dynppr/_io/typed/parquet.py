"""Parquet files and folders of their parts, through pyarrow."""

import errno
import os
import re
import uuid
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
from dynppr._io.typed.table import Batch, Nested, Table, Values, as_text

_PIECE_ROWS = 1 << 14  # Read between two checks of the expansion limit.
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
    """Gives a batch for each row group, and reads only those of its columns that are asked for."""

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
            cells = [] if first is None else [self._sample(column) for column in first.columns[:MAX_EXAMINED]]
        constants = {name: value for name, value in constants.items() if name not in stored}
        names = [*stored, *constants]
        sample = [[*row, *map(as_text, constants.values())] for row in zip(*cells, strict=True)]
        yield Batch(names, sample, np.empty(0, np.int64), lambda column: Values(np.empty(0)))

        done = 0
        for index, group in enumerate(groups):

            def column(position: int, index: int = index, size: int = group.num_rows) -> Values:
                if position >= len(stored):
                    return Values(np.zeros(size, np.intp), [constants[names[position]]])
                with self._errors():
                    return self._read(table, index, stored[position], size)

            yield Batch(names, sample, np.arange(done + 1, done + group.num_rows + 1), column)
            done += group.num_rows
            advance(done / max(done, total, 1))

    def _read(self, table: Any, group: int, name: str, size: int) -> Values:
        pieces = []
        for piece in table.iter_batches(_PIECE_ROWS, row_groups=[group], columns=[name]):
            pieces.append(piece.column(name))
            if not self._arrow.types.is_primitive(pieces[-1].type) and not self._arrow.types.is_dictionary(
                pieces[-1].type
            ):
                self._limit.expand(piece.nbytes)
        column = self._arrow.chunked_array(pieces, table.schema_arrow.field(name).type)
        if len(column) != size:
            raise Unreadable("the Parquet data is corrupt (a column is shorter or longer than its row group)")
        return self._convert(column)

    def _sample(self, column: Any) -> list[str]:
        positions, distinct = self._convert(self._arrow.chunked_array([column])).encoded()
        words = list(map(as_text, distinct))
        return [words[position] for position in positions.tolist()]

    def _convert(self, column: Any, is_uuid: bool = False) -> Values:
        arrow, types, kind = self._arrow, self._arrow.types, column.type
        if isinstance(kind, arrow.BaseExtensionType):
            storage = arrow.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type)
            return self._convert(storage, is_uuid=kind.extension_name == "arrow.uuid")
        if kind.num_fields or types.is_null(kind):
            return Values(
                np.zeros(len(column), np.intp), [Nested(excerpt(str(kind))) if kind.num_fields else None]
            )
        if types.is_dictionary(kind):
            whole = column.unify_dictionaries().combine_chunks()
            positions, distinct = self._convert(arrow.chunked_array([whole.dictionary])).encoded()
            codes = whole.indices.cast(arrow.int64()).fill_null(len(positions)).to_numpy()
            return Values(np.append(positions, len(distinct))[codes], [*distinct, None])
        if types.is_timestamp(kind) or types.is_date(kind):
            unit = kind.unit if types.is_timestamp(kind) else "D" if types.is_date32(kind) else "ms"
            ticks = column.cast(arrow.int32() if unit == "D" else arrow.int64()).cast(arrow.int64())
            return Values(ticks.fill_null(np.iinfo(np.int64).min).to_numpy().view(f"datetime64[{unit}]"))
        if types.is_floating(kind):
            if not types.is_float64(kind):  # Through its shortest digits, so that 0.1 stays 0.1.
                return Values(_widen(column.to_numpy()))
            return Values(column.to_numpy())
        if types.is_integer(kind) and column.null_count == 0:
            return Values(column.to_numpy())
        is_binary = "binary" in str(kind)
        if not types.is_integer(kind):
            column = column.cast(arrow.large_binary() if is_binary else arrow.large_string())
        encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        dictionary = encoded.dictionary
        # NumPy's way is the faster, but would make floats of integers beside a null.
        distinct = (
            dictionary.to_pylist()
            if types.is_integer(kind)
            else dictionary.to_numpy(zero_copy_only=False).tolist()
        )
        if is_binary:
            distinct = [
                value and (str(uuid.UUID(bytes=value)) if is_uuid else _spell_bytes(value, kind))
                for value in distinct
            ]
        elif types.is_decimal(kind):
            distinct = [value and re.sub(r"\.0+$|(?<=^0)E-\d+$", "", value) for value in distinct]
        return Values(encoded.indices.to_numpy().astype(np.int64), distinct)


def _widen(floats: Any) -> Any:
    distinct, positions = np.unique(floats, return_inverse=True)
    wide = distinct.astype(np.float64)
    with np.errstate(invalid="ignore"):
        fractions = wide % 1 > 0
    wide[fractions] = distinct[fractions].astype(str).astype(np.float64)
    return wide[positions]


def _spell_bytes(value: bytes, kind: Any) -> str:
    """Text as it is, 16 bytes of a fixed size as a UUID, and anything else in hexadecimal."""
    try:
        if (text := value.decode()).isprintable():
            return text
    except UnicodeDecodeError:
        pass
    return str(uuid.UUID(bytes=value)) if str(kind) == "fixed_size_binary[16]" else value.hex()
