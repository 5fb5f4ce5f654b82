"""Reads Parquet by handing the scanner its columns as text, so that every rule is the same as for CSV."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from dynppr._extras import require
from dynppr._io.chunks import Chunks
from dynppr._io.columns import (
    Columns,
    choose_columns,
    choose_prefixes,
    has_directed_edge,
    warn_of_two_kinds,
    warn_of_unused_column,
)
from dynppr._io.compression import ExpansionLimit
from dynppr._io.plan import Plan, new_layout
from dynppr._io.reporter import Reporter, Unreadable, excerpt

_BATCH_ROWS = 1 << 14


@contextmanager
def _arrow_errors() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (require("pyarrow", "parquet").ArrowException, OSError, UnicodeError) as error:
        raise Unreadable(f"the Parquet data is truncated or corrupt ({excerpt(str(error), 200)})") from None


def plan_parquet(
    file: IO[bytes], limit: ExpansionLimit, advance: Callable[[float], None], report: Reporter
) -> tuple[Plan, Chunks]:
    report.unit = "row"
    parquet = require("pyarrow.parquet", "parquet")
    with _arrow_errors():
        table = parquet.ParquetFile(file)
        names = list(table.schema_arrow.names)
        groups = (table.metadata.row_group(i) for i in range(table.num_row_groups))
        limit.expand(sum(group.total_byte_size for group in groups))
        first = next(table.iter_batches(batch_size=100), None)
        cells = [] if first is None else list(zip(*map(_sample, first.columns), strict=True))

    columns = choose_columns(names, cells, report.options, report)
    if max(columns.used) >= len(names):
        raise report.error(None, f"there is no column {max(columns.used)}: the table has {len(names)}")
    wanted = [names[column] for column in columns.used]
    for name in wanted:
        if names.count(name) > 1:
            raise report.error(None, f"two columns are named {excerpt(name)}")
        if (kind := table.schema_arrow.field(name).type).num_fields:
            raise report.error(None, f"column {excerpt(name)} holds {excerpt(str(kind))}, not single values")
    prefixes = choose_prefixes(names, columns, False, report)
    warn_of_unused_column(names, cells, columns, report)
    if not prefixes[0]:
        warn_of_two_kinds(names, cells, columns, report)

    def position(column: int | None) -> int | None:
        return None if column is None else columns.used.index(column)

    in_order = Columns(0, 1, position(columns.weight), position(columns.time), position(columns.direction))
    plan = Plan(new_layout(",", in_order, prefixes))
    plan.layout.width = plan.layout.least_width = len(wanted)
    if columns.direction is not None:
        plan.directed = has_directed_edge(cells, columns.direction)
    return plan, _as_text(table, wanted, limit, advance)


def _sample(column: Any) -> list[str]:
    """Times are left out: they tell nothing here, and some need pandas to convert."""
    if require("pyarrow.types", "parquet").is_temporal(column.type):
        return [""] * len(column)
    return ["" if value is None else str(value) for value in column.to_pylist()]


def _as_text(
    table: Any, wanted: list[str], limit: ExpansionLimit, advance: Callable[[float], None]
) -> Chunks:
    csv = require("pyarrow.csv", "parquet")
    done = 0
    with _arrow_errors():
        for batch in table.iter_batches(batch_size=_BATCH_ROWS, columns=wanted):
            text = io.BytesIO()
            csv.write_csv(batch.select(wanted), text, csv.WriteOptions(include_header=False))
            limit.expand(text.tell())
            done += batch.num_rows
            advance(done / max(done, table.metadata.num_rows))
            yield text.getvalue()
