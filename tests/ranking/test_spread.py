"""First asks whose vectors cover an undirected graph, against exact solves."""

import numpy as np
import pytest
from checks import check_proved
from oracle import Model

import dynppr

USERS, ITEMS = 500, 400
WEIGHTS = {
    "none": lambda rng, count: np.ones(count),
    "ratings": lambda rng, count: rng.integers(1, 6, count).astype(float),
    "counts": lambda rng, count: np.ceil(rng.lognormal(0, 3, count)),
    "lopsided": lambda rng, count: 10.0 ** rng.integers(-9, 9, count),
}


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("teleport", [0.01, 0.15, 0.8])
def test_recommendations_from_a_users_items(weights, teleport):
    rng = np.random.default_rng(0)
    users = rng.integers(USERS, size=9000).tolist()
    items = (USERS + ITEMS * rng.random(9000) ** 2).astype(int).tolist()
    rows = list(zip(users, items, WEIGHTS[weights](rng, 9000).tolist(), strict=True))
    rows += [("loner", "rarity", 1.0)]
    g = dynppr.Graph(rows, directed=False, nodes=["unsold"], cache=0)
    model = Model.of(g)
    catalog = [*sorted(set(items)), "rarity", "unsold"]
    g.tag(catalog, "item")

    for user, extra, penalty in [
        (0, [], 0.15),
        (1, ["unsold"], 0),
        (2, ["rarity"], -0.2),
        ("loner", [], 0.1),
    ]:
        seeds = dict.fromkeys([*model.out[user], *extra], 1.0)
        scores = dict(zip(model.nodes, model.forward(seeds, teleport), strict=True))
        truth = {
            u: scores[u] / max(1, len(model.out[u])) ** penalty for u in catalog if u not in model.out[user]
        }
        listed = g.top(
            seeds,
            20,
            among=g.tagged("item"),
            exclude=list(model.out[user]),
            degree_penalty=penalty,
            teleport=teleport,
        )
        check_proved(listed, truth, 20)
        assert len(listed) == (0 if user == "loner" else 20)
