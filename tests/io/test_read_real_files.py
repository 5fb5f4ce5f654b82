"""Published data sets, which are kept outside the project, against the counts published with them."""

import re
import warnings

import numpy as np
import pytest
from oracle import SHARED

from dynppr import FormatError
from dynppr._io.options import ReadOptions
from dynppr._io.read import read_table

DATA = SHARED / "data"
if not DATA.is_dir():
    pytest.skip("the data sets are absent", allow_module_level=True)

ROW = re.compile(r"^\| (\S+) \| (directed|undirected) \| ([\d,]+) \| ([\d,]+) \| ([\d,]+) \|", re.MULTILINE)
OPTIONS = {
    "openflights-routes.dat": {"source": 2, "target": 4},
    "WN18RR-train.tsv": {"source": 0, "target": 2},
    "west0067.mtx": {"weight": False},
}
WITH_UNEXPLAINED_COLUMN = ("CollegeMsg", "sx-mathoverflow", "soc-sign", "fb-forum")


def count_distinct(values):
    return 1 + np.count_nonzero(np.diff(np.sort(values, axis=None)))


@pytest.mark.parametrize(
    ("name", "kind", "nodes", "rows", "edges"), ROW.findall((DATA / "README.md").read_text(encoding="utf-8"))
)
def test_counts(name, kind, nodes, rows, edges):
    format_says = name.endswith((".mtx", ".konect")) or name.startswith("out.")
    options = ReadOptions(directed=None if format_says else kind == "directed", **OPTIONS.get(name, {}))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read_table(DATA / name, options)
    assert len(caught) == name.startswith(WITH_UNEXPLAINED_COLUMN)
    assert table.directed == (kind == "directed")
    u, v = (table.ends if table.directed else np.sort(table.ends)).T
    found = count_distinct(table.ends) if table.labels is None else len(table.labels)
    assert [f"{count:,}" for count in (found, len(u), count_distinct(u << 32 | v))] == [nodes, rows, edges]


@pytest.mark.parametrize(
    ("name", "message"),
    [("west0067.mtx", "line 15: .* negative"), ("soc-Epinions1.TRUNCATED.txt.gz", r"line \d+: .* truncated")],
)
def test_refusals(name, message):
    with pytest.raises(FormatError, match=message):
        read_table(DATA / name, ReadOptions())
