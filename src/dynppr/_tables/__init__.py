"""Reading tables, for calls, frames and files alike.

`read_column` and `Frame` give the columns of NumPy, pandas, Polars and Arrow with their own types.
`cells` and `arrow_cells` give a file's columns, whose values count as the text that they would be in a CSV.
`column_names`, `missing` and `sides` have the rules that frames and files share.
"""

from dynppr._tables.column import Column
from dynppr._tables.frame import Frame
from dynppr._tables.libraries import is_a, read_column

__all__ = ["Column", "Frame", "is_a", "read_column"]
