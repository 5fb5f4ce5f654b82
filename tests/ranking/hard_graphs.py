"""Graphs that make a ranking hard to prove. Each function gives rows `(u, v, weight)` on nodes from 0."""

import numpy as np


def stars(rng):
    """Hubs of very different sizes, whose leaves tie, and a newcomer whose only contact is a hub."""
    rows, first = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 1, 1)], 4
    for hub, leaves in ((1, 150), (2, 40), (3, 7)):
        for leaf in range(first, first + leaves):
            rows += [(hub, leaf, 1), (leaf, hub if rng.random() < 0.8 else 1, 1)]
        first += leaves
    return rows


def near_ties(rng):
    """Two layers whose weights differ by about as much as each rtol."""
    gaps = 10.0 ** rng.integers(-8, 0, 60) * rng.random(60)
    rows = [(0, 1 + i, 1 + gap) for i, gap in enumerate(gaps)]
    return rows + [(1 + i, 61 + i, 1) for i in range(60)] + [(61 + i, 0, 1) for i in range(0, 60, 2)]


def chain(rng):
    """Scores fall through every order of magnitude."""
    return [(i, i + 1, 1) for i in range(200)] + [(int(u), 0, 1) for u in rng.integers(200, size=3)]


def dead_ends(rng):
    heads = rng.integers(160, size=400)
    return [(int(u), int(v), 1) for u, v in zip(rng.integers(60, size=400), heads, strict=True)]


def lopsided(rng):
    ends = rng.integers(120, size=(500, 2)).tolist()
    return [(u, v, weight) for (u, v), weight in zip(ends, 10.0 ** rng.integers(-12, 12, 500), strict=True)]


def parts(rng):
    """Three parts, of which two hang together by one edge."""
    rows = [
        (40 * part + u, 40 * part + v, 1)
        for part in range(3)
        for u, v in rng.integers(40, size=(110, 2)).tolist()
    ]
    return [*rows, (5, 45, 1)]


def popular_items(rng):
    """Far hubs that hold back what they receive, and that many small residuals lead to."""
    items = 200 + (40 * rng.random(900) ** 4).astype(int)
    rows = [(int(user), int(item), 1) for user, item in zip(rng.integers(200, size=900), items, strict=True)]
    return rows + [(item, user, 1) for user, item, _ in rows[::3]]


def funnel(rng):
    """All walks spread thinly, and then meet at one node that the push reaches last."""
    width = int(rng.integers(80, 120))
    middle = range(2, 2 + width)
    rows = [(0, u, 1) for u in middle] + [(u, u + width, 1) for u in middle]
    return (
        rows + [(u + width, 1, 1) for u in middle] + [(u, v + width, 1) for u in middle[::9] for v in middle]
    )


def rows_of(family, rng):
    return [(u, v, float(weight)) for u, v, weight in family(rng)]


FAMILIES = [stars, near_ties, chain, dead_ends, lopsided, parts, popular_items, funnel]


def random_change(g, model, rng):
    """Makes one change, of any kind, to the graph and to its model. Node 0 stays."""
    nodes, arcs = model.nodes, model.arcs()
    u, v = (nodes[i] for i in rng.integers(len(nodes), size=2))
    kind = rng.choice(["add", "add at the seed", "remove", "cut off", "remove node", "new node"])
    weight = float(rng.choice(list(arcs.values()) or [1]))
    if kind == "remove node" and u != 0:
        g.remove_node(u)
        model.remove_node(u)
        return
    rows = {
        "add at the seed": [(0, v, weight)],
        "remove": [(*list(arcs)[i], 0) for i in rng.integers(len(arcs), size=5)] if arcs else [],
        "cut off": [(x, y, 0) for x, y in arcs if y == v],
        "new node": [(u, max(nodes) + 1, weight)],
    }.get(kind, [(u, v, weight)])
    g.update(rows)
    for row in rows:
        model.add_edge(*row)


def reachable(model, seeds, reverse=False):
    arcs = np.array([(v, u) if reverse else (u, v) for u, v in model.arcs()]).reshape(-1, 2)
    found, size = set(model.nodes if seeds is None else seeds), 0
    while len(found) > size:
        size = len(found)
        found.update(arcs[np.isin(arcs[:, 0], list(found)), 1].tolist())
    return found
