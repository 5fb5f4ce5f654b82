import numpy as np
import pandas as pd
import pytest

import dynppr


@pytest.fixture
def events():
    """Sixty users in three groups, who mostly keep to their own third of 45 items. No pair is repeated."""
    random = np.random.default_rng(0)
    users = random.integers(0, 60, 700)
    groups = np.where(random.random(700) < 0.85, users % 3, random.integers(0, 3, 700))
    items = 3 * (15 * random.random(700) ** 2).astype(int) + groups
    columns = {
        "user": users,
        "item": items,
        "stars": random.integers(1, 6, 700),
        "time": random.permutation(700),
    }
    return pd.DataFrame(columns).drop_duplicates(["user", "item"], ignore_index=True)


@pytest.fixture
def shop(events):
    filled = dynppr.Recommender()
    filled.add_events(events, user="user", item="item", weight="stars", time="time")
    return filled
