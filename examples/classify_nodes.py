"""Classify the nodes of a growing graph: do live features beat yesterday's?

    python examples/classify_nodes.py [--nodes 4000]

It needs scikit-learn. The data are generated: each node has one of four planted classes, noisy features that
hint at it, and links to earlier nodes, most of them of its own class. A logistic regression is trained on the
first fifth of the nodes. The others arrive one by one, and each is classified as soon as it has its links.
"""

import argparse
import time

import numpy as np
from sklearn.linear_model import LogisticRegression

import dynppr

CLASSES, COLUMNS, LINKS = 4, 16, 5
SAME_CLASS = 0.75  # The chance that a link is drawn from the node's own class, and not from all.
TELEPORT, EPS = 0.15, 0.01


def generate(count, rng):
    """Each node's class, its features, and its edges to earlier nodes."""
    classes = rng.integers(CLASSES, size=count)
    X = 0.25 * rng.standard_normal((CLASSES, COLUMNS))[classes] + rng.standard_normal((count, COLUMNS))
    links, members = [], [[] for _ in range(CLASSES)]
    for u, own in enumerate(classes):
        pools = [members[own] if rng.random() < SAME_CLASS else range(u) for _ in range(LINKS)]
        links.append([(u, pool[rng.integers(len(pool))]) for pool in pools if pool])
        members[own].append(u)
    return classes, X, links


def graph_of(links):
    return dynppr.Graph([edge for edges in links for edge in edges], directed=False, nodes=range(len(links)))


class Live:
    """Propagated features that follow every change."""

    def __init__(self, X, links):
        self.graph = graph_of(links)
        self.features = self.graph.track_features(X, teleport=TELEPORT, eps=EPS)
        self.training_rows = self.features.to_numpy()

    def arrive(self, node, row, edges):
        self.graph.add_edges(edges)
        self.features.set(node, row)
        return self.features[node]


class Stale:
    """Features that are propagated afresh after each `period` nodes.

    Until then a new node gets one step of propagation, from those of its neighbours that have a row.
    """

    def __init__(self, X, links, period):
        self.graph, self.X, self.period = graph_of(links), list(X), period
        self.training_rows = self.Z = self.propagate()

    def propagate(self):
        with self.graph.track_features(self.X, teleport=TELEPORT, eps=EPS) as features:
            return features.to_numpy()

    def arrive(self, node, row, edges):
        self.graph.add_edges(edges)
        self.X.append(row)
        if len(self.X) - len(self.Z) == self.period:
            self.Z = self.propagate()
            return self.Z[node]
        known = [v for v in self.graph.neighbors(node) if v < len(self.Z)]
        return TELEPORT * row + (1 - TELEPORT) * (self.Z[known].mean(axis=0) if known else 0)


class Unpropagated:
    """A node's own features, with no use of the graph."""

    def __init__(self, X, links):
        self.training_rows = X

    def arrive(self, node, row, edges):
        return row


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nodes", type=int, default=4000)
    count = parser.parse_args().nodes
    if count < 200:
        parser.error("--nodes must be at least 200")
    classes, X, links = generate(count, np.random.default_rng(0))
    first = count // 5
    past = X[:first], links[:first]
    methods = {
        "live": Live(*past),
        "stale, refreshed every 100": Stale(*past, period=100),
        "stale, never refreshed": Stale(*past, period=None),
        "none": Unpropagated(*past),
    }

    print(f"Generated data: trained on {first:,} nodes, tested on {count - first:,} as they arrive")
    print(f"{'Propagated features':<28}{'Accuracy, %':<16}ms per node")
    for name, method in methods.items():
        model = LogisticRegression(C=10, max_iter=1000).fit(method.training_rows, classes[:first])
        start = time.perf_counter()
        rows = [method.arrive(u, X[u], links[u]) for u in range(first, count)]
        milliseconds = 1000 * (time.perf_counter() - start) / len(rows)
        accuracy = model.score(rows, classes[first:])
        margin = 1.96 * np.sqrt(accuracy * (1 - accuracy) / len(rows))  # Of a 95% interval.
        print(f"{name:<28}{f'{100 * accuracy:.1f} +- {100 * margin:.1f}':<16}{milliseconds:.3f}")


if __name__ == "__main__":
    main()
