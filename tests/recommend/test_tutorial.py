"""The code in docs/recommending.md runs."""

import re
from pathlib import Path

import pandas as pd

import dynppr

PAGE = Path(__file__).parents[2] / "docs" / "recommending.md"


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)), {})
    assert capsys.readouterr().out.count("because you liked Film") == 3
    assert len(pd.read_csv("feeds.csv")) == 200 * 20
    with dynppr.open("shop") as graph:
        assert dynppr.Recommender(graph).recommend(42)[0][0] % 4 == 42 % 4
