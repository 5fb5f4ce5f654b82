"""A data frame's columns, by name or position."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError
from dynppr._extras import require
from dynppr._tables.cells import as_text
from dynppr._tables.column import Column
from dynppr._tables.libraries import is_a, read_column


class Frame:
    """The columns of a pandas, Polars or Arrow table, or of any object that streams Arrow data.

    A value that is written as one of the words `na` counts as missing.
    """

    names: list[Any]
    _column: Callable[[int], Any]

    def __init__(self, frame: Any, na: tuple[str, ...] = ()) -> None:
        self.na = na
        if is_a(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        if is_a(frame, "pandas", "DataFrame"):
            self.names, self._column = list(frame.columns), lambda index: frame.iloc[:, index]
        elif is_a(frame, "polars", "DataFrame"):
            self.names, self._column = frame.columns, frame.to_series
        elif is_a(frame, "pyarrow", "Table", "RecordBatch") or hasattr(frame, "__arrow_c_stream__"):
            try:
                table = require("pyarrow", "parquet").table(frame)
            except (TypeError, ValueError) as error:
                raise ParameterError(f"expected a frame with columns, not {type(frame).__name__}") from error
            self.names, self._column = table.column_names, table.column
        else:
            raise ParameterError(f"expected a pandas, Polars or Arrow frame, not {type(frame).__name__}")

    @staticmethod
    def is_one(value: object) -> bool:
        return (
            is_a(value, "pandas", "DataFrame")
            or is_a(value, "polars", "DataFrame", "LazyFrame")
            or is_a(value, "pyarrow", "Table", "RecordBatch", "RecordBatchReader")
        )

    def find(self, column: Hashable) -> int:
        """The index of a column that is given by name, or else by position."""
        matches = [i for i, name in enumerate(self.names) if name == column]
        if len(matches) > 1:
            raise ParameterError(f"the frame has {len(matches)} columns named {column!r}: rename one")
        if matches:
            return matches[0]
        # Where names are integers too, a position would be a guess.
        if type(column) is int and 0 <= column < len(self.names) and isinstance(self.names[column], str):
            return column
        raise ParameterError(f"the frame has no column {column!r}; it has {self.names}")

    def read(self, index: int) -> Column:
        values, missing = read_column(self._column(index))
        if self.na and values.dtype.kind in "OU":
            missing = missing | np.fromiter(
                (as_text(value) in self.na for value in values), bool, len(values)
            )
        elif self.na and values.dtype.kind in "iuf":
            distinct, positions = np.unique(values, return_inverse=True)
            missing = missing | np.array([as_text(n) in self.na for n in distinct.tolist()], bool)[positions]
        return Column(values, missing)

    def complete_rows(
        self, columns: Sequence[Hashable], drop: bool
    ) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
        """These columns in the rows that have a value in each, and a mask of those rows.

        Without `drop`, any other row is refused.
        """
        indices = list(map(self.find, columns))
        read = list(map(self.read, indices))
        if not drop:
            for index, column in zip(indices, read, strict=True):
                self.refuse_missing(
                    index, column.missing, 'fill them, or pass missing="drop" to skip such rows'
                )
        is_kept = ~np.logical_or.reduce([column.missing for column in read])
        return [column.values if is_kept.all() else column.values[is_kept] for column in read], is_kept

    def native(self, index: int) -> Any:
        """The column as its own library holds it."""
        return self._column(index)

    def refuse_missing(self, index: int, missing: NDArray[np.bool_], advice: str) -> None:
        if len(rows := np.flatnonzero(missing)):
            others = f", nor have {len(rows) - 1} more rows" if len(rows) > 1 else ""
            raise ParameterError(
                f"row {rows[0]} (counted from 0) has no value in column {self.names[index]!r}{others}: "
                + advice
            )
